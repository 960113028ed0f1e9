#include <algorithm>
#include <rfidhal/emulator/tag.hpp>
#include <rfidhal/kit/checksum.hpp>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::emulator {
namespace {

// In the order of Gen2's lock bits, from the highest.
constexpr const char* areas[] = {"kill_password", "access_password", "epc", "tid", "user"};
// By an area's two lock bits.
constexpr const char* lock_names[] = {"unlock", "permaunlock", "lock", "permalock"};

constexpr unsigned lock_shift(unsigned area) {
  return 8 - 2 * area;
}

// The reserved bank is two areas, of two words each.
unsigned area_of(std::uint32_t bank, std::size_t word) {
  return bank == RFH_BANK_RESERVED ? static_cast<unsigned>(word / 2) : bank + 1;
}

std::uint16_t locks_from(const Value& locks) {
  unsigned bits = 0;
  for (unsigned area = 0; area < std::size(areas); ++area) {
    const bool is_tid = area == area_of(RFH_BANK_TID, 0);
    const std::string name = locks[areas[area]].text_or(is_tid ? "permalock" : "unlock");
    const auto state = std::find(std::begin(lock_names), std::end(lock_names), name) - lock_names;
    bits |= static_cast<unsigned>(state) << lock_shift(area);
  }
  return static_cast<std::uint16_t>(bits);
}

Bytes epc_bank_from(const Value& entry) {
  const Bytes epc = entry["epc"].as_bytes();
  const Bytes given_pc = entry.has("pc") ? entry["pc"].as_bytes() : Bytes(2);
  const std::size_t pc = (ByteReader(given_pc, Endian::big).u16() & 0x07FFU) |
                         epc.size() / 2 << 11U | (entry.has("xpc") ? gen2::pc_has_xpc : 0U);
  const std::size_t capacity = 2 * static_cast<std::size_t>(entry["epc_words"].int_or(31));
  ByteWriter bank(Endian::big);
  return bank.u16(0).u16(pc).bytes(epc).zeros(std::max(capacity, epc.size()) - epc.size()).take();
}

}  // namespace

std::uint8_t error_code(Outcome outcome) {
  switch (outcome) {
    case Outcome::overrun:
      return 0x03;
    case Outcome::locked:
      return 0x04;
    case Outcome::low_power:
      return 0x0B;
    default:
      return 0x00;
  }
}

Tag::Tag(const Value& entry, std::size_t number, Micros added_at, std::shared_ptr<Air> air)
    : custom(entry["custom"]),
      locks_(locks_from(entry["locks"])),
      killed_(entry["killed"].is_true()),
      min_power_dbm_(entry.has("min_power_dbm") ? entry["min_power_dbm"].as_number() : -1000),
      weak_(entry["weak"].is_true()),
      enters_at_(added_at + Millis{entry["enter_ms"].int_or(0)}),
      leaves_at_(entry.has("leave_ms") ? added_at + Millis{entry["leave_ms"].as_int()}
                                       : Micros::max()),
      spread_(static_cast<double>(number * 37 % 100) / 100),
      air_(std::move(air)) {
  banks_[RFH_BANK_RESERVED] = parse_hex(entry["kill_password"].text_or("00000000") +
                                        entry["access_password"].text_or("00000000"));
  banks_[RFH_BANK_EPC] = epc_bank_from(entry);
  banks_[RFH_BANK_TID] = entry.has("tid")
                             ? entry["tid"].as_bytes()
                             : ByteWriter(Endian::big).u64(0xE28011602000745A).u32(number).take();
  banks_[RFH_BANK_USER] = entry.has("user") ? entry["user"].as_bytes() : Bytes(128);
  store_crc();
  permalocked_blocks_.resize((banks_[RFH_BANK_USER].size() / 2 + block_words - 1) / block_words);
  for (const Value& block : entry["permalocked_blocks"].items()) {
    if (block.as_uint() >= permalocked_blocks_.size()) {
      fail(RFH_E_RANGE, "its user memory has no block ", block.as_int());
    }
    permalocked_blocks_[block.as_uint()] = true;
  }
  if (entry.has("xpc")) {
    const Bytes word = entry["xpc"].as_bytes();
    xpc_ = ByteReader(word, Endian::big).u16();
  }
  if (entry.has("leave_after_words")) {
    leave_after_words_ = entry["leave_after_words"].as_uint();
  }
  for (const Value& antenna : entry["antennas"].items()) {
    antennas_.push_back(antenna.as_uint());
  }
  if (!entry.has("antennas")) {
    antennas_.push_back(1);
  }
  for (const Value& level : entry["rssi_dbm"].items()) {
    rssi_dbm_.push_back(level.as_number());
  }
  if (rssi_dbm_.size() > 1 && rssi_dbm_.size() != antennas_.size()) {
    fail(RFH_E_ARGUMENT, "rssi_dbm must be one number, or one for each of its antennas");
  }
  rssi_dbm_.resize(std::max<std::size_t>(antennas_.size(), 1),
                   rssi_dbm_.empty() ? -52 : rssi_dbm_[0]);
}

std::uint16_t Tag::crc() const {
  return ByteReader(banks_[RFH_BANK_EPC], Endian::big).u16();
}

std::uint16_t Tag::pc() const {
  return ByteReader(ByteView(banks_[RFH_BANK_EPC]).subspan(2), Endian::big).u16();
}

ByteView Tag::epc() const {
  const ByteView stored = ByteView(banks_[RFH_BANK_EPC]).subspan(4);
  return stored.first(std::min(stored.size(), gen2::epc_bytes(pc())));
}

void Tag::store_crc() {
  Bytes& bank = banks_[RFH_BANK_EPC];
  const std::uint16_t sum = crc16_genibus(ByteView(bank).subspan(2, 2 + epc().size()));
  bank[0] = static_cast<std::uint8_t>(sum >> 8U);
  bank[1] = static_cast<std::uint8_t>(sum);
}

bool Tag::matches(std::uint32_t bank, std::size_t bit, ByteView mask, std::size_t bits) const {
  // Gen2 does not let Select look at the passwords.
  return bank != RFH_BANK_RESERVED && bank < banks_.size() &&
         bits_match(banks_[bank], bit, mask, bits);
}

// A level has faded on both ways, and the power that reaches the tag on one.
bool Tag::answers(unsigned antenna, double power_dbm, Micros now) const {
  return !killed_ && !left_ && now >= enters_at_ && now < leaves_at_ &&
         power_dbm + fade_db / 2 >= min_power_dbm_ &&
         std::find(antennas_.begin(), antennas_.end(), antenna) != antennas_.end();
}

double Tag::rssi_dbm(unsigned antenna) const {
  const auto found = std::find(antennas_.begin(), antennas_.end(), antenna);
  const auto index = found == antennas_.end() ? 0 : found - antennas_.begin();
  return std::clamp(rssi_dbm_[static_cast<std::size_t>(index)] + fade_db, -120.0, 0.0);
}

std::uint32_t Tag::stored_password(std::size_t index) const {
  return ByteReader(ByteView(banks_[RFH_BANK_RESERVED]).subspan(4 * index), Endian::big).u32();
}

bool Tag::secured(std::uint32_t password) const {
  return password == stored_password(1);
}

Outcome Tag::access(std::uint32_t password) const {
  if (killed_ || left_) {
    return Outcome::gone;
  }
  return password == 0 || secured(password) ? Outcome::ok : Outcome::wrong_password;
}

bool Tag::is_locked(unsigned area, std::uint32_t password) const {
  const unsigned state = locks_ >> lock_shift(area) & 3U;
  return state == 3 || (state == 2 && !secured(password));
}

ReadResult Tag::read(std::uint32_t password, std::uint32_t bank, std::size_t word,
                     std::size_t words) const {
  if (const Outcome outcome = access(password); outcome != Outcome::ok) {
    return {outcome, {}};
  }
  const std::size_t size = bank < banks_.size() ? banks_[bank].size() / 2 : 0;
  if (word >= size || words > size - word) {
    return {Outcome::overrun, {}};
  }
  words = words == 0 ? size - word : words;
  if (bank == RFH_BANK_RESERVED && (is_locked(area_of(bank, word), password) ||
                                    is_locked(area_of(bank, word + words - 1), password))) {
    return {Outcome::locked, {}};
  }
  return {Outcome::ok, to_bytes(ByteView(banks_[bank]).subspan(2 * word, 2 * words))};
}

Outcome Tag::writable(std::uint32_t password, std::uint32_t bank, std::size_t word) const {
  if (bank >= banks_.size() || word >= banks_[bank].size() / 2) {
    return Outcome::overrun;
  }
  if (is_locked(area_of(bank, word), password) ||
      (bank == RFH_BANK_USER && permalocked_blocks_[word / block_words])) {
    return Outcome::locked;
  }
  return weak_ ? Outcome::low_power : Outcome::ok;
}

// The answer to a change that was made.
Outcome Tag::confirm() {
  return air_ && air_->loses_confirmation() ? Outcome::gone : Outcome::ok;
}

WriteResult Tag::write(std::uint32_t password, std::uint32_t bank, std::size_t word,
                       ByteView data) {
  WriteResult result{access(password), 0};
  // The tag stays secured while its own access password is rewritten.
  const bool was_secured = secured(password);
  for (; result.outcome == Outcome::ok && 2 * result.words + 1 < data.size(); ++result.words) {
    if (leave_after_words_ == 0) {
      left_ = true;
      return {Outcome::gone, result.words};
    }
    const std::size_t at = word + result.words;
    const ByteView value = data.subspan(2 * result.words, 2);
    result.outcome = writable(was_secured ? stored_password(1) : password, bank, at);
    if (result.outcome == Outcome::ok && bank == RFH_BANK_EPC && at == 1 &&
        4 + gen2::epc_bytes(ByteReader(value, Endian::big).u16()) > banks_[bank].size()) {
      result.outcome = Outcome::overrun;
    }
    if (result.outcome != Outcome::ok) {
      break;
    }
    std::copy(value.begin(), value.end(), &banks_[bank][2 * at]);
    store_crc();
    ++changes_;
    if (leave_after_words_) {
      --*leave_after_words_;
    }
  }
  if (result.outcome == Outcome::ok && result.words > 0 && confirm() != Outcome::ok) {
    return {Outcome::gone, result.words - 1};
  }
  return result;
}

Outcome Tag::lock(std::uint32_t password, std::uint16_t mask, std::uint16_t action) {
  if (const Outcome outcome = access(password); outcome != Outcome::ok || !secured(password)) {
    return outcome == Outcome::ok ? Outcome::wrong_password : outcome;
  }
  const auto wanted = static_cast<std::uint16_t>(((locks_ & ~mask) | (action & mask)) & 0x3FF);
  const unsigned permanent = locks_ & 0x155U;
  if (((wanted ^ locks_) & (permanent | permanent << 1U)) != 0) {
    return Outcome::locked;
  }
  if (weak_) {
    return Outcome::low_power;
  }
  locks_ = wanted;
  ++changes_;
  return confirm();
}

Outcome Tag::kill(std::uint32_t kill_password) {
  if (killed_ || left_) {
    return Outcome::gone;
  }
  if (stored_password(0) == 0) {
    return Outcome::refused;
  }
  if (kill_password != stored_password(0)) {
    return air_ && air_->real() ? Outcome::gone : Outcome::wrong_password;
  }
  if (weak_) {
    return Outcome::low_power;
  }
  killed_ = true;
  ++changes_;
  return confirm();
}

Outcome Tag::block_permalock(std::uint32_t password, std::size_t first_group, ByteView mask) {
  const Outcome outcome = block_permalock_status(password, first_group, mask.size() / 2).outcome;
  if (outcome != Outcome::ok || weak_) {
    return outcome == Outcome::ok ? Outcome::low_power : outcome;
  }
  std::vector<bool> locked = permalocked_blocks_;
  for (std::size_t bit = 0; bit < mask.size() * 8; ++bit) {
    if ((mask[bit / 8] & 0x80U >> (bit % 8)) != 0) {
      if (16 * first_group + bit >= locked.size()) {
        return Outcome::overrun;
      }
      locked[16 * first_group + bit] = true;
    }
  }
  permalocked_blocks_ = locked;
  ++changes_;
  return confirm();
}

ReadResult Tag::block_permalock_status(std::uint32_t password, std::size_t first_group,
                                       std::size_t groups) const {
  if (const Outcome outcome = access(password); outcome != Outcome::ok || !secured(password)) {
    return {outcome == Outcome::ok ? Outcome::wrong_password : outcome, {}};
  }
  const std::size_t known = (permalocked_blocks_.size() + 15) / 16;
  if (groups == 0 || first_group >= known || groups > known - first_group) {
    return {Outcome::overrun, {}};
  }
  Bytes mask(2 * groups);
  for (std::size_t bit = 0; bit < 16 * groups; ++bit) {
    const std::size_t block = 16 * first_group + bit;
    if (block < permalocked_blocks_.size() && permalocked_blocks_[block]) {
      mask[bit / 8] |= static_cast<std::uint8_t>(0x80U >> (bit % 8));
    }
  }
  return {Outcome::ok, mask};
}

Value Tag::describe() const {
  Value locks;
  for (unsigned area = 0; area < std::size(areas); ++area) {
    locks.set(areas[area], lock_names[locks_ >> lock_shift(area) & 3U]);
  }
  Value blocks = Value::list();
  for (std::size_t block = 0; block < permalocked_blocks_.size(); ++block) {
    if (permalocked_blocks_[block]) {
      blocks.push(block);
    }
  }
  const ByteView passwords = banks_[RFH_BANK_RESERVED];
  Value out;
  out.set("epc", epc()).set("pc", hex_number(pc(), 4).substr(2)).set("tid", tid());
  out.set("user", banks_[RFH_BANK_USER]).set("kill_password", passwords.first(4));
  out.set("access_password", passwords.last(4)).set("locks", locks);
  out.set("permalocked_blocks", blocks).set("killed", killed_);
  if (!custom.is_null()) {
    out.set("custom", custom);
  }
  return out;
}

}  // namespace rfh::emulator
