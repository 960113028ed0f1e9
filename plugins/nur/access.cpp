// Reading and changing one tag (manual 9). The reader singulates by one mask, and a mask of the EPC
// alone also fits every longer EPC that begins with it. So a mask is the TID, or starts at the PC
// word, which holds the EPC's length.
#include <bit>
#include <rfidhal/support/status.hpp>

#include "driver.hpp"

namespace nur {
namespace {

using singulation::Address;
using singulation::Answer;

constexpr std::uint32_t pc_word = 1;

Mask plain_mask(const singulation::Name& name) {
  return singulation::masks_of(name)[0];
}

// The length is the EPC's own: in the PC that a tag sends, it also counts the XPC words.
Mask mask_with_pc(ByteView epc, std::uint16_t pc) {
  const std::size_t stored_pc = epc.size() / 2U << 11U | (pc & 0x07FFU);
  Bytes bytes = ByteWriter(Endian::big).u16(stored_pc).bytes(epc).take();
  return {RFH_BANK_EPC, gen2::pc_bit, 8 * bytes.size(), std::move(bytes)};
}

Mask mask_for(const Address& address) {
  return address.by_tid ? plain_mask(address.name())
                        : mask_with_pc(address.tag.epc, address.tag.pc.value_or(0));
}

// The common block and the singulation block (manual 9.1 and 9.2).
ByteWriter request_to(const Mask& mask, std::uint32_t password, bool always_secured = false) {
  constexpr unsigned secured = 0x01;
  constexpr unsigned singulated = 0x02;
  const ByteWriter block = payload().u8(mask.bank).u32(mask.bit).u16(mask.bits).bytes(mask.bytes);
  return payload()
      .u8(singulated | (password != 0 || always_secured ? secured : 0))
      .u32(password)
      .bytes(sized_block(block));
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

// ---- Reading ----

// A bad antenna fails the request although another may reach the tag.
Bytes Driver::ask_on_any_antenna(std::uint8_t code, ByteView request) {
  Reply reply = channel_.exchange(code, request, wait::on_air);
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
        on_each_antenna([&] { data = to_bytes(channel_.ask(code, request, wait::on_air).rest()); });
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
  if (!aim_exactly_ || (name.is_tid && replays_1_0())) {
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
  return whole_words(channel_.ask(op::read, request, wait::on_air).rest(), words);
}

// ---- Changing ----

// Sends it once, and judges the reply.
Answer Driver::send_change(ByteView request, const Change& change, Bytes& reply_data) {
  Reply reply = channel_.exchange(change.code, request, wait::tag_change);
  if (reply.status != status::ok) {
    const Error cause = refusal(change.code, reply.status, reply.data);
    return is_clear_refusal(reply.status) ? Answer::refused(cause) : Answer::unconfirmed(cause);
  }
  reply_data = to_bytes(reply.data.rest());
  // Manual 9.23 and 9.30: the reply counts the words.
  if (change.written && (reply_data.empty() || reply_data[0] < change.written->data.size() / 2)) {
    return Answer::unconfirmed(
        Error(RFH_E_TAG, "the reader did not confirm every word", status::ok,
              reply_data.empty() ? std::nullopt : std::optional<std::uint32_t>(reply_data[0])));
  }
  return Answer::confirmed();
}

// With no search before it and no check after it.
Bytes Driver::change_unchecked(ByteView request, const Change& change) {
  Bytes reply_data;
  const Answer answer = send_change(request, change, reply_data);
  if (answer.kind == Answer::Kind::refused) {
    throw Error(*answer.cause);
  }
  if (answer.kind == Answer::Kind::unconfirmed) {
    const Error& cause = *answer.cause;
    throw Error(
        RFH_E_OUTCOME_UNKNOWN,
        cat(cause.what(), "; the change may have been made (read the tag before you repeat it)"),
        cause.vendor_code, cause.words_written);
  }
  return reply_data;
}

// A wrong kill password and a lost confirmation are both silence on the air, whatever the reader
// calls it. And a firmware that tries again after that silence may then fail to select the tag that
// has obeyed. So these two count as refusals only if the tag still answers.
Answer Driver::check_refusal(const Address& address, const Change& change, const Answer& answer) {
  constexpr unsigned tries = 2;
  const std::optional<std::uint32_t> code = answer.cause ? answer.cause->vendor_code : std::nullopt;
  if (code != status::select_failed && (code != status::access_failed || change.code != op::kill)) {
    return answer;
  }
  for (unsigned done = 0; done < tries; ++done) {
    try {
      read_back(address, 0, RFH_BANK_EPC, pc_word, 1);
      return answer;
    } catch (const Error& error) {
      if (!is_refusal(error.status)) {
        throw;
      }
    }
  }
  return Answer::unconfirmed(*answer.cause);
}

Bytes Driver::change_tag(const rfh_target& target, const Change& change) {
  const auto request_for = [&](const Mask& mask) {
    return request_to(mask, target.access_password, change.secured).bytes(change.rest).take();
  };
  if (!aim_exactly_) {
    return change_unchecked(request_for(plain_mask(singulation::name_of(target))), change);
  }
  if (replays_1_0()) {
    // The host refuses the other changes. This is nur.custom_read, which may be one.
    fail(RFH_E_STATE, "this command cannot be replayed: an earlier driver recorded the trace, and ",
         "looked for the tag with other requests (leave it out, or use rfidhal decode)");
  }
  Bytes reply_data;
  const auto send = [&](const Address& address) {
    tids_with_epcs_.clear();  // The change may give the tag another EPC.
    select_antenna(address.tag.antenna);
    return check_refusal(address, change,
                         send_change(request_for(mask_for(address)), change, reply_data));
  };
  borrowed_.during([&] {
    prepare_search();
    if (change.written) {
      const auto& [bank, word, data] = *change.written;
      singulation::write_tag(*this, target, bank, word, data, send);
    } else if (change.code == op::kill) {
      singulation::kill_tag(*this, target, send);
    } else {
      singulation::change_tag(*this, target, send);
    }
  });
  return reply_data;
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  if (data.size() / 2 > max_write_words) {
    fail(RFH_E_RANGE, "one write to the EPC bank has at most ", max_write_words, " words");
  }
  const ByteWriter block = payload().u8(bank).u32(word).u8(data.size() / 2).bytes(data);
  change_tag(target, {op::write, sized_block(block), Change::Words{bank, word, to_bytes(data)}});
}

void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  const gen2::LockBits bits = gen2::lock_bits(locks);
  change_tag(target, {op::lock, sized_block(payload().u16(bits.mask).u16(bits.action))});
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  rfh_target with_kill_password = target;
  with_kill_password.access_password = kill_password;
  change_tag(with_kill_password, {op::kill});
}

}  // namespace nur
