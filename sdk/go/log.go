package rfidhal

// #include <rfidhal/rfidhal.h>
//
// extern void rfidhalLog(void* user, uint32_t level, char* message);
import "C"

import (
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"
)

// LogLevel is a message's weight.
type LogLevel uint32

// The levels.
const (
	LogDebug   LogLevel = C.RFH_LOG_DEBUG
	LogInfo    LogLevel = C.RFH_LOG_INFO
	LogWarning LogLevel = C.RFH_LOG_WARNING
	LogError   LogLevel = C.RFH_LOG_ERROR
)

var levelNames = map[LogLevel]string{
	LogDebug: "debug", LogInfo: "info", LogWarning: "warning", LogError: "error",
}

func (l LogLevel) String() string {
	if name, ok := levelNames[l]; ok {
		return name
	}
	return fmt.Sprintf("LogLevel(%d)", uint32(l))
}

// The sink stays on the Go side, so C keeps no Go pointer.
var (
	logMutex sync.Mutex
	logSink  atomic.Pointer[func(LogLevel, string)]
)

// SetLog sets the process's one sink, for messages of level and above; nil turns logging off. The
// sink holds up the reader that logs, so keep it short, and call nothing in this package from it.
func SetLog(level LogLevel, sink func(level LogLevel, message string)) error {
	logMutex.Lock()
	defer logMutex.Unlock()
	var callback C.rfh_log_sink
	old := logSink.Load()
	if sink != nil {
		callback = C.rfh_log_sink(C.rfidhalLog)
		logSink.Store(&sink)
	}
	var c call
	err := c.run(func(e *C.rfh_error) C.rfh_status {
		return C.rfh_set_log(callback, nil, C.uint32_t(level), e)
	})
	if err != nil {
		logSink.Store(old)
	}
	return err
}

//export rfidhalLog
func rfidhalLog(_ unsafe.Pointer, level C.uint32_t, message *C.char) {
	if sink := logSink.Load(); sink != nil {
		(*sink)(LogLevel(level), C.GoString(message))
	}
}
