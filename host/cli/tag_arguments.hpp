// Tags and their memory, as people type them.
#pragma once

#include "cli/command.hpp"

namespace rfh::cli {

rfidhal::Bank parse_bank(std::string_view text, std::string_view what);

// How many words to read when the user does not say: what nearly every tag with that bank has.
std::uint32_t usual_words(rfidhal::Bank bank);

// Hex, or a tag URI.
Bytes parse_epc(std::string_view text, std::string_view what);

// From --epc or --tid, and --password or --password-file.
rfidhal::Target target_of(const Arguments& arguments);

}  // namespace rfh::cli
