#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::gen2 {
namespace {

struct TagError {
  std::uint8_t code;
  rfh_status status;
  const char* text;
};

constexpr TagError tag_errors[] = {
    {0x00, RFH_E_TAG, "the tag reports an error that it does not name"},
    {0x01, RFH_E_TAG, "the tag does not support that"},
    {0x02, RFH_E_PASSWORD, "the tag wants its access password, or a privilege, for that"},
    {0x03, RFH_E_OVERRUN, "the tag has no such memory"},
    {0x04, RFH_E_LOCKED, "that memory of the tag is locked"},
    {0x05, RFH_E_TAG, "the tag reports an error of its crypto suite"},
    {0x06, RFH_E_TAG, "the tag wants the command encapsulated"},
    {0x07, RFH_E_TAG, "the tag's response buffer overflowed"},
    {0x08, RFH_E_TAG, "the tag is in a security timeout"},
    {0x0B, RFH_E_LOW_POWER, "the tag has too little power (raise power_dbm, or move it closer)"},
    {0x0F, RFH_E_TAG, "the tag reports a non-specific error"}};

const TagError* find(std::uint8_t code) {
  for (const TagError& error : tag_errors) {
    if (error.code == code) {
      return &error;
    }
  }
  return nullptr;
}

}  // namespace

LockBits lock_bits(const rfh_locks& locks) {
  unsigned mask = 0;
  unsigned action = 0;
  for (const std::uint32_t lock :
       {locks.kill_password, locks.access_password, locks.epc, locks.tid, locks.user}) {
    const bool locked = lock == RFH_LOCK_LOCK || lock == RFH_LOCK_PERMALOCK;
    const bool for_ever = lock == RFH_LOCK_PERMAUNLOCK || lock == RFH_LOCK_PERMALOCK;
    mask = mask << 2U | (lock == RFH_LOCK_KEEP ? 0U : 3U);
    action = action << 2U | (locked ? 2U : 0U) | (for_ever ? 1U : 0U);
  }
  return {static_cast<std::uint16_t>(mask), static_cast<std::uint16_t>(action)};
}

rfh_status tag_error_status(std::uint8_t code) {
  const TagError* const error = find(code);
  return error != nullptr ? error->status : RFH_E_TAG;
}

std::string tag_error_text(std::uint8_t code) {
  const TagError* const error = find(code);
  return error != nullptr ? error->text : "the tag reports the error " + hex_number(code);
}

}  // namespace rfh::gen2
