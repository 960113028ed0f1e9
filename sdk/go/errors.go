package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"fmt"
	"strings"
)

// Status says why a call failed. Test for one with errors.Is(err, rfidhal.ErrNoTag).
type Status int32

// The call was wrong. Nothing was sent.
const (
	ErrArgument      Status = C.RFH_E_ARGUMENT
	ErrRange         Status = C.RFH_E_RANGE
	ErrUnknownName   Status = C.RFH_E_UNKNOWN_NAME
	ErrUnsupported   Status = C.RFH_E_UNSUPPORTED
	ErrState         Status = C.RFH_E_STATE
	ErrBadURI        Status = C.RFH_E_BAD_URI
	ErrUnknownDriver Status = C.RFH_E_UNKNOWN_DRIVER
	ErrUnknownOption Status = C.RFH_E_UNKNOWN_OPTION
	ErrBadFile       Status = C.RFH_E_BAD_FILE
)

// The way to the reader failed.
const (
	ErrNotFound   Status = C.RFH_E_NOT_FOUND
	ErrBusy       Status = C.RFH_E_BUSY
	ErrPermission Status = C.RFH_E_PERMISSION
	ErrLink       Status = C.RFH_E_LINK
	ErrTimeout    Status = C.RFH_E_TIMEOUT
	ErrCancelled  Status = C.RFH_E_CANCELLED
	ErrClosed     Status = C.RFH_E_CLOSED
)

// The reader failed.
const (
	ErrReader   Status = C.RFH_E_READER
	ErrProtocol Status = C.RFH_E_PROTOCOL
	ErrLogin    Status = C.RFH_E_LOGIN
	ErrRebooted Status = C.RFH_E_REBOOTED
)

// The tag failed.
const (
	ErrNoTag     Status = C.RFH_E_NO_TAG
	ErrPassword  Status = C.RFH_E_PASSWORD
	ErrLocked    Status = C.RFH_E_LOCKED
	ErrOverrun   Status = C.RFH_E_OVERRUN
	ErrLowPower  Status = C.RFH_E_LOW_POWER
	ErrTag       Status = C.RFH_E_TAG
	ErrAmbiguous Status = C.RFH_E_AMBIGUOUS
	// ErrOutcomeUnknown means that a change may have been made. It was not sent again.
	ErrOutcomeUnknown Status = C.RFH_E_OUTCOME_UNKNOWN
)

// The software failed.
const (
	ErrPlugin   Status = C.RFH_E_PLUGIN
	ErrNoMemory Status = C.RFH_E_NO_MEMORY
	ErrInternal Status = C.RFH_E_INTERNAL
)

// Error returns the status's name, such as "no_tag".
func (s Status) Error() string { return C.GoString(C.rfh_status_name(C.rfh_status(s))) }

// Error is a failure of the library. It matches its Status in errors.Is, and the context's error
// too if a context ended the call.
type Error struct {
	Status Status
	// Message names the reader, the cause and the way out.
	Message string

	fields       C.uint32_t
	vendorCode   uint32
	wordsWritten int
	cause        error
}

func (e *Error) Error() string { return e.Message }

// Is reports whether target is this error's Status.
func (e *Error) Is(target error) bool { return target == e.Status }

// Unwrap returns the error of the context that ended the call, or nil.
func (e *Error) Unwrap() error { return e.cause }

// VendorCode is the code in the reader's manual.
func (e *Error) VendorCode() (code uint32, ok bool) {
	return e.vendorCode, e.fields&C.RFH_ERROR_HAS_VENDOR_CODE != 0
}

// WordsWritten is how far, at least, a write came before it failed.
func (e *Error) WordsWritten() (words int, ok bool) {
	return e.wordsWritten, e.fields&C.RFH_ERROR_HAS_WORDS_WRITTEN != 0
}

func errorf(status Status, format string, arguments ...any) *Error {
	return &Error{Status: status, Message: fmt.Sprintf(format, arguments...)}
}

func fromRawError(raw *C.rfh_error) *Error {
	return &Error{
		Status:       Status(raw.status),
		Message:      C.GoString(&raw.message[0]),
		fields:       raw.fields,
		vendorCode:   uint32(raw.vendor_code),
		wordsWritten: int(raw.words_written),
	}
}

func fromContextError(cause error) *Error {
	status := ErrCancelled
	if cause == context.DeadlineExceeded {
		status = ErrTimeout
	}
	return &Error{Status: status, Message: cause.Error(), cause: cause}
}

// checkText refuses what C would cut short.
func checkText(text string) error {
	if strings.IndexByte(text, 0) >= 0 {
		return errorf(ErrArgument, "text cannot hold a zero byte")
	}
	return nil
}
