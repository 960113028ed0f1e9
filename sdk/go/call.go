package rfidhal

// #include <stdlib.h>
// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"encoding/json"
	"math"
	"time"
	"unsafe"
)

// A call gathers the C arguments of one call into the library. The first wrong argument is
// remembered, and run then returns it without calling.
type call struct {
	err    error
	memory []unsafe.Pointer
}

func (c *call) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// text is valid until run returns.
func (c *call) text(text string) *C.char {
	c.fail(checkText(text))
	pointer := C.CString(text)
	c.memory = append(c.memory, unsafe.Pointer(pointer))
	return pointer
}

func (c *call) optionalText(text string) *C.char {
	if text == "" {
		return nil
	}
	return c.text(text)
}

// json gives nil for a value that is JSON's null.
func (c *call) json(value any) *C.char {
	text, err := json.Marshal(withHex(value))
	if err != nil {
		c.fail(errorf(ErrArgument, "%v", err))
	}
	if string(text) == "null" {
		return nil
	}
	return c.text(string(text))
}

// unsigned refuses what would wrap, and so name another word or pin.
func (c *call) unsigned(number int, what string) C.uint32_t {
	if number < 0 || uint64(number) > math.MaxUint32 {
		c.fail(errorf(ErrRange, "%s must be from 0 to %d, not %d", what, uint32(math.MaxUint32), number))
	}
	return C.uint32_t(number)
}

func (c *call) milliseconds(duration time.Duration, what string) C.uint32_t {
	if duration < 0 {
		c.fail(errorf(ErrRange, "%s cannot be negative", what))
	}
	return toMilliseconds(duration)
}

func (c *call) mask(numbers []int) (mask C.uint32_t) {
	for _, number := range numbers {
		if number < 1 || number > 32 {
			c.fail(errorf(ErrRange, "antennas and pins count from 1 to 32, not %d", number))
			return 0
		}
		mask |= 1 << (number - 1)
	}
	return mask
}

func (c *call) copyInto(array []C.uint8_t, bytes []byte, what string) C.uint16_t {
	if len(bytes) > len(array) {
		c.fail(errorf(ErrRange, "%s has at most %d bytes, not %d", what, len(array), len(bytes)))
	}
	return C.uint16_t(copy(asBytes(array), bytes))
}

func (c *call) release() {
	for _, pointer := range c.memory {
		C.free(pointer)
	}
	c.memory = nil
}

// run calls a function that takes no deadline.
func (c *call) run(function func(*C.rfh_error) C.rfh_status) error {
	defer c.release()
	if c.err != nil {
		return c.err
	}
	raw := C.rfh_error{size: C.sizeof_rfh_error}
	if function(&raw) != C.RFH_OK {
		return fromRawError(&raw)
	}
	return nil
}

// block calls a function that takes a deadline, which it gets from ctx.
func (c *call) block(ctx context.Context, function func(*C.rfh_deadline, *C.rfh_error) C.rfh_status) error {
	defer c.release()
	if err := ctx.Err(); err != nil {
		return fromContextError(err)
	}
	// The library meets the deadline itself, and can then say what it was waiting for.
	cancel, done, err := watch(ctx, false)
	if err != nil {
		return err
	}
	defer done()
	deadline := C.rfh_deadline{size: C.sizeof_rfh_deadline, cancel: cancel}
	end, hasEnd := ctx.Deadline()
	if hasEnd {
		left := time.Until(end)
		if left <= 0 {
			return fromContextError(context.DeadlineExceeded)
		}
		deadline.timeout_ms = toMilliseconds(left)
	}
	err = c.run(func(raw *C.rfh_error) C.rfh_status { return function(&deadline, raw) })
	if failure, ok := err.(*Error); ok {
		switch failure.Status {
		case ErrCancelled, ErrTimeout, ErrOutcomeUnknown:
			failure.cause = ctx.Err()
			if failure.cause == nil && hasEnd && !time.Now().Before(end) {
				failure.cause = context.DeadlineExceeded
			}
		}
	}
	return err
}

// watch returns a handle that is triggered when ctx is cancelled, or with atDeadline when it
// expires too. Call done to release it.
func watch(ctx context.Context, atDeadline bool) (cancel *C.rfh_cancel, done func(), err error) {
	if ctx.Done() == nil {
		return nil, func() {}, nil
	}
	var c call
	err = c.run(func(raw *C.rfh_error) C.rfh_status { return C.rfh_cancel_create(&cancel, raw) })
	if err != nil {
		return nil, nil, err
	}
	finished := make(chan struct{})
	go func() {
		select {
		case <-ctx.Done():
			if atDeadline || ctx.Err() != context.DeadlineExceeded {
				C.rfh_cancel_trigger(cancel)
			}
		case <-finished:
		}
	}()
	return cancel, func() { close(finished); C.rfh_cancel_close(cancel) }, nil
}

// toMilliseconds rounds up, since 0 would mean the default.
func toMilliseconds(duration time.Duration) C.uint32_t {
	if duration >= C.RFH_FOREVER*time.Millisecond {
		return C.RFH_FOREVER
	}
	return C.uint32_t((duration + time.Millisecond - 1) / time.Millisecond)
}

// withHex replaces byte slices, which encoding/json would write as base64.
func withHex(value any) any {
	switch value := value.(type) {
	case []byte:
		return Hex(value)
	case map[string]any:
		object := make(map[string]any, len(value))
		for name, item := range value {
			object[name] = withHex(item)
		}
		return object
	case []any:
		list := make([]any, len(value))
		for index, item := range value {
			list[index] = withHex(item)
		}
		return list
	}
	return value
}

func takeText(text *C.char) string {
	defer C.rfh_free(unsafe.Pointer(text))
	return C.GoString(text)
}

// takeJSON finishes a call that gave JSON. The result may be nil.
func takeJSON(err error, text *C.char, result any) error {
	data := takeText(text)
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal([]byte(data), result)
}

// takeArray copies and frees an array of the C struct that T wraps.
func takeArray[T any](array unsafe.Pointer, count C.uint32_t) []T {
	defer C.rfh_free(array)
	return append([]T(nil), unsafe.Slice((*T)(array), count)...)
}

func asBytes(array []C.uint8_t) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), len(array))
}

// toPointer is never nil, so that the library judges an empty slice by its size.
func toPointer(bytes []byte) *C.uint8_t {
	if len(bytes) == 0 {
		return new(C.uint8_t)
	}
	return (*C.uint8_t)(unsafe.Pointer(&bytes[0]))
}

func fromMask(mask C.uint32_t) (numbers []int) {
	for bit := 0; bit < 32; bit++ {
		if mask>>bit&1 != 0 {
			numbers = append(numbers, bit+1)
		}
	}
	return numbers
}
