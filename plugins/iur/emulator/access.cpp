// The host commands that go to tags (8.3 to 8.14).
#include <algorithm>

#include "emulator.hpp"

namespace rfh::iur::sim {
namespace {

using emulator::Outcome;

constexpr unsigned extended_address = 0x20;
constexpr std::size_t aes_block_bytes = 16;

struct Bank {
  std::uint32_t number = RFH_BANK_EPC;
  std::uint32_t password = 0;
};

std::uint32_t take_password(ByteReader& in) {
  ByteReader password = in.block(in.u8());
  const std::uint32_t value = password.u32();
  expect_end(password);
  return value;
}

Bank take_bank(unsigned mode, ByteReader& in) {
  if ((mode & extended_address) == 0) {
    return {};
  }
  const unsigned bank = in.u8();
  return {bank & 3U, (bank & 0x80U) != 0 ? take_password(in) : 0};
}

Status status_of(Outcome outcome, ByteWriter& out) {
  switch (outcome) {
    case Outcome::ok:
      return ok;
    case Outcome::gone:
      return no_transponder;
    case Outcome::wrong_password:
      return authent_error;
    default:
      out.u8(emulator::error_code(outcome));
      return tag_error;
  }
}

std::uint32_t stored(const Tag& tag, const char* password) {
  const Bytes bytes = tag.describe()[password].as_bytes();
  return ByteReader(bytes, Endian::big).u32();
}

// Whether Untraceable has taken these words from a reader that gives no password.
bool hidden(const Tag& tag, Bank bank, std::size_t end_word) {
  const auto hide = static_cast<unsigned>(tag.custom["untraceable"].int_or(0));
  const unsigned tid = hide >> 1U & 3U;
  return bank.password == 0 &&
         ((bank.number == RFH_BANK_USER && (hide & 1U) != 0) ||
          (bank.number == RFH_BANK_TID && (tid == 2 || (tid == 1 && end_word > 2))) ||
          (bank.number == RFH_BANK_EPC && (hide & 0x2000U) != 0 &&
           end_word > 2 + tag.epc().size() / 2));
}

// A message of ISO/IEC 29167-10. No cipher runs here: a response has its right length, and zeros.
struct Tam {
  bool host_keys;
  bool valid;
  unsigned key;
  std::uint32_t bank = RFH_BANK_EPC;
  std::size_t word = 0;
  std::size_t words = 0;

  [[nodiscard]] Bytes response() const { return Bytes(aes_block_bytes + 2 * words); }
};

Tam take_tam(ByteReader& in, bool always_challenged) {
  const unsigned how = in.u8();
  const unsigned suite = in.u8();
  in.skip((how & 0x04U) != 0 ? 1 : 0);  // CRYPTO_TIME
  ByteReader message = in.block(in.u16());
  expect_end(in);
  Tam tam{.host_keys = (how & 0x80U) != 0, .valid = false, .key = 0};
  if (suite != 0) {
    return tam;
  }
  const unsigned command = message.u8();
  tam.key = message.u8();
  message.skip(tam.host_keys || always_challenged ? 10 : 0);
  if ((command & 0x20U) != 0) {
    const std::size_t block_words = (command & 0x10U) != 0 ? 1 : 4;
    const unsigned place = message.u16();
    tam.bank = (place >> 12U) + 1;
    tam.word = (place & 0xFFFU) * block_words;
    tam.words = ((message.u8() >> 4U) + 1U) * block_words;
  }
  expect_end(message);
  tam.valid = tam.key <= 1 && tam.bank <= RFH_BANK_USER;
  return tam;
}

}  // namespace

Status Emulator::tag_command(std::uint8_t command, ByteReader& in, ByteWriter& out) {
  const unsigned both = unsigned{command} << 8U | in.u8();
  if (both == 0xB001) {
    return inventory(in, out);
  }
  state_.unsent.clear();
  world_.busy_for(world_.air_time(1));
  state_.access_timed_out = false;
  const std::size_t changes = world_.field().changes();
  const Status status = access_tag(both, in, out);
  if (status == no_transponder && state_.access_timed_out) {
    return rf_error;
  }
  if (status == no_transponder && world_.field().air().dead(state_.antenna)) {
    return rf_warning;
  }
  // Either status can follow a change that the tag made and did not confirm, so they take turns.
  if ((status == no_transponder || status == write_error) && world_.field().air().real() &&
      world_.field().changes() != changes && silent_tags_++ % 2 == 0) {
    out.take();
    return status == write_error ? no_transponder : write_error;
  }
  return status;
}

Status Emulator::access_tag(unsigned command, ByteReader& in, ByteWriter& out) {
  switch (command) {
    case 0xB023:
      return read_blocks(in, out);
    case 0xB024:
      return write_blocks(in, out);
    case 0xB30A:
      return select(in);
    case 0xB318:
      return kill(in, out);
    case 0xB322:
      return lock(in, out);
    case 0xB325:
    case 0xB326:
      return permalock(command == 0xB326, in, out);
    case 0xB330:
      return untraceable(in, out);
    case 0xB331:
      return authenticate(in, out);
    case 0xB332:
      return challenge(in);
    case 0xB333:
      return read_tag_buffer(in, out);
    default:
      return unknown_command;
  }
}

// The tag that fits, at the selected antenna; on ideal air the strongest. With no address, any
// does. On real air the firmware sends one Select, and only `match=whole` checks who answers, by
// its EPC.
Tag* Emulator::addressed_tag(unsigned mode, ByteReader& in) {
  const bool addressed = (mode & 7U) == 1;
  const ByteView name = addressed ? in.bytes((mode & 0x10U) != 0 ? in.u8() : 12) : ByteView();
  const bool by_tid = config_.byte(4, 12) == 0x02;
  const emulator::Select select{.bank = by_tid ? RFH_BANK_TID : RFH_BANK_EPC,
                                .bit = by_tid ? 0U : 32U,
                                .bits = 8 * name.size(),
                                .mask = to_bytes(name)};
  const auto fits = [&](const Tag& tag) {
    return !addressed || by_tid || matches_prefix_ || equal(tag.epc(), name);
  };
  if (world_.field().air().real()) {
    const emulator::Singulated found =
        world_.field().singulate(beam(state_.antenna), {&select, addressed ? 1U : 0U}, fits);
    world_.busy_for(std::min<Micros>(found.duration, time_limit()));
    state_.access_timed_out = found.duration > time_limit();
    return state_.access_timed_out ? nullptr : found.tag;
  }
  for (Tag* tag :
       world_.field().matching(beam(state_.antenna), select.bank, select.bit, name, select.bits)) {
    if (fits(*tag)) {
      return tag;
    }
  }
  return nullptr;
}

Status Emulator::read_blocks(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  const Tag* const tag = addressed_tag(mode, in);
  Bank bank = take_bank(mode, in);
  const std::size_t word = (mode & extended_address) != 0 ? in.u16() : in.u8();
  const std::size_t words = in.u8();
  expect_end(in);
  const bool whole_bank = (mode & 0x40U) != 0;
  if (!whole_bank && (words == 0 || words > 167)) {
    return address_error;
  }
  if (tag == nullptr) {
    return no_transponder;
  }
  if (bank.password == 0 && (config_.byte(4, 10) & 7U) == 1) {
    bank.password = keys_.access_password;
  }
  const emulator::ReadResult result =
      tag->read(bank.password, bank.number, word, whole_bank ? 0 : words);
  const std::size_t count = result.data.size() / 2;
  if (result.outcome != Outcome::ok || hidden(*tag, bank, word + count)) {
    return status_of(result.outcome != Outcome::ok ? result.outcome : Outcome::overrun, out);
  }
  if (whole_bank && count > 128) {
    return address_error;
  }
  out.u8(count).u8(2);
  for (ByteReader data(result.data, Endian::big); !data.empty();) {
    out.u8(0).u16(data.u16());
  }
  return ok;
}

Status Emulator::write_blocks(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  Tag* const tag = addressed_tag(mode, in);
  const Bank bank = take_bank(mode, in);
  const std::size_t address_bytes = (mode & extended_address) != 0 ? 2 : 1;
  const std::size_t word = in.unsigned_of(address_bytes, Endian::big);
  const std::size_t words = in.u8();
  const std::size_t word_bytes = in.u8();
  const ByteView data = in.bytes(words * word_bytes);
  expect_end(in);
  if (words == 0 || words > 128 || word_bytes != 2) {
    return address_error;
  }
  if (tag == nullptr) {
    return no_transponder;
  }
  const emulator::WriteResult result = hidden(*tag, bank, word + words)
                                           ? emulator::WriteResult{Outcome::overrun, 0}
                                           : tag->write(bank.password, bank.number, word, data);
  const Status status =
      result.outcome == Outcome::gone ? write_error : status_of(result.outcome, out);
  if (status == write_error || status == tag_error) {
    out.unsigned_of(address_bytes, word + result.words, Endian::big);
  }
  return status;
}

Status Emulator::select(ByteReader& in) {
  const unsigned mode = in.u8();
  emulator::Select select{
      .target = in.u8(), .action = in.u8(), .bank = in.u8(), .bit = in.u32(), .bits = in.u8()};
  select.mask = to_bytes(in.bytes((select.bits + 7) / 8));
  in.skip(1);
  expect_end(in);
  if (mode != 0 || select.target > 4 || select.action > 7 || select.bank > 3) {
    return range_error;
  }
  world_.field().select(beam(state_.antenna), select);
  state_.flags_reset_at.at(state_.antenna - 1).reset();
  return ok;
}

Status Emulator::kill(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  Tag* const tag = addressed_tag(mode, in);
  const std::uint32_t password = take_password(in);
  const unsigned recommission = (mode & 0x08U) != 0 ? in.u8() : 0;
  expect_end(in);
  if (tag == nullptr) {
    return no_transponder;
  }
  if (recommission != 0 && password != 0 && password == stored(*tag, "kill_password")) {
    tag->custom.set("recommissioned", recommission);
    return ok;
  }
  return status_of(tag->kill(password), out);
}

Status Emulator::lock(ByteReader& in, ByteWriter& out) {
  Tag* const tag = addressed_tag(in.u8(), in);
  const unsigned type = in.u8();
  ByteReader data = in.block(in.u8());
  const std::uint32_t bits = data.u24();
  expect_end(data);
  const std::uint32_t password = take_password(in);
  expect_end(in);
  if (type != 0x84) {
    return range_error;
  }
  if (tag == nullptr) {
    return no_transponder;
  }
  return status_of(tag->lock(password, bits >> 14U & 0x3FFU, bits >> 4U & 0x3FFU), out);
}

Status Emulator::permalock(bool only_status, ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  Tag* const tag = addressed_tag(mode, in);
  const Bank bank = take_bank(mode, in);
  const std::size_t first = in.u16();
  const std::size_t groups = in.u8();
  const ByteView mask = in.bytes(only_status ? 0 : 2 * groups);
  expect_end(in);
  if (bank.number != RFH_BANK_USER) {
    return range_error;
  }
  if (tag == nullptr) {
    return no_transponder;
  }
  if (!only_status) {
    return status_of(tag->block_permalock(bank.password, first, mask), out);
  }
  const emulator::ReadResult result = tag->block_permalock_status(bank.password, first, groups);
  return status_of(result.outcome, out.bytes(result.data));
}

Status Emulator::untraceable(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  Tag* const tag = addressed_tag(mode, in);
  const Bank bank = take_bank(mode, in);
  in.skip(1);  // U_FLAG
  const unsigned hide = in.u16();
  const unsigned range = in.u8();
  expect_end(in);
  if (range > 2 || (hide >> 1U & 3U) == 3) {
    return range_error;
  }
  // A tag whose access password is zero ignores the command.
  if (tag == nullptr || bank.password == 0) {
    return no_transponder;
  }
  const unsigned pc = (hide >> 8U & 0x1FU) << 11U | (tag->pc() & 0x07FFU);
  const Outcome outcome =
      tag->write(bank.password, RFH_BANK_EPC, 1, ByteWriter(Endian::big).u16(pc)).outcome;
  if (outcome == Outcome::ok) {
    tag->custom.set("untraceable", hide).set("range", range);
  }
  return status_of(outcome, out);
}

// A tag with `aes_keys` in its `custom` proves only those. Any other passes for whichever key.
Status Emulator::authenticate(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  const Tag* const tag = addressed_tag(mode, in);
  const Bank bank = take_bank(mode, in);
  const Tam tam = take_tam(in, false);
  if (tag == nullptr) {
    return no_transponder;
  }
  if (!tam.valid) {
    out.u8(0x01);  // Not supported.
    return tag_error;
  }
  const emulator::ReadResult memory = tam.words != 0
                                          ? tag->read(bank.password, tam.bank, tam.word, tam.words)
                                          : emulator::ReadResult{tag->access(bank.password), {}};
  if (memory.outcome != Outcome::ok) {
    return status_of(memory.outcome, out);
  }
  const Value& own_keys = tag->custom["aes_keys"];
  const Bytes& key = keys_.aes.at(tam.key);
  if (!tam.host_keys &&
      (key.empty() || (tam.key < own_keys.size() && own_keys.at(tam.key).as_bytes() != key))) {
    return authent_error;
  }
  const Bytes data = tam.host_keys ? tam.response() : memory.data;
  out.u16(8 * data.size()).bytes(data);
  return ok;
}

Status Emulator::challenge(ByteReader& in) {
  if (in.u8() != 0) {
    return range_error;
  }
  const Tam tam = take_tam(in, true);
  for (Tag* tag : world_.field().in_range(beam(state_.antenna))) {
    tag->custom.set("response", tam.valid ? tam.response() : Bytes());
  }
  return ok;
}

Status Emulator::read_tag_buffer(ByteReader& in, ByteWriter& out) {
  const unsigned mode = in.u8();
  const Tag* const tag = addressed_tag(mode, in);
  const Bank bank = take_bank(mode, in);
  const std::size_t start = std::size_t{2} * in.u16();
  const std::size_t wanted = (in.u16() + 7U) / 8U;
  expect_end(in);
  if (tag == nullptr) {
    return no_transponder;
  }
  const Bytes response = tag->custom.has("response") ? tag->custom["response"].as_bytes() : Bytes();
  if (const Outcome outcome = tag->access(bank.password); outcome != Outcome::ok) {
    return status_of(outcome, out);
  }
  if (start + wanted > response.size()) {
    return status_of(Outcome::overrun, out);
  }
  const std::size_t size = wanted != 0 ? wanted : response.size() - start;
  out.u16(size).bytes(ByteView(response).subspan(start, size));
  return ok;
}

}  // namespace rfh::iur::sim
