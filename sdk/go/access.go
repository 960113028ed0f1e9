package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"fmt"
)

// Target names one tag, by its whole EPC or by its TID. A change first searches for other tags with
// that name, and is never sent twice: if its answer is lost, or its context ends, it may fail with
// ErrOutcomeUnknown. docs/tag-safety.md gives the risk that remains.
type Target struct {
	EPC      EPC
	TID      Hex
	Password uint32 `json:"-"` // The access password, or 0.
}

// String leaves the password out.
func (t Target) String() string {
	if len(t.TID) > 0 {
		return fmt.Sprintf("TID %v", t.TID)
	}
	return fmt.Sprintf("EPC %v", t.EPC)
}

func (c *call) target(target Target) *C.rfh_target {
	raw := &C.rfh_target{size: C.sizeof_rfh_target, access_password: C.uint32_t(target.Password)}
	raw.epc_size = c.copyInto(raw.epc[:], target.EPC.Bytes(), "an EPC")
	raw.tid_size = c.copyInto(raw.tid[:], target.TID, "a TID")
	return raw
}

// Read returns 16-bit words of a tag's memory, high byte first.
func (r *Reader) Read(ctx context.Context, target Target, bank Bank, word, words int) (Hex, error) {
	if words < 0 || words > MaxAccessWords {
		return nil, errorf(ErrRange, "a read has at most %d words, not %d", MaxAccessWords, words)
	}
	var c call
	raw, first, data := c.target(target), c.unsigned(word, "word"), make(Hex, 2*words)
	err := c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_read(r.handle, raw, C.uint32_t(bank), first, C.uint32_t(words), toPointer(data), d, e)
	})
	if err != nil {
		return nil, err
	}
	return data, nil
}

// Write puts whole words into a tag's memory.
func (r *Reader) Write(ctx context.Context, target Target, bank Bank, word int, data []byte) error {
	if len(data)%2 != 0 {
		return errorf(ErrArgument, "tag memory is written in whole words of two bytes")
	}
	var c call
	raw, first, words := c.target(target), c.unsigned(word, "word"), c.unsigned(len(data)/2, "words")
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_write(r.handle, raw, C.uint32_t(bank), first, words, toPointer(data), d, e)
	})
}

// WriteEPC gives a tag a new EPC, and sets the length in its PC word.
func (r *Reader) WriteEPC(ctx context.Context, target Target, epc EPC) error {
	var c call
	raw := c.target(target)
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_write_epc(r.handle, raw, toPointer(epc.Bytes()), C.uint32_t(epc.Len()), d, e)
	})
}

// LockAction is what to do with one area of a tag.
type LockAction uint32

// The actions. Permaunlock and Permalock cannot be undone.
const (
	Keep        LockAction = C.RFH_LOCK_KEEP
	Unlock      LockAction = C.RFH_LOCK_UNLOCK
	Lock        LockAction = C.RFH_LOCK_LOCK
	Permaunlock LockAction = C.RFH_LOCK_PERMAUNLOCK
	Permalock   LockAction = C.RFH_LOCK_PERMALOCK
)

// Locks has an action for each area of a tag.
type Locks struct{ KillPassword, AccessPassword, EPC, TID, User LockAction }

// Lock locks or unlocks areas of a tag.
func (r *Reader) Lock(ctx context.Context, target Target, locks Locks) error {
	var c call
	raw := c.target(target)
	actions := C.rfh_locks{
		size:            C.sizeof_rfh_locks,
		kill_password:   C.uint32_t(locks.KillPassword),
		access_password: C.uint32_t(locks.AccessPassword),
		epc:             C.uint32_t(locks.EPC),
		tid:             C.uint32_t(locks.TID),
		user:            C.uint32_t(locks.User),
	}
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_lock(r.handle, raw, &actions, d, e)
	})
}

// Kill silences a tag for ever.
func (r *Reader) Kill(ctx context.Context, target Target, killPassword uint32) error {
	var c call
	raw := c.target(target)
	return c.block(ctx, func(d *C.rfh_deadline, e *C.rfh_error) C.rfh_status {
		return C.rfh_kill(r.handle, raw, C.uint32_t(killPassword), d, e)
	})
}
