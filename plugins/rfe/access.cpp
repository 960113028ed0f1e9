// Reading and changing one tag. The firmware selects it by its EPC, in a way that the manual does
// not tell, so a change first looks at what that selection finds. Addresses are in words, and
// counts in bytes.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

constexpr std::uint32_t pc_word = 1;

ByteWriter aim_at(ByteView epc) {
  return writer().u8(epc.size()).bytes(epc);
}

struct LockArea {
  std::uint32_t rfh_locks::*action;
  std::uint8_t memory_space;
  const char* name;
};

// The extension's 3.2.
constexpr LockArea lock_areas[] = {{&rfh_locks::kill_password, 0, "kill_password"},
                                   {&rfh_locks::access_password, 1, "access_password"},
                                   {&rfh_locks::epc, 2, "epc"},
                                   {&rfh_locks::tid, 3, "tid"},
                                   {&rfh_locks::user, 4, "user"}};

// In the order in which they are sent: what cannot be undone comes last. The manual calls mode 2
// "permalock": it is Gen2's permalock bit without the lock bit.
constexpr std::pair<std::uint32_t, std::uint8_t> lock_modes[] = {
    {RFH_LOCK_UNLOCK, 0}, {RFH_LOCK_LOCK, 1}, {RFH_LOCK_PERMAUNLOCK, 2}, {RFH_LOCK_PERMALOCK, 3}};

}  // namespace

// For a request that changes nothing: tries these antennas until the tag answers, starting with the
// one that worked last, and leaves that one working.
Bytes Driver::ask_tag(Code code, ByteView payload, std::uint32_t mask) {
  const unsigned first = std::max(session_.working_antenna, 1U) - 1;
  for (unsigned step = 0; step < 32; ++step) {
    const unsigned bit = (first + step) % 32;
    if ((mask >> bit & 1U) != 0) {
      use_antenna(bit + 1);
      const Bytes reply = exchange(code, payload, for_tag);
      if (reader(reply).u8() != status::tag_unreachable) {
        return body_of(code, reply);
      }
    }
  }
  throw refusal(code, status::tag_unreachable);
}

// A mode with one slot would hide a twin, and so would a session in which it has been counted.
void Driver::refuse_twins(ByteView epc, Search search) {
  std::ptrdiff_t twins = 0;
  try {
    displace_param(param::inventory_mode, static_cast<std::uint8_t>(search));
    if (has(since::handle_and_pc)) {
      displace_param(param::session, 0);
    }
    take_round(session_.working_antenna, [&](const Round& round) {
      const auto named = [&](const TagRead& read) { return equal(read.epc(), epc); };
      twins = std::max(twins, std::ranges::count_if(round.reads, named));
    });
  } catch (const Error& error) {
    if (error.vendor_code) {
      return_params();  // After any other failure `settle` or `connect` does it.
    }
    throw;
  }
  return_params();
  if (twins > 1) {
    fail(RFH_E_AMBIGUOUS, twins, " tags have this EPC, so none was changed (take the others away)");
  }
}

// Two antennas may reach one tag, or one twin each: only their TIDs tell.
void Driver::refuse_twins_elsewhere(ByteView epc) {
  constexpr std::uint8_t to_the_end = 0;
  const auto tid_on = [&](unsigned antenna) -> Bytes {
    use_antenna(antenna);
    const Bytes reply =
        exchange(code::read, aim_at(epc).u8(RFH_BANK_TID).u16(0).u32(0).u8(to_the_end), for_tag);
    ByteReader in = reader(reply);
    return in.u8() == status::success ? to_bytes(in.bytes(in.u8())) : Bytes();
  };
  const unsigned here = session_.working_antenna;
  const Value others = numbers_in(antennas() & ~(1U << (here - 1)));
  const Bytes tid = others.size() > 0 ? tid_on(here) : Bytes();
  for (const Value& antenna : others.items()) {
    const Bytes other = tid_on(antenna.as_uint());
    if (!bits_match(tid, 0, other, 8 * std::min(tid.size(), other.size()))) {
      fail(RFH_E_AMBIGUOUS, "the antennas ", here, " and ", antenna.as_uint(),
           " reach different tags with this EPC, so none was changed (set antennas to one)");
    }
  }
  use_antenna(here);
}

// Finds the antenna that reaches the tag, without sending the change to each in turn.
void Driver::single_out(ByteView epc) {
  const Bytes reply =
      ask_tag(code::read, aim_at(epc).u8(RFH_BANK_EPC).u16(pc_word).u32(0).u8(2), antennas());
  ByteReader in = reader(reply);
  if (const std::size_t size = gen2::epc_bytes(in.block(in.u8()).u16()); size != epc.size()) {
    fail(RFH_E_AMBIGUOUS, "the reader takes a tag with an EPC of ", size,
         " bytes for this one, so none was changed (take that tag away)");
  }
  refuse_twins_elsewhere(epc);
  refuse_twins(epc, Search::every_tag);
}

Bytes Driver::change_tag(Code code, ByteView payload) {
  try {
    return change(code, payload);
  } catch (const Error& error) {
    throw error.status != RFH_E_NO_TAG
        ? error
        : error.reworded(cat(error.what(), "; if it left midway, it may be changed in part"));
  }
}

Bytes Driver::read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  ByteWriter request = aim_at(gen2::epc_of(tag));
  request.u8(bank).u16(word).u32(tag.access_password).u8(std::size_t{2} * words);
  // The host reads memory for an inventory through here, whichever antennas that has used.
  const Bytes reply = ask_tag(code::read, request, antennas() | session_.last_inventory);
  ByteReader in = reader(reply);
  return to_bytes(in.bytes(in.u8()));
}

void Driver::write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data) {
  ByteWriter request = aim_at(gen2::epc_of(tag));
  request.u8(bank).u16(word).u32(tag.access_password).u8(data.size()).bytes(data);
  require_fit(request);
  single_out(gen2::epc_of(tag));
  change_tag(code::write, request);
}

// The reader locks one area with each command.
void Driver::lock(const rfh_target& tag, const rfh_locks& locks) {
  single_out(gen2::epc_of(tag));
  std::vector<std::string> done;
  try {
    for (const auto& [action, mode] : lock_modes) {
      for (const LockArea& area : lock_areas) {
        if (locks.*area.action == action) {
          ByteWriter request = aim_at(gen2::epc_of(tag));
          change_tag(code::lock, request.u8(mode).u8(area.memory_space).u32(tag.access_password));
          done.emplace_back(area.name);
        }
      }
    }
  } catch (const Error& error) {
    throw done.empty() ? error
                       : error.reworded(cat(error.what(), "; already done: ", join(done, ", ")));
  }
}

void Driver::kill(const rfh_target& tag, std::uint32_t kill_password) {
  constexpr std::uint8_t no_recommissioning = 0;
  single_out(gen2::epc_of(tag));
  change_tag(code::kill, aim_at(gen2::epc_of(tag)).u8(no_recommissioning).u32(kill_password));
}

}  // namespace rfh::rfe
