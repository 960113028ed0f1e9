// Reading and changing one tag, and the statuses when that fails.
#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

using rfidhal::Lock;

constexpr std::uint32_t read_write = RFH_CAN_READ | RFH_CAN_WRITE;
constexpr const char* with_password = R"({"access_password": "11223344"})";

const std::string& the_epc() {
  static const std::string epc = numbered_epc(1);
  return epc;
}

TestReader open_with_tag(const CheckContext& context, std::uint32_t capabilities,
                         std::string_view more = "{}") {
  return context.open_with(Value::list({tag(the_epc(), more)}), capabilities);
}

// What the emulator holds for its first tag.
void expect_stored(const TestReader& reader, const char* key, const Value& wanted,
                   std::string_view after) {
  const Value stored = reader.field().at(0)[key];
  expect(stored == wanted, "after ", after, ", the tag's ", key, " must be ", wanted.dump(),
         ", but is ", stored.dump());
}

void expect_read(const TestReader& reader, const rfidhal::Target& target,
                 const rfidhal::MemoryRange& range, const std::string& wanted) {
  const std::string data = to_hex(reader.read(target, range));
  expect(data == wanted, "reading ", range.words, " words of bank ",
         static_cast<unsigned>(range.bank), " from word ", range.word, " gave ", data, ", not ",
         wanted);
}

void reads_every_bank(CheckContext& context) {
  const TestReader reader = open_with_tag(context, RFH_CAN_READ, R"({
      "tid": "E28011602000745A3B1C09D2", "user": "0102030405060708", "kill_password": "A1B2C3D4"})");
  const auto target = by_epc(the_epc());
  expect_read(reader, target, {Bank::reserved, 0, 2}, "A1B2C3D4");
  expect_read(reader, target, {Bank::epc, 1, 7}, "3000" + the_epc());
  expect_read(reader, target, {Bank::tid, 0, 6}, "E28011602000745A3B1C09D2");
  expect_read(reader, target, {Bank::user, 1, 2}, "03040506");
  expect_read(reader, target, {Bank::user, 3, 1}, "0708");
  expect(reader.changes() == 0, "reading changed the tag");
}

void writes_words(CheckContext& context) {
  const TestReader reader =
      open_with_tag(context, RFH_CAN_WRITE, R"({"user": "0102030405060708"})");
  reader.write(by_epc(the_epc()), Bank::user, 1, parse_hex("A1B2C3D4"));
  expect_stored(reader, "user", "0102A1B2C3D40708", "a write of two words at word 1");
  expect(reader.changes() == 2, "a write of two words wrote ", reader.changes());
  reader.write(by_epc(the_epc()), Bank::reserved, 0, parse_hex("0A0B0C0D11223344"));
  expect_stored(reader, "kill_password", "0A0B0C0D", "a write of both passwords");
  expect_stored(reader, "access_password", "11223344", "a write of both passwords");
}

void splits_long_accesses(CheckContext& context) {
  constexpr std::uint32_t words = 300;
  const TestReader reader = context.open(read_write, 20'000);
  reader.place(Value::list({tag(the_epc()).set("user", pattern(std::size_t{2} * words + 4, 3))}));
  const std::string before = reader.field().at(0)["user"].as_text();
  expect(to_hex(reader.read(by_epc(the_epc()), {Bank::user, 0, words + 2})) == before, "a read of ",
         words + 2, " words differs from the tag's memory");
  const std::string data = pattern(std::size_t{2} * words, 101);
  reader.write(by_epc(the_epc()), Bank::user, 1, parse_hex(data));
  expect(
      reader.field().at(0)["user"] == before.substr(0, 4) + data + before.substr(4 + data.size()),
      "after a write of ", words, " words, the tag's memory is not what was written");
  expect(reader.changes() == words, "a write of ", words, " words wrote ", reader.changes());
}

void writes_epcs(CheckContext& context) {
  const TestReader reader = open_with_tag(context, read_write, R"({"pc": "3021"})");
  std::string epc = the_epc();
  unsigned seed = 0;
  for (const unsigned size : {12U, 16U, 2U, 62U, 12U}) {
    const std::string next = pattern(size, seed += 40);
    const std::string what = cat("changing an EPC of ", epc.size() / 2, " bytes to ", size);
    expect_status(RFH_OK, what, [&] { reader.write_epc(by_epc(epc), parse_hex(next)); });
    expect_stored(reader, "epc", next, what);
    expect_stored(reader, "pc", hex_number(size / 2 << 11U | 0x21U, 4).substr(2), what);
    expect_epcs(reader.inventory(), {next}, "the inventory after " + what);
    epc = next;
  }
}

void uses_passwords(CheckContext& context) {
  const TestReader reader = open_with_tag(context, read_write, R"({"access_password": "11223344",
      "user": "0000", "locks": {"user": "lock", "access_password": "lock"}})");
  reader.write(by_epc(the_epc(), password), Bank::user, 0, parse_hex("ABCD"));
  expect_stored(reader, "user", "ABCD", "a write with the password");
  expect_read(reader, by_epc(the_epc(), password), {Bank::reserved, 2, 2}, "11223344");
  const rfidhal::Error error =
      error_of([&] { reader.write(by_epc(the_epc()), Bank::user, 0, parse_hex("EEEE")); });
  expect_stored(reader, "user", "ABCD", "a write without the password of the call before");
  expect(error.status() != RFH_OK, "a write that the tag refused reported success");
}

void locks_each_area(CheckContext& context) {
  constexpr std::pair<const char*, Lock rfidhal::Locks::*> areas[] = {
      {"kill_password", &rfidhal::Locks::kill_password},
      {"access_password", &rfidhal::Locks::access_password},
      {"epc", &rfidhal::Locks::epc},
      {"tid", &rfidhal::Locks::tid},
      {"user", &rfidhal::Locks::user}};
  constexpr std::pair<const char*, Lock> actions[] = {{"unlock", Lock::unlock},
                                                      {"lock", Lock::lock},
                                                      {"permaunlock", Lock::permaunlock},
                                                      {"permalock", Lock::permalock}};
  const TestReader reader = context.open(RFH_CAN_LOCK);
  const auto check = [&](Value locks, const rfidhal::Locks& change, const Value& changed) {
    reader.place(Value::list({tag(the_epc(), with_password).set("locks", locks)}));
    const std::string what = "locking with " + changed.dump();
    expect_status(RFH_OK, what, [&] { reader.lock(by_epc(the_epc(), password), change); });
    expect_stored(reader, "locks", locks.merge(changed), what);
  };
  const auto all = [&](const char* state) {
    Value locks;
    for (const auto& area : areas) {
      locks.set(area.first, state);
    }
    return locks;
  };
  for (const auto& [area, member] : areas) {
    for (const auto& [name, action] : actions) {
      rfidhal::Locks change;
      change.*member = action;
      const bool opens = action == Lock::unlock || action == Lock::permaunlock;
      check(all(opens ? "lock" : "unlock"), change, Value::object({{area, name}}));
    }
  }
  check(all("unlock"), {.access_password = Lock::lock, .user = Lock::permalock},
        Value::object({{"access_password", "lock"}, {"user", "permalock"}}));
}

void kills(CheckContext& context) {
  const TestReader reader =
      open_with_tag(context, RFH_CAN_KILL, R"({"kill_password": "A1B2C3D4"})");
  const rfidhal::Error wrong = error_of([&] { reader.kill(by_epc(the_epc()), 0xD4C3B2A1); });
  expect_stored(reader, "killed", false, "a kill with the password's bytes reversed");
  expect(wrong.status() != RFH_OK, "a kill with a wrong password reported success");
  reader.kill(by_epc(the_epc()), 0xA1B2C3D4);
  expect_stored(reader, "killed", true, "a kill");
  expect_epcs(reader.inventory(), {}, "the inventory after a kill");
}

// A reader that cannot tell this cause from others must still fail, with a vaguer status.
void expect_cause(const TestReader& reader, rfh_status wanted, const char* what,
                  FunctionRef<void()> body) {
  const rfidhal::Error error = error_of(body);
  // A tag answers a wrong password with silence.
  const bool silent = wanted == RFH_E_PASSWORD && error.status() == RFH_E_NO_TAG;
  const bool vague = silent || error.status() == RFH_E_TAG;
  expect(error.status() == wanted || vague, what, " must give ", rfh_status_name(wanted),
         ", but gave ", outcome_text(error));
  expect(error.vendor_code() || silent, what, " gave ", outcome_text(error),
         " without the vendor's code");
  expect(reader.changes() == 0, what, " changed the tag");
  expect_status(RFH_OK, cat("the call after ", what), [&] {
    reader.read(by_epc(the_epc()), {Bank::tid, 0, 2});
  });
  if (vague) {
    skip(cat("the reader does not tell this cause apart: ", what, " gave ", outcome_text(error)));
  }
}

void write_word(const TestReader& reader, std::uint32_t word, std::uint32_t access_password = 0) {
  reader.write(by_epc(the_epc(), access_password), Bank::user, word, parse_hex("ABCD"));
}

void tells_no_tag(CheckContext& context) {
  const TestReader reader = context.open_with(Value::list(), RFH_CAN_READ);
  const auto target = by_epc(the_epc());
  expect_status(RFH_E_NO_TAG, "a read in an empty field", [&] { reader.read(target, {}); });
  if (reader.can(RFH_CAN_WRITE)) {
    expect_status(RFH_E_NO_TAG, "a write in an empty field", [&] { write_word(reader, 0); });
  }
  if (reader.can(RFH_CAN_LOCK)) {
    expect_status(RFH_E_NO_TAG, "a lock in an empty field",
                  [&] { reader.lock(by_epc(the_epc(), password), {.user = Lock::lock}); });
  }
  if (reader.can(RFH_CAN_KILL)) {
    expect_status(RFH_E_NO_TAG, "a kill in an empty field", [&] { reader.kill(target, password); });
  }
}

void tells_wrong_password(CheckContext& context) {
  const TestReader reader = open_with_tag(context, read_write, with_password);
  expect_cause(reader, RFH_E_PASSWORD, "a write with a wrong password",
               [&] { write_word(reader, 0, 0x44332211); });
}

void tells_locked(CheckContext& context) {
  const char* const locked = R"({"locks": {"user": "permalock", "kill_password": "permalock"}})";
  context.part("write", [&](CheckContext& part) {
    const TestReader reader = open_with_tag(part, read_write, locked);
    expect_cause(reader, RFH_E_LOCKED, "a write to locked memory", [&] { write_word(reader, 0); });
  });
  context.part("read", [&](CheckContext& part) {
    const TestReader reader = open_with_tag(part, RFH_CAN_READ, locked);
    expect_cause(reader, RFH_E_LOCKED, "a read of a locked password", [&] {
      reader.read(by_epc(the_epc()), {Bank::reserved, 0, 2});
    });
  });
}

void tells_overrun(CheckContext& context) {
  const char* const two_words = R"({"user": "00000000"})";
  context.part("write", [&](CheckContext& part) {
    const TestReader reader = open_with_tag(part, read_write, two_words);
    expect_cause(reader, RFH_E_OVERRUN, "a write past the bank's end",
                 [&] { write_word(reader, 2); });
  });
  context.part("read", [&](CheckContext& part) {
    const TestReader reader = open_with_tag(part, RFH_CAN_READ, two_words);
    expect_cause(reader, RFH_E_OVERRUN, "a read past the bank's end", [&] {
      reader.read(by_epc(the_epc()), {Bank::user, 1, 2});
    });
  });
}

void tells_low_power(CheckContext& context) {
  const TestReader reader = open_with_tag(context, read_write, R"({"weak": true})");
  expect_cause(reader, RFH_E_LOW_POWER, "a write to a tag with too little power",
               [&] { write_word(reader, 0); });
}

void counts_a_partial_write(CheckContext& context) {
  constexpr std::pair<const char*, const char*> causes[] = {
      {"into a locked block", R"({"permalocked_blocks": [1]})"},
      {"to a tag that leaves", R"({"leave_after_words": 3})"}};
  for (const auto& cause : causes) {
    context.part(cause.first, [&](CheckContext& part) {
      const TestReader reader = open_with_tag(part, RFH_CAN_WRITE, cause.second);
      const rfidhal::Error error = error_of(
          [&] { reader.write(by_epc(the_epc()), Bank::user, 1, parse_hex(pattern(12, 1))); });
      expect(error.status() != RFH_OK, "a write that failed part-way reported success");
      const std::uint32_t claimed = error.words_written().value_or(0);
      expect(claimed <= reader.changes(), "it claims ", claimed, " words, but ", reader.changes(),
             " were written");
      if (claimed == 0) {
        skip("the reader does not tell how many words it wrote");
      }
    });
  }
}

}  // namespace

std::vector<Check> access_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {
      {"read", "All four banks are read by words, high byte first", sim, reads_every_bank},
      {"write", "A write changes its own words, once each", sim, writes_words},
      {"long-access", "Reads and writes of 300 words arrive whole", sim, splits_long_accesses},
      {"write-epc", "A new EPC of any length gets the right PC", sim, writes_epcs},
      {"passwords", "An access password holds for its own call alone", sim, uses_passwords},
      {"lock", "Each lock action reaches its own area alone", sim, locks_each_area},
      {"kill", "A kill needs the right password, and silences the tag", sim, kills},
      {"status-no-tag", "An absent tag gives no_tag", sim, tells_no_tag},
      {"status-password", "A wrong password gives its status and the vendor's code", sim,
       tells_wrong_password},
      {"status-locked", "Locked memory gives its status and the vendor's code", sim, tells_locked},
      {"status-overrun", "Missing memory gives its status and the vendor's code", sim,
       tells_overrun},
      {"status-low-power", "Too little power gives its status and the vendor's code", sim,
       tells_low_power},
      {"partial-write", "A partial write says how many words were written", sim,
       counts_a_partial_write}};
}

}  // namespace rfh::conformance
