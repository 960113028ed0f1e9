// Serves what an isolated plugin asks of its host, by calling the host's own functions. So these
// check the arguments just as they do for a plugin in this process.
#pragma once

#include <rfidhal/plugin.h>

#include "runtime/loader/isolation/message.hpp"

namespace rfh::runtime {

// One of the two hosts is null. So is `output`, if the running call has none.
struct PluginHost {
  const rfh_host* of_driver = nullptr;
  const rfh_emulator_host* of_emulator = nullptr;
  const rfh_output* output = nullptr;
};

struct Served {
  std::optional<Message> answer{};
  bool is_progress = false;  // The plugin has waited, or has moved bytes over the link.
};

// Throws RFH_E_PROTOCOL for a message that makes no sense here.
Served serve_host_call(const PluginHost& host, Message& request);

}  // namespace rfh::runtime
