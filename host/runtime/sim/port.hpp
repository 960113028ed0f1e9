// Where an emulator's connections come from.
#pragma once

#include "runtime/links/link.hpp"

namespace rfh::runtime {

class Port {
 public:
  virtual ~Port() = default;

  // A connection, if there is a new one; it replaces the old.
  virtual platform::Descriptor take(bool /*connected*/) { return {}; }
  // Until when `take` has nothing new, unless `listener` becomes readable.
  [[nodiscard]] virtual Instant next_try(bool /*connected*/) const { return never; }
  [[nodiscard]] virtual const platform::Descriptor* listener() const { return nullptr; }
  // A serial line has no connection that could be closed.
  [[nodiscard]] virtual bool is_serial() const { return false; }
  // What follows LINK:// in the URI that reaches it.
  [[nodiscard]] virtual std::string address() const { return ""; }
};

// For Sim::connect alone.
std::unique_ptr<Port> make_in_process_port();
// The other end of a `tcp`, `serial` or `listen` link.
std::unique_ptr<Port> make_port(const LinkConfig& config);

}  // namespace rfh::runtime
