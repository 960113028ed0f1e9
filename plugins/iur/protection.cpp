// CFG0: the reader's password, and the blocks that need it (5.1).
//
// The block is write-only, so a write of one half must state the other from what the driver knows.
#include "driver.hpp"
#include "setting_rows.hpp"

namespace rfh::iur {
namespace {

constexpr BitField password_place{0, 0, 0, 32};
constexpr BitField protection_place{0, 8, 0, 32};

constexpr Setting password_setting = {
    .field = fields::password("iur.password")
                 .about("Protects the configuration after iur.reset; 0: none"),
    .manual = "CFG0 READER-ID",
    .example = R"("11223344")",
    .storage = Storage::permanent,
    .restore = false};

// The manual counts each byte's bits from 1, which is taken for the lowest.
constexpr Setting protection_setting = {
    .field = fields::u32("iur.protected_blocks")
                 .flags("24=0 1 2 3 4 5 6 7 16=8 9 10 11 12 13 14 15 8=16 17 18 19 20 21 22-29 "
                        "30-39 0=40-49 50-59 60-62 63")
                 .about("The CFG blocks that need the password"),
    .manual = "CFG0 CFG_ACCESS",
    .example = R"([1,3,"40-49"])",
    .storage = Storage::permanent,
    .restore = false};

}  // namespace

// CFG_ACCESS, given what a read of CFG0 showed. Zeros prove nothing on a reader with a password.
std::optional<std::uint64_t> Driver::protected_blocks(ByteView shown) const {
  const std::uint64_t blocks = value_at(shown, protection_place);
  if (blocks != 0 || replays_1_0()) {
    return blocks;
  }
  return written_protection_ || password_.value_or(0) != 0 ? written_protection_ : 0;
}

void Driver::edit_protection(FunctionRef<void(Bytes&)> change) {
  if (replays_1_0()) {
    config_.edit(0, 1, Memory::eeprom, change);
    return;
  }
  Bytes block = config_.read_blocks(0, 1, Memory::eeprom);
  change(block);
  log_in();  // The manual wants the write right after a login.
  written_protection_.reset();
  config_.save(0, block);
  written_protection_ = value_at(block, protection_place);
}

void Driver::protection_settings(Catalog& catalog, Memory memory) {
  catalog.setting(password_setting, {}, [&](const Value& value) {
    const auto wanted = static_cast<std::uint32_t>(to_wire(password_setting.field, value));
    edit_protection([&](Bytes& block) {
      const std::optional<std::uint64_t> blocks = protected_blocks(block);
      if (!blocks && wanted != 0) {
        fail(RFH_E_STATE, "the reader does not show which blocks it protects, and a new password ",
             "alone would unprotect them (set iur.protected_blocks first, in the same command)");
      }
      put_at(block, password_place, wanted);
      put_at(block, protection_place, blocks.value_or(0));
    });
    new_password_ = wanted;
  });
  catalog.setting(
      protection_setting,
      [&] {
        const std::optional<std::uint64_t> blocks = protected_blocks(config_.read(0, memory));
        return blocks ? from_wire(protection_setting.field, *blocks) : Value();
      },
      [&](const Value& blocks) {
        if (!new_password_ && !password_ && !replays_1_0()) {
          fail(RFH_E_STATE, "the reader does not show its password, and these blocks alone would ",
               "erase it (set iur.password first, in the same command, or add password=HEX to the ",
               "URI)");
        }
        edit_protection([&](Bytes& block) {
          put_at(block, password_place, new_password_.value_or(password_.value_or(0)));
          put_value(block, protection_place, protection_setting.field, blocks);
        });
      });
}

}  // namespace rfh::iur
