// What passes between a driver and its emulator, for tests that name no vendor.
#pragma once

#include <rfidhal/rfidhal.hpp>
#include <rfidhal/support/function_ref.hpp>
#include <rfidhal/support/value.hpp>

namespace rfh::test {

inline const std::string all_drivers[] = {"nur", "iur", "rfe", "mti"};

// The lines of the trace of DRIVER+sim://?OPTIONS, from the open to the end of `use`.
std::vector<Value> record(const std::string& driver, const std::string& options,
                          FunctionRef<void(const rfidhal::Reader&)> use);

// The reader's frames, one by one, from the open until a continuous inventory has made that many
// reads.
std::vector<Bytes> stream_frames(const std::string& driver, const std::string& options,
                                 std::uint64_t reads);

}  // namespace rfh::test
