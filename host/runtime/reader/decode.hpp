// Bytes from a reader, through a driver's own decoder and with no link.
#pragma once

#include <rfidhal/rfidhal.h>

#include <rfidhal/support/function_ref.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

using EventHandler = FunctionRef<void(const rfh_event&)>;

// `driver` is "name" or "name?option=value".
rfh_counters decode_bytes(std::string_view driver, ByteView bytes, EventHandler handler);
// Hex text, or a trace.
rfh_counters decode_file(std::string_view driver, const std::string& path, EventHandler handler);

}  // namespace rfh::runtime
