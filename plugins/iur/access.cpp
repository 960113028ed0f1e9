// Addressing and reading one tag, and the commands that go to every tag (section 8).
#include <algorithm>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t select_subcommand = 0x0A;
constexpr std::uint8_t read_command = 0x23;

// Whether another antenna may do better.
bool is_unanswered(std::uint8_t status_byte) {
  return status_byte == status::no_transponder || status_byte == status::data_false ||
         status_byte == status::rf_error || status_byte == status::rf_warning;
}

}  // namespace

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
void Driver::address_tags_by(const singulation::Name& name) {
  const Config::Change identifier[] = {{cfg::identifier, name.is_tid ? epc_and_tid : epc_only}};
  config_.set_temporarily(identifier);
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
  return to_bytes(require_ok(reply).rest());
}

// Asks at each antenna in use until the tag answers, beginning with the selected one.
Bytes Driver::ask_each_antenna(const TagRequest& request, const singulation::Name& name) {
  address_tags_by(name);
  const std::uint32_t antennas = config_.antennas();
  const unsigned first = std::max(carrier_.antenna, 1U) - 1;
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
  with_cleanup([&] { result = ask_each_antenna(request, singulation::name_of(target)); });
  return result;
}

Bytes Driver::read_back(const singulation::Address& address, std::uint32_t password,
                        std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  const singulation::Name name = address.name();
  address_tags_by(name);
  select_antenna(address.tag.antenna);
  auto target = sized<rfh_target>();
  target.access_password = password;
  const TagRequest request = read_request(target, bank, word, words);
  return words_from(data_of(channel_.ask(request.command, bytes_of(request, name.bytes))));
}

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  return words_from(query(target, read_request(target, bank, word, words)));
}

// ---- Commands that name no tag -----------------------------------------------------------------

// These work on the tags' flags, which switching the carrier off afterwards would reset.
void Driver::select_antenna_if_unknown() {
  if (carrier_.antenna == 0) {
    select_antenna(first_of(config_.antennas()));
    switch_off();
  }
}

void Driver::to_every_tag(ByteView request) {
  with_cleanup([&] {
    select_antenna_if_unknown();
    require_ok(channel_.send_once(code::epc_command, request));
  });
}

Value Driver::plain_inventory() {
  Value epcs = Value::list();
  with_cleanup([&] {
    select_antenna_if_unknown();
    std::uint8_t request[] = {0x01, 0x00};
    for (bool more = true; more; request[1] = 0x80) {
      const Reply reply = channel_.send_once(code::host_command, request);
      more = reply.status == status::more_data;
      if (!is_inventory(reply) && reply.status != status::no_transponder) {
        require_ok(reply);
      }
      parse_inventory(reply, [&](TagRead& read) { epcs.push(read.epc()); });
    }
  });
  return epcs;
}

}  // namespace rfh::iur
