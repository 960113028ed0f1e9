// The user's values of the temporary settings, kept in the reader's RAM for the program that comes
// after a killed one. A temporary value does not show by itself that it is not the user's.
//
// The record lies in the setup's transmit levels of antennas 9 to 32, on a reader that has no such
// antennas. So the request that sets temporary values also writes it, and the one that restores
// also erases it. Each of those levels holds four bits, which makes it a valid level.
#pragma once

#include "setup.hpp"

namespace nur::restore_record {

inline constexpr unsigned most_antennas = 8;

// `levels` is the field `Setup::wide_antenna_levels`.
bool is_in(ByteView levels);
// Whether no level of the user's stands in its place.
bool has_room(ByteView levels);
Bytes write(Bytes levels, const Setup& own, const Setup& borrowed);
Bytes erase(Bytes levels);
// Nothing if there is no record, or if somebody has since changed the settings that are `held`.
std::optional<Setup> read(ByteView levels, const Setup& held);

}  // namespace nur::restore_record
