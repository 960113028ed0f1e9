// The plugins that are built for these tests.
#pragma once

#include <filesystem>
#include <rfidhal/support/file.hpp>

#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {

inline const std::string built_folder = RFH_BINARY_DIR "/tests/built-plugins/";
inline const std::string sound_plugin = built_folder + "sound/acme.so";
inline const std::string with_sound_plugin = "RFIDHAL_PLUGIN_PATH=" + built_folder + "sound";

// The first JSON line in which `key` has this value; null if there is none.
inline Value line_with(const Finished& finished, std::string_view key, const Value& value) {
  for (const std::string& text : finished.lines()) {
    if (Value line = json(text); line[key] == value) {
      return line;
    }
  }
  return {};
}

}  // namespace rfh::test
