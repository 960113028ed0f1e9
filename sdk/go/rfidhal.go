// Package rfidhal is one API for UHF RFID readers, over the C library of that name.
//
// Everything here is safe from any goroutine, during and after Close too. A call that blocks takes
// a context; without a deadline in it, the library's default applies. Antennas and pins count from
// 1, and tag memory is addressed in 16-bit words.
package rfidhal

// #cgo pkg-config: rfidhal
// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"unsafe"
)

// The ABI that this package was compiled against.
const (
	ABIMajor = C.RFH_ABI_MAJOR
	ABIMinor = C.RFH_ABI_MINOR
)

// Version is the loaded library's release.
func Version() string { return C.GoString(C.rfh_version()) }

// ABIVersion is the loaded library's ABI.
func ABIVersion() (major, minor int) {
	version := int(C.rfh_abi_version())
	return version >> 16, version & 0xFFFF
}

// AddPluginPath adds a folder of plugins, or one plugin's file.
func AddPluginPath(path string) error {
	var c call
	cPath := c.text(path)
	return c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_add_plugin_path(cPath, e) })
}

// Plugin is one loaded driver.
type Plugin struct {
	Name, Version, Vendor, Summary, ABI, File, Emulator string

	Tables  []string
	Links   map[string]map[string]any // Each link that it takes, with its defaults.
	Options []Field
}

// PluginReport says where plugins were looked for, and what was found.
type PluginReport struct {
	Folders []string
	Plugins []Plugin
	Skipped []struct{ File, Reason string }
}

// Plugins loads new plugin files, and reports on all.
func Plugins() (report PluginReport, err error) {
	var c call
	var text *C.char
	err = c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_plugins(&text, e) })
	err = takeJSON(err, text, &report)
	return report, err
}

// Found is a reader on USB.
type Found struct {
	URI, Driver, Serial, Product string

	USBID string `json:"usb_id"`
	// After a probe: the first two, or the last.
	Model, Firmware, Error string
}

// Discover lists readers by their USB ids, and sends nothing to any port.
func Discover(ctx context.Context) ([]Found, error) { return discover(ctx, 0) }

// Probe is Discover, but opens each candidate to ask its model. USB serial ports of unknown make
// are tried with every driver, which sends them bytes.
func Probe(ctx context.Context) ([]Found, error) { return discover(ctx, C.RFH_DISCOVER_PROBE) }

func discover(ctx context.Context, flags C.uint32_t) (found []Found, err error) {
	var c call
	var text *C.char
	err = c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_discover(flags, &text, d, e)
	})
	err = takeJSON(err, text, &found)
	return found, err
}

// Validate checks a URI and settings (or nil) as far as that needs no reader.
func Validate(uri string, settings map[string]any) error {
	var c call
	cURI, cSettings := c.text(uri), c.json(settings)
	return c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_validate(cURI, cSettings, e) })
}

// Decoded is what a driver made of a reader's bytes.
type Decoded struct {
	Events   []Event
	Counters Counters
}

// Decode runs bytes from a reader through a driver's own decoder.
func Decode(driver string, bytes []byte) (Decoded, error) {
	var c call
	cDriver, size := c.text(driver), c.unsigned(len(bytes), "the size")
	return c.decode(func(events **C.rfh_event, count *C.uint32_t, counters *C.rfh_counters, e *C.rfh_error) C.rfh_status {
		return C.rfh_decode(cDriver, toPointer(bytes), size, events, C.sizeof_rfh_event, count, counters, e)
	})
}

// DecodeFile is Decode for a file of hex text, or a trace.
func DecodeFile(driver, path string) (Decoded, error) {
	var c call
	cDriver, cPath := c.text(driver), c.text(path)
	return c.decode(func(events **C.rfh_event, count *C.uint32_t, counters *C.rfh_counters, e *C.rfh_error) C.rfh_status {
		return C.rfh_decode_file(cDriver, cPath, events, C.sizeof_rfh_event, count, counters, e)
	})
}

func (c *call) decode(function func(**C.rfh_event, *C.uint32_t, *C.rfh_counters, *C.rfh_error) C.rfh_status) (Decoded, error) {
	var events *C.rfh_event
	var count C.uint32_t
	counters := C.rfh_counters{size: C.sizeof_rfh_counters}
	err := c.run(func(e *C.rfh_error) C.rfh_status { return function(&events, &count, &counters, e) })
	if err != nil {
		return Decoded{}, err
	}
	return Decoded{takeArray[Event](unsafe.Pointer(events), count), fromRawCounters(&counters)}, nil
}
