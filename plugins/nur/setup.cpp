#include "setup.hpp"

#include <rfidhal/support/error.hpp>

namespace nur {
namespace {

constexpr std::uint8_t field_sizes[Setup::field_count] = {
    4, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 1, 4, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 4, 4, 4, 2, 32, 1, 1, 2};

}  // namespace

Setup Setup::parse(ByteReader in) {
  Setup setup;
  const std::uint32_t flags = in.u32();
  // Older firmware may repeat flags whose fields it does not have.
  for (unsigned bit = 0; bit < field_count && !in.empty(); ++bit) {
    if ((flags >> bit & 1U) != 0) {
      setup.fields_[bit] = to_bytes(in.bytes(field_sizes[bit]));
    }
  }
  return setup;
}

Bytes Setup::encode() const {
  ByteWriter out = payload().u32(flags());
  for (const Bytes& field : fields_) {
    out.bytes(field);
  }
  return out.take();
}

std::uint32_t Setup::flags() const {
  std::uint32_t present = 0;
  for (unsigned bit = 0; bit < field_count; ++bit) {
    present |= has(bit) ? 1U << bit : 0;
  }
  return present;
}

bool Setup::agrees_with(const Setup& other, std::uint32_t compared) const {
  // Operation flags 2 to 11 are the firmware's own, and may change without being set.
  constexpr std::uint32_t firmware_flags = 0x0FFC;
  compared &= flags() & other.flags();
  for (unsigned bit = 0; bit < field_count; ++bit) {
    if ((compared >> bit & 1U) != 0 &&
        (bit == operation_flags ? ((number(bit) ^ other.number(bit)) & ~firmware_flags) != 0
                                : fields_[bit] != other.fields_[bit])) {
      return false;
    }
  }
  return true;
}

Setup Setup::without(const Setup& other) const {
  Setup rest;
  for (unsigned bit = 0; bit < field_count; ++bit) {
    if (fields_[bit] != other.fields_[bit]) {
      rest.fields_[bit] = fields_[bit];
    }
  }
  return rest;
}

const Bytes& Setup::bytes(unsigned bit) const {
  if (!has(bit)) {
    fail(RFH_E_UNSUPPORTED, "this firmware's setup has no field ", bit);
  }
  return fields_[bit];
}

std::uint32_t Setup::number(unsigned bit) const {
  const Bytes& field = bytes(bit);
  return static_cast<std::uint32_t>(
      ByteReader(field, Endian::little).unsigned_of(field.size(), Endian::little));
}

Setup& Setup::set(unsigned bit, Bytes value) {
  fields_.at(bit) = std::move(value);
  return *this;
}

Setup& Setup::set(unsigned bit, std::uint32_t value) {
  return set(bit, payload().unsigned_of(field_sizes[bit], value, Endian::little).take());
}

}  // namespace nur
