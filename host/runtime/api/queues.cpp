#include "runtime/api/handles.hpp"
#include "runtime/queue/queue.hpp"

using namespace rfh;
using namespace rfh::runtime;

rfh_status rfh_queue_create(const rfh_queue_options* options, rfh_queue** queue, rfh_error* error) {
  clear(queue);
  return guard(error, [&] {
    rfh_queue*& result = required(queue, "queue");
    result = Queues::add(std::make_shared<Queue>(copy_in(options, "the queue's options")));
  });
}

void rfh_queue_close(rfh_queue* queue) {
  if (const auto closing = Queues::remove(queue)) {
    closing->close();
  }
}

rfh_status rfh_queue_poll(rfh_queue* queue, rfh_event* events, uint32_t event_size,
                          uint32_t capacity, uint32_t* count, uint32_t timeout_ms,
                          rfh_cancel* cancel, rfh_error* error) {
  clear(count);
  return guard(error, [&] {
    required(count, "count");
    if (events == nullptr || capacity == 0) {
      fail(RFH_E_ARGUMENT, "there is no room for an event");
    }
    check_struct_size(event_size, "an event");
    Instant until = timeout_ms == 0 ? Instant() : never;
    if (timeout_ms != 0 && timeout_ms != RFH_FOREVER) {
      until = Clock::now() + milliseconds(timeout_ms);
    }
    *count =
        Queues::get(queue, "queue")->poll(events, event_size, capacity, until, token_of(cancel));
  });
}

rfh_status rfh_queue_wait_handle(rfh_queue* queue, int64_t* handle, rfh_error* error) {
  return guard(error, [&] {
    required(handle, "handle") = -1;
    *handle = Queues::get(queue, "queue")->wait_handle();
  });
}
