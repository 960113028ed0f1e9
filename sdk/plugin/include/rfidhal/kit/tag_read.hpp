#pragma once

#include <rfidhal/plugin.h>

#include <cstring>
#include <rfidhal/support/bytes.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh {

// Builds an rfh_tag, and keeps its mask of present fields true.
class TagRead {
 public:
  TagRead() = default;

  // More than 62 bytes is RFH_E_PROTOCOL.
  TagRead& epc(ByteView bytes) {
    tag_.epc_size = copy(tag_.epc, bytes, "an EPC");
    return *this;
  }
  // More than 64 bytes is RFH_E_PROTOCOL.
  TagRead& data(ByteView bytes) {
    return set(tag_.data_size, copy(tag_.data, bytes, "read data"), RFH_TAG_HAS_DATA);
  }
  TagRead& no_data() {
    std::memset(tag_.data, 0, sizeof tag_.data);
    tag_.data_size = tag_.data_bank = 0;
    tag_.fields &= ~(RFH_TAG_HAS_DATA | RFH_TAG_HAS_DATA_BANK);
    return *this;
  }
  // See RFH_READ_IS_TWIN.
  TagRead& twin() {
    tag_.fields |= RFH_READ_IS_TWIN;
    return *this;
  }
  TagRead& data_bank(std::uint32_t bank) {
    return set(tag_.data_bank, bank, RFH_TAG_HAS_DATA_BANK);
  }
  TagRead& pc(std::uint16_t word) { return set(tag_.pc, word, RFH_TAG_HAS_PC); }
  TagRead& xpc(std::uint16_t word) { return set(tag_.xpc, word, RFH_TAG_HAS_XPC); }
  // From 1.
  TagRead& antenna(unsigned number) { return set(tag_.antenna, number, RFH_TAG_HAS_ANTENNA); }
  TagRead& rssi_tenth_dbm(int level) { return set(tag_.rssi_tenth_dbm, level, RFH_TAG_HAS_RSSI); }
  TagRead& rssi_dbm(int level) { return rssi_tenth_dbm(10 * level); }
  TagRead& rssi_iq_db(std::uint8_t i, std::uint8_t q) {
    tag_.rssi_i_db = i;
    return set(tag_.rssi_q_db, q, RFH_TAG_HAS_RSSI_IQ);
  }
  // For a signal strength with no unit. Larger must be stronger: negate a number that is not.
  TagRead& rssi_raw(std::int32_t level) { return set(tag_.rssi_raw, level, RFH_TAG_HAS_RSSI_RAW); }
  TagRead& frequency_khz(std::uint32_t khz) {
    return set(tag_.frequency_khz, khz, RFH_TAG_HAS_FREQUENCY);
  }
  TagRead& phase_tenth_deg(unsigned angle) {
    return set(tag_.phase_tenth_deg, angle, RFH_TAG_HAS_PHASE);
  }
  TagRead& reader_time_us(std::int64_t time) {
    return set(tag_.reader_time_us, time, RFH_TAG_HAS_READER_TIME);
  }

  [[nodiscard]] ByteView epc() const { return {tag_.epc, tag_.epc_size}; }
  [[nodiscard]] ByteView data() const { return {tag_.data, tag_.data_size}; }
  [[nodiscard]] const rfh_tag& tag() const { return tag_; }

 private:
  friend class Host;

  template <class Member, class Number>
  TagRead& set(Member& member, Number value, std::uint32_t present) {
    member = static_cast<Member>(value);
    tag_.fields |= present;
    return *this;
  }

  // Both are out of line for speed. Where GCC sees the zeros or the bound, it uses x86 string
  // instructions, whose start costs as much as the rest of decoding a read.
  static const rfh_tag blank;
  static std::uint8_t copy(std::span<std::uint8_t> to, ByteView from, const char* what);

  rfh_tag tag_ = blank;
};

}  // namespace rfh
