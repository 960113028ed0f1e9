// Between an EPC's bits and the texts of its fields.
#pragma once

#include <optional>
#include <rfidhal/support/bytes.hpp>
#include <string>

#include "runtime/gs1/schemes.hpp"

namespace rfh::runtime::gs1 {

struct Identity {
  const Scheme* scheme = nullptr;
  std::uint64_t filter = 0;
  std::vector<std::string> parts;  // In the order of the URI, with no escapes.
};

// The names of a scheme's parts.
std::vector<std::string> part_names(const Scheme& scheme);

// Nothing unless `encode` would give these very bits.
std::optional<Identity> decode(ByteView epc);

// Whole words. Throws RFH_E_ARGUMENT or RFH_E_RANGE, naming the part that does not fit.
Bytes encode(const Identity& identity);

}  // namespace rfh::runtime::gs1
