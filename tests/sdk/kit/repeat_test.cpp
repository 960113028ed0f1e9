// Host::send_until_answered, with a reader whose replies do not say which request they answer.
#include <deque>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/host.hpp>
#include <rfidhal/support/sized.hpp>
#include <thread>

#include "harness.hpp"

namespace rfh::test {
namespace {

// Answers each request N, in order, with AA, 11 * N, two zeros and their sum.
class RegisterReader {
 public:
  // `first_reply` replaces the reply to the first request: pieces of hex, each after a pause.
  explicit RegisterReader(const std::vector<std::pair<Millis, std::string>>& first_reply)
      : host_(table(), {.length = length, .intact = intact}) {
    host_.attach(nullptr, [](void* /*driver*/, ByteView /*frame*/) {});
    for (const auto& [pause, hex] : first_reply) {
      queue(pause, bytes(hex));
    }
  }

  std::vector<unsigned> read_three_registers() {
    std::vector<unsigned> values;
    for (std::uint8_t number = 1; number <= 3; ++number) {
      const auto any = [](ByteView /*frame*/) { return true; };
      values.push_back(host_.send_until_answered({&number, 1}, wait_limit, "a read", any)[1]);
    }
    return values;
  }

  unsigned requests = 0;
  unsigned long_waits_in_vain = 0;
  Millis reply_time{0};

 private:
  static std::size_t length(ByteView frame) {
    return frame[0] == 0xAA ? 5 : FrameFormat::not_a_frame;
  }
  static bool intact(ByteView frame) { return sum8(frame.first(4)) == frame[4]; }

  void queue(Millis pause, Bytes piece) {
    last_due_ = std::max(last_due_, Host::now()) + pause;
    pieces_.emplace_back(last_due_, std::move(piece));
  }

  void answer(std::uint8_t number) {
    if (++requests > 1) {
      Bytes reply = {0xAA, static_cast<std::uint8_t>(11 * number), 0, 0};
      reply.push_back(sum8(reply));
      queue(reply_time, reply);
    }
  }

  std::uint32_t next_piece(std::uint8_t* room, Millis timeout) {
    if (pieces_.empty() || pieces_.front().first > Host::now() + timeout) {
      long_waits_in_vain += timeout > wait_limit / 2 ? 1 : 0;
      std::this_thread::sleep_for(timeout);
      return 0;
    }
    const auto [due, piece] = pieces_.front();
    pieces_.pop_front();
    std::this_thread::sleep_for(due - Host::now());
    std::ranges::copy(piece, room);
    return static_cast<std::uint32_t>(piece.size());
  }

  rfh_host table() {
    auto host = sized<rfh_host>();
    host.context = this;
    host.link = "serial";
    host.write = [](void* self, const std::uint8_t* request, std::uint32_t /*size*/) -> rfh_status {
      static_cast<RegisterReader*>(self)->answer(*request);
      return RFH_OK;
    };
    host.read = [](void* self, std::uint8_t* room, std::uint32_t /*capacity*/, std::uint32_t* size,
                   std::uint32_t timeout_ms) -> rfh_status {
      *size = static_cast<RegisterReader*>(self)->next_piece(room, Millis{timeout_ms});
      return RFH_OK;
    };
    host.count = [](void* /*self*/, std::uint32_t, std::uint32_t, std::uint32_t) {};
    return host;
  }

  std::deque<std::pair<Micros, Bytes>> pieces_;
  Micros last_due_{};
  Host host_;
};

TEST_CASE("the spare reply to a repeated request is not taken for the next request's") {
  std::vector<std::pair<Millis, std::string>> first_reply;
  SUBCASE("the reader pauses within its reply") {
    first_reply = {{0ms, "AA0B"}, {300ms, "0000B5"}};
  }
  SUBCASE("noise comes before a slow reply") {
    first_reply = {{0ms, "00"}, {300ms, "AA0B0000B5"}};
  }
  RegisterReader reader(first_reply);
  reader.reply_time = 400ms;
  CHECK(reader.read_three_registers() == std::vector<unsigned>{11, 22, 33});
  CHECK(reader.long_waits_in_vain == 0);
}

TEST_CASE("a reply that has lost a byte costs one repeat, and no wait for a spare reply") {
  RegisterReader reader({{0ms, "AA0B00B5"}});
  CHECK(reader.read_three_registers() == std::vector<unsigned>{11, 22, 33});
  CHECK(reader.requests == 4);
  CHECK(reader.long_waits_in_vain == 0);
}

}  // namespace
}  // namespace rfh::test
