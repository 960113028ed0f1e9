#include "runtime/gs1/codec.hpp"

#include <algorithm>
#include <charconv>
#include <rfidhal/support/error.hpp>

namespace rfh::runtime::gs1 {
namespace {

// Past the end it reads zeros, and `position` tells that it did.
class BitReader {
 public:
  explicit BitReader(ByteView bytes) : bytes_(bytes) {}

  std::uint64_t take(unsigned bits) {
    std::uint64_t value = 0;
    for (; bits > 0; --bits, ++position_) {
      const unsigned byte = position_ / 8 < bytes_.size() ? bytes_[position_ / 8] : 0U;
      value = value << 1U | (byte >> (7 - position_ % 8) & 1U);
    }
    return value;
  }
  bool take_zeros(std::size_t bits) {
    bool zeros = true;
    for (; bits > 0; --bits) {
      zeros = take(1) == 0 && zeros;
    }
    return zeros;
  }
  [[nodiscard]] std::size_t position() const { return position_; }

 private:
  ByteView bytes_;
  std::size_t position_ = 0;
};

class BitWriter {
 public:
  void put(std::uint64_t value, unsigned bits) {
    for (; bits > 0; --bits, ++position_) {
      if (position_ % 16 == 0) {
        bytes_.resize(bytes_.size() + 2);
      }
      if (bits <= 64 && (value >> (bits - 1) & 1U) != 0) {
        bytes_[position_ / 8] |= static_cast<std::uint8_t>(0x80U >> position_ % 8);
      }
    }
  }
  Bytes words() { return std::move(bytes_); }

 private:
  Bytes bytes_;
  std::size_t position_ = 0;
};

// What the text of a field may be.
struct Rule {
  std::string_view characters;
  std::string_view characters_in_words;
  unsigned min_length;
};

Rule rule_of(const Field& field) {
  constexpr std::string_view digits = "0123456789";
  constexpr std::string_view six_bit = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-/#";
  switch (field.coding) {
    case Coding::digits:
      return {digits, "digits", field.length};
    case Coding::text:
      return {"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!\"%&'()*+,-./:;<=>?_",
              "letters, digits and !\"%&'()*+,-./:;<=>?_", 1};
    case Coding::cage:
      return {"0123456789ABCDEFGHJKLMNPQRSTUVWXYZ", "digits and capitals other than I and O", 5};
    case Coding::cpi_part:
      return {six_bit, "digits, capitals, -, / and #", 1};
    case Coding::adi_part:
      return {six_bit.substr(0, six_bit.size() - 1), "digits, capitals, - and /", 0};
    case Coding::adi_serial:
      return {six_bit.substr(0, six_bit.size() - 1), "digits, capitals, - and /, after a # or not",
              1};
    default:
      return {digits, "digits", 1};
  }
}

// Why `text` cannot be this field; empty if it can.
std::string fault_in(const Field& field, std::string_view text) {
  const Rule rule = rule_of(field);
  const bool marked = field.coding == Coding::adi_serial && text.size() > 1 && text[0] == '#';
  if (text.find_first_not_of(rule.characters, marked ? 1 : 0) != std::string_view::npos) {
    return cat("may hold only ", rule.characters_in_words);
  }
  if (text.size() < rule.min_length || text.size() > field.length) {
    return rule.min_length == field.length
               ? cat("must have ", field.length, " digits")
               : cat("must have ", rule.min_length, " to ", field.length, " characters");
  }
  if (field.coding == Coding::integer && text.size() > 1 && text[0] == '0') {
    return "cannot begin with 0";
  }
  return {};
}

// The first of a partitioned scheme's own fields, less what the company prefix takes.
Field after_prefix(Field field, const Field& prefix) {
  field.bits -= std::min(field.bits, prefix.bits);
  field.length -= prefix.length;
  return field;
}

std::vector<Field> layout_of(const Scheme& scheme, std::size_t partition) {
  std::vector<Field> fields;
  fields.reserve(scheme.fields.size() + 1);
  if (scheme.partitioned) {
    fields.push_back(company_prefix_by_partition.at(partition));
  }
  for (const Field& field : scheme.fields) {
    if (!field.name.empty()) {
      const bool shares = scheme.partitioned && fields.size() == 1;
      fields.push_back(shares ? after_prefix(field, fields[0]) : field);
    }
  }
  return fields;
}

// A character of 6 bits is the low bits of its ASCII code.
char take_character(BitReader& bits, unsigned width) {
  const std::uint64_t code = bits.take(width);
  return static_cast<char>(width == 6 && code > 0 && code < 0x20 ? code | 0x40U : code);
}

std::string take_characters(BitReader& bits, unsigned width, unsigned count) {
  std::string text;
  for (; count > 0; --count) {
    text += take_character(bits, width);
  }
  return text;
}

// The text may still break the field's rule.
std::optional<std::string> take_field(BitReader& bits, const Field& field) {
  std::string text;
  switch (field.coding) {
    case Coding::integer:
      return std::to_string(bits.take(field.bits));
    case Coding::digits:
      if (const std::uint64_t number = bits.take(field.bits); number != 0) {
        text = std::to_string(number);
      }
      return text.insert(0, field.length - std::min<std::size_t>(field.length, text.size()), '0');
    case Coding::digit_string:
      text = std::to_string(bits.take(field.bits));
      return text[0] == '1' ? std::optional(text.substr(1)) : std::nullopt;
    case Coding::text:
      text = take_characters(bits, 7, field.bits / 7);
      text.erase(text.find_last_not_of('\0') + 1);
      return bits.take_zeros(field.bits % 7) ? std::optional(text) : std::nullopt;
    case Coding::cage:
      text = take_characters(bits, field.bits / field.length, field.length);
      return text.substr(text[0] == ' ' ? 1 : 0);
    default:
      while (const char next = take_character(bits, 6)) {
        text += next;
      }
      return text;
  }
}

void put_characters(BitWriter& bits, std::string_view text, unsigned width) {
  for (const char character : text) {
    bits.put(static_cast<std::uint8_t>(character), width);
  }
}

// `text` keeps the field's rule.
void put_field(BitWriter& bits, const Scheme& scheme, const Field& field, const std::string& text) {
  switch (field.coding) {
    case Coding::integer:
    case Coding::digits:
    case Coding::digit_string: {
      const std::string digits = field.coding == Coding::digit_string ? "1" + text : text;
      std::uint64_t number = 0;  // 19 digits always fit.
      std::from_chars(digits.data(), digits.data() + digits.size(), number);
      if (number >> field.bits != 0) {
        fail(RFH_E_RANGE, "the ", field.name, " ", quote(text), " is too large for ", scheme.name,
             ", which holds up to ", (std::uint64_t{1} << field.bits) - 1);
      }
      return bits.put(number, field.bits);
    }
    case Coding::text:
      put_characters(bits, text, 7);
      return bits.put(0, field.bits - 7 * static_cast<unsigned>(text.size()));
    case Coding::cage:
      return put_characters(bits, std::string(field.length - text.size(), ' ') + text,
                            field.bits / field.length);
    default:
      put_characters(bits, text, 6);
      return bits.put(0, 6);
  }
}

std::size_t partition_of(const std::string& company_prefix) {
  for (std::size_t partition = 0; partition < company_prefix_by_partition.size(); ++partition) {
    if (company_prefix_by_partition[partition].length == company_prefix.size()) {
      return partition;
    }
  }
  fail(RFH_E_ARGUMENT, "the company prefix ", quote(company_prefix), " must have 6 to 12 digits");
}

}  // namespace

std::vector<std::string> part_names(const Scheme& scheme) {
  std::vector<std::string> names;
  for (const Field& field : layout_of(scheme, 0)) {
    if (field.coding != Coding::reserved) {
      names.emplace_back(field.name);
    }
  }
  return names;
}

std::optional<Identity> decode(ByteView epc) {
  BitReader bits(epc);
  const std::uint64_t header = bits.take(header_bits);
  const auto* scheme = std::find_if(schemes.begin(), schemes.end(),
                                    [&](const Scheme& each) { return each.header == header; });
  if (scheme == schemes.end()) {
    return std::nullopt;
  }
  Identity identity{scheme, bits.take(scheme->filter_bits), {}};
  const std::uint64_t partition = scheme->partitioned ? bits.take(partition_bits) : 0;
  if (partition >= company_prefix_by_partition.size()) {
    return std::nullopt;
  }
  for (const Field& field : layout_of(*scheme, partition)) {
    if (field.coding == Coding::reserved) {
      if (!bits.take_zeros(field.bits)) {
        return std::nullopt;
      }
      continue;
    }
    std::optional<std::string> text = take_field(bits, field);
    if (!text || !fault_in(field, *text).empty()) {
      return std::nullopt;
    }
    identity.parts.push_back(std::move(*text));
  }
  // Only zeros may follow, up to the end of the word: a longer EPC is another tag's.
  const std::size_t used = bits.position();
  if (used > 8 * epc.size() || epc.size() > (used + 15) / 16 * 2 ||
      !bits.take_zeros(8 * epc.size() - used)) {
    return std::nullopt;
  }
  return identity;
}

Bytes encode(const Identity& identity) {
  const Scheme& scheme = *identity.scheme;
  BitWriter bits;
  bits.put(scheme.header, header_bits);
  if (scheme.filter_bits > 0 && identity.filter >> scheme.filter_bits != 0) {
    fail(RFH_E_RANGE, "the filter of ", scheme.name, " is 0 to ", (1U << scheme.filter_bits) - 1,
         ", not ", identity.filter);
  }
  bits.put(identity.filter, scheme.filter_bits);
  const std::size_t partition = scheme.partitioned ? partition_of(identity.parts.at(0)) : 0;
  bits.put(partition, scheme.partitioned ? partition_bits : 0);

  std::size_t next_part = 0;
  for (const Field& field : layout_of(scheme, partition)) {
    if (field.coding == Coding::reserved) {
      bits.put(0, field.bits);
      continue;
    }
    const std::string& text = identity.parts.at(next_part++);
    if (const std::string fault = fault_in(field, text); !fault.empty()) {
      fail(RFH_E_ARGUMENT, "in ", scheme.name, ", the ", field.name, " ", quote(text), " ", fault);
    }
    put_field(bits, scheme, field, text);
  }
  return bits.words();
}

}  // namespace rfh::runtime::gs1
