#include <poll.h>

#include "harness.hpp"

namespace rfh::test {
namespace {

bool is_readable(const rfidhal::QueueView& queue) {
  pollfd entry{static_cast<int>(queue.wait_handle()), POLLIN, 0};
  return ::poll(&entry, 1, 0) == 1;
}

TEST_CASE("the wait handle is readable just while events wait") {
  const Rig reader("nur+sim://");
  CHECK_FALSE(is_readable(reader.queue()));
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads > 1; }));
  reader.stop();
  rfidhal::Event one;
  REQUIRE(reader.queue().poll({&one, 1}, 0ms).size() == 1);
  CHECK(is_readable(reader.queue()));
  drain(reader.queue());
  CHECK_FALSE(is_readable(reader.queue()));
}

TEST_CASE("readers on one queue have ids of their own, which a close frees") {
  const rfidhal::Queue queue;
  const Rig first("nur+sim://", {.queue = &queue, .id = 1});
  CHECK(Rig("nur+sim://", {.queue = &queue}).id() == 2);
  CHECK(status_of([&] { Rig("nur+sim://", {.queue = &queue, .id = 1}); }) == RFH_E_ARGUMENT);
  first.close();
  CHECK(Rig("nur+sim://", {.queue = &queue, .id = 1}).id() == 1);
}

TEST_CASE("a full queue still tells of a lost link, after the gap in the reads") {
  const rfidhal::Queue queue({.capacity = 3});
  const Rig reader("nur+sim://?reconnect=false", {.queue = &queue});
  reader.start();
  REQUIRE(eventually([&] { return reader.counters().reads_dropped > 0; }));
  reader.control("disconnect");
  REQUIRE(eventually([&] { return reader.counters().link_up == 0; }));
  const Events events = events_until(queue, Kind::link_down);
  REQUIRE(events.size() == 5);
  CHECK(events[3].kind() == Kind::dropped);
  CHECK(events[3].count() == reader.counters().reads_dropped);
}

TEST_CASE("a reader outlives its queue") {
  const rfidhal::Queue queue({.presence = {{}}});
  const Rig reader("nur+sim://?tags=2", {.queue = &queue});
  reader.start();
  queue.close();
  CHECK(reader.inventory().size() == 2);
}

TEST_CASE("a cancel that was triggered ends later calls too, and takes no event") {
  const Rig reader("nur+sim://");
  reader.start();
  REQUIRE(eventually([&] { return is_readable(reader.queue()); }));
  const rfidhal::Cancel cancel;
  cancel.trigger();
  CHECK(status_of([&] { (void)reader.queue().poll(0ms, &cancel); }) == RFH_E_CANCELLED);
  CHECK(status_of([&] { reader.stop(cancel); }) == RFH_E_CANCELLED);
  const std::uint64_t reads = reader.counters().reads;
  CHECK(reader.inventory().size() == 5);
  CHECK(drain(reader.queue()).size() == reads);
}

}  // namespace
}  // namespace rfh::test
