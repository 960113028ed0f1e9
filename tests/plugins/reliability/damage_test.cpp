// One frame in ten has a flipped bit or a lost byte.
#include <random>
#include <thread>

#include "driver_under_test.hpp"
#include "recording.hpp"

namespace rfh::test {
namespace {

bool same_read(rfh_tag left, rfh_tag right) {
  left.time_us = right.time_us = 0;
  return equal({reinterpret_cast<const std::uint8_t*>(&left), sizeof left},
               {reinterpret_cast<const std::uint8_t*>(&right), sizeof right});
}

using Reads = std::vector<rfidhal::Tag>;

// Whether all of `part` stands in `whole`, in its order.
bool is_within(const Reads& part, const Reads& whole) {
  std::size_t found = 0;
  for (const rfidhal::Tag& read : whole) {
    found += found < part.size() && same_read(read.raw, part[found].raw) ? 1 : 0;
  }
  return found == part.size();
}

TEST_CASE("of a damaged stream the decoder gives every undamaged frame, and invents no read") {
  const std::vector<Bytes> frames = stream_frames(driver, "tags=3&rate=2000", 100);
  std::vector<Reads> reads_of;
  reads_of.reserve(frames.size());
  for (const Bytes& frame : frames) {
    reads_of.push_back(tags_in(rfidhal::decode(driver, frame).events));
  }
  std::mt19937 random(5);
  for (int batch = 0; batch < (soak ? 100 : 10); ++batch) {
    CAPTURE(batch);
    Bytes stream;
    Reads sent;
    Reads undamaged;
    for (std::size_t i = 0; i < 1000; ++i) {
      Bytes frame = frames[i % frames.size()];
      const Reads& reads = reads_of[i % frames.size()];
      sent.insert(sent.end(), reads.begin(), reads.end());
      const auto place = frame.begin() + static_cast<std::ptrdiff_t>(random() % frame.size());
      if (const auto draw = random() % 20; draw == 0) {
        *place ^= static_cast<std::uint8_t>(1U << (random() % 8));
      } else if (draw == 1) {
        frame.erase(place);
      } else {
        undamaged.insert(undamaged.end(), reads.begin(), reads.end());
      }
      stream.insert(stream.end(), frame.begin(), frame.end());
    }
    const Reads decoded = tags_in(rfidhal::decode(driver, stream).events);
    REQUIRE(undamaged.size() > 100);
    CHECK(decoded.size() < sent.size());
    CHECK(is_within(undamaged, decoded));
    CHECK(is_within(decoded, sent));
  }
}

TEST_CASE("a live inventory over a damaged cable invents no tag, and loses only damaged frames") {
  // With one tag, a frame holds at most one read.
  const Rig reader(emulated("tags=1&rate=5000"));
  reader.start();
  reader.control("faults", json(R"({"flip": 0.05, "lose": 0.05})"));
  std::int64_t delivered = 0;
  std::size_t others = 0;
  const auto take = [&] {
    for (const rfidhal::Event& event : drain(reader.queue())) {
      const bool real = event.kind() == Kind::tag && event.tag().epc_hex() == first_epc;
      delivered += real ? 1 : 0;
      others += real || event.kind() == Kind::notice ? 0 : 1;
    }
  };
  for (std::int64_t frames = 0; frames < (soak ? 100'000 : 1000);) {
    std::this_thread::sleep_for(20ms);
    await_a_fresh_read(reader);
    take();
    frames = reader.control("cable")["frames"].as_int();
  }
  reader.control("faults", json(R"({"flip": 0, "lose": 0})"));
  reader.stop(wait_limit);
  take();
  const Value cable = reader.control("cable");
  const std::int64_t sent = reader.control("state")["reads"].as_int();
  MESSAGE(driver, ": ", cable, ", ", sent, " reads sent, ", delivered, " delivered");
  CHECK(others == 0);
  CHECK(delivered >= sent - cable["damaged"].as_int());
  CHECK(delivered < sent);
  CHECK(reader.counters().checksum_errors > 0);
  CHECK(reader.counters().bytes_skipped > 0);
}

TEST_CASE("a late reply is not taken for the answer to the next call") {
  const Rig reader(emulated());
  reader.place(R"([{"epc": "AAAA", "user": "1111"}, {"epc": "BBBB", "user": "2222"}])");
  const rfidhal::MemoryRange word{rfidhal::Bank::user, 0, 1};
  // A read may take several round trips, and the deadline falls into each of them in turn.
  reader.control("faults", json(R"({"delay_ms": 20})"));
  int late = 0;
  for (auto deadline = 10ms;
       status_of([&] { reader.read(by_epc("AAAA"), word, deadline); }) != RFH_OK;
       deadline += soak ? 20ms : 20ms + deadline / 2) {
    REQUIRE(deadline < wait_limit);
    REQUIRE(to_hex(reader.read(by_epc("BBBB"), word)) == "2222");
    ++late;
  }
  CHECK(late > 0);
  CHECK(reader.counters().reconnects == 0);
}

TEST_CASE("a stalled consumer costs no more than its queue, and every read is accounted for") {
  const rfidhal::Queue queue({.capacity = 100});
  const Rig reader(emulated("tags=20&rate=20000"), {.queue = &queue});
  reader.start();
  Events events;
  for (int stall = 0; stall < 3; ++stall) {
    const std::uint64_t enough = reader.counters().reads_dropped + 500;
    REQUIRE(eventually([&] { return reader.counters().reads_dropped >= enough; }));
    if (stall == 2) {
      reader.stop(wait_limit);
    }
    Events batch(1000);
    batch.resize(queue.poll(batch, 0ms).size());
    CHECK(count_of(batch, Kind::tag) == 100);
    events.insert(events.end(), batch.begin(), batch.end());
  }
  std::uint64_t dropped = 0;
  for (const rfidhal::Event& event : events) {
    dropped += event.kind() == Kind::dropped ? event.count() : 0;
  }
  CHECK(dropped == reader.counters().reads_dropped);
  CHECK(300 + dropped == reader.counters().reads);
  CHECK(reader.control("state")["reads"] == reader.counters().reads);
}

}  // namespace
}  // namespace rfh::test
