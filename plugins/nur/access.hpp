// How a request addresses one tag (manual 9).
//
// The reader singulates by one mask. A mask of the EPC alone also matches every longer EPC that
// begins with the same bytes. So an exact mask is either the TID, or starts at the PC word, which
// holds the EPC's length.
#pragma once

#include <rfidhal/kit/singulation.hpp>

namespace nur {

inline constexpr std::uint32_t pc_word = 1;

// The TID, or the EPC without its length.
rfh::singulation::Mask plain_mask(const rfh::singulation::Name& name);
// The exact mask for a tag that a search has found.
rfh::singulation::Mask mask_for(const rfh::singulation::Address& address);
// The common block and the singulation block (manual 9.1 and 9.2).
rfh::ByteWriter request_to(const rfh::singulation::Mask& mask, std::uint32_t password,
                           bool always_secured = false);

}  // namespace nur
