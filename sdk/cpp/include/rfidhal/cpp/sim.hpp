// Emulated readers.
#pragma once

#include <rfidhal/cpp/core.hpp>

namespace rfidhal {

// An emulator that something else owns, such as the one behind a DRIVER+sim:// reader.
class SimView {
 public:
  explicit SimView(rfh_sim* sim) : sim_(sim) {}

  // An action of docs/emulators.md, with JSON in and out.
  std::string control(const std::string& action, const std::string& arguments = "{}") const {
    char* result = nullptr;
    detail::call(rfh_sim_control, sim_, action.c_str(), arguments.c_str(), &result);
    return detail::take(result);
  }
  [[nodiscard]] std::string uri() const {
    char* text = nullptr;
    detail::call(rfh_sim_uri, sim_, &text);
    return detail::take(text);
  }
  [[nodiscard]] rfh_sim* handle() const { return sim_; }

 private:
  rfh_sim* sim_;
};

// Serves an emulator over TCP or a pseudo-terminal: Sim("nur+tcp://127.0.0.1:0?tags=5").
class Sim : public SimView {
 public:
  explicit Sim(const std::string& uri) : SimView(open(uri)), owned_(handle()) {}

 private:
  static rfh_sim* open(const std::string& uri) {
    rfh_sim* made = nullptr;
    detail::call(rfh_sim_open, uri.c_str(), &made);
    return made;
  }

  detail::Owned<rfh_sim, rfh_sim_close> owned_;
};

}  // namespace rfidhal
