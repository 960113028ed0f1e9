package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import "fmt"

// Sizes that the library takes at most.
const (
	MaxEPCBytes    = C.RFH_MAX_EPC_BYTES
	MaxTIDBytes    = C.RFH_MAX_TID_BYTES
	MaxDataBytes   = C.RFH_MAX_DATA_BYTES
	MaxAccessWords = C.RFH_MAX_ACCESS_WORDS
)

// Hex is bytes that print, and travel in JSON, as upper-case hex.
type Hex []byte

// ParseHex takes hex in either case, with spaces, colons, dashes, commas or 0x.
func ParseHex(text string) (Hex, error) {
	var c call
	var size C.uint32_t
	bytes := make(Hex, len(text)/2+1)
	cText, capacity := c.text(text), c.unsigned(len(bytes), "the size")
	err := c.run(func(e *C.rfh_error) C.rfh_status {
		return C.rfh_hex_parse(cText, toPointer(bytes), capacity, &size, e)
	})
	if err != nil {
		return nil, err
	}
	return bytes[:size], nil
}

func (h Hex) String() string { return fmt.Sprintf("%X", []byte(h)) }

// MarshalText implements encoding.TextMarshaler.
func (h Hex) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = ParseHex(string(text))
	return err
}

// EPC is a tag's code, without PC, XPC or CRC. It is a value: compare it with ==, and use it as a
// map key. It prints as upper-case hex.
type EPC struct {
	bytes [MaxEPCBytes]byte
	size  uint8
}

// EPCFromBytes copies bytes.
func EPCFromBytes(bytes []byte) (epc EPC, err error) {
	if len(bytes) > MaxEPCBytes {
		return epc, errorf(ErrRange, "an EPC has at most %d bytes, not %d", MaxEPCBytes, len(bytes))
	}
	epc.size = uint8(copy(epc.bytes[:], bytes))
	return epc, nil
}

// ParseEPC takes hex as ParseHex does.
func ParseEPC(text string) (EPC, error) {
	bytes, err := ParseHex(text)
	if err != nil {
		return EPC{}, err
	}
	return EPCFromBytes(bytes)
}

// EncodeOptions supply what a pure identity URI lacks. A tag URI ignores them.
type EncodeOptions struct {
	Scheme string // Such as "sgtin-96"; empty for the shortest that fits.
	Filter int
}

// EncodeEPC encodes a GS1 tag URI or pure identity URI. The options may be nil.
func EncodeEPC(uri string, options *EncodeOptions) (EPC, error) {
	if options == nil {
		options = &EncodeOptions{}
	}
	var c call
	var size C.uint32_t
	bytes := make([]byte, MaxEPCBytes)
	cURI, scheme := c.text(uri), c.optionalText(options.Scheme)
	filter := c.unsigned(options.Filter, "Filter")
	err := c.run(func(e *C.rfh_error) C.rfh_status {
		return C.rfh_epc_encode(cURI, scheme, filter, toPointer(bytes), &size, e)
	})
	if err != nil {
		return EPC{}, err
	}
	return EPCFromBytes(bytes[:size])
}

// Len is in bytes.
func (e EPC) Len() int { return int(e.size) }

// Bytes returns a copy.
func (e EPC) Bytes() []byte { return e.bytes[:e.size] }

func (e EPC) String() string { return Hex(e.Bytes()).String() }

// MarshalText implements encoding.TextMarshaler.
func (e EPC) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *EPC) UnmarshalText(text []byte) (err error) {
	*e, err = ParseEPC(string(text))
	return err
}

// Identity is what a GS1 EPC stands for. What its scheme lacks is empty.
type Identity struct {
	Scheme string // sgtin-96
	TagURI string // urn:epc:tag:sgtin-96:3.0614141.812345.6789
	URI    string // urn:epc:id:sgtin:0614141.812345.6789
	GTIN   string
	Serial string
	SSCC   string
}

// Identity decodes the EPC. It is not ok for one that is not GS1.
func (e EPC) Identity() (identity Identity, ok bool) {
	var c call
	raw := C.rfh_identity{size: C.sizeof_rfh_identity}
	err := c.run(func(failure *C.rfh_error) C.rfh_status {
		return C.rfh_epc_decode(toPointer(e.Bytes()), C.uint32_t(e.size), &raw, failure)
	})
	return Identity{
		Scheme: C.GoString(&raw.scheme[0]),
		TagURI: C.GoString(&raw.tag_uri[0]),
		URI:    C.GoString(&raw.uri[0]),
		GTIN:   C.GoString(&raw.gtin[0]),
		Serial: C.GoString(&raw.serial[0]),
		SSCC:   C.GoString(&raw.sscc[0]),
	}, err == nil && raw.scheme[0] != 0
}
