// The settings and commands that have one name and one meaning on every reader that has them.
#pragma once

#include <rfidhal/rfidhal.h>

#include <rfidhal/kit/catalog.hpp>

namespace rfh::common {

// Round down to the reader's steps, never up. Setting it sets every antenna.
constexpr Field power_dbm(double min, double max) {
  return fields::real("power_dbm")
      .range(min, max)
      .unit("dBm")
      .about("Transmit power on every antenna, rounded down to the reader's steps");
}

// Lists power_dbm.1 to power_dbm.COUNT, each described like `all`.
void power_per_antenna(Catalog& catalog, const Setting& all, unsigned count,
                       FunctionRef<double(unsigned antenna)> get,
                       FunctionRef<void(unsigned antenna, double dbm)> set);

constexpr Field antennas(unsigned count) {
  return fields::u32("antennas").numbers().range(1, count).about("The antennas in use");
}
// A value of `antennas` as a mask; refuses an empty list.
std::uint32_t antenna_mask(const Value& antennas);

// Spell regions alike on all readers: eu, us, china, japan, korea, taiwan, australia, ...
constexpr Field region(const char* choices) {
  return fields::u8("region").choices(choices).about("The regulatory region");
}
inline constexpr Field session = fields::u8("session").range(0, 3).about("The Gen2 session");
inline constexpr Field q =
    fields::u8("q").range(0, 15).about("The Gen2 Q: a round starts with 2^Q slots");
constexpr Field target(const char* choices = "a b ab") {
  return fields::u8("target").choices(choices).about("The Gen2 inventoried flag that answers");
}

// Arguments that name one tag, as rfh_target does. Commands of your own should use them too.
inline constexpr Field epc =
    fields::hex("epc").range(2, 62).words().optional().about("The tag's whole EPC");
inline constexpr Field tid =
    fields::hex("tid").range(2, 62).words().optional().about("The tag's TID, in place of epc");
inline constexpr Field access_password =
    fields::password("password").fallback("\"00000000\"").about("The tag's access password");
inline constexpr Field bank = fields::u8("bank").choices("reserved epc tid user");
rfh_target target_from(const Value& arguments);

// Every default emulator has a tag with the EPC 3074257BF7194E4000001A85, 64 words of user memory
// and zero passwords.
inline constexpr Command block_write = {
    .name = "block_write",
    .summary = "Writes words with the Gen2 BlockWrite command",
    .arguments = {epc, tid, access_password, bank, fields::u16("word"),
                  fields::hex("data").range(2, 256).words()},
    .results = {fields::u16("words_written")},
    .example = R"({"epc":"3074257BF7194E4000001A85","bank":"user","word":0,"data":"12345678"})",
    .changes_tag = true};

inline constexpr Command block_erase = {
    .name = "block_erase",
    .summary = "Sets words to zero with the Gen2 BlockErase command",
    .arguments = {epc, tid, access_password, bank, fields::u16("word"),
                  fields::u8("words").range(1, 255)},
    .example = R"({"epc":"3074257BF7194E4000001A85","bank":"user","word":0,"words":2})",
    .changes_tag = true};

inline constexpr Field block_number[] = {fields::u8("")};
inline constexpr Field blocks =
    fields::list("blocks", block_number).about("Blocks of user memory, from 0, in the tag's size");

inline constexpr Command block_permalock = {
    .name = "block_permalock",
    .summary = "Makes blocks of user memory read-only for ever",
    .arguments = {epc, tid, access_password, blocks.range(1, 256)},
    .example = R"({"epc":"3074257BF7194E4000001A85","blocks":[15]})",
    .risk = Risk::irreversible,
    .changes_tag = true};

inline constexpr Command block_permalock_status = {
    .name = "block_permalock_status",
    .summary = "Lists the permalocked ones among the first blocks of user memory",
    .arguments = {epc, tid, access_password, fields::u16("count").range(1, 256).fallback("16")},
    .results = {blocks},
    .example = R"({"epc":"3074257BF7194E4000001A85"})"};

// Gen2's mask for a list of blocks, from block 0: whole words, high byte first, block 0 in the
// highest bit. And back, for the first `count` blocks.
Bytes block_mask(const Value& block_numbers);
Value blocks_in(ByteView mask, std::size_t count);

// A common command with this reader's place in its manual.
constexpr Command in_manual(Command command, const char* manual) {
  command.manual = manual;
  return command;
}

}  // namespace rfh::common
