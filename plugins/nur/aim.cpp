// Aiming at one tag. The reader singulates by one mask, and a mask of the EPC alone also fits every
// longer EPC that begins with it. So the mask starts at the PC word, which holds the EPC's length;
// the PC's other bits have to be learnt from the tag first.
#include <algorithm>

#include "driver.hpp"

namespace nur {
namespace {

// The sizes of TID that hold a serial number, and then none.
constexpr std::uint32_t tid_words_to_try[] = {6, 4, 0};

Mask plain_mask(const rfh_target& target) {
  const bool by_tid = target.tid_size != 0;
  const ByteView name = by_tid ? gen2::tid_of(target) : gen2::epc_of(target);
  return {by_tid ? RFH_BANK_TID : RFH_BANK_EPC, by_tid ? 0 : gen2::epc_bit, 8 * name.size(),
          to_bytes(name)};
}

// The length is the target's own: in the PC that a tag sends, it also counts the XPC words.
Mask mask_with_pc(const rfh_target& target, std::uint16_t pc) {
  const unsigned stored_pc = target.epc_size / 2U << 11U | (pc & 0x07FFU);
  Bytes bytes = ByteWriter(Endian::big).u16(stored_pc).bytes(gen2::epc_of(target)).take();
  return {RFH_BANK_EPC, gen2::pc_bit, 8 * bytes.size(), std::move(bytes)};
}

// The common block and the singulation block (manual 9.1 and 9.2).
ByteWriter singulation(const Mask& mask, std::uint32_t password, bool always_secured) {
  constexpr unsigned secured = 0x01;
  constexpr unsigned singulated = 0x02;
  const ByteWriter block = payload().u8(mask.bank).u32(mask.bit).u16(mask.bits).bytes(mask.bytes);
  ByteWriter out =
      payload().u8(singulated | (password != 0 || always_secured ? secured : 0)).u32(password);
  return out.u8(block.size()).bytes(block);
}

}  // namespace

// The settings that keep tags out of an inventory do not keep a change from them. The window for
// reads counts too, because it applies to inventory + read (manual 8.10).
void Driver::lift_filters() {
  constexpr std::pair<unsigned, std::uint32_t> lifted[] = {
      {Setup::epc_bytes, 0xFF}, {Setup::read_rssi, 0}, {Setup::inventory_rssi, 0}};
  end_loan();
  Setup wanted;
  for (const auto& [bit, value] : lifted) {
    if (setup().has(bit) && setup_.number(bit) != value) {
      wanted.set(bit, value);
    }
  }
  lend(wanted);
}

// The distinct tags in the field that have this name.
std::vector<TagRead> Driver::tags_named(const rfh_target& target) {
  constexpr std::size_t bytes_per_select = 30;
  constexpr unsigned a_and_b = 2;
  const Mask whole = plain_mask(target);
  std::vector<Mask> masks;
  if (target.epc_size != 0) {
    masks.push_back(
        {RFH_BANK_EPC, gen2::pc_bit, 5, payload().u8(target.epc_size / 2U << 3U).take()});
  }
  for (std::uint32_t at = 0; at < whole.bytes.size(); at += bytes_per_select) {
    const ByteView part =
        ByteView(whole.bytes).subspan(at, std::min(bytes_per_select, whole.bytes.size() - at));
    masks.push_back({whole.bank, whole.bit + 8 * at, 8 * part.size(), to_bytes(part)});
  }
  std::vector<TagRead> tags;
  const auto keep = [&](const TagRead& read) {
    const auto same = [&](const TagRead& known) {
      return equal(known.epc(), read.epc()) && equal(known.data(), read.data());
    };
    if ((target.epc_size == 0 || equal(read.epc(), gen2::epc_of(target))) &&
        std::ranges::none_of(tags, same)) {
      tags.push_back(read);
    }
  };
  try {
    lift_filters();
    // Automatic Q and rounds in session 0, so that the application's session is left as it is.
    collect_matching(payload().u8(0).u8(0).u8(0), a_and_b, masks, keep);
  } catch (const Error& error) {
    if (error.vendor_code) {
      end_loan();  // After any other failure `settle` or `connect` does it.
    }
    throw;
  }
  end_loan();
  return tags;
}

// Returns the PC of the one tag with this name, if it was seen. Twins differ only in their TIDs,
// and a tag stays out of an inventory that reads more of its TID than it has.
std::optional<std::uint16_t> Driver::refuse_twins(const rfh_target& target) {
  const bool by_tid = target.tid_size != 0;
  std::optional<std::uint16_t> pc;
  for (const std::uint32_t words : tid_words_to_try) {
    if (words != 0 && !model_.has(Feature::inventory_read)) {
      continue;
    }
    use_read(RFH_BANK_TID, 0, words);
    const std::vector<TagRead> tags = tags_named(target);
    if (tags.size() > 1) {
      fail(RFH_E_AMBIGUOUS, tags.size(),
           by_tid ? " tags have a TID that begins like this (give all of it)"
                  : " tags have this EPC (name one by its TID)");
    }
    if (!tags.empty()) {
      pc = tags[0].tag().pc;
    }
    if (by_tid ? target.tid_size >= 2 * words : pc.has_value()) {
      break;
    }
  }
  return pc;
}

Mask Driver::exact_mask(const rfh_target& target, Intent intent) {
  const bool by_tid = target.tid_size != 0;
  if (intent == Intent::change) {
    if (const std::optional<std::uint16_t> pc = refuse_twins(target); pc && !by_tid) {
      return mask_with_pc(target, *pc);
    }
  }
  if (by_tid) {
    return plain_mask(target);
  }
  // Most often the tag that answers to the EPC alone is the right one, which its PC shows.
  const ByteWriter pc_word = payload().u8(RFH_BANK_EPC).u32(1).u8(1);
  const ByteWriter request =
      singulation(plain_mask(target), 0, false).u8(pc_word.size()).bytes(pc_word);
  const std::uint16_t pc = channel_.ask(op::read, request, wait::on_air).u16(Endian::big);
  if (gen2::epc_bytes(pc) == target.epc_size) {
    return mask_with_pc(target, pc);
  }
  use_read(0, 0, 0);
  const std::vector<TagRead> tags = tags_named(target);
  if (tags.empty()) {
    throw Error(RFH_E_NO_TAG, "the tag did not answer; one with a longer or shorter EPC did",
                status::no_tag);
  }
  return mask_with_pc(target, tags[0].tag().pc);
}

// The start of any request to this tag.
ByteWriter Driver::aim(const rfh_target& target, Intent intent, bool always_secured) {
  return singulation(aim_exactly_ ? exact_mask(target, intent) : plain_mask(target),
                     target.access_password, always_secured);
}

}  // namespace nur
