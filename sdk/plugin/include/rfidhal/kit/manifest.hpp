// What a plugin says of itself before any reader is opened.
#pragma once

#include <rfidhal/kit/field.hpp>

namespace rfh {

struct Manifest {
  const char* name;
  const char* version = "1.0.0";
  const char* vendor = "";
  const char* summary = "";
  // The links that it takes, each with its defaults, as JSON; sim and replay need no entry:
  //   {"serial": {"baud": 115200, "usb": ["04E6:0112"]}, "tcp": {"port": 4333}}
  const char* links = "{}";
  // Its own URI options. Give each a fallback, or make it optional.
  std::initializer_list<Field> options{};
  // Raise it when the driver sends other requests for the same calls. Traces record it, so that
  // old ones still replay: see Host::replays_before.
  unsigned revision = 1;
};

// As in docs/descriptions.md. `more_options` are listed first.
std::string manifest_json(const Manifest& manifest, Fields more_options = {});

}  // namespace rfh
