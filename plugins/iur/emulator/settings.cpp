// The configuration blocks (section 5), and the commands that reach them (6.5 to 6.7, 7.11).
#include <algorithm>
#include <utility>

#include "emulator.hpp"

namespace rfh::iur::sim {
namespace {

constexpr unsigned in_eeprom = 0x80;
constexpr unsigned all_pages = 0x40;

struct Default {
  unsigned number;
  Page page;
};

// The pages that are not listed are reserved.
constexpr Default factory[] = {
    {0, {}},
    {1, {0x00, 0x00, 0x08, 0x01, 0x00, 0x00, 0x01, 0x2C, 0x00, 0x00, 0x00, 0x02, 0x95, 0x00}},
    {2, {0xAA, 0xAB}},
    {3, {0x00, 0x10, 0x19, 0x06}},
    {4, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x01}},
    {5, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x02, 0x04}},
    {9, {}},
    {10, {0x00, 0x00, 0x00, 0x05, 0x00, 0x05}},
    {11, {0x31, 0x00, 0x02, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00, 0x04}},
    {12, {0x00, 0x37, 0x01, 0x00, 0x00, 0x01}},
    {13, {0x02, 0x20, 0x2C, 0x01, 0x0D}},
    {15, {}},
    {16, {0x00, 0x00, 0x00, 0x50, 0x00, 0x50, 0x00, 0x50, 0x00, 0x50}},
    {20, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x19, 0x19, 0x19}},
    {22, {0x00, 0x01, 0x00, 0x10, 0x30}},
    {23, {}},
    {24, {0x00, 0x01, 0x00, 0x10, 0x30}},
    {25, {}},
    {26, {0x00, 0x01, 0x00, 0x10, 0x30}},
    {27, {}},
    {33, {}},
    {34, {}},
    {40, {0xC0, 0xA8, 0x0A, 0x0A, 0x00, 0x00, 0x00, 0x00, 0x27, 0x11}},
    {41, {0xFF, 0xFF, 0x00, 0x00, 0x01, 0x02, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x05}},
    {47, {0, 0, 0, 0, 0, 0, 0, 0, 0x11, 0xA3, 0x19, 0x19, 0x22, 0x3C}},
    {49, {0, 0, 0, 0, 0, 0, 0x02, 0, 0, 0, 0, 0, 0, 0x05}},
    {63, {}}};

void put_word(Page& page, std::size_t at, std::uint32_t word) {
  page.at(at) = static_cast<std::uint8_t>(word >> 8U);
  page.at(at + 1) = static_cast<std::uint8_t>(word);
}

std::uint32_t reader_id(const Page& passwords) {
  return ByteReader(passwords, Endian::big).u32();
}

// Its place in CFG_ACCESS, which has one bit for each page up to 21, and then for groups.
unsigned access_bit(unsigned number) {
  if (number < 22) {
    return number;
  }
  return number == 63 ? 27 : 20 + number / 10;
}

}  // namespace

Configuration::Configuration(const Value& options)
    : region_locked_(options["region_locked"].is_true()),
      hides_cfg0_(options["hide_cfg0"].is_true()) {
  for (const Default& entry : factory) {
    eeprom_.at(entry.number) = entry.page;
  }
  const std::string mode = options["mode"].as_text();
  if (mode == "scan") {
    eeprom_[1][11] = 0x00;  // RS232 in place of USB.
    eeprom_[1][13] = 0x01;
  } else if (mode != "host") {
    eeprom_[1][13] = mode == "buffered" ? 0x80 : 0xC0;
  }
  if (options.has("valid_ms") || mode != "host") {
    put_word(eeprom_[12], 0, static_cast<std::uint32_t>(options["valid_ms"].int_or(100) / 100));
  }
  if (options["rssi"].is_true()) {
    put_word(eeprom_[11], 0, 0xA110);
  }
  if (mode == "notification") {
    eeprom_[49][0] = options["acknowledge"].is_true() ? 0x80 : 0x00;
    eeprom_[49][4] = options["keepalive_s"] != 0 ? 0x01 : 0x00;
    put_word(eeprom_[49], 5, options["keepalive_s"].as_uint());
    eeprom_[49][13] = static_cast<std::uint8_t>(options["hold_s"].as_uint());
  }
  if (options.has("password")) {
    std::ranges::copy(options["password"].as_bytes(), eeprom_[0].begin());
    put_word(eeprom_[0], 8, 0xFFFF);
    put_word(eeprom_[0], 10, 0xFF0F);
  }
  restart();
}

void Configuration::restart() {
  ram_ = at_start_ = eeprom_;
  logged_in_ = false;
}

void Configuration::remember_request(std::uint8_t command) {
  previous_command_ = std::exchange(command_, command);
}

bool Configuration::exists(unsigned page) {
  return std::ranges::count(factory, page, &Default::number) != 0;
}

bool Configuration::needs_login(unsigned number) const {
  const unsigned bit = access_bit(number);
  return reader_id(at_start_[0]) != 0 && !logged_in_ &&
         (number == 0 || (at_start_[0].at(8 + bit / 8) >> (bit % 8) & 1U) != 0);
}

bool Configuration::plausible(unsigned number, const Page& wanted) const {
  const auto power_fits = [](unsigned level, unsigned region) {
    const unsigned in_japan = region == 0x54 ? 0x19 : 0x23;
    return level >= 0x10 && level <= (region == 0x56 ? 0x14 : in_japan);
  };
  switch (number) {
    case 1:
      return wanted[0] != 0xFF && wanted[2] >= 0x05 && wanted[2] <= 0x0A && wanted[3] <= 0x02 &&
             (wanted[13] <= 0x01 || wanted[13] == 0x80 || wanted[13] == 0xC0);
    case 3:
      return wanted[0] == 0 && (wanted[1] & ~0x10U) == 0 && power_fits(wanted[2], wanted[3]) &&
             (!region_locked_ || wanted[3] == ram_[3][3]);
    case 11: {
      const bool antenna_twice = (wanted[0] & 0x90U) == 0x90 && (wanted[1] & 0x10U) != 0;
      return !antenna_twice && wanted[4] == 0 && wanted[8] == 0 && wanted[9] <= 0x20;
    }
    case 20:
      return std::all_of(&wanted[10], &wanted[13],
                         [&](unsigned level) { return power_fits(level, ram_[3][3]); });
    default:
      return true;
  }
}

Status Configuration::read(ByteReader& in, ByteWriter& out) const {
  const unsigned address = in.u8();
  expect_end(in);
  const unsigned number = address % 64;
  if (!exists(number)) {
    return read_protect;
  }
  if (needs_login(number)) {
    return login_request;
  }
  Page shown = ((address & in_eeprom) != 0 ? eeprom_ : ram_).at(number);
  if (number == 0) {
    std::fill_n(shown.begin(), hides_cfg0_ ? shown.size() : 4, 0);
  }
  out.bytes(shown);
  return ok;
}

Status Configuration::write(ByteReader& in) {
  const unsigned address = in.u8();
  Page wanted{};
  std::ranges::copy(in.bytes(wanted.size()), wanted.begin());
  expect_end(in);
  const unsigned number = address % 64;
  if (!exists(number)) {
    return write_protect;
  }
  const bool needs_fresh_login = number == 0 && hides_cfg0_ && reader_id(at_start_[0]) != 0;
  if (needs_login(number) || (needs_fresh_login && previous_command_ != 0xA0)) {
    return login_request;
  }
  if (!plausible(number, wanted)) {
    return range_error;
  }
  ram_.at(number) = wanted;
  if ((address & in_eeprom) != 0) {
    eeprom_.at(number) = wanted;
  }
  return ok;
}

Status Configuration::reset(ByteReader& in) {
  const unsigned address = in.u8();
  expect_end(in);
  const bool all = (address & all_pages) != 0;
  const unsigned number = address % 64;
  if (!all && (number == 0 || !exists(number))) {
    return write_protect;
  }
  if (!all && needs_login(number)) {
    return login_request;
  }
  for (Default entry : factory) {
    if (entry.number == 0 || needs_login(entry.number) || (!all && entry.number != number)) {
      continue;
    }
    if (entry.number == 3 && region_locked_) {
      entry.page[3] = ram_[3][3];
    }
    ram_.at(entry.number) = entry.page;
    if ((address & in_eeprom) != 0) {
      eeprom_.at(entry.number) = entry.page;
    }
  }
  return ok;
}

Status Configuration::log_in(ByteReader& in) {
  const std::uint32_t given = in.u32();
  expect_end(in);
  logged_in_ = reader_id(at_start_[0]) == 0 || given == reader_id(at_start_[0]);
  return logged_in_ ? ok : login_error;
}

}  // namespace rfh::iur::sim
