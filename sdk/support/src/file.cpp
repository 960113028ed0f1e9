#include <cerrno>
#include <cstdio>
#include <memory>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/schema.hpp>
#include <system_error>

namespace rfh {
namespace {

void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  unsigned trailing = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  out += static_cast<char>(0xFF80U >> trailing | code >> (6 * trailing));
  while (trailing-- > 0) {
    out += static_cast<char>(0x80U | (code >> (6 * trailing) & 0x3FU));
  }
}

std::string from_wide(std::string_view raw, std::size_t unit, Endian order) {
  if (raw.size() % unit != 0) {
    fail(RFH_E_BAD_FILE, "it looks like UTF-", 8 * unit, " but ends within a character");
  }
  ByteReader units(as_bytes(raw), order);
  std::string out;
  while (!units.empty()) {
    auto code = static_cast<std::uint32_t>(units.unsigned_of(unit, order));
    if (code >= 0xD800 && code < 0xDC00 && unit == 2 && !units.empty()) {
      const std::uint32_t low = units.u16();
      code = low >> 10U == 0x37 ? 0x10000 + ((code & 0x3FFU) << 10U | (low & 0x3FFU)) : code;
    }
    if ((code >= 0xD800 && code < 0xE000) || code > 0x10FFFF) {
      fail(RFH_E_BAD_FILE, "it looks like UTF-", 8 * unit, " but has a broken character at byte ",
           raw.size() - units.remaining());
    }
    append_utf8(out, code);
  }
  return out;
}

[[noreturn]] void fail_to_read(const std::string& path, int code) {
  rfh_status status = code == ENOENT ? RFH_E_NOT_FOUND : RFH_E_BAD_FILE;
  if (code == EACCES || code == EPERM) {
    status = RFH_E_PERMISSION;
  }
  fail(status, "cannot read ", path, ": ", lower(std::generic_category().message(code)));
}

}  // namespace

std::string decode_text(std::string raw) {
  using namespace std::string_view_literals;
  // Our formats start with an ASCII character, so a zero beside it shows UTF-16 without a mark.
  if (raw.starts_with("\xFF\xFE\0\0"sv)) {
    raw = from_wide(raw, 4, Endian::little);
  } else if (raw.starts_with("\0\0\xFE\xFF"sv)) {
    raw = from_wide(raw, 4, Endian::big);
  } else if (raw.starts_with("\xFF\xFE") || (raw.size() > 1 && raw[0] != 0 && raw[1] == 0)) {
    raw = from_wide(raw, 2, Endian::little);
  } else if (raw.starts_with("\xFE\xFF") || (raw.size() > 1 && raw[0] == 0 && raw[1] != 0)) {
    raw = from_wide(raw, 2, Endian::big);
  }
  std::size_t from = 0;
  while (raw.compare(from, 3, "\xEF\xBB\xBF") == 0) {
    from += 3;
  }
  std::size_t to = 0;
  for (; from < raw.size(); ++from) {
    if (raw[from] != '\r' || raw[from + 1] != '\n') {
      raw[to++] = raw[from] == '\r' ? '\n' : raw[from];
    }
  }
  // DOS tools end a file with Ctrl-Z.
  raw.resize(to > 0 && raw[to - 1] == '\x1A' ? to - 1 : to);
  return raw;
}

std::string read_text_file(const std::string& path, std::size_t max_bytes) {
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  if (!file) {
    fail_to_read(path, errno);
  }
  constexpr std::size_t piece = 65536;
  std::string raw;
  while (std::feof(file.get()) == 0) {
    const std::size_t had = raw.size();
    raw.resize(had + piece);
    raw.resize(had + std::fread(&raw[had], 1, piece, file.get()));
    if (std::ferror(file.get()) != 0) {
      fail_to_read(path, errno);
    }
    if (raw.size() > max_bytes) {
      fail(RFH_E_BAD_FILE, path, " is larger than the limit of ", max_bytes >> 20U, " MiB");
    }
  }
  try {
    return decode_text(std::move(raw));
  } catch (const Error& error) {
    fail(RFH_E_BAD_FILE, path, ": ", error.what());
  }
}

Value read_json_file(const std::string& path, std::size_t max_bytes) {
  const std::string text = read_text_file(path, max_bytes);
  try {
    return Value::parse(text);
  } catch (const Error& error) {
    fail(RFH_E_BAD_FILE, path, ": ", error.what());
  }
}

void check_format_version(const Value& version, std::int64_t newest, std::string_view what) {
  std::int64_t number = 1;
  if (!version.is_null() &&
      guard(nullptr, [&] {
        number =
            check_value(Value::object({{"type", "integer"}, {"min", 1}}), version, "").as_int();
      }) != RFH_OK) {
    fail(RFH_E_BAD_FILE, "the format version of ", what, " must be a whole number from 1");
  }
  if (number > newest) {
    fail(RFH_E_BAD_FILE, what, " has format version ", number, ", but this release reads up to ",
         newest, " (upgrade rfidhal)");
  }
}

}  // namespace rfh
