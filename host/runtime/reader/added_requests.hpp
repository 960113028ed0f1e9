// Requests that a trace may lack: the host makes them only for some applications, and version 1.0
// never did. The mark `again` goes before them, so a replay makes them where the recording did.
#pragma once

#include <rfidhal/support/finally.hpp>

#include "runtime/reader/driver_link.hpp"

namespace rfh::runtime {

// False unless this is a replay, and the recording made such requests here.
inline bool replays_added_requests(const DriverLink& link) {
  return link.replay() != nullptr && link.replay()->tries_again();
}

// If `requests` sends nothing there is no mark, which would hold back the reader's bytes.
inline void make_added_requests(DriverLink& link, FunctionRef<void()> requests) {
  link.mark_next_request(RecordKind::again);
  const Finally unmark([&] { link.mark_next_request(std::nullopt); });
  requests();
}

}  // namespace rfh::runtime
