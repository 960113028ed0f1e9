// What the tests of several drivers do in the same way. Each driver's frames are in its wire.hpp.
#pragma once

#include "harness.hpp"

namespace rfh::test {

// Polls until the notice with this name comes, and returns its details.
Value await_notice(const rfidhal::Reader& reader, std::string_view name);
// Polls until `count` reads have come, and returns all events up to the last read.
Events await_reads(const rfidhal::Reader& reader, std::size_t count);
// Takes all waiting events, and returns the details of each notice `inventory_incomplete`.
std::vector<Value> incomplete_notices(const rfidhal::Reader& reader);

// Drops what the emulator has received so far, so that `Rig::sent` starts empty.
void forget_sent(const Rig& reader);
// How many of the requests begin with `start`.
std::size_t count_starting(const Strings& requests, std::string_view start);

// Drops the emulator's connection. The emulator accepts a new one at once.
void cut_link(const rfidhal::SimView& sim);
// Leaves the emulator as a killed program would. `reader` must have been opened with
// `.reconnect = false`, so that it cannot restore any setting.
void simulate_killed_program(const rfidhal::SimView& sim, const rfidhal::Reader& reader);
// DRIVER+listen://127.0.0.1:PORT, with a port that was free a moment ago.
std::string free_listen_uri(std::string_view driver_name);

// Those of the driver's `shared_frames` that the "host" or the "reader" sent.
std::vector<Value> shared_frames_from(const std::string& driver_name, const char* sender);

}  // namespace rfh::test
