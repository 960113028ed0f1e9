package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"encoding/json"
	"fmt"
	"time"
)

// Bank is one of a tag's four memories.
type Bank uint32

// The banks.
const (
	BankReserved Bank = C.RFH_BANK_RESERVED
	BankEPC      Bank = C.RFH_BANK_EPC
	BankTID      Bank = C.RFH_BANK_TID
	BankUser     Bank = C.RFH_BANK_USER
)

// Tag is one read of one tag. It holds no pointer, so copy it freely. What the reader does not
// report is not ok.
type Tag struct{ raw C.rfh_tag }

func (t *Tag) has(field C.uint32_t) bool { return t.raw.fields&field != 0 }

// EPC is the tag's code.
func (t *Tag) EPC() (epc EPC) {
	epc.size = uint8(copy(epc.bytes[:], asBytes(t.raw.epc[:])[:t.raw.epc_size]))
	return epc
}

// Time is when the host received the read.
func (t *Tag) Time() time.Time { return toTime(t.raw.time_us) }

// Antenna counts from 1.
func (t *Tag) Antenna() (antenna int, ok bool) {
	return int(t.raw.antenna), t.has(C.RFH_TAG_HAS_ANTENNA)
}

// RSSI is the signal's strength.
func (t *Tag) RSSI() (dBm float64, ok bool) {
	return float64(t.raw.rssi_tenth_dbm) / 10, t.has(C.RFH_TAG_HAS_RSSI)
}

// RSSIIQ is two uncalibrated levels in dB, from readers that know no dBm.
func (t *Tag) RSSIIQ() (i, q int, ok bool) {
	return int(t.raw.rssi_i_db), int(t.raw.rssi_q_db), t.has(C.RFH_TAG_HAS_RSSI_IQ)
}

// RSSIRaw is the reader's own number for the signal's strength, with no unit. Larger is stronger.
// Compare it only with other reads from the same reader.
func (t *Tag) RSSIRaw() (level int, ok bool) {
	return int(t.raw.rssi_raw), t.has(C.RFH_TAG_HAS_RSSI_RAW)
}

// Frequency is the carrier's.
func (t *Tag) Frequency() (kHz int, ok bool) {
	return int(t.raw.frequency_khz), t.has(C.RFH_TAG_HAS_FREQUENCY)
}

// Phase is that of the tag's reply.
func (t *Tag) Phase() (degrees float64, ok bool) {
	return float64(t.raw.phase_tenth_deg) / 10, t.has(C.RFH_TAG_HAS_PHASE)
}

// PC is the protocol control word.
func (t *Tag) PC() (pc uint16, ok bool) { return uint16(t.raw.pc), t.has(C.RFH_TAG_HAS_PC) }

// XPC is the first extended protocol control word.
func (t *Tag) XPC() (xpc uint16, ok bool) { return uint16(t.raw.xpc), t.has(C.RFH_TAG_HAS_XPC) }

// ReaderTime is the reader's own clock.
func (t *Tag) ReaderTime() (sinceOrigin time.Duration, ok bool) {
	return time.Duration(t.raw.reader_time_us) * time.Microsecond, t.has(C.RFH_TAG_HAS_READER_TIME)
}

// Data is a copy of the memory that InventoryOptions.Read asked for.
func (t *Tag) Data() (data Hex, ok bool) {
	return append(data, asBytes(t.raw.data[:])[:t.raw.data_size]...), t.has(C.RFH_TAG_HAS_DATA)
}

// DataBank is where Data came from.
func (t *Tag) DataBank() (bank Bank, ok bool) {
	return Bank(t.raw.data_bank), t.has(C.RFH_TAG_HAS_DATA_BANK)
}

// String is the EPC in hex.
func (t Tag) String() string { return t.EPC().String() }

// Kind says what an Event is. Later libraries add kinds: ignore those that you do not know.
type Kind uint32

// The kinds, with the methods of Event that apply to each.
const (
	KindTag      Kind = C.RFH_EVENT_TAG       // Tag
	KindLinkDown Kind = C.RFH_EVENT_LINK_DOWN // Err
	KindLinkUp   Kind = C.RFH_EVENT_LINK_UP
	KindDropped  Kind = C.RFH_EVENT_DROPPED  // Count
	KindGPIO     Kind = C.RFH_EVENT_GPIO     // Pin
	KindNotice   Kind = C.RFH_EVENT_NOTICE   // Notice
	KindArrived  Kind = C.RFH_EVENT_ARRIVED  // Tag, Count, Seen, First, PeakRSSI, PeakTime
	KindMoved    Kind = C.RFH_EVENT_MOVED    // the same, and From
	KindDeparted Kind = C.RFH_EVENT_DEPARTED // the same as KindArrived
)

var kindNames = map[Kind]string{
	KindTag: "tag", KindLinkDown: "link_down", KindLinkUp: "link_up", KindDropped: "dropped",
	KindGPIO: "gpio", KindNotice: "notice", KindArrived: "arrived", KindMoved: "moved",
	KindDeparted: "departed",
}

func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("Kind(%d)", uint32(k))
}

// Event is something that happened at a reader. It holds no pointer, so copy it freely. The
// library fills a slice of them in place.
type Event struct{ raw C.rfh_event }

// Kind says which other methods apply.
func (e *Event) Kind() Kind { return Kind(e.raw.kind) }

// ReaderID is the ID of the reader that it came from.
func (e *Event) ReaderID() uint64 { return uint64(e.raw.reader) }

// Time is by the host's clock.
func (e *Event) Time() time.Time { return toTime(e.raw.time_us) }

// Tag returns a copy of the read.
func (e *Event) Tag() *Tag { return &Tag{e.raw.tag} }

// Count is the events that a full queue refused, or the reads since a tag arrived.
func (e *Event) Count() uint64 { return uint64(e.raw.count) }

// Err is why the link went down, and nil for other kinds.
func (e *Event) Err() error {
	if e.Kind() != KindLinkDown {
		return nil
	}
	return &Error{Status: Status(e.raw.status), Message: C.GoString(&e.raw.text[0])}
}

// Pin is the pin that changed, and its new level.
func (e *Event) Pin() (pin int, high bool) { return int(e.raw.pin), e.raw.level != 0 }

// Notice is one of those in the reader's Description.
func (e *Event) Notice() (name string, fields json.RawMessage) {
	return C.GoString(&e.raw.name[0]), json.RawMessage(C.GoString(&e.raw.text[0]))
}

// Seen is when a present tag was first and last read.
func (e *Event) Seen() (first, last time.Time) {
	return toTime(e.raw.first_seen_us), toTime(e.raw.last_seen_us)
}

// PeakRSSI is a present tag's strongest read.
func (e *Event) PeakRSSI() (dBm float64, ok bool) {
	ok = e.Kind() != KindTag && e.raw.tag.fields&C.RFH_TAG_HAS_RSSI != 0
	return float64(e.raw.peak_rssi_tenth_dbm) / 10, ok
}

// PeakTime is when a present tag was first read with its PeakRSSI.
func (e *Event) PeakTime() (at time.Time, ok bool) {
	if e.raw.peak_time_us == 0 {
		return time.Time{}, false
	}
	return toTime(e.raw.peak_time_us), true
}

// First is where a present tag was first read. The antenna is 0 if that reader names none.
func (e *Event) First() (readerID uint64, antenna int) {
	return uint64(e.raw.first_reader), int(e.raw.first_antenna)
}

// From is where a tag moved from. The antenna is 0 if that reader names none.
func (e *Event) From() (readerID uint64, antenna int) {
	return uint64(e.raw.from_reader), int(e.raw.from_antenna)
}

// String is for logs.
func (e Event) String() string {
	head := fmt.Sprintf("reader %d: %v", e.ReaderID(), e.Kind())
	switch e.Kind() {
	case KindTag, KindArrived, KindMoved, KindDeparted:
		return fmt.Sprintf("%s %v", head, e.Tag())
	case KindLinkDown:
		return fmt.Sprintf("%s %v", head, e.Err())
	case KindDropped:
		return fmt.Sprintf("%s %d", head, e.Count())
	case KindGPIO:
		return fmt.Sprintf("%s %d=%d", head, e.raw.pin, e.raw.level)
	case KindNotice:
		name, fields := e.Notice()
		return fmt.Sprintf("%s %s %s", head, name, fields)
	}
	return head
}

func toTime(microseconds C.int64_t) time.Time { return time.UnixMicro(int64(microseconds)).UTC() }
