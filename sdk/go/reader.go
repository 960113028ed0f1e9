package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"unsafe"
)

// OpenOptions configure Open.
type OpenOptions struct {
	Queue       *Queue // Where events go; nil for a queue of the reader's own.
	ID          uint64 // Marks its events; 0 lets the library pick one.
	Name        string // For messages and logs; empty for the URI without its options.
	NoReconnect bool   // A lost link stays down.
}

// Reader is one open reader. Calls from several goroutines run one after another.
type Reader struct {
	handle      *C.rfh_reader
	id          uint64
	queue       *Queue
	sharesQueue bool
}

// Open connects to DRIVER+LINK://ADDRESS?option=value. The context bounds only the connecting. The
// options may be nil.
func Open(ctx context.Context, uri string, options *OpenOptions) (*Reader, error) {
	if options == nil {
		options = &OpenOptions{}
	}
	var c call
	raw := C.rfh_open_options{size: C.sizeof_rfh_open_options, id: C.uint64_t(options.ID)}
	raw.name = c.optionalText(options.Name)
	if options.Queue != nil {
		raw.queue = options.Queue.handle
	}
	if options.NoReconnect {
		raw.flags = C.RFH_OPEN_NO_RECONNECT
	}
	var handle *C.rfh_reader
	cURI := c.text(uri)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_open(cURI, &raw, &handle, d, e)
	})
	if err != nil {
		return nil, err
	}
	reader := &Reader{handle, uint64(C.rfh_reader_id(handle)), options.Queue, options.Queue != nil}
	if !reader.sharesQueue {
		reader.queue = &Queue{handle: C.rfh_reader_queue(handle)}
	}
	return reader, nil
}

// Close stops the reader, and ends the calls of other goroutines with ErrClosed. It never fails.
func (r *Reader) Close() error {
	C.rfh_close(r.handle)
	if !r.sharesQueue {
		r.queue.forget()
	}
	return nil
}

// ID is the ReaderID of its events.
func (r *Reader) ID() uint64 { return r.id }

// Queue is where its events go.
func (r *Reader) Queue() *Queue { return r.queue }

// Sim is the emulator behind a DRIVER+sim:// reader, and otherwise nil.
func (r *Reader) Sim() *Sim {
	if handle := C.rfh_reader_sim(r.handle); handle != nil {
		return &Sim{handle: handle, borrowed: true}
	}
	return nil
}

// Capability is a set of things that a reader can do.
type Capability uint32

// The capabilities.
const (
	CanInventory       Capability = C.RFH_CAN_INVENTORY
	CanRead            Capability = C.RFH_CAN_READ
	CanWrite           Capability = C.RFH_CAN_WRITE
	CanLock            Capability = C.RFH_CAN_LOCK
	CanKill            Capability = C.RFH_CAN_KILL
	CanTargetTID       Capability = C.RFH_CAN_TARGET_TID
	CanGPIO            Capability = C.RFH_CAN_GPIO
	CanFilterOnAir     Capability = C.RFH_CAN_FILTER_ON_AIR     // Otherwise the host filters.
	CanReadInInventory Capability = C.RFH_CAN_READ_IN_INVENTORY // Otherwise the host reads tag by tag.
)

// Has reports whether all of wanted are in the set.
func (c Capability) Has(wanted Capability) bool { return c&wanted == wanted }

// Info is what a reader says of itself. Text that it does not report is empty.
type Info struct {
	Driver, Vendor, Model, Serial, Firmware, Hardware string

	Capabilities           Capability
	AntennaCount, PinCount int
	// In one command, 0 for no limit. The library splits longer ones.
	MaxReadWords, MaxWriteWords int
}

// Info is from when the reader last connected.
func (r *Reader) Info() (Info, error) {
	var c call
	raw := C.rfh_info{size: C.sizeof_rfh_info}
	err := c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_reader_info(r.handle, &raw, e) })
	return Info{
		Driver:        C.GoString(&raw.driver[0]),
		Vendor:        C.GoString(&raw.vendor[0]),
		Model:         C.GoString(&raw.model[0]),
		Serial:        C.GoString(&raw.serial[0]),
		Firmware:      C.GoString(&raw.firmware[0]),
		Hardware:      C.GoString(&raw.hardware[0]),
		Capabilities:  Capability(raw.capabilities),
		AntennaCount:  int(raw.antenna_count),
		PinCount:      int(raw.pin_count),
		MaxReadWords:  int(raw.max_read_words),
		MaxWriteWords: int(raw.max_write_words),
	}, err
}

// Counters say how a link has fared.
type Counters struct {
	LinkUp bool

	Frames, ChecksumErrors, BytesSkipped, Timeouts, Reconnects, Reads, ReadsDropped uint64
}

func fromRawCounters(raw *C.rfh_counters) Counters {
	return Counters{
		LinkUp:         raw.link_up != 0,
		Frames:         uint64(raw.frames),
		ChecksumErrors: uint64(raw.checksum_errors),
		BytesSkipped:   uint64(raw.bytes_skipped),
		Timeouts:       uint64(raw.timeouts),
		Reconnects:     uint64(raw.reconnects),
		Reads:          uint64(raw.reads),
		ReadsDropped:   uint64(raw.reads_dropped),
	}
}

// Counters are since the reader was opened.
func (r *Reader) Counters() (Counters, error) {
	var c call
	raw := C.rfh_counters{size: C.sizeof_rfh_counters}
	err := c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_reader_counters(r.handle, &raw, e) })
	return fromRawCounters(&raw), err
}

// LinkFault is the latest reason why the link is down, and nil while it is up. It sends nothing.
func (r *Reader) LinkFault() error {
	var c call
	return c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_reader_link_status(r.handle, e) })
}

// MemoryRange is part of a tag's memory, in 16-bit words.
type MemoryRange struct {
	Bank        Bank
	Word, Words int
}

// InventoryOptions narrow an inventory, or add to it. Wherever they are taken, they may be nil.
type InventoryOptions struct {
	Antennas   []int       // From 1; empty for those of the setting "antennas".
	Filter     Hex         // Only EPCs that begin with this.
	FilterBits int         // How much of Filter counts; 0 for all of it.
	Read       MemoryRange // From each tag, into Tag.Data.
}

func (c *call) inventory(options *InventoryOptions) *C.rfh_inventory_options {
	if options == nil {
		return nil
	}
	raw := &C.rfh_inventory_options{
		size:       C.sizeof_rfh_inventory_options,
		antennas:   c.mask(options.Antennas),
		read_bank:  C.uint32_t(options.Read.Bank),
		read_word:  c.unsigned(options.Read.Word, "Word"),
		read_words: c.unsigned(options.Read.Words, "Words"),
	}
	raw.filter_bits = 8 * c.copyInto(raw.filter[:], options.Filter, "a filter")
	if options.FilterBits < 0 || options.FilterBits > int(raw.filter_bits) {
		c.fail(errorf(ErrRange, "FilterBits must be from 0 to the filter's %d", raw.filter_bits))
	} else if options.FilterBits > 0 {
		raw.filter_bits = C.uint16_t(options.FilterBits)
	}
	return raw
}

// Inventory returns each tag in the field once, with its strongest read.
func (r *Reader) Inventory(ctx context.Context, options *InventoryOptions) ([]Tag, error) {
	var c call
	var tags *C.rfh_tag
	var count C.uint32_t
	raw := c.inventory(options)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_inventory(r.handle, raw, &tags, C.sizeof_rfh_tag, &count, d, e)
	})
	if err != nil {
		return nil, err
	}
	return takeArray[Tag](unsafe.Pointer(tags), count), nil
}

// Start begins a continuous inventory, whose reads go to Queue. The context bounds only the start.
func (r *Reader) Start(ctx context.Context, options *InventoryOptions) error {
	var c call
	raw := c.inventory(options)
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_start(r.handle, raw, d, e)
	})
}

// Stop ends a continuous inventory. Reads that are already queued stay.
func (r *Reader) Stop(ctx context.Context) error {
	var c call
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_stop(r.handle, d, e)
	})
}
