// Addressing and reading one tag (manual 9).
#include "access.hpp"

#include <bit>

#include "driver.hpp"

namespace nur {
namespace {

using singulation::Address;

// The length is the EPC's own: in the PC that a tag sends, it also counts the XPC words.
Mask mask_with_pc(ByteView epc, std::uint16_t pc) {
  const std::size_t stored_pc = epc.size() / 2U << 11U | (pc & 0x07FFU);
  Bytes bytes = ByteWriter(Endian::big).u16(stored_pc).bytes(epc).take();
  return {RFH_BANK_EPC, gen2::pc_bit, 8 * bytes.size(), std::move(bytes)};
}

Bytes place_to_read(std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  return sized_block(payload().u8(bank).u32(word).u8(words));
}

// Manual 9.20: a short answer from the tag comes as a success.
Bytes whole_words(ByteView data, std::uint32_t words) {
  if (data.size() < std::size_t{2} * words) {
    fail(RFH_E_TAG, "the tag sent ", data.size() / 2, " of ", words, " words");
  }
  return to_bytes(data.first(std::size_t{2} * words));
}

}  // namespace

Mask plain_mask(const singulation::Name& name) {
  return singulation::masks_of(name)[0];
}

Mask mask_for(const Address& address) {
  return address.by_tid ? plain_mask(address.name())
                        : mask_with_pc(address.tag.epc, address.tag.pc.value_or(0));
}

ByteWriter request_to(const Mask& mask, std::uint32_t password, bool always_secured) {
  constexpr unsigned secured = 0x01;
  constexpr unsigned singulated = 0x02;
  const ByteWriter block = payload().u8(mask.bank).u32(mask.bit).u16(mask.bits).bytes(mask.bytes);
  return payload()
      .u8(singulated | (password != 0 || always_secured ? secured : 0))
      .u32(password)
      .bytes(sized_block(block));
}

// A bad antenna fails the request although another may reach the tag.
Bytes Driver::ask_on_any_antenna(std::uint8_t code, ByteView request) {
  Reply reply = channel_.exchange(code, request, retry::tag_access);
  if (reply.status != status::bad_antenna || replays_1_0()) {
    return to_bytes(reply.check().data.rest());
  }
  std::optional<Bytes> data;
  borrowed_.during([&] {
    // No further antenna is tried, or said to work, once one has reached the tag.
    std::optional<Error> failure;
    for (std::uint32_t left = selected_antennas(); left != 0 && !data; left &= left - 1) {
      antennas_ = 1U << static_cast<unsigned>(std::countr_zero(left));
      try {
        on_each_antenna(
            [&] { data = to_bytes(channel_.ask(code, request, retry::tag_access).rest()); });
      } catch (const Error& error) {
        if (error.status != RFH_E_NO_TAG && error.vendor_code != status::bad_antenna) {
          throw;
        }
        if (!failure || error.status == RFH_E_NO_TAG) {
          failure = error;
        }
      }
    }
    if (!data) {
      throw Error(*failure);
    }
  });
  return *data;
}

Mask Driver::mask_to_read(const singulation::Name& name) {
  if (!exact_addressing_ || (name.is_tid && replays_1_0())) {
    return plain_mask(name);
  }
  // The last tag that was reached keeps SL if it misses a Select, and may then answer in this one's
  // place. After this request it would have to miss two.
  const Bytes answer = ask_on_any_antenna(
      op::read, request_to(plain_mask(name), 0).bytes(place_to_read(RFH_BANK_EPC, pc_word, 1)));
  if (name.is_tid) {
    return plain_mask(name);
  }
  // Most often the tag that answers to the EPC alone is the right one, which its PC shows.
  std::optional<std::uint16_t> pc = ByteReader(whole_words(answer, 1), Endian::big).u16();
  if (gen2::epc_bytes(*pc) != name.bytes.size()) {
    pc = pc_in_inventory(name);
  }
  if (!pc) {
    throw Error(RFH_E_NO_TAG, "the tag did not answer; one with a longer or shorter EPC did",
                status::no_tag);
  }
  return mask_with_pc(name.bytes, *pc);
}

Bytes Driver::ask_tag(const rfh_target& target, std::uint8_t code, ByteView rest, bool secured) {
  check_not_rebooted();
  const Mask mask = mask_to_read(singulation::name_of(target));
  return ask_on_any_antenna(code, request_to(mask, target.access_password, secured).bytes(rest));
}

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  return whole_words(ask_tag(target, op::read, place_to_read(bank, word, words)), words);
}

Bytes Driver::read_back(const Address& address, std::uint32_t password, std::uint32_t bank,
                        std::uint32_t word, std::uint32_t words) {
  select_antenna(address.tag.antenna);
  const ByteWriter request =
      request_to(mask_for(address), password).bytes(place_to_read(bank, word, words));
  return whole_words(channel_.ask(op::read, request, retry::tag_access).rest(), words);
}

}  // namespace nur
