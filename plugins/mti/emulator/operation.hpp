// A command that reports: from its begin packet to its end packet.
#pragma once

#include <rfidhal/emulator/world.hpp>
#include <set>

#include "../framing.hpp"
#include "configuration.hpp"

namespace rfh::mti::emulated {

// What the reader received from a tag.
struct TagReply {
  Bytes backscatter;  // PC, XPC, EPC and CRC.
  std::int16_t rssi = 0;
  std::uint16_t port = 0;
  std::uint32_t count = 1;
};

struct GuardBuffer {
  std::vector<TagReply> tags;
  bool overflow = false;
};

// What outlives an operation.
struct ReaderState {
  emulator::World& world;
  Millis work_interval;
  bool pads_to_64;
  Millis begin_delay;
  Millis cancel_delay;
  std::size_t reports_to_lose = 0;
  Micros booted_at{};
  Configuration configuration{};
  GuardBuffer guard{};

  void send(Packet kind, ByteView body, std::size_t reads = 0) const;
};

class Operation {
 public:
  static bool begins_with(std::uint8_t command);

  // Checks the parameters, and sends nothing yet.
  Operation(ReaderState& reader, std::uint8_t command, ByteReader in);

  void begin();
  void on_timer();
  void cancel();
  void pause();
  void resume();
  // Ends it at once, with 0 or one of the firmware's error codes.
  void end(std::uint32_t status);
  [[nodiscard]] bool over() const { return over_; }

 private:
  // The flags and the information of an access report.
  struct AccessReport {
    unsigned flags;
    ByteWriter information;
  };
  // A tag's slot in the round under way on real air.
  struct Slot {
    Micros after;
    TagReply reply;
    Bytes tid;
    std::optional<AccessReport> accessed;
  };

  void parse_access(ByteReader& in);
  [[nodiscard]] bool is_access() const { return command_ > 0x40 && command_ <= 0x47; }
  [[nodiscard]] bool buffers() const { return guard_mode_ >= 2; }
  [[nodiscard]] bool sends_work() const { return guard_mode_ >= 4; }
  [[nodiscard]] std::uint32_t clock_ms() const;

  void report_begin();
  void switch_on();
  [[nodiscard]] std::uint32_t antenna_fault() const;
  bool find_port(std::size_t from);
  bool advance();
  emulator::Beam prepare_round();
  [[nodiscard]] emulator::Query query() const;
  [[nodiscard]] bool passes_post_match(const emulator::Tag& tag) const;
  void finish_cycle();
  std::vector<emulator::Tag*> round();
  [[nodiscard]] TagReply reply_of(const emulator::Tag& tag) const;
  void inventory_step();
  void access_step();
  void finish_cancel();
  void report_or_buffer(const TagReply& reply);
  void store(const TagReply& reply);
  AccessReport access(emulator::Tag& tag);

  // real_air.cpp
  void real_step();
  bool start_real_round();
  void report_slots(Micros until);
  void abandon_round();

  void report(Packet kind, std::uint16_t type, unsigned flags, ByteWriter information,
              std::size_t reads = 0);
  void report_tag(const TagReply& reply, std::uint32_t counter, unsigned flags = 0);
  void report_access(const AccessReport& accessed);
  void report_work();
  void report_work_if_due();
  void report_guard_buffer();

  ReaderState& reader_;
  Configuration& configuration_;
  emulator::World& world_;

  std::uint8_t command_;
  bool select_ = false;
  bool post_match_ = false;
  std::uint8_t guard_mode_ = 0;
  std::uint8_t bank_ = 0;
  std::uint16_t word_ = 0;
  std::size_t words_ = 0;
  Bytes data_;
  std::uint32_t number_ = 0;  // The kill password, a guard buffer index, or a duration.
  std::uint16_t lock_mask_ = 0;
  std::uint16_t lock_action_ = 0;

  std::uint16_t sequence_ = 0;
  std::size_t port_ = 0;
  std::size_t cycles_ = 0;
  Micros port_since_{};
  Micros channel_since_{};
  Micros work_at_{};
  bool target_b_ = false;
  std::deque<TagReply> unreported_;
  std::set<Bytes> screened_;

  std::deque<Slot> slots_;
  emulator::Query round_query_;
  Micros round_duration_{};
  Micros round_elapsed_{};
  unsigned executions_ = 0;  // Of the singulation algorithm, in this cycle.

  bool begun_ = false;
  bool cancelled_ = false;
  bool paused_ = false;
  bool over_ = false;
};

}  // namespace rfh::mti::emulated
