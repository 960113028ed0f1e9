// Reading one tag. The firmware selects it by its EPC, in a way that the manual does not tell, so
// the same command reads the PC and the EPC of whichever tag has answered. Addresses are in words,
// and counts in bytes.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr std::uint32_t pc_word = 1;
constexpr std::size_t pc_bytes = 2;
constexpr unsigned tries_past_another_tag = 3;
constexpr unsigned tries_before_unchecked = 2;
constexpr unsigned tries_on_other_antenna = 4;
constexpr std::uint32_t tid_model_words = 2;  // Before the serial number.

ByteWriter& add_range(ByteWriter& request, const MemoryRange& range) {
  return request.u8(range.bank)
      .u16(range.word)
      .u32(range.password)
      .u8(std::size_t{2} * range.words);
}

// Beside the identity, the two counts, the return code and a pending result's id.
std::uint32_t most_words_with(ByteView epc) {
  return static_cast<std::uint32_t>((max_payload - pc_bytes - epc.size() - 4) / 2);
}

// Nothing unless the reply holds exactly the two ranges.
std::optional<ReadReply> parse_identified(ByteView body, ByteView epc) {
  ByteReader in = reader(body);
  const std::size_t identity_bytes = pc_bytes + epc.size();
  if (in.remaining() < identity_bytes + 2 || in.u8() != identity_bytes) {
    return std::nullopt;
  }
  const std::size_t epc_bytes = gen2::epc_bytes(in.u16());
  const bool fits_mask = equal(in.bytes(epc.size()), epc);
  if (const std::size_t count = in.u8(); count != in.remaining()) {
    return std::nullopt;
  }
  if (fits_mask && epc_bytes == epc.size()) {
    return ReadReply{.data = to_bytes(in.rest())};
  }
  // The kit would ignore an empty EPC, so such a tag counts as a longer one.
  const std::size_t other_bytes = epc_bytes != 0 ? epc_bytes : epc.size() + 2;
  return ReadReply{.return_code = status::tag_unreachable,
                   .from_another_tag = true,
                   .other_epc_bytes = fits_mask ? other_bytes : 0};
}

}  // namespace

ByteWriter request_to(ByteView epc) {
  return writer().u8(epc.size()).bytes(epc);
}

// For a request that changes nothing: tries these antennas until the tag answers, starting with the
// one that worked last, and leaves that one working. `attempt` gives the return code.
void Driver::try_antennas(Code code, std::uint32_t mask, FunctionRef<std::uint8_t()> attempt) {
  const unsigned first = std::max(state_.working_antenna, 1U) - 1;
  std::optional<std::uint8_t> failure;
  for (unsigned step = 0; step < 32; ++step) {
    const unsigned bit = (first + step) % 32;
    if ((mask >> bit & 1U) == 0) {
      continue;
    }
    use_antenna(bit + 1);
    const std::uint8_t return_code = attempt();
    if (return_code == status::success) {
      return;
    }
    if (return_code == status::tag_unreachable) {
      failure = return_code;
    } else if (is_failure_to_execute(return_code) && !replays_1_0()) {
      failure = failure.value_or(return_code);  // It may be this antenna's fault alone.
    } else {
      throw refusal(code, return_code);
    }
  }
  throw refusal(code, failure.value_or(status::tag_unreachable));
}

Bytes Driver::ask_tag(Code code, ByteView payload, std::uint32_t mask) {
  Bytes reply;
  try_antennas(code, mask, [&] {
    reply = exchange(code, payload, tag_retry());
    return reader(reply).u8();
  });
  return body_of(code, reply);
}

bool Driver::reads_identity() const {
  return !state_.lacks_read_multiple && !replays_1_0();
}

// Nothing if the firmware seems unable to read two ranges at once.
std::optional<ReadReply> Driver::read_identified(ByteView epc, const MemoryRange& range) {
  const auto identity_words = static_cast<std::uint32_t>((pc_bytes + epc.size()) / 2);
  ByteWriter request = request_to(epc);
  add_range(request, {RFH_BANK_EPC, pc_word, identity_words, range.password});
  add_range(request, range);
  for (unsigned tries = 0; tries < tries_before_unchecked; ++tries) {
    const Bytes reply = exchange(code::read_multiple, request, tag_retry());
    ByteReader in = reader(reply);
    const std::uint8_t return_code = in.u8();
    if (return_code == status::success) {
      std::optional<ReadReply> parsed = parse_identified(in.rest(), epc);
      state_.has_read_multiple = state_.has_read_multiple || parsed;
      return parsed;
    }
    if (is_rejection(return_code)) {
      state_.lacks_read_multiple = return_code == status::not_supported;
      return std::nullopt;
    }
    // These codes may be how firmware meets a command that it lacks, or just a bad moment.
    if (!is_failure_to_execute(return_code) || state_.has_read_multiple) {
      return ReadReply{.return_code = return_code};
    }
  }
  return std::nullopt;
}

// On the working antenna. Firmware that cannot read two ranges at once reads the one, unchecked.
ReadReply Driver::read_on_working_antenna(ByteView epc, const MemoryRange& range) {
  if (std::optional<ReadReply> identified =
          reads_identity() ? read_identified(epc, range) : std::nullopt) {
    return std::move(*identified);
  }
  ByteWriter request = request_to(epc);
  const Bytes reply = exchange(code::read, add_range(request, range), tag_retry());
  ByteReader in = reader(reply);
  const std::uint8_t return_code = in.u8();
  return {.return_code = return_code,
          .data = return_code == status::success ? to_bytes(in.bytes(in.u8())) : Bytes()};
}

Bytes Driver::read_part(ByteView epc, const MemoryRange& range, std::uint32_t mask) {
  ReadReply reply;
  bool another_answered = false;
  try {
    try_antennas(reads_identity() ? code::read_multiple : code::read, mask, [&] {
      for (unsigned tries = 0; tries < tries_past_another_tag; ++tries) {
        reply = read_on_working_antenna(epc, range);
        if (!reply.from_another_tag) {
          break;
        }
        another_answered = true;
      }
      return reply.return_code;
    });
  } catch (const Error& error) {
    if (error.status == RFH_E_NO_TAG && another_answered) {
      fail(RFH_E_NO_TAG, "another tag answered in place of ", to_hex(epc),
           " (take away tags whose EPC is a longer or shorter form of it)");
    }
    throw;
  }
  return reply.data;
}

Bytes Driver::read_memory(ByteView epc, MemoryRange range, std::uint32_t mask) {
  Bytes data;
  for (std::uint32_t left = range.words; left > 0; left -= range.words, range.word += range.words) {
    range.words = reads_identity() ? std::min(left, most_words_with(epc)) : left;
    const Bytes part = read_part(epc, range, mask);
    if (part.size() != std::size_t{2} * range.words) {
      fail(RFH_E_TAG, "the reader gave ", part.size(), " bytes for ", range.words, " words");
    }
    data.insert(data.end(), part.begin(), part.end());
  }
  return data;
}

// An inventory lists an EPC once, however many antennas read it, and the host then reads one TID.
// Only the TID on the other antennas shows whether that was one tag.
void Driver::compare_on_other_antennas(ByteView epc, const MemoryRange& range, ByteView tid) {
  const auto history = state_.antenna_history.extract(to_bytes(epc));
  const unsigned first = state_.working_antenna;
  const std::uint32_t mask =
      history ? (history.mapped().last | history.mapped().before) & state_.last_inventory : 0;
  const Value others = numbers_in(mask & ~(1U << (first - 1)));
  for (const Value& number : others.items()) {
    const unsigned antenna = number.as_uint();
    Bytes other_tid;
    use_antenna(antenna);
    for (unsigned tries = 0; tries < tries_on_other_antenna && other_tid.size() != tid.size();
         ++tries) {
      other_tid = read_on_working_antenna(epc, range).data;
    }
    if (!equal(other_tid, tid)) {
      host_.report_incomplete(cat(
          "the EPC ", to_hex(epc), " is listed for antenna ", first, ", but on antenna ", antenna,
          other_tid.size() == tid.size() ? " it has another TID, so a tag is missing"
                                         : " its TID cannot be read, so that may be another tag"));
      return;
    }
  }
}

Bytes Driver::read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  check_user_settings_kept();
  // The host reads memory for an inventory through here, whichever antennas that has used.
  const MemoryRange range{bank, word, words, tag.access_password};
  Bytes data = read_memory(gen2::epc_of(tag), range, antennas() | state_.last_inventory);
  if (bank == RFH_BANK_TID && word + words > tid_model_words && 2 * words <= RFH_MAX_DATA_BYTES) {
    compare_on_other_antennas(gen2::epc_of(tag), range, data);
  }
  return data;
}

}  // namespace rfh::rfe
