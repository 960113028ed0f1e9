// The one place where text that users saved is read.
#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh {

// As UTF-8 with \n line ends, from UTF-8 or UTF-16 with or without a byte-order mark, and CRLF.
std::string decode_text(std::string raw);

// Throws RFH_E_NOT_FOUND, RFH_E_PERMISSION, or RFH_E_BAD_FILE past `max_bytes`, naming the file.
std::string read_text_file(const std::string& path, std::size_t max_bytes = Value::max_text_bytes);

// The same, parsed. A mistake is RFH_E_BAD_FILE with the file, line and column.
Value read_json_file(const std::string& path, std::size_t max_bytes = Value::max_text_bytes);

// Refuses a stored file whose format `version` (absent: 1) is newer than `newest`.
void check_format_version(const Value& version, std::int64_t newest, std::string_view what);

}  // namespace rfh
