#include <rfidhal/emulator/air.hpp>

namespace rfh::emulator {

void Air::configure(const Value& options) {
  if (options.has("air")) {
    real_ = options["air"] == "real";
  }
  if (options["seed"].is_int()) {
    random_.seed(static_cast<std::uint64_t>(options["seed"].as_int()));
  }
  const std::pair<const char*, double*> numbers[] = {{"fade_db", &fade_db_},
                                                     {"capture_db", &capture_db_},
                                                     {"miss_select", &miss_select_},
                                                     {"miss_round", &miss_round_},
                                                     {"lose_confirmation", &lose_confirmation_}};
  for (const auto& [name, number] : numbers) {
    *number = options.has(name) ? options[name].as_number() : *number;
  }
  const std::pair<const char*, Micros*> times[] = {{"persistence_ms", &persistence_},
                                                   {"round_ms", &round_overhead_}};
  for (const auto& [name, time] : times) {
    *time = options.has(name) ? Millis{options[name].as_int()} : *time;
  }
  if (options.has("dead_antennas")) {
    dead_antennas_ = mask_of(options["dead_antennas"]);
  }
  access_tries_ = static_cast<unsigned>(options["access_tries"].int_or(access_tries_));
}

// The standard's distributions differ between libraries, and a seed must mean the same on all.
double Air::uniform() {
  return static_cast<double>(random_() >> 11U) * 0x1p-53;
}

// Three uniform numbers add up to a bell that ends at three standard deviations.
double Air::fade_db() {
  double sum = 0;
  for (int i = 0; real_ && i < 3; ++i) {
    sum += 2 * uniform() - 1;
  }
  return fade_db_ * sum;
}

std::uint32_t Air::slot(unsigned q) {
  return static_cast<std::uint32_t>(random_() & ((1U << q) - 1));
}

bool Air::captures(double strongest_dbm, double second_dbm) const {
  return strongest_dbm - second_dbm >= capture_db_;
}

// Gen2 allows 0.5 to 5 s.
Micros Air::session_1_persistence(double spread) const {
  return real_ ? Millis{500 + static_cast<int>(4500 * spread)} : Millis{1000};
}

// Gen2 demands more than 2 s, and sets no upper limit.
Micros Air::persistence(double spread) const {
  return real_ ? std::chrono::duration_cast<Micros>(persistence_ * (1 + spread)) : Millis{2000};
}

}  // namespace rfh::emulator
