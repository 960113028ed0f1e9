#include "driver_helpers.hpp"

#include <algorithm>

namespace rfh::test {

Value await_notice(const rfidhal::Reader& reader, std::string_view name) {
  const Events events = events_until(reader.queue(), [&](const rfidhal::Event& event) {
    return event.kind() == Kind::notice && event.name() == name;
  });
  return json(events.back().text());
}

Events await_reads(const rfidhal::Reader& reader, std::size_t count) {
  std::size_t reads = 0;
  return events_until(reader.queue(), [&](const rfidhal::Event& event) {
    return event.kind() == Kind::tag && ++reads == count;
  });
}

std::vector<Value> incomplete_notices(const rfidhal::Reader& reader) {
  return notices_in(drain(reader.queue()), "inventory_incomplete");
}

void forget_sent(const Rig& reader) {
  reader.control("received");
}

std::size_t count_starting(const Strings& requests, std::string_view start) {
  return static_cast<std::size_t>(std::ranges::count_if(
      requests, [&](const std::string& request) { return request.starts_with(start); }));
}

void cut_link(const rfidhal::SimView& sim) {
  control(sim, "disconnect", json(R"({"outage_ms": 0})"));
}

void simulate_killed_program(const rfidhal::SimView& sim, const rfidhal::Reader& reader) {
  cut_link(sim);
  events_until(reader.queue(), Kind::link_down);
}

std::string free_listen_uri(std::string_view driver_name) {
  return cat(driver_name, "+listen://", free_address());
}

std::vector<Value> shared_frames_from(const std::string& driver_name, const char* sender) {
  std::vector<Value> frames = shared_frames(driver_name).items();
  std::erase_if(frames, [&](const Value& frame) { return frame["dir"] != sender; });
  return frames;
}

}  // namespace rfh::test
