// The URI options that ask for isolation.
#pragma once

#include "platform/fork.hpp"
#include "runtime/common/uri_options.hpp"
#include "runtime/loader/isolation/hang_watch.hpp"

namespace rfh::runtime {

struct Isolation {
  bool wanted = false;
  milliseconds hang_limit = usual_hang_limit;

  // As field descriptions.
  static const Value& options() {
    const platform::ForkDelay delay;
    static const Value* const fields = new Value(Value::parse(R"([
        {"name": "isolate", "type": "bool", "default": false},
        {"name": "hang_ms", "type": "integer", "min": 100, "max": 86400000, "optional": true}])"));
    return *fields;
  }

  // From all of a URI's options.
  static Isolation of(const Value& given) {
    const Value own = UriOptions(given).take(options());
    return {own["isolate"].as_bool(),
            milliseconds(own["hang_ms"].int_or(usual_hang_limit.count()))};
  }
};

}  // namespace rfh::runtime
