#pragma once

#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/function_ref.hpp>
#include <string>

namespace rfh::fuzz {

// "uri", "trace", "hex", or "driver-NAME" or "emulator-NAME". Aborts on a finding.
void run_target(std::string_view target, ByteView input);

// A clean error is fine; an internal one, or a plugin that breaks its contract, is a finding.
void tolerate_errors(FunctionRef<void()> body);

// A driver talks to its emulator as `bytes` say, which also alter the frames of one of them.
void converse(const std::string& name, bool alter_requests, ByteView bytes);

}  // namespace rfh::fuzz
