// Commands to one tag (section 8), and finding the address that reaches no other.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t kill_command = 0x18;
constexpr std::uint8_t lock_command = 0x22;
constexpr std::uint8_t read_command = 0x23;
constexpr std::uint8_t write_command = 0x24;
constexpr std::size_t longest_write_words = 128;

bool begins_with(ByteView bytes, ByteView start) {
  return bits_match(bytes, 0, start, 8 * start.size());
}

// A Select compares memory, and behind a short EPC may lie the rest of a longer one.
bool may_be_confused(ByteView left, ByteView right) {
  return begins_with(left, right) || begins_with(right, left);
}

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

Error failure_of(const TagRequest& request, const Reply& reply) {
  Error error = error_of(reply);
  if (request.changes && (reply.status == status::rf_error || reply.status == status::data_false)) {
    error.status = RFH_E_OUTCOME_UNKNOWN;  // The tag may have obeyed, and not been heard.
  }
  ByteReader in = reply.reader();
  const std::size_t error_code_bytes = reply.status == status::tag_error ? 1 : 0;
  if (request.first_word && in.remaining() == error_code_bytes + 2 &&
      (reply.status == status::tag_error || reply.status == status::write_error)) {
    in.skip(error_code_bytes);
    const std::uint32_t failed_word = in.u16();  // DB-ADR-E
    error.words_written = failed_word - std::min(failed_word, *request.first_word);
  }
  return error;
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

// ---- Aiming ------------------------------------------------------------------------------------

// Every tag that a Select for `name` could reach, and perhaps others, at its best antenna.
std::vector<Driver::Sighting> Driver::look(std::uint32_t bank, ByteView name) {
  const std::uint32_t antennas = config_.antennas();
  // The end of a name is its serial number, which leaves the fewest tags to hear.
  const ByteView mask = name.last(std::min(name.size(), Config::borrowed_mask_bytes));
  const std::size_t name_bit = bank == RFH_BANK_EPC ? gen2::epc_bit : 0;
  config_.borrow_mask(bank, name_bit + 8 * (name.size() - mask.size()), mask, 8 * mask.size());
  config_.borrow(cfg::mask_bits[1], 0);
  config_.borrow(cfg::mask_bits[2], 0);
  config_.borrow(cfg::rssi_filters, 0);
  config_.borrow(cfg::anticollision, 1);
  config_.borrow(cfg::identifier, epc_and_tid);
  config_.borrow(cfg::tid_length, 0);

  std::vector<Sighting> tags;
  const bool finished = whole_inventory(antennas, [&](TagRead& read, unsigned round) {
    const rfh_tag& tag = read.tag();
    if (!may_be_confused(bank == RFH_BANK_EPC ? read.epc() : read.data(), name)) {
      return;
    }
    const bool has_antenna = tag.antenna >= 1 && tag.antenna <= antenna_count;
    const Sighting seen{to_bytes(read.epc()), to_bytes(read.data()),
                        has_antenna ? tag.antenna : std::countr_zero(antennas) + 1U,
                        has_antenna ? tag.rssi_tenth_dbm : INT16_MIN};
    // A tag answers an antenna once in a round, so a second answer is a twin with the same TID.
    const unsigned antenna_bit = 1U << seen.antenna;
    auto known = std::ranges::find_if(tags, [&](const Sighting& other) {
      return other.epc == seen.epc && other.tid == seen.tid &&
             (other.round != round || (other.heard_at & antenna_bit) == 0);
    });
    if (known == tags.end()) {
      known = tags.insert(known, seen);
    }
    const unsigned heard_at = (known->round == round ? known->heard_at : 0) | antenna_bit;
    if (seen.rssi_tenth_dbm > known->rssi_tenth_dbm) {
      *known = seen;
    }
    known->round = round;
    known->heard_at = heard_at;
  });
  if (!finished) {
    fail(RFH_E_AMBIGUOUS, "the search for other tags like ", to_hex(name),
         " was cut short, so none was changed (try again, or raise iur.time_limit_ms)");
  }
  return tags;
}

// IDDIB decides whether the reader takes a name for an EPC or for a TID.
Bytes Driver::address(ByteView name, bool by_tid) {
  config_.borrow(cfg::identifier, by_tid ? epc_and_tid : epc_only);
  return to_bytes(name);
}

// Selects the target's antenna, and returns a name that fits no other tag in the field. The manual
// does not say whether the firmware compares an EPC's length, so that is not relied on.
Bytes Driver::aim(const rfh_target& target) {
  const bool by_tid = target.tid_size != 0;
  const ByteView name = by_tid ? gen2::tid_of(target) : gen2::epc_of(target);
  const std::vector<Sighting> near = look(by_tid ? RFH_BANK_TID : RFH_BANK_EPC, name);
  const auto is_named = [&](const Sighting& tag) {
    return by_tid ? begins_with(tag.tid, name) : equal(tag.epc, name);
  };
  const auto count = std::ranges::count_if(near, is_named);
  if (count == 0) {
    fail(RFH_E_NO_TAG, "the tag ", to_hex(name), " did not answer an inventory");
  }
  if (count > 1) {
    fail(RFH_E_AMBIGUOUS, count, " tags answer to ", to_hex(name), ", so none was changed (",
         by_tid ? "give the whole TID" : "name one by its TID", ", or take the others away)");
  }
  const Sighting& tag = *std::ranges::find_if(near, is_named);
  const bool crowded = !by_tid && near.size() > 1;
  // Not every chip's TID has a serial number.
  if (crowded && (tag.tid.empty() || look(RFH_BANK_TID, tag.tid).size() != 1)) {
    fail(RFH_E_AMBIGUOUS, "another tag's EPC begins like ", to_hex(name),
         ", and no TID tells it from all others, so none was changed (take the others away)");
  }
  select_antenna(tag.antenna);
  return by_tid || crowded ? address(tag.tid, true) : address(name, false);
}

// Asks at each antenna in use until the tag answers, beginning with the selected one.
Reply Driver::search(const TagRequest& request, ByteView name) {
  const std::uint32_t antennas = config_.antennas();
  const unsigned first = std::max(air_.antenna, 1U) - 1;
  Reply reply{request.command, status::no_transponder, {}};
  for (unsigned step = 0; step < antenna_count && reply.status == status::no_transponder; ++step) {
    const unsigned bit = (first + step) % antenna_count;
    if ((antennas >> bit & 1U) != 0) {
      select_antenna(bit + 1);
      reply = channel_.ask(request.command, bytes_of(request, name));
    }
  }
  return reply;
}

Bytes Driver::access(const rfh_target& target, const TagRequest& request) {
  const bool by_tid = target.tid_size != 0;
  const auto check = [&](const TagRequest& sent, const Reply& reply) {
    if (reply.status == status::ok) {
      return to_bytes(reply.data);
    }
    const Error error = failure_of(sent, reply);
    if (reply.status == status::not_available) {
      channel_.check_clock();  // A reboot ends a suspension.
    }
    throw Error(error);
  };
  Bytes result;
  on_air([&] {
    const bool looks = request.changes && look_first_;
    const Bytes name =
        looks ? aim(target) : address(by_tid ? gen2::tid_of(target) : gen2::epc_of(target), by_tid);
    if (!request.changes) {
      result = check(request, search(request, name));
      return;
    }
    if (!looks && std::has_single_bit(config_.antennas())) {
      select_antenna(std::countr_zero(config_.antennas()) + 1);
    } else if (!looks) {
      // A change is sent once, so a read has to find the antenna.
      const TagRequest read_pc = read_request(target, RFH_BANK_EPC, 1, 1);
      check(read_pc, search(read_pc, name));
    }
    result = check(request, channel_.send_once(request.command, bytes_of(request, name)));
  });
  return result;
}

// ---- The typed core ----------------------------------------------------------------------------

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  return words_from(access(target, read_request(target, bank, word, words)));
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  const std::size_t words = data.size() / 2;
  if (words > longest_write_words) {
    fail(RFH_E_RANGE, "one write to the EPC bank has at most ", longest_write_words, " words");
  }
  access(target,
         {.command = code::host_command,
          .subcommand = write_command,
          .mode = addressed_with_bank,
          .tail = bank_and_password(bank, target).u16(word).u8(words).u8(2).bytes(data).take(),
          .changes = true,
          .first_word = word});
}

// The mask has each named area's permalock bit too. Without it, a plain lock would succeed on a
// permalocked area, which no password opens.
void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  const gen2::LockBits bits = gen2::lock_bits(locks);
  ByteWriter tail(Endian::big);
  tail.u8(gen2_type).u8(3).u24(std::uint32_t{bits.mask} << 14U | std::uint32_t{bits.action} << 4U);
  tail.u8(4).u32(target.access_password);
  access(target, {code::epc_command, lock_command, addressed, tail.take(), true});
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  access(target, {code::epc_command, kill_command, addressed,
                  ByteWriter(Endian::big).u8(4).u32(kill_password).take(), true});
}

// ---- Commands that name no tag -----------------------------------------------------------------

// These work on the tags' flags, which switching the carrier off afterwards would reset.
void Driver::settle_on_antenna() {
  if (air_.antenna == 0) {
    select_antenna(std::countr_zero(config_.antennas()) + 1);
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
