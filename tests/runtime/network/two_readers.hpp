// Two emulators that one name may lead to.
#pragma once

#include "fake_network.hpp"

namespace rfh::test {

inline std::string port_of(const std::string& address) {
  return address.substr(address.rfind(':'));
}

// Readers with one and with two tags, at the same port of two addresses.
struct TwoReaders {
  [[nodiscard]] std::string uri(const FakeName& name) const {
    return cat("nur+tcp://", name.text(), port_of(one.uri()));
  }

  rfidhal::Sim one{"nur+tcp://127.0.0.1:0?tags=1"};
  rfidhal::Sim two{cat("nur+tcp://127.0.0.2", port_of(one.uri()), "?tags=2")};
};

inline void hang_up(const rfidhal::Sim& sim) {
  control(sim, "disconnect", json(R"({"outage_ms": 0})"));
}

inline std::int64_t connections_to(const rfidhal::Sim& sim) {
  return control(sim, "cable")["connections"].as_int();
}

inline bool is_down_because(const rfidhal::Reader& reader, std::string_view cause) {
  const std::optional<rfidhal::Error> fault = reader.link_fault();
  return fault && contains(fault->what(), cause);
}

}  // namespace rfh::test
