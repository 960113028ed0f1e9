// Requests and their replies.
#pragma once

#include <bitset>
#include <rfidhal/kit/host.hpp>

#include "status.hpp"

namespace nur {

// How long a reply may take, and whether the request may be sent again meanwhile.
struct RetryPolicy {
  Millis timeout;
  // Zero: never. Otherwise after this much silence, and at once after a damaged reply.
  Millis repeat_after{};
  // A notification that shows as well as the reply that the request was taken, and is returned in
  // its place. Damage is then no reason to repeat the request.
  std::optional<std::uint8_t> or_notification{};
};

namespace retry {
inline constexpr RetryPolicy quick{Millis{3000}, Millis{250}};
// For a reader that has yet to call. Until it has, requests go nowhere.
inline constexpr RetryPolicy first_connection{Millis{20'000}, Millis{250}};
inline constexpr RetryPolicy probe{Millis{1500}, Millis{250}};
inline constexpr RetryPolicy tag_access{Millis{5000}, Millis{5000}};
inline constexpr RetryPolicy inventory{Millis{20'000}, Millis{20'000}};
inline constexpr RetryPolicy change{Millis{5000}};
inline constexpr RetryPolicy tag_change{
    Millis{10'000}};  // As the vendor's library waits for a write.
// A second start would end the first one's round.
inline constexpr RetryPolicy stream{Millis{6000}, Millis{2000}, notification::stream};
}  // namespace retry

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

  void reset() { reply_pending_ = unsupported_ = {}; }
  Reply exchange(std::uint8_t command, ByteView data, RetryPolicy retry);
  // The data of a reply whose status is ok.
  ByteReader ask(std::uint8_t command, ByteView data = {}, RetryPolicy retry = retry::quick) {
    return exchange(command, data, retry).check().data;
  }
  // The same for a query that the manual lacks, and that a firmware may ignore. Throws
  // RFH_E_UNSUPPORTED if it does while it answers others, and then at once until `reset`.
  ByteReader ask_if_supported(std::uint8_t command);
  // If the frame asks for that, as it does once another program has turned it on.
  void acknowledge(const Frame& frame);
  // How many requests have got no reply in time, as happens while the reader reboots.
  [[nodiscard]] std::uint64_t missed_replies() const { return missed_replies_; }

 private:
  Reply transact(std::uint8_t command, ByteView data, RetryPolicy retry);

  Host& host_;
  std::bitset<256> reply_pending_;
  std::bitset<256> unsupported_;
  std::uint64_t missed_replies_ = 0;
};

}  // namespace nur
