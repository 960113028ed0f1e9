#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/kit/tag_change.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/refusal.hpp>
#include <utility>

namespace rfh::singulation {
namespace {

constexpr unsigned rounds_afterwards = 3;
constexpr unsigned tries_to_read_back = 3;

// What a change does to the tag's EPC.
struct EpcEffect {
  enum class Kind : std::uint8_t { keeps_epc, changes_epc, kills };

  Kind kind = Kind::keeps_epc;
  std::optional<Bytes> new_epc{};  // Of one that renames, unless words that are not known join it.
};

[[noreturn]] void fail_unknown(const Error& cause, std::string_view advice,
                               std::optional<std::uint32_t> words_written) {
  const std::string text = cause.what();
  const std::string code = cause.vendor_code ? hex_number(*cause.vendor_code) : "";
  throw Error(RFH_E_OUTCOME_UNKNOWN,
              cat(text, text.find(code) == std::string::npos ? cat(" [code ", code, "]") : "", "; ",
                  advice),
              cause.vendor_code, words_written);
}

Answer send_once(const Address& address, Send send) {
  Answer answer = send(address);
  if (answer.kind == Answer::Kind::refused) {
    throw Error(*answer.cause);
  }
  return answer;
}

struct LaterRounds {
  Candidates found;
  unsigned complete_rounds = 0;
};

LaterRounds search_afterwards(Radio& radio, const Address& address, const EpcEffect& effect) {
  LaterRounds seen{Candidates(address.name())};
  if (effect.kind == EpcEffect::Kind::keeps_epc) {
    seen.found.add({address.tag});
  }
  for (unsigned tries = 0;
       tries < 2 * rounds_afterwards && seen.complete_rounds < rounds_afterwards; ++tries) {
    std::vector<Sighting> sightings;
    refusal_of([&] { seen.complete_rounds += radio.look(address.name(), sightings) ? 1 : 0; });
    seen.found.add(sightings);
  }
  return seen;
}

// Another tag may have come between the search and the change, and taken it.
void check_afterwards(Radio& radio, const Address& address, const Answer& answer,
                      const EpcEffect& effect) {
  if (answer.kind == Answer::Kind::confirmed_by_name ||
      (address.by_tid && effect.kind != EpcEffect::Kind::kills)) {
    return;
  }
  const auto [found, complete_rounds] = search_afterwards(radio, address, effect);
  const bool spares_similar = address.by_tid || radio.abilities().compares_length;
  const auto is_another = [&](const Sighting& tag) {
    return effect.kind != EpcEffect::Kind::changes_epc ||
           (effect.new_epc ? tag.epc != *effect.new_epc : !overlap(tag.tid, address.tag.tid));
  };
  const bool keeps = effect.kind == EpcEffect::Kind::keeps_epc;
  if (!keeps && !found.named().empty()) {
    fail(RFH_E_OUTCOME_UNKNOWN, "the reader confirmed the change, but a tag still answers to ",
         to_hex(address.name().bytes), "; another may have been changed in its place (take an ",
         "inventory, with the TIDs)");
  }
  if (found.named().size() > 1 ||
      (!spares_similar && std::ranges::any_of(found.similar(), is_another))) {
    fail(RFH_E_OUTCOME_UNKNOWN, "another tag like ", to_hex(address.tag.epc), " came during the ",
         "change, and may have been changed in its place (read each of them alone)");
  }
  if (complete_rounds == 0 && !address.by_tid) {
    fail(RFH_E_OUTCOME_UNKNOWN, "the reader confirmed the change, but then failed every round ",
         "that would show which tag took it (take an inventory, and read the tag)");
  }
}

// The host sends a long write in parts. Between two, a duplicate may take the target's place.
void require_same_tag(const std::optional<Radio::WriteEnd>& last, const Sighting& tag,
                      std::uint32_t bank, std::uint32_t word) {
  if (last && last->bank == bank && last->word == word && last->tag.epc == tag.epc &&
      !overlap(last->tag.tid, tag.tid)) {
    fail(RFH_E_AMBIGUOUS, "the words before went to another tag with the EPC ", to_hex(tag.epc),
         ", so these were not written (keep one tag in the field for the whole write)");
  }
}

// `memory` begins at the word `first`, and gets what a write to `word` puts there.
void overlay(Bytes& memory, std::size_t first, std::size_t word, ByteView data) {
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (const std::size_t at = 2 * word + i; at >= 2 * first && at - 2 * first < memory.size()) {
      memory[at - 2 * first] = data[i];
    }
  }
}

EpcEffect effect_of_write(const Bytes& epc, std::uint32_t bank, std::size_t word, ByteView data) {
  constexpr std::size_t pc_word = 1;
  constexpr std::size_t epc_word = 2;
  if (bank != RFH_BANK_EPC) {
    return {};
  }
  Bytes pc = ByteWriter(Endian::big).u16(epc.size() / 2 << 11U).take();
  overlay(pc, pc_word, word, data);
  Bytes new_epc = epc;
  new_epc.resize(gen2::epc_bytes(ByteReader(pc, Endian::big).u16()));
  overlay(new_epc, epc_word, word, data);
  if (new_epc.size() > epc.size() && 2 * word + data.size() < 2 * epc_word + new_epc.size()) {
    return {EpcEffect::Kind::changes_epc};
  }
  return new_epc == epc ? EpcEffect{} : EpcEffect{EpcEffect::Kind::changes_epc, new_epc};
}

std::uint32_t password_after(std::uint32_t password, std::uint32_t bank, std::size_t word,
                             ByteView data) {
  constexpr std::size_t access_password_word = 2;
  Bytes stored = ByteWriter(Endian::big).u32(password).take();
  overlay(stored, access_password_word, word, bank == RFH_BANK_RESERVED ? data : ByteView());
  return ByteReader(stored, Endian::big).u32();
}

// The tag under its new EPC. Only the TID shows that it is not another one with that EPC.
std::optional<Address> address_after(Radio& radio, Address address, const EpcEffect& effect) {
  if (effect.kind == EpcEffect::Kind::keeps_epc) {
    return address;
  }
  const Bytes tid = address.tag.tid;
  const bool findable = address.by_tid || (effect.new_epc && has_serial(tid));
  if (!findable || refusal_of([&] {
        address = find_tag(radio, address.by_tid ? address.name() : Name{false, *effect.new_epc});
      })) {
    return std::nullopt;
  }
  return address.tag.tid.size() >= tid.size() && overlap(address.tag.tid, tid)
             ? std::optional(address)
             : std::nullopt;
}

// How many words from the start hold what was written; nothing if they cannot be read.
std::optional<std::uint32_t> count_matching_words(Radio& radio, const Address& address,
                                                  std::uint32_t password, std::uint32_t bank,
                                                  std::uint32_t word, ByteView data) {
  const auto words = static_cast<std::uint32_t>(data.size() / 2);
  for (unsigned tries = 0; tries < tries_to_read_back; ++tries) {
    Bytes found;
    if (!refusal_of([&] { found = radio.read_back(address, password, bank, word, words); })) {
      return static_cast<std::uint32_t>((std::ranges::mismatch(data, found).in1 - data.begin()) /
                                        2);
    }
  }
  return std::nullopt;
}

}  // namespace

Answer Answer::of(FunctionRef<void()> request) {
  const std::optional<Error> failure = refusal_of(request);
  if (!failure) {
    return confirmed();
  }
  const bool no_reply = failure->status == RFH_E_NO_TAG || failure->status == RFH_E_TAG;
  return no_reply ? unconfirmed(*failure) : refused(*failure);
}

void write_tag(Radio& radio, const rfh_target& target, std::uint32_t bank, std::uint32_t word,
               ByteView data, Send send) {
  const std::optional<Radio::WriteEnd> last = std::exchange(radio.last_write, std::nullopt);
  const Address address = find_tag(radio, name_of(target));
  if (target.tid_size == 0) {
    require_same_tag(last, address.tag, bank, word);
  }
  const Answer answer = send_once(address, send);
  const EpcEffect effect = effect_of_write(address.tag.epc, bank, word, data);
  if (answer.kind == Answer::Kind::unconfirmed) {
    const std::optional<Address> now = address_after(radio, address, effect);
    const std::uint32_t password = password_after(target.access_password, bank, word, data);
    const std::optional<std::uint32_t> words =
        now ? count_matching_words(radio, *now, password, bank, word, data) : std::nullopt;
    if (!words) {
      fail_unknown(*answer.cause,
                   "the write may have been made, whole or in part, and could not be read back "
                   "(read the tag before you write again)",
                   answer.cause->words_written);
    }
    if (*words < data.size() / 2) {
      fail_unknown(*answer.cause,
                   cat("read back, the tag has the first ", *words, " of ", data.size() / 2,
                       " words (move it closer, and write again)"),
                   words);
    }
  }
  check_afterwards(radio, address, answer, effect);
  radio.last_write = {address.tag, bank, word + data.size() / 2};
}

void kill_tag(Radio& radio, const rfh_target& target, Send send) {
  const Address address = find_tag(radio, name_of(target));
  const Answer answer = send_once(address, send);
  const EpcEffect effect{EpcEffect::Kind::kills};
  if (answer.kind == Answer::Kind::unconfirmed) {
    const auto [found, complete_rounds] = search_afterwards(radio, address, effect);
    fail_unknown(*answer.cause,
                 !found.named().empty()
                     ? "a tag still answers to this name, so the kill probably failed (check the "
                       "kill password, and move the tag closer)"
                 : complete_rounds > 0 ? "the tag is silent, so it is dead or has left (take an "
                                         "inventory with it close to the antenna)"
                                       : "the tag may be dead (take an inventory)",
                 std::nullopt);
  }
  check_afterwards(radio, address, answer, effect);
}

void change_tag(Radio& radio, const rfh_target& target, Send send) {
  const Address address = find_tag(radio, name_of(target));
  const Answer answer = send_once(address, send);
  if (answer.kind == Answer::Kind::unconfirmed) {
    fail_unknown(*answer.cause,
                 "the change may have been made, and was not sent again (check the password, move "
                 "the tag closer, and repeat it)",
                 std::nullopt);
  }
  check_afterwards(radio, address, answer, {});
}

void require_confirmed(const Answer& answer, std::string_view advice) {
  if (answer.kind == Answer::Kind::refused) {
    throw Error(*answer.cause);
  }
  if (answer.kind == Answer::Kind::unconfirmed) {
    const Error& cause = *answer.cause;
    throw Error(RFH_E_OUTCOME_UNKNOWN, cat(cause.what(), "; ", advice), cause.vendor_code,
                cause.words_written);
  }
}

}  // namespace rfh::singulation
