package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import "context"

// GPIO is the state of a reader's pins, which count from 1.
type GPIO struct {
	Inputs, Outputs []int
	// Levels has the pins whose level the reader can tell: true is high.
	Levels map[int]bool
}

// ReadGPIO returns the state of all pins.
func (r *Reader) ReadGPIO(ctx context.Context) (GPIO, error) {
	var c call
	raw := C.rfh_gpio{size: C.sizeof_rfh_gpio}
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_gpio_read(r.handle, &raw, d, e)
	})
	if err != nil {
		return GPIO{}, err
	}
	gpio := GPIO{fromMask(raw.inputs), fromMask(raw.outputs), map[int]bool{}}
	for _, pin := range fromMask(raw.known) {
		gpio.Levels[pin] = raw.levels>>(pin-1)&1 != 0
	}
	return gpio, nil
}

// WriteGPIO drives a pin. One that can be either becomes an output.
func (r *Reader) WriteGPIO(ctx context.Context, pin int, high bool) error {
	var c call
	number, level := c.unsigned(pin, "pin"), C.uint32_t(0)
	if high {
		level = 1
	}
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_gpio_write(r.handle, number, level, d, e)
	})
}

// WatchGPIO queues an event whenever one of these pins changes. Giving none ends that.
func (r *Reader) WatchGPIO(ctx context.Context, pins ...int) error {
	var c call
	mask := c.mask(pins)
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_gpio_watch(r.handle, mask, d, e)
	})
}
