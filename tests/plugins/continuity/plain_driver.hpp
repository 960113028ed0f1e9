// Loads the driver of plain_driver.cpp.
#pragma once

#include "harness.hpp"

namespace rfh::test {

inline std::string plain_uri(unsigned session = 0) {
  rfidhal::add_plugin_path(RFH_BINARY_DIR "/tests/plugins/continuity/plain.so");
  return cat("plain+none://", session);
}

}  // namespace rfh::test
