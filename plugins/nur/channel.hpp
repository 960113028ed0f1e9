// Requests and their replies.
#pragma once

#include <bitset>
#include <rfidhal/kit/host.hpp>

#include "status.hpp"

namespace nur {

// How long a reply may take, and whether the request may be sent again meanwhile.
struct Wait {
  Millis limit;
  // Zero: never. Otherwise after this much silence, and at once after a damaged reply.
  Millis repeat_after{};
  // A notification that shows as well as the reply that the request was taken, and is returned in
  // its place. Damage is then no reason to repeat the request.
  std::optional<std::uint8_t> or_notification{};
};

namespace wait {
inline constexpr Wait quick{Millis{3000}, Millis{250}};
// For a reader that has yet to call. Until it has, requests go nowhere.
inline constexpr Wait call{Millis{20'000}, Millis{250}};
inline constexpr Wait probe{Millis{1500}, Millis{250}};
inline constexpr Wait on_air{Millis{5000}, Millis{5000}};
inline constexpr Wait inventory{Millis{20'000}, Millis{20'000}};
inline constexpr Wait change{Millis{5000}};
inline constexpr Wait tag_change{Millis{10'000}};  // As the vendor's library waits for a write.
// A second start would end the first one's round.
inline constexpr Wait stream{Millis{6000}, Millis{2000}, notification::stream};
}  // namespace wait

// A block that begins with its size, as most requests to a tag end.
inline Bytes sized_block(ByteView block) {
  return payload().u8(block.size()).bytes(block).take();
}

// Its data lives until the next request.
struct Reply {
  std::uint8_t command;
  std::uint16_t flags;
  std::uint8_t status;
  ByteReader data;

  // Throws unless the status is ok or one of `also`.
  Reply& check(std::initializer_list<std::uint8_t> also = {});
};

// A reply carries only its request's code, so a late one looks like the answer to the next request
// of that kind. But replies come in order: once another kind has been answered, none is under way.
// The channel knows which kinds may still be answered, and puts a harmless request before those.
class Channel {
 public:
  explicit Channel(Host& host) : host_(host) {}

  void reset() { owed_ = ignored_ = {}; }
  Reply exchange(std::uint8_t command, ByteView data, Wait wait);
  // The data of a reply whose status is ok.
  ByteReader ask(std::uint8_t command, ByteView data = {}, Wait wait = wait::quick) {
    return exchange(command, data, wait).check().data;
  }
  // The same for a query that the manual lacks, and that a firmware may ignore. Throws
  // RFH_E_UNSUPPORTED if it does while it answers others, and then at once until `reset`.
  ByteReader ask_if_supported(std::uint8_t command);
  // If the frame asks for that, as it does once another program has turned it on.
  void acknowledge(const Frame& frame);

 private:
  Reply transact(std::uint8_t command, ByteView data, Wait wait);

  Host& host_;
  std::bitset<256> owed_;
  std::bitset<256> ignored_;
};

}  // namespace nur
