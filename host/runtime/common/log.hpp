// The process's one log.
#pragma once

#include <rfidhal/rfidhal.h>

#include <string_view>

namespace rfh::runtime {

void set_log(rfh_log_sink sink, void* user, std::uint32_t level);

// "source: message", on one printable line.
void log(std::uint32_t level, std::string_view source, std::string_view message);

}  // namespace rfh::runtime
