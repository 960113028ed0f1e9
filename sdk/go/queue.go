package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

import (
	"context"
	"errors"
	"sync"
	"time"
)

// Presence turns reads into arrived, moved and departed events. Zero means the default.
type Presence struct {
	DepartAfter  time.Duration // A tag unseen for this long has departed; 2 s.
	MoveAfter    time.Duration // How long another antenna must hold the better claim; 500 ms.
	MoveMarginDB int           // How much stronger a better claim is; 6.
	KeepReads    bool          // Deliver the reads too.
}

// QueueOptions configure NewQueue.
type QueueOptions struct {
	Capacity int // In events; 0 for 65,536.
	Presence *Presence
}

// Queue holds the events of one or many readers until they are pulled.
type Queue struct {
	handle *C.rfh_queue

	mutex sync.Mutex
	// What Each had fetched when it was stopped, so that stopping loses nothing.
	fetched []Event
}

const batchSize = 256

// NewQueue makes a queue to share through OpenOptions. The options may be nil.
func NewQueue(options *QueueOptions) (*Queue, error) {
	if options == nil {
		options = &QueueOptions{}
	}
	var c call
	raw := C.rfh_queue_options{size: C.sizeof_rfh_queue_options}
	raw.capacity = c.unsigned(options.Capacity, "Capacity")
	if presence := options.Presence; presence != nil {
		raw.flags = C.RFH_QUEUE_PRESENCE
		if presence.KeepReads {
			raw.flags |= C.RFH_QUEUE_KEEP_READS
		}
		raw.depart_after_ms = c.milliseconds(presence.DepartAfter, "DepartAfter")
		raw.move_after_ms = c.milliseconds(presence.MoveAfter, "MoveAfter")
		raw.move_margin_db = c.unsigned(presence.MoveMarginDB, "MoveMarginDB")
	}
	var handle *C.rfh_queue
	err := c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_queue_create(&raw, &handle, e) })
	if err != nil {
		return nil, err
	}
	return &Queue{handle: handle}, nil
}

// Close wakes those who wait with ErrClosed. The queue's readers stay open. It never fails.
func (q *Queue) Close() error {
	C.rfh_queue_close(q.handle)
	q.forget()
	return nil
}

// Poll waits for an event, fills the start of events, oldest first, and returns how many.
func (q *Queue) Poll(ctx context.Context, events []Event) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, fromContextError(err)
	}
	// While events wait, nothing needs to watch the context.
	if count, err := q.TryPoll(events); count > 0 || err != nil {
		return count, err
	}
	cancel, done, err := watch(ctx, true)
	if err != nil {
		return 0, err
	}
	defer done()
	return q.wait(ctx, events, cancel, new(pollResult))
}

// TryPoll is Poll without the wait: it returns 0 if no event is there.
func (q *Queue) TryPoll(events []Event) (int, error) {
	return q.fill(events, 0, nil, new(pollResult))
}

// Each calls handle for every event until that returns an error, ctx ends or the queue closes,
// and returns that error. The event is valid during the call: copy it to keep it.
func (q *Queue) Each(ctx context.Context, handle func(*Event) error) error {
	cancel, done, err := watch(ctx, true)
	if err != nil {
		return err
	}
	defer done()
	events, result := make([]Event, batchSize), new(pollResult)
	for ctx.Err() == nil {
		count, err := q.wait(ctx, events, cancel, result)
		if err != nil {
			return err
		}
		for index := range events[:count] {
			if err := handle(&events[index]); err != nil {
				q.putBack(events[index+1 : count])
				return err
			}
		}
	}
	return fromContextError(ctx.Err())
}

// Fd is a descriptor for an event loop that uses TryPoll: it is readable while events wait. The
// queue owns it: only wait on it, and stop doing so before Close.
func (q *Queue) Fd() (uintptr, error) {
	var c call
	var descriptor C.int64_t
	err := c.run(func(e *C.rfh_error) C.rfh_status {
		return C.rfh_queue_wait_handle(q.handle, &descriptor, e)
	})
	return uintptr(descriptor), err
}

// What C writes to lives on the heap, so a stream makes it once.
type pollResult struct {
	count C.uint32_t
	err   C.rfh_error
}

func (q *Queue) wait(ctx context.Context, events []Event, cancel *C.rfh_cancel, result *pollResult) (int, error) {
	count, err := q.fill(events, C.RFH_FOREVER, cancel, result)
	if err != nil && errors.Is(err, ErrCancelled) {
		return 0, fromContextError(ctx.Err())
	}
	return count, err
}

func (q *Queue) fill(events []Event, timeoutMs C.uint32_t, cancel *C.rfh_cancel, result *pollResult) (int, error) {
	if len(events) == 0 {
		return 0, errorf(ErrArgument, "the slice has no room for an event")
	}
	if count := q.takeFetched(events); count > 0 {
		return count, nil
	}
	result.err.size = C.sizeof_rfh_error
	if C.rfh_queue_poll(q.handle, &events[0].raw, C.sizeof_rfh_event, C.uint32_t(len(events)),
		&result.count, timeoutMs, cancel, &result.err) != C.RFH_OK {
		return 0, fromRawError(&result.err)
	}
	return int(result.count), nil
}

func (q *Queue) takeFetched(events []Event) int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	count := copy(events, q.fetched)
	q.fetched = q.fetched[count:]
	return count
}

func (q *Queue) putBack(events []Event) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.fetched = append(events, q.fetched...)
}

func (q *Queue) forget() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.fetched = nil
}
