#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/singulation.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>

namespace rfh::singulation {
namespace {

// Where the target misses rounds, a duplicate may too, so the search gets longer.
constexpr unsigned more_rounds_on_bad_air = 3;
constexpr unsigned silent_rounds_for_no_tag = 5;
constexpr unsigned most_rounds_for_each_wanted = 5;
// For other tags with the TID of the one found. These rounds also take SL from the tags that
// fitted its EPC, which would let them answer the change if they missed its one Select.
constexpr unsigned rounds_by_tid = 3;

[[noreturn]] void fail_ambiguous(const Name& name, std::size_t count, bool takes_tid) {
  fail(RFH_E_AMBIGUOUS, count, " tags answer to the ", name.is_tid ? "TID " : "EPC ",
       to_hex(name.bytes), ", so none was changed (",
       name.is_tid ? "give the whole TID, or "
       : takes_tid ? "name one by its TID, or "
                   : "",
       "take the others away)");
}

// Rounds, until the named tag has answered `wanted` of them with nothing new, or two have its name.
Candidates search(Radio& radio, const Name& name, unsigned wanted) {
  Candidates found(name);
  unsigned answers = 0;
  unsigned silent = 0;
  unsigned spoiled = 0;
  bool missed = false;
  const unsigned most_rounds = most_rounds_for_each_wanted * (wanted + 1);
  for (unsigned round = 0; round < most_rounds; ++round) {
    std::vector<Sighting> sightings;
    const bool complete = radio.look(name, sightings);
    answers = found.add(sightings) ? 0 : answers;
    if (found.named().size() > 1) {
      return found;
    }
    if (!complete) {
      ++spoiled;
    } else if (found.named_in_last_round() > 0) {
      silent = 0;
      const bool bad_air = missed || found.antenna_in_doubt();
      if (++answers >= wanted + (bad_air ? more_rounds_on_bad_air : 0)) {
        return found;
      }
    } else if (missed = true; ++silent == silent_rounds_for_no_tag) {
      fail(RFH_E_NO_TAG, "the tag ", to_hex(name.bytes),
           found.named().empty() ? " did not answer" : " answered, and then no more",
           ", so nothing was changed (move it closer, or check power_dbm and antennas)");
    }
  }
  if (2 * spoiled > most_rounds) {
    fail(RFH_E_AMBIGUOUS, "the search for other tags like ", to_hex(name.bytes), " was cut short ",
         spoiled, " times, so none was changed (try again, with fewer tags near)");
  }
  fail(RFH_E_NO_TAG, "the tag ", to_hex(name.bytes), " answers too rarely to tell whether it is ",
       "alone, so nothing was changed (move it closer, or raise power_dbm)");
}

bool alone_with_its_tid(Radio& radio, const Sighting& tag) {
  const Candidates found = search(radio, {true, tag.tid}, rounds_by_tid);
  const std::vector<Sighting> named = found.named();
  return named.size() == 1 && named[0].epc == tag.epc && found.similar().empty();
}

}  // namespace

Name name_of(const rfh_target& target) {
  const bool is_tid = target.tid_size != 0;
  return {is_tid, to_bytes(is_tid ? gen2::tid_of(target) : gen2::epc_of(target))};
}

bool overlap(ByteView left, ByteView right) {
  return bits_match(left, 0, right, 8 * std::min(left.size(), right.size()));
}

bool Candidates::matches_target(const Sighting& tag) const {
  return name_.is_tid ? tag.tid.size() >= name_.bytes.size() : tag.epc == name_.bytes;
}

bool Candidates::add(const std::vector<Sighting>& sightings) {
  const std::size_t before = known_.size();
  for (KnownTag& known : known_) {
    known.antennas.clear();
  }
  for (const Sighting& tag : sightings) {
    // A Select compares memory, and behind a short EPC may lie the rest of a longer one.
    if (name_.is_tid ? !overlap(tag.tid, name_.bytes)
                     : tag.epc.empty() || !overlap(tag.epc, name_.bytes)) {
      continue;
    }
    // A tag answers an antenna once in a round, so a second answer there is another tag's.
    auto known = std::ranges::find_if(known_, [&](const KnownTag& other) {
      return other.best.epc == tag.epc && overlap(other.best.tid, tag.tid) &&
             std::ranges::count(other.antennas, tag.antenna) == 0;
    });
    if (known == known_.end()) {
      known = known_.insert(known, {tag, {}});
    }
    known->antennas.push_back(tag.antenna);
    known->serial_was_read[tag.antenna] |= has_serial(tag.tid);
    Sighting& best = known->best;
    if (tag.tid.size() > best.tid.size()) {
      best.tid = tag.tid;
    }
    best.pc = best.pc ? best.pc : tag.pc;
    if (tag.strength > best.strength) {
      best.antenna = tag.antenna;
      best.strength = tag.strength;
    }
  }
  return known_.size() > before;
}

std::vector<Sighting> Candidates::tags_where(bool named) const {
  std::vector<Sighting> tags;
  for (const KnownTag& known : known_) {
    if (matches_target(known.best) == named) {
      tags.push_back(known.best);
    }
  }
  return tags;
}

std::vector<Sighting> Candidates::named() const {
  return tags_where(true);
}

std::vector<Sighting> Candidates::similar() const {
  return tags_where(false);
}

std::size_t Candidates::named_in_last_round() const {
  return static_cast<std::size_t>(std::ranges::count_if(known_, [&](const KnownTag& known) {
    return matches_target(known.best) && !known.antennas.empty();
  }));
}

std::optional<unsigned> Candidates::antenna_in_doubt() const {
  for (const KnownTag& known : known_) {
    for (const auto& [antenna, serial_was_read] : known.serial_was_read) {
      if (!serial_was_read && !name_.is_tid && matches_target(known.best) &&
          has_serial(known.best.tid)) {
        return antenna;
      }
    }
  }
  return std::nullopt;
}

Address find_tag(Radio& radio, const Name& name) {
  const Abilities abilities = radio.abilities();
  const bool takes_tid = abilities.tid != Abilities::Tid::no;
  const auto only_one = [&] {
    Candidates found = search(radio, name, abilities.rounds);
    const std::size_t count = found.named().size() + (name.is_tid ? found.similar().size() : 0);
    if (count > 1) {
      fail_ambiguous(name, count, takes_tid);
    }
    if (const std::optional<unsigned> antenna = found.antenna_in_doubt()) {
      fail(RFH_E_AMBIGUOUS, "the antenna ", *antenna, " also hears the EPC ", to_hex(name.bytes),
           " but cannot read its TID, so it may be a second tag, and none was changed (",
           takes_tid ? "name it by its TID, or " : "", "leave that antenna out)");
    }
    return found;
  };
  Candidates found = only_one();
  const Sighting tag = found.named()[0];
  if (name.is_tid) {
    return {tag, true};
  }
  if (takes_tid && has_serial(tag.tid)) {
    if (abilities.tid == Abilities::Tid::with_epc || alone_with_its_tid(radio, tag)) {
      return {tag, true};
    }
    found = only_one();  // The tags with that TID now have SL.
  }
  if (const std::vector<Sighting> similar = found.similar();
      !similar.empty() && !abilities.compares_length) {
    fail(RFH_E_AMBIGUOUS, "the reader could take the tag ", to_hex(similar[0].epc), " for ",
         to_hex(name.bytes), ", so none was changed (take that tag away)");
  }
  return {found.named()[0], false};
}

std::vector<Mask> masks_of(const Name& name) {
  constexpr std::size_t length_bits = 5;
  const std::size_t bits = 8 * name.bytes.size();
  if (name.is_tid) {
    return {{RFH_BANK_TID, 0, bits, name.bytes}};
  }
  const Bytes length = {static_cast<std::uint8_t>(name.bytes.size() / 2 << 3U)};
  return {{RFH_BANK_EPC, gen2::epc_bit, bits, name.bytes},
          {RFH_BANK_EPC, gen2::pc_bit, length_bits, length}};
}

std::vector<Select> selects_for(const std::vector<Mask>& masks, std::size_t most_bytes,
                                std::size_t most_selects) {
  std::vector<Mask> pieces;
  for (const Mask& mask : masks) {
    for (std::size_t done = 0; done < mask.bits; done += 8 * most_bytes) {
      const std::size_t bits = std::min(8 * most_bytes, mask.bits - done);
      pieces.push_back({mask.bank, static_cast<std::uint32_t>(mask.bit + done), bits,
                        to_bytes(ByteView(mask.bytes).subspan(done / 8, (bits + 7) / 8))});
    }
  }
  if (pieces.size() > most_selects) {
    fail(RFH_E_RANGE, "the tag's name needs ", pieces.size(), " Selects, and the reader has ",
         most_selects);
  }
  std::vector<Select> selects;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    selects.insert(selects.end(), pieces.size() + i < most_selects ? 2 : 1,
                   {pieces[i], i == 0 ? Select::assert_or_deassert : Select::deassert_others});
  }
  return selects;
}

}  // namespace rfh::singulation
