// Frames as the manual prints them, built without the plugin's code.
#pragma once

#include "driver_helpers.hpp"

namespace rfh::test {

// The tag of the manuals' examples.
inline const std::string manual_epc = "300833B2DDD9014035050000";

// "0281 000A" is the command 02-81 with the payload 00 0A. A ; separates frames.
inline std::string frames(std::string_view text) {
  std::string all;
  for (const std::string_view one : split(text, ";")) {
    const Bytes parts = bytes(one);
    const auto length = static_cast<std::uint8_t>(parts.size() - 2);
    Bytes frame = {0x52, 0x46, 0x45, 0x01, parts.at(0), parts.at(1), 0x02, length};
    if (length > 0) {
      frame.push_back(0x03);
      frame.insert(frame.end(), parts.begin() + 2, parts.end());
    }
    frame.push_back(0x04);
    std::uint8_t sum = 0;
    for (const std::uint8_t byte : frame) {
      sum ^= byte;
    }
    frame.push_back(sum);
    all += to_hex(frame);
  }
  return all;
}

// With one antenna unless the options say otherwise, no idle probe, and nothing sent so far.
class Rfe : public Rig {
 public:
  explicit Rfe(std::string_view options = "antenna_count=1")
      : Rig(cat("rfe+sim://?probe_ms=0&", options)) {
    static_cast<void>(sent());
  }

  // Request and reply in turn, each in the notation of `frames`. Returns the requests.
  std::string script(const Strings& dialogue) const {
    std::string requests;
    for (std::size_t i = 0; i + 1 < dialogue.size(); i += 2) {
      answer(frames(dialogue[i]), frames(dialogue[i + 1]));
      requests += frames(dialogue[i]);
    }
    return requests;
  }

  // The emulator's reply to a request in that notation, as its payload.
  [[nodiscard]] std::string raw(const std::string& request) const {
    const Value arguments =
        Value::object({{"command", request.substr(0, 4)}, {"payload", request.substr(4)}});
    return run("rfe.raw", arguments.dump())["payload"].as_text();
  }
};

// The names of the notices that wait now.
inline Strings notices_of(const Rig& rig) {
  Strings names;
  for (const rfidhal::Event& event : drain(rig.queue())) {
    if (event.kind() == Kind::notice) {
      names.emplace_back(event.name());
    }
  }
  return names;
}

// Real air on which nothing is missed or lost, unless `more` says so.
inline void use_slots(const Rig& rig, const char* more = "{}") {
  rig.control("air", json(R"({"air":"real","miss_round":0,"miss_select":0,"lose_confirmation":0})")
                         .merge(json(more)));
}

inline Events decoded(const std::string& hex) {
  return rfidhal::decode("rfe", bytes(hex)).events;
}

}  // namespace rfh::test
