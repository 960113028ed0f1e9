// Requests and their replies, on a line that may lose either.
//
// Frames have no sequence number, but the reader answers in order. So once a later request of
// another kind is answered, no earlier reply can still come. Get Input and Get System Timer serve
// as such markers, and the timer also gives away a reboot.
//
// Both would end an inventory that has more to tell (annex C, 0x82). There the marker is the
// request for more, and nothing at all is sent while the reader may still be working on tags.
#pragma once

#include <rfidhal/kit/host.hpp>

#include "framing.hpp"

namespace rfh::iur {

struct InventoryReply {
  Reply reply;
  bool lost;  // Another reply of this inventory never arrived. Only the last one tells.
};

// A reply lives until the next exchange. Any exchange may throw RFH_E_REBOOTED.
class Channel {
 public:
  explicit Channel(Host& host) : host_(host) {}

  // On a new link: waits until the reader answers, and records its clock.
  void open();
  // The longest that the reader works on a tag command: TR-RESPONSE-TIME.
  void set_time_limit(Millis limit) { time_limit_ = limit; }

  // For a request that may be repeated, which it is while its reply gets lost.
  Reply ask(std::uint8_t command, ByteView data = {});
  // Sends once. Nothing if the reader is there but this reply got lost.
  std::optional<Reply> attempt(std::uint8_t command, ByteView data = {});
  // Sends `first` to begin an Inventory, or if that is empty `more` for its next reply.
  InventoryReply ask_inventory(ByteView first, ByteView more);
  // For a change: sends once, and nothing else while the reader works on it.
  Reply send_once(std::uint8_t command, ByteView data = {});
  // Awaits no reply.
  void post(std::uint8_t command);

  // Returns when no earlier reply can still come.
  void settle();
  [[nodiscard]] bool synchronised() const { return synchronised_; }

  // Throws RFH_E_REBOOTED if the reader's clock has started anew.
  void check_clock();
  // Steady traffic keeps the host from probing, so the driver must check for a reboot now and then.
  void check_clock_if_due();
  // A line of scan mode is such traffic too.
  void count_line() { ++exchanges_since_clock_; }
  // A check has found a reboot, and the link has not been opened since.
  [[nodiscard]] bool rebooted() const { return rebooted_; }
  // The clock is about to be set.
  void forget_clock() { clock_.reset(); }

 private:
  // The reader's time of day, read at some moment between two of the host's.
  struct ClockReading {
    Millis reader;
    Micros earliest;
    Micros latest;
  };

  static bool restarted(const ClockReading& before, const ClockReading& after);
  // `sync_request` is sent whenever the reply seems lost.
  ByteView await_reply(std::uint8_t command, Host::Wanted wanted, FunctionRef<void()> sync_request);
  void learn_slow_line();
  void begin(std::uint8_t command, ByteView data);
  void send(std::uint8_t command, ByteView data = {});
  Reply repeat_until_answered(std::uint8_t sync_request, Millis limit);
  void read_clock(Millis limit);
  std::optional<ClockReading> ask_clock(Millis limit);
  Reply store_reply(ByteView frame);
  [[nodiscard]] Millis limit_for(std::uint8_t command) const;

  Host& host_;
  Bytes request_;
  Bytes reply_;
  Millis time_limit_{1500};
  Micros working_until_{};        // The latest end of the last request.
  Millis first_gap_{};            // The silence within a frame after which a marker is sent.
  bool paused_in_frame_ = false;  // And so a marker was sent, since the last `begin`.
  unsigned unanswered_ = 0;       // Requests of the last inventory.
  bool synchronised_ = true;
  bool rebooted_ = false;
  std::optional<ClockReading> clock_;
  unsigned exchanges_since_clock_ = 0;
};

}  // namespace rfh::iur
