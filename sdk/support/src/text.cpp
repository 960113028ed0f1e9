#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/text.hpp>

namespace rfh {
namespace {

bool is_continuation(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

// C0, DEL and C1 drive terminals; U+2028 to U+202E and U+2066 to U+2069 break or reorder lines.
bool is_control(std::string_view character) {
  return character < " " || character == "\x7F" ||
         (character >= "\xC2\x80" && character <= "\xC2\x9F") ||
         (character.starts_with("\xE2\x80") && character[2] >= '\xA8' && character[2] <= '\xAE') ||
         (character.starts_with("\xE2\x81") && character[2] >= '\xA6' && character[2] <= '\xA9');
}

std::string_view cut(std::string_view text, std::size_t limit) {
  if (text.size() <= limit) {
    return text;
  }
  while (limit > 0 && is_continuation(text[limit])) {
    --limit;
  }
  return text.substr(0, limit);
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

void Piece::append_to(std::string& out) const {
  std::array<char, 32> digits{};
  char* const first = digits.data();
  char* const last = first + digits.size();
  switch (kind_) {
    case Kind::text:
      out += text_;
      break;
    case Kind::signed_integer:
      out.append(first, std::to_chars(first, last, static_cast<std::int64_t>(integer_)).ptr);
      break;
    case Kind::unsigned_integer:
      out.append(first, std::to_chars(first, last, integer_).ptr);
      break;
    case Kind::real:
      // Twelve digits hide the noise of binary fractions: 3 x 0.1 prints as 0.3.
      out.append(first, std::to_chars(first, last, real_, std::chars_format::general, 12).ptr);
      break;
  }
}

std::string concatenate(std::initializer_list<Piece> pieces) {
  std::string out;
  for (const Piece& piece : pieces) {
    piece.append_to(out);
  }
  return out;
}

std::size_t utf8_length(std::string_view text) {
  if (text.empty()) {
    return 0;
  }
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) {
    return 1;
  }
  const std::size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length ||
      !std::all_of(text.begin() + 1, text.begin() + length, is_continuation)) {
    return 0;
  }
  const auto second = static_cast<unsigned char>(text[1]);
  const bool overlong = (lead == 0xE0 && second < 0xA0) || (lead == 0xF0 && second < 0x90);
  const bool no_character = (lead == 0xED && second > 0x9F) || (lead == 0xF4 && second > 0x8F);
  return overlong || no_character ? 0 : length;
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(length, 1));
    if (length == 0 || is_control(character)) {
      for (const std::uint8_t byte : as_bytes(character)) {
        out += "\\x" + to_hex({&byte, 1});
      }
    } else {
      out += character;
    }
    text.remove_prefix(character.size());
  }
  return out;
}

std::string quote(std::string_view text) {
  const std::string_view shown = cut(text, 80);
  return cat("'", printable(shown), shown.size() < text.size() ? "...'" : "'");
}

void copy_text(std::span<char> target, std::string_view text) {
  if (!target.empty()) {
    const std::string_view kept = cut(text, target.size() - 1);
    *std::copy(kept.begin(), kept.end(), target.begin()) = '\0';
  }
}

std::string_view array_text(std::span<const char> array) {
  const std::string_view whole(array.data(), array.size());
  return whole.substr(0, whole.find('\0'));
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blank = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blank), text.size()));
  return text.substr(0, text.find_last_not_of(blank) + 1);
}

std::string lower(std::string_view text) {
  std::string out(text);
  for (char& letter : out) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return out;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (end > 0) {
      parts.push_back(text.substr(0, end));
    }
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string out;
  for (const std::string& part : parts) {
    if (&part != parts.data()) {
      out += separator;
    }
    out += part;
  }
  return out;
}

std::string suggest(std::string_view wrong, const std::vector<std::string>& known) {
  if (known.empty()) {
    return " (there are none)";
  }
  const std::string typed = lower(cut(wrong, 80));
  std::string_view best;
  std::size_t best_distance = SIZE_MAX;
  for (const std::string_view name : known) {
    // People leave out the driver's prefix or the unit.
    const std::string_view bare = name.substr(name.find('.') + 1);
    std::size_t distance = std::min(edit_distance(typed, name), edit_distance(typed, bare) + 1);
    if (typed.size() > 2 && (name.starts_with(typed) || bare.starts_with(typed))) {
      distance = std::min<std::size_t>(distance, 2);
    }
    if (distance < best_distance) {
      best = name;
      best_distance = distance;
    }
  }
  if (best_distance > 1 + typed.size() / 3 && known.size() <= 24) {
    return cat(" (known: ", printable(join(known, ", ")), ")");
  }
  return cat(" (did you mean ", quote(best), "?)");
}

}  // namespace rfh
