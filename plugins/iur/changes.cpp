// Writing, locking and killing one tag (section 8). The kit finds the tag and judges the outcome.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t kill_command = 0x18;
constexpr std::uint8_t lock_command = 0x22;
constexpr std::uint8_t write_command = 0x24;
constexpr std::size_t longest_write_words = 128;

Error failure_of(const Reply& reply, std::optional<std::uint32_t> first_word) {
  Error error = error_of(reply);
  ByteReader in = reply.reader();
  const std::size_t error_code_bytes = reply.status == status::tag_error ? 1 : 0;
  if (first_word && in.remaining() == error_code_bytes + 2 &&
      (reply.status == status::tag_error || reply.status == status::write_error)) {
    in.skip(error_code_bytes);
    const std::uint32_t failed_word = in.u16();  // DB-ADR-E
    error.words_written = failed_word - std::min(failed_word, *first_word);
  }
  return error;
}

}  // namespace

singulation::Answer Driver::send_change(const TagRequest& request, const singulation::Name& name,
                                        std::optional<std::uint32_t> first_word) {
  const Reply reply = channel_.send_once(request.command, bytes_of(request, name.bytes));
  if (reply.status == status::ok) {
    return singulation::Answer::confirmed();
  }
  const Error cause = failure_of(reply, first_word);
  if (reply.status == status::not_available) {
    channel_.check_clock();  // A reboot ends a suspension.
  }
  return is_clear_refusal(reply.status) ? singulation::Answer::refused(cause)
                                        : singulation::Answer::unconfirmed(cause);
}

void Driver::change(const rfh_target& target, const TagRequest& request, KitChange kind,
                    std::optional<std::uint32_t> first_word) {
  with_cleanup([&] {
    if (search_first_) {
      search_ = {};
      kind([&](const singulation::Address& address) {
        address_tags_by(address.name());
        select_antenna(address.tag.antenna);
        return send_change(request, address.name(), first_word);
      });
      return;
    }
    const singulation::Name name = singulation::name_of(target);
    if (std::has_single_bit(config_.antennas()) && !name.is_tid) {
      address_tags_by(name);
      select_antenna(first_of(config_.antennas()));
    } else {
      // A change is sent once, so a read has to find the antenna, and to deselect other tags.
      ask_each_antenna(read_request(target, RFH_BANK_EPC, 1, 1), name);
    }
    singulation::require_confirmed(
        send_change(request, name, first_word),
        "the change may have been made, and with iur.look_first off that "
        "is not checked (read the tag before you repeat it)");
  });
}

// For a change that cannot be read back.
void Driver::change(const rfh_target& target, const TagRequest& request) {
  change(target, request,
         [&](singulation::Send send) { singulation::change_tag(*this, target, send); });
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  const std::size_t words = data.size() / 2;
  if (words > longest_write_words) {
    fail(RFH_E_RANGE, "one write to the EPC bank has at most ", longest_write_words, " words");
  }
  change(
      target,
      {code::host_command, write_command, addressed_with_bank,
       bank_and_password(bank, target).u16(word).u8(words).u8(2).bytes(data).take()},
      [&](singulation::Send send) {
        singulation::write_tag(*this, target, bank, word, data, send);
      },
      word);
}

// The mask has each named area's permalock bit too. Without it, a plain lock would succeed on a
// permalocked area, which no password opens.
void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  const gen2::LockBits bits = gen2::lock_bits(locks);
  ByteWriter tail(Endian::big);
  tail.u8(gen2_type).u8(3).u24(std::uint32_t{bits.mask} << 14U | std::uint32_t{bits.action} << 4U);
  tail.u8(4).u32(target.access_password);
  change(target, {code::epc_command, lock_command, addressed, tail.take()});
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  change(target,
         {code::epc_command, kill_command, addressed,
          ByteWriter(Endian::big).u8(4).u32(kill_password).take()},
         [&](singulation::Send send) { singulation::kill_tag(*this, target, send); });
}

}  // namespace rfh::iur
