// What all commands to one tag share.
#pragma once

#include "emulator.hpp"

namespace nur::sim {

// Of 32 or 64 bits. No tag has memory past the first 32.
std::size_t parse_address(ByteReader& in, bool wide);
Singulation parse_singulation(ByteReader& in, bool always_secured = false);

// Refuses with the tag's own error, or with `silence` if the tag gave no answer.
void require_done(Outcome outcome, Status silence);
// The same with the count of manual 9.24.
void require_written(const emulator::WriteResult& result);

}  // namespace nur::sim
