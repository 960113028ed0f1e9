// Commands to one tag (section 8).
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t select_subcommand = 0x0A;
constexpr std::uint8_t kill_command = 0x18;
constexpr std::uint8_t lock_command = 0x22;
constexpr std::uint8_t read_command = 0x23;
constexpr std::uint8_t write_command = 0x24;
constexpr std::size_t longest_write_words = 128;

Bytes bytes_of(const TagRequest& request, ByteView name) {
  ByteWriter out(Endian::big);
  out.u8(request.subcommand).u8(request.mode).u8(name.size()).bytes(name);
  return out.bytes(request.tail).take();
}

TagRequest read_request(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                        std::uint32_t words) {
  return {code::host_command, read_command, addressed_with_bank,
          bank_and_password(bank, target).u16(word).u8(words).take()};
}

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

// Whether another antenna may do better.
bool is_unanswered(std::uint8_t status_byte) {
  return status_byte == status::no_transponder || status_byte == status::data_false ||
         status_byte == status::rf_error || status_byte == status::rf_warning;
}

}  // namespace

ByteWriter bank_and_password(std::uint32_t bank, const rfh_target& target) {
  constexpr unsigned password_follows = 0x80;
  ByteWriter out(Endian::big);
  if (target.access_password == 0) {
    return out.u8(bank);
  }
  return out.u8(password_follows | bank).u8(4).u32(target.access_password);
}

Bytes words_from(ByteView data) {
  ByteReader in(data, Endian::big);
  const unsigned count = in.u8();
  const std::size_t size = in.u8();
  ByteWriter words(Endian::big);
  for (unsigned index = 0; index < count; ++index) {
    in.skip(1);  // SEC-STATUS
    words.bytes(in.bytes(size));
  }
  return words.take();
}

// ---- Reading -----------------------------------------------------------------------------------

// IDDIB decides whether the reader takes a name for an EPC or for a TID.
void Driver::name_tags_by(const singulation::Name& name) {
  const Config::Change identifier[] = {{cfg::identifier, name.is_tid ? epc_and_tid : epc_only}};
  config_.borrow(identifier);
}

// A tag's answer does not hold its TID, so the firmware may take one that missed its Select and is
// still selected from the last command. A reader that refuses these is no worse off than without.
void Driver::deselect_others(const singulation::Name& name) {
  constexpr std::uint8_t target_sl = 0x04;
  constexpr std::size_t longest_mask_bytes = 31;
  constexpr std::size_t most_selects = 4;
  for (const singulation::Select& select :
       singulation::selects_for(singulation::masks_of(name), longest_mask_bytes, most_selects)) {
    const singulation::Mask& mask = select.mask;
    ByteWriter request(Endian::big);
    request.u8(select_subcommand).u8(0x00).u8(target_sl).u8(select.action);
    request.u8(mask.bank).u32(mask.bit).u8(mask.bits).bytes(mask.bytes).u8(0);
    channel_.ask(code::epc_command, request);
  }
}

Bytes Driver::data_of(const Reply& reply) {
  if (reply.status == status::not_available) {
    channel_.check_clock();  // A reboot ends a suspension.
  }
  return to_bytes(accepted(reply).rest());
}

// Asks at each antenna in use until the tag answers, beginning with the selected one.
Bytes Driver::ask_each_antenna(const TagRequest& request, const singulation::Name& name) {
  name_tags_by(name);
  const std::uint32_t antennas = config_.antennas();
  const unsigned first = std::max(air_.antenna, 1U) - 1;
  // A broken exchange says more than silence, and silence more than one antenna's warning.
  std::uint8_t failure = status::rf_warning;
  for (unsigned step = 0; step < antenna_count; ++step) {
    const unsigned antenna = (first + step) % antenna_count + 1;
    if ((antennas & bit_of(antenna)) == 0) {
      continue;
    }
    select_antenna(antenna);
    if (name.is_tid && !replays_1_0()) {
      deselect_others(name);
    }
    const Reply reply = channel_.ask(request.command, bytes_of(request, name.bytes));
    if (replays_1_0() ? reply.status != status::no_transponder : !is_unanswered(reply.status)) {
      return data_of(reply);
    }
    if (reply.status != status::rf_warning) {
      failure = failure == status::rf_warning || failure == status::no_transponder ? reply.status
                                                                                   : failure;
    } else if ((failed_antennas_ & bit_of(antenna)) == 0) {
      find_failed_antennas(bit_of(antenna));
    }
  }
  throw error_of({request.command, failure, {}});
}

// For a command that changes nothing, and so may be repeated.
Bytes Driver::query(const rfh_target& target, const TagRequest& request) {
  Bytes result;
  on_air([&] { result = ask_each_antenna(request, singulation::name_of(target)); });
  return result;
}

Bytes Driver::read_back(const singulation::Address& address, std::uint32_t password,
                        std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  const singulation::Name name = address.name();
  name_tags_by(name);
  select_antenna(address.tag.antenna);
  auto target = sized<rfh_target>();
  target.access_password = password;
  const TagRequest request = read_request(target, bank, word, words);
  return words_from(data_of(channel_.ask(request.command, bytes_of(request, name.bytes))));
}

// ---- Changing ----------------------------------------------------------------------------------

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

void Driver::change(const rfh_target& target, const TagRequest& request, ChangeKind kind,
                    std::optional<std::uint32_t> first_word) {
  on_air([&] {
    if (look_first_) {
      search_ = {};
      kind([&](const singulation::Address& address) {
        name_tags_by(address.name());
        select_antenna(address.tag.antenna);
        return send_change(request, address.name(), first_word);
      });
      return;
    }
    const singulation::Name name = singulation::name_of(target);
    if (std::has_single_bit(config_.antennas()) && !name.is_tid) {
      name_tags_by(name);
      select_antenna(first_of(config_.antennas()));
    } else {
      // A change is sent once, so a read has to find the antenna, and to deselect other tags.
      ask_each_antenna(read_request(target, RFH_BANK_EPC, 1, 1), name);
    }
    const singulation::Answer answer = send_change(request, name, first_word);
    if (answer.cause && answer.kind == singulation::Answer::Kind::refused) {
      throw Error(*answer.cause);
    }
    if (answer.cause) {
      throw Error(RFH_E_OUTCOME_UNKNOWN,
                  cat(answer.cause->what(), "; the change may have been made, and with ",
                      "iur.look_first off that is not checked (read the tag before you repeat it)"),
                  answer.cause->vendor_code, answer.cause->words_written);
    }
  });
}

// For a change that cannot be read back.
void Driver::change(const rfh_target& target, const TagRequest& request) {
  change(target, request,
         [&](singulation::Send send) { singulation::change_tag(*this, target, send); });
}

// ---- The typed core ----------------------------------------------------------------------------

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  return words_from(query(target, read_request(target, bank, word, words)));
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

// ---- Commands that name no tag -----------------------------------------------------------------

// These work on the tags' flags, which switching the carrier off afterwards would reset.
void Driver::settle_on_antenna() {
  if (air_.antenna == 0) {
    select_antenna(first_of(config_.antennas()));
    switch_off();
  }
}

void Driver::to_every_tag(ByteView request) {
  on_air([&] {
    settle_on_antenna();
    accepted(channel_.send_once(code::epc_command, request));
  });
}

Value Driver::plain_inventory() {
  Value epcs = Value::list();
  on_air([&] {
    settle_on_antenna();
    std::uint8_t request[] = {0x01, 0x00};
    for (bool more = true; more; request[1] = 0x80) {
      const Reply reply = channel_.send_once(code::host_command, request);
      more = reply.status == status::more_data;
      if (!is_inventory(reply) && reply.status != status::no_transponder) {
        accepted(reply);
      }
      parse_inventory(reply, [&](TagRead& read) { epcs.push(read.epc()); });
    }
  });
  return epcs;
}

}  // namespace rfh::iur
