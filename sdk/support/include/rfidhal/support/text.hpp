// Building messages, and keeping foreign text harmless.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rfh {

// One part of a message: text or a number.
class Piece {
 public:
  Piece(const char* text) : text_(text) {}
  Piece(std::string_view text) : text_(text) {}
  Piece(const std::string& text) : text_(text) {}
  Piece(double number) : kind_(Kind::real), real_(number) {}
  template <std::signed_integral T>
  Piece(T number) : kind_(Kind::signed_integer), integer_(static_cast<std::uint64_t>(number)) {}
  template <std::unsigned_integral T>
  Piece(T number) : kind_(Kind::unsigned_integer), integer_(number) {}
  Piece(char) = delete;  // It would print as a number.

  void append_to(std::string& out) const;

 private:
  enum class Kind : std::uint8_t { text, signed_integer, unsigned_integer, real };
  Kind kind_ = Kind::text;
  std::string_view text_;
  std::uint64_t integer_ = 0;
  double real_ = 0;
};

std::string concatenate(std::initializer_list<Piece> pieces);

// cat("antenna ", 5, " of ", count)
template <class... Parts>
std::string cat(const Parts&... parts) {
  return concatenate({Piece(parts)...});
}

// How many bytes the UTF-8 character at the start of `text` has; 0 if it is malformed.
std::size_t utf8_length(std::string_view text);

// Valid UTF-8 on one line: control characters, direction overrides and malformed bytes become \xNN.
std::string printable(std::string_view text);

// 'text', printable and shortened, for naming a user's input in a message.
std::string quote(std::string_view text);

// Copies into a C array, cut at a character's boundary and terminated.
void copy_text(std::span<char> target, std::string_view text);

// The text in a C array that may lack its terminator.
std::string_view array_text(std::span<const char> array);

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);

// The non-empty parts between any of the separators.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

// " (did you mean 'x'?)", or a list of the few there are, for the end of a message.
std::string suggest(std::string_view wrong, const std::vector<std::string>& known);

}  // namespace rfh
