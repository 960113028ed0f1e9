// All that surrounds an emulated reader: its cable, its clock, its pins and the tags before it.
#pragma once

#include <rfidhal/plugin.h>

#include <deque>
#include <rfidhal/emulator/tag_field.hpp>
#include <rfidhal/kit/field.hpp>

namespace rfh::emulator {

// The URI options of every emulator, beside `air_options`.
inline constexpr Field world_options[] = {
    fields::u32("tags").range(0, TagField::max_tags).optional().about("Tags to make up; 5 if none"),
    fields::text("field").optional().about("A field file, in place of tags"),
    fields::u32("rate").range(1, 10'000'000).fallback("500").about("Reads a second on the air")};

// All of them, less those that have the name of one of the emulator's own.
std::vector<Field> common_options(Fields own);

class World {
 public:
  // The air takes no option that is among `own`.
  World(const rfh_emulator_host& host, const Value& options, Fields own = {});

  TagField& field() { return field_; }
  [[nodiscard]] Micros now() const { return now_; }
  // "sim", "tcp", "serial" or "listen".
  [[nodiscard]] std::string_view link() const { return link_; }

  // One whole frame, which reports `reads` tag reads: tests compare that count with the host's.
  // Frames leave in order, once the reader is no longer busy.
  void send(ByteView frame, std::size_t reads = 0);
  // Whether a frame sent now would have to wait.
  [[nodiscard]] bool busy() const { return busy_until_ > now_; }
  // Frames sent from now on leave that much later.
  void busy_for(Micros duration);
  // How long the air takes for this many reads at `rate`; an empty round takes four reads' time.
  [[nodiscard]] Micros air_time(std::size_t reads) const { return field_.air_time(reads); }
  // Drops the connection after the frames sent so far, as a reader that restarts does.
  void hang_up();

  // The emulator's `on_timer` runs once, that much later. There is one timer. Set from `on_timer`,
  // it counts from when that was due, so that a stream keeps its rate on a busy machine.
  void set_timer(Micros delay);
  void cancel_timer() { timer_.reset(); }

  // Pins count from 1. Tests set the inputs and look at the outputs.
  [[nodiscard]] bool input(unsigned pin) const { return (inputs_ >> (pin - 1) & 1U) != 0; }
  void set_output(unsigned pin, bool level);

  // For the kit.
  void set_time(Micros now);
  bool timer_fires();
  void request_arrived();
  void release_frames();
  void drop_frames();
  [[nodiscard]] std::optional<Micros> next_due() const;
  // The pin, if its level changed.
  std::optional<unsigned> set_input(const Value& arguments);
  std::optional<Value> control(std::string_view action, const Value& arguments);

 private:
  struct Outgoing {
    Micros due;
    Bytes frame;  // Empty: hang up.
    std::size_t reads;
  };

  rfh_emulator_host host_;
  std::string link_;
  TagField field_;
  Micros now_{};
  Micros timer_base_{};
  Micros busy_until_{};
  std::optional<Micros> timer_;
  std::deque<Outgoing> outgoing_;
  std::uint32_t inputs_ = 0;
  std::uint32_t outputs_ = 0;
  std::uint64_t reads_ = 0;
  std::uint64_t requests_ = 0;
  std::optional<std::size_t> lose_reply_after_changes_;
};

}  // namespace rfh::emulator
