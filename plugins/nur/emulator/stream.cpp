// Inventories one after another, as notifications (manual 11).
#include <algorithm>

#include "emulator.hpp"

namespace nur::sim {
namespace {

constexpr std::size_t tags_per_notification = 100;
constexpr unsigned empty_rounds = 1;  // An operation flag.
// However fast the air is, a reader's empty inventories do not flood its cable.
constexpr Millis between_empty_notifications{50};

}  // namespace

// On ideal air, a stream that is already running finishes its round first.
void Emulator::start_stream(std::uint8_t notification, InventoryParameters search,
                            Millis duration) {
  Stream next{notification, std::move(search), world_.now() + duration};
  if (ram_.stream) {
    next.unsent = std::move(ram_.stream->unsent);
  } else {
    begin_continuous();
    ram_.enumerated.clear();  // Manual 13.1.
  }
  ram_.stream = std::move(next);
}

// Sends at most one notification, and returns how many reads it had.
std::size_t Emulator::notify_reads(bool stops) {
  Stream& stream = *ram_.stream;
  std::vector<Entry>& entries = stream.unsent.entries;
  const std::size_t count = std::min(entries.size(), tags_per_notification);
  const bool fails = stream.unsent.bad_antenna && count == entries.size();
  ByteWriter out = payload().u8(fails ? bad_antenna : ok).u8(stops || fails ? 1 : 0);
  write_round_counts(out, stream.unsent);
  for (const Entry& entry : std::span(entries).first(count)) {
    write_entry(out, entry, ram_.read.on);
  }
  entries.erase(entries.begin(), entries.begin() + static_cast<std::ptrdiff_t>(count));
  if (count != 0 || stops || fails ||
      (ram_.now.setup.flag(empty_rounds) &&
       world_.now() >= stream.notified_at + between_empty_notifications)) {
    const unsigned flags = header::unsolicited | (ram_.read.on ? header::has_read_data : 0U) |
                           (ram_.acknowledgements ? header::wants_acknowledgement : 0U);
    world_.send(make_frame(stream.notification, out, static_cast<std::uint16_t>(flags)), count);
    stream.notified_at = world_.now();
  }
  if (stops || fails) {
    ram_.stream.reset();
  }
  return count;
}

// Each of these returns the time until its next step. Here the reads come first, and then the time
// that they take.
Micros Emulator::step_ideal_stream() {
  Stream& stream = *ram_.stream;
  stream.on_air = false;
  const bool stops = stream.unsent.entries.empty() && world_.now() >= stream.ends_at;
  if (stream.unsent.entries.empty() && !stops) {
    stream.unsent = search_field(stream.search, SIZE_MAX);
  }
  return world_.air_time(notify_reads(stops));
}

// An inventory reports when it has ended, and the next one begins at once.
Micros Emulator::step_real_stream() {
  while (ram_.stream &&
         (std::exchange(ram_.stream->on_air, false) || !ram_.stream->unsent.entries.empty())) {
    notify_reads(ram_.stream->unsent.entries.size() <= tags_per_notification &&
                 world_.now() >= ram_.stream->ends_at);
  }
  if (!ram_.stream) {
    return world_.air_time(0);
  }
  ram_.stream->unsent = search_field(ram_.stream->search, buffer_tags);
  ram_.stream->on_air = true;
  return ram_.stream->unsent.duration;
}

// An inventory that a command interrupts loses its tags (the release notes of L2 firmware 5.5).
// They have answered all the same, so outside session 0 they stay quiet.
void Emulator::interrupt_inventory() {
  if (ram_.stream && ram_.stream->on_air) {
    ram_.stream->unsent = {};
    ram_.stream->on_air = false;
    world_.set_timer(Micros{0});
  } else if (real_air() && world_.now() < ram_.inventory_ends_at) {
    ram_.buffer.clear();
  }
}

}  // namespace nur::sim
