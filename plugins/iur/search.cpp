// The rounds with which the kit finds the one tag that a change may go to.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr unsigned most_warned_rounds = 3;

// The end of an EPC or TID is its serial number, so a mask on it leaves the fewest tags to read.
Config::Mask mask_for(const singulation::Name& name) {
  const ByteView end = ByteView(name.bytes).last(std::min(name.bytes.size(), cfg::mask_bytes));
  const std::size_t name_bit = name.is_tid ? 0 : gen2::epc_bit;
  return {.bank = name.is_tid ? RFH_BANK_TID : RFH_BANK_EPC,
          .first_bit = name_bit + 8 * (name.bytes.size() - end.size()),
          .bytes = end,
          .bits = 8 * end.size()};
}

}  // namespace

// The manual does not say whether the firmware compares an EPC's length.
singulation::Abilities Driver::abilities() const {
  return {.tid = singulation::Abilities::Tid::alone, .compares_length = false};
}

// Behind an external multiplexer, one tag has a read for each channel that reaches it.
Driver::Round Driver::search_on(unsigned antenna, std::vector<singulation::Sighting>& sightings) {
  std::map<std::pair<Bytes, Bytes>, unsigned> first_channels;
  reset_tag_flags(bit_of(antenna));
  return run_round(bit_of(antenna), [&](TagRead& read) {
    const rfh_tag& tag = read.tag();
    const auto [first, is_new] =
        first_channels.try_emplace({to_bytes(read.epc()), to_bytes(read.data())}, tag.antenna);
    if (is_new || first->second == tag.antenna) {
      sightings.push_back({to_bytes(read.epc()), to_bytes(read.data()), tag.pc, antenna,
                           (tag.fields & RFH_TAG_HAS_RSSI) != 0 ? tag.rssi_tenth_dbm : INT16_MIN});
    }
  });
}

// Each antenna has a command of its own: in a shared one, a tag that has answered the first is
// quiet at the others, which may read it better.
bool Driver::look(const singulation::Name& name, std::vector<singulation::Sighting>& sightings) {
  const std::uint32_t antennas = config_.antennas();
  if (config_.mode() != Mode::host && carrier_.antenna == 0) {
    select_antenna(first_of(antennas));  // The reader's own mode must not read with this mask.
  }
  const Config::Change read_all_with_tid[] = {
      {cfg::identifier, epc_and_tid}, {cfg::tid_length, 0},   {cfg::anticollision, 1},
      {cfg::rssi_filters, 0},         {cfg::mask_bits[1], 0}, {cfg::mask_bits[2], 0}};
  config_.set_temporarily(read_all_with_tid, mask_for(name));
  bool whole = true;
  std::uint32_t silent = 0;
  for (unsigned antenna = 1; antenna <= antenna_count; ++antenna) {
    if ((antennas & bit_of(antenna)) != 0) {
      const Round round = search_on(antenna, sightings);
      whole = whole && !round.lost && !round.cut_short && !round.failure && round.malformed == 0;
      silent |= round.silent;
      search_.detecting_antennas |= round.reads != 0 ? bit_of(antenna) : 0;
    }
  }
  search_.warned_rounds = silent == antennas ? search_.warned_rounds + 1 : 0;
  if (search_.warned_rounds >= most_warned_rounds && search_.detecting_antennas == 0) {
    throw error_of({code::host_command, status::rf_warning, {}});
  }
  // No change goes out at an antenna that has never read a tag, so its warning spoils nothing.
  return whole && silent != antennas && (silent & search_.detecting_antennas) == 0;
}

}  // namespace rfh::iur
