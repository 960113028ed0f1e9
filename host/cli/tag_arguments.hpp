// Tags and their memory, as people type them.
#pragma once

#include "cli/command.hpp"

namespace rfh::cli {

inline constexpr Option epc_option{"--epc", "The tag's whole EPC, as hex or a tag URI", "EPC"};
inline constexpr Option tid_option{"--tid", "Or its TID, if the reader can address tags by TID",
                                   "HEX"};
inline constexpr Option password_option{"--password", "The tag's access password", "HEX"};
inline constexpr Option password_file_option{
    "--password-file", "Or a file that holds it; - for standard input", "FILE"};
inline constexpr Option bank_option{"--bank", "reserved, epc, tid or user", "BANK", true};

rfidhal::Bank parse_bank(std::string_view text, std::string_view what);

// How many words to read when the user does not say: what nearly every tag with that bank has.
std::uint32_t usual_words(rfidhal::Bank bank);

// Hex, or a tag URI.
Bytes parse_epc(std::string_view text, std::string_view what);

// From --epc or --tid, and --password or --password-file.
rfidhal::Target target_of(const Arguments& arguments);

}  // namespace rfh::cli
