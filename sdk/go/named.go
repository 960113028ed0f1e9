package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"encoding/json"
)

// Field describes one value, as in docs/descriptions.md.
type Field struct {
	Name, Type, Summary, Unit string
	Min, Max, Step            *float64
	Choices                   []any // Strings, or float64 numbers.
	Items                     *Field
	Fields                    []Field
	Default                   json.RawMessage
	Optional, Secret          bool
}

// Setting describes a name for Get and Set.
type Setting struct {
	Field
	Readable, Writable, Restore bool
	Storage, Risk, Manual       string
	Example                     json.RawMessage
}

// Command describes a name for Call.
type Command struct {
	Name, Summary, Risk, Manual string
	Arguments, Results          []Field
	Example                     json.RawMessage
	ChangesTag                  bool `json:"changes_tag"`
	DuringInventory             bool `json:"during_inventory"`
	Resets                      bool
}

// Notice describes an event of KindNotice.
type Notice struct {
	Name, Summary, Manual string
	Fields                []Field
}

// CoreCommand is a vendor's command that the typed methods send.
type CoreCommand struct {
	Manual string
	UsedBy string `json:"used_by"`
}

// Description is all that a reader offers by name.
type Description struct {
	Settings []Setting
	Commands []Command
	Notices  []Notice
	Core     []CoreCommand
}

// Describe sends nothing, but waits behind other calls.
func (r *Reader) Describe(ctx context.Context) (description Description, err error) {
	var c call
	var text *C.char
	err = c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_describe(r.handle, &text, d, e)
	})
	err = takeJSON(err, text, &description)
	return description, err
}

// Get stores a setting in what value points to, as json.Unmarshal does.
func (r *Reader) Get(ctx context.Context, name string, value any) error {
	return r.get(ctx, name, 0, value)
}

// GetPermanent is Get from the reader's permanent memory.
func (r *Reader) GetPermanent(ctx context.Context, name string, value any) error {
	return r.get(ctx, name, C.RFH_SETTING_PERMANENT, value)
}

// Set changes a setting, but not in permanent memory. The library sets it again after a
// reconnect. Unless applied is nil, it gets the value that now holds: power rounds down.
func (r *Reader) Set(ctx context.Context, name string, value, applied any) error {
	return r.set(ctx, name, 0, value, applied)
}

// SetPermanent is Set in the reader's permanent memory.
func (r *Reader) SetPermanent(ctx context.Context, name string, value, applied any) error {
	return r.set(ctx, name, C.RFH_SETTING_PERMANENT, value, applied)
}

// Call runs a command, whatever its risk. The arguments are a map or a struct, in which bytes have
// the type Hex. The result is filled as by json.Unmarshal. Either may be nil.
func (r *Reader) Call(ctx context.Context, name string, arguments, result any) error {
	var c call
	var text *C.char
	cName, cArguments := c.text(name), c.json(arguments)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_call(r.handle, cName, cArguments, &text, d, e)
	})
	return takeJSON(err, text, result)
}

func (r *Reader) get(ctx context.Context, name string, flags C.uint32_t, value any) error {
	var c call
	var text *C.char
	cName := c.text(name)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_get(r.handle, cName, flags, &text, d, e)
	})
	return takeJSON(err, text, value)
}

func (r *Reader) set(ctx context.Context, name string, flags C.uint32_t, value, applied any) error {
	var c call
	var text *C.char
	cName, cValue := c.text(name), c.json(value)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_set(r.handle, cName, cValue, flags, &text, d, e)
	})
	return takeJSON(err, text, applied)
}
