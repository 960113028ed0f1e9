// Writing, locking and killing one tag (manual 9). The kit finds the tag and judges the outcome.
#include <rfidhal/support/refusal.hpp>

#include "access.hpp"
#include "driver.hpp"

namespace nur {

using singulation::Address;
using singulation::Answer;

// Sends it once, and judges the reply.
Answer Driver::send_change(ByteView request, const Change& change, Bytes& reply_data) {
  Reply reply = channel_.exchange(change.code, request, retry::tag_change);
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
  check_not_rebooted();
  Bytes reply_data;
  singulation::require_confirmed(
      send_change(request, change, reply_data),
      "the change may have been made (read the tag before you repeat it)");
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
    if (!refusal_of([&] { read_back(address, 0, RFH_BANK_EPC, pc_word, 1); })) {
      return answer;
    }
  }
  return Answer::unconfirmed(*answer.cause);
}

Bytes Driver::change_tag(const rfh_target& target, const Change& change) {
  const auto request_for = [&](const Mask& mask) {
    return request_to(mask, target.access_password, change.secured).bytes(change.rest).take();
  };
  if (!exact_addressing_) {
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
