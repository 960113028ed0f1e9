// A change hits the named tag and no other. A Gen2 select matches by prefix, and the strongest tag
// answers first, so each decoy here is stronger than the target and fits a careless select.
#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

constexpr const char* target_tid = "E28011602000AAAA00000001";
constexpr const char* target_user = "1111222233334444";

struct Change {
  const char* name;
  std::uint32_t capabilities;  // 0: a command of this name.
  void (*make)(const TestReader& reader, const rfidhal::Target& target);
  const char* result;  // The keys of the tag that it changes.
};

void call_on(const TestReader& reader, const rfidhal::Target& target, const char* name,
             const char* more) {
  Value arguments = Value::parse(more).set("password", hex_number(target.password, 8).substr(2));
  arguments.set(target.tid.empty() ? "epc" : "tid", target.tid.empty() ? target.epc : target.tid);
  reader.call(name, arguments.dump());
}

constexpr Change changes[] = {
    {"write", RFH_CAN_WRITE,
     [](const TestReader& reader, const rfidhal::Target& target) {
       reader.write(target, Bank::user, 1, parse_hex("ABCDEF01"));
     },
     R"({"user": "1111ABCDEF014444"})"},
    {"write_epc", RFH_CAN_READ | RFH_CAN_WRITE,
     [](const TestReader& reader, const rfidhal::Target& target) {
       reader.write_epc(target, parse_hex("E20011112222333344445555"));
     },
     R"({"epc": "E20011112222333344445555", "pc": "3000"})"},
    {"lock", RFH_CAN_LOCK,
     [](const TestReader& reader, const rfidhal::Target& target) {
       reader.lock(target, {.epc = rfidhal::Lock::lock, .user = rfidhal::Lock::lock});
     },
     R"({"locks": {"kill_password": "unlock", "access_password": "unlock", "epc": "lock",
                   "tid": "permalock", "user": "lock"}})"},
    {"kill", RFH_CAN_KILL,
     [](const TestReader& reader, const rfidhal::Target& target) { reader.kill(target, password); },
     R"({"killed": true})"},
    {"block_write", 0,
     [](const TestReader& reader, const rfidhal::Target& target) {
       call_on(reader, target, "block_write", R"({"bank": "user", "word": 2, "data": "ABCDEF01"})");
     },
     R"({"user": "11112222ABCDEF01"})"},
    {"block_erase", 0,
     [](const TestReader& reader, const rfidhal::Target& target) {
       call_on(reader, target, "block_erase", R"({"bank": "user", "word": 1, "words": 2})");
     },
     R"({"user": "1111000000004444"})"},
    {"block_permalock", 0,
     [](const TestReader& reader, const rfidhal::Target& target) {
       call_on(reader, target, "block_permalock", R"({"blocks": [0]})");
     },
     R"({"permalocked_blocks": [0]})"}};

// All tags share their passwords, so that none is saved by its own.
Value decoy(const std::string& epc) {
  return tag(epc, R"({"access_password": "11223344", "kill_password": "11223344",
                      "user": "9999888877776666", "rssi_dbm": -35})");
}

Value wanted_tag(const std::string& epc) {
  return decoy(epc).set("tid", target_tid).set("user", target_user).set("rssi_dbm", -70);
}

// Tags that a select for `epc`, which ends in a zero word, could take for it.
Value decoys_for(const std::string& epc) {
  Value tags = Value::list({decoy(epc.substr(0, epc.size() - 1) + "1")});
  if (epc.size() < std::size_t{2} * RFH_MAX_EPC_BYTES) {
    tags.push(decoy(epc + "1234")).push(decoy(epc + "0000"));
  }
  if (epc.size() > 4) {
    tags.push(decoy(epc.substr(0, epc.size() - 4)));
  }
  return tags;
}

// Runs `body` as a part for each change that the reader has.
void for_each_change(CheckContext& context, std::uint32_t capabilities,
                     FunctionRef<void(const TestReader&, const Change&)> body) {
  std::vector<const Change*> present;
  {
    const TestReader reader = context.open(capabilities);
    for (const Change& change : changes) {
      if (change.capabilities != 0 ? reader.can(change.capabilities)
                                   : !reader.command(change.name).is_null()) {
        present.push_back(&change);
      }
    }
  }
  if (present.empty()) {
    skip("the reader cannot change tags");
  }
  for (const Change* change : present) {
    context.part(change->name, [&](CheckContext& part) { body(part.open(), *change); });
  }
}

void expect_untouched(const Value& before, const Value& after, std::size_t count,
                      const std::string& what) {
  for (std::size_t i = 0; i < count; ++i) {
    expect(after.at(i) == before.at(i), what, " changed another tag, ",
           before.at(i)["epc"].as_text());
  }
}

// A reader that cannot name a tag by its TID may have no way to exclude a longer or shorter EPC.
bool may_refuse(const TestReader& reader, const rfidhal::Error& error) {
  return error.status() == RFH_E_AMBIGUOUS && !reader.can(RFH_CAN_TARGET_TID);
}

// The target is the last tag of the field. It is changed, if need be once the tags whose EPC has
// another length are gone.
void expect_hit(const TestReader& reader, const Change& change, const rfidhal::Target& target,
                const std::string& what) {
  const Value before = reader.field();
  const rfidhal::Error error = error_of([&] { change.make(reader, target); });
  const Value after = reader.field();
  const std::size_t last = before.size() - 1;
  expect_untouched(before, after, last, what);
  Value same_length = Value::list();
  for (const Value& entry : before.items()) {
    if (entry["epc"].as_text().size() == before.at(last)["epc"].as_text().size()) {
      same_length.push(entry);
    }
  }
  if (may_refuse(reader, error) && same_length.size() < before.size()) {
    expect(after == before, what, " changed the tag, and gave ", outcome_text(error));
    reader.place(same_length);
    expect_hit(reader, change, target, what);
    return;
  }
  expect(error.status() == RFH_OK, what, " gave ", outcome_text(error));
  const Value wanted = Value(before.at(last)).merge(Value::parse(change.result));
  for (const Member& member : wanted.members()) {
    expect(after.at(last)[member.key] == member.value, "after ", what, ", its ", member.key, " is ",
           after.at(last)[member.key].dump(), ", not ", member.value.dump());
  }
}

void expect_miss(const TestReader& reader, const Change& change, const rfidhal::Target& target,
                 const std::string& what) {
  const Value before = reader.field();
  const rfidhal::Error error = error_of([&] { change.make(reader, target); });
  expect_untouched(before, reader.field(), before.size(), what);
  expect(error.status() == RFH_E_NO_TAG, what, " must give no_tag, but gave ", outcome_text(error));
}

Epcs target_epcs() {
  return {"3074257BF7194E4000010000", "0000", pattern(30, 5) + "0000", pattern(60, 9) + "0000"};
}

void hits_the_named_tag(CheckContext& context) {
  for_each_change(context, 0, [](const TestReader& reader, const Change& change) {
    for (const std::string& epc : target_epcs()) {
      reader.place(decoys_for(epc).push(wanted_tag(epc)));
      expect_hit(reader, change, by_epc(epc, password), "addressing " + epc);
    }
  });
}

void spares_others_when_absent(CheckContext& context) {
  for_each_change(context, 0, [](const TestReader& reader, const Change& change) {
    for (const std::string& epc : target_epcs()) {
      reader.place(decoys_for(epc));
      expect_miss(reader, change, by_epc(epc, password), "addressing the absent " + epc);
    }
  });
}

void ignores_stale_words(CheckContext& context) {
  for_each_change(context, RFH_CAN_WRITE, [](const TestReader& reader, const Change& change) {
    const std::string epc = numbered_epc(1);
    reader.place(Value::list({wanted_tag(epc + "5A5A")}));
    // A shorter length in the PC leaves the last word behind the EPC.
    reader.write(by_epc(epc + "5A5A"), Bank::epc, 1, parse_hex("3000"));
    reader.control("add_tag", decoy(epc + "5A5A"));
    const Value before = reader.field();
    const rfidhal::Error error = error_of([&] { change.make(reader, by_epc(epc, password)); });
    expect(reader.field().at(1) == before.at(1), "addressing ", epc,
           " changed the tag whose EPC goes on with the word that lies behind it");
    expect(error.status() == RFH_OK || may_refuse(reader, error), "addressing ", epc, " gave ",
           outcome_text(error));
    expect((reader.field().at(0) != before.at(0)) == (error.status() == RFH_OK), "addressing ", epc,
           " gave ", outcome_text(error), ", which is not what happened to the tag");
  });
}

void reads_the_named_tag(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_READ);
  const rfidhal::MemoryRange range{Bank::user, 0, 4};
  for (const std::string& epc : target_epcs()) {
    reader.place(decoys_for(epc));
    expect_status(RFH_E_NO_TAG, "reading the absent " + epc,
                  [&] { reader.read(by_epc(epc), range); });
    reader.control("add_tag", wanted_tag(epc));
    const std::string data = to_hex(reader.read(by_epc(epc), range));
    expect(data == target_user, "reading ", epc, " gave ", data, ", but that tag holds ",
           target_user);
  }
}

void addresses_by_tid(CheckContext& context) {
  for_each_change(context, RFH_CAN_TARGET_TID, [](const TestReader& reader, const Change& change) {
    const rfidhal::Target target{.tid = parse_hex(target_tid), .password = password};
    reader.place(Value::list({decoy(numbered_epc(1)).set("tid", "E28011602000AAAA00000002")}));
    expect_miss(reader, change, target, "addressing an absent TID");
    reader.control("add_tag", wanted_tag(numbered_epc(1)));
    if (reader.can(RFH_CAN_READ)) {
      expect(to_hex(reader.read(target, {Bank::user, 0, 4})) == target_user,
             "reading by TID gave the memory of another tag with that EPC");
    }
    expect_hit(reader, change, target, "addressing by TID one of two tags with one EPC");
  });
}

// A reader that selects in its firmware may see only one of the two.
void never_changes_both_duplicates(CheckContext& context) {
  for_each_change(context, 0, [](const TestReader& reader, const Change& change) {
    const std::string epc = numbered_epc(1);
    reader.place(Value::list({decoy(epc), wanted_tag(epc)}));
    const Value before = reader.field();
    const rfidhal::Error error = error_of([&] { change.make(reader, by_epc(epc, password)); });
    const Value after = reader.field();
    const int changed = int{after.at(0) != before.at(0)} + int{after.at(1) != before.at(1)};
    expect(changed == (error.status() == RFH_OK ? 1 : 0), "it changed ", changed,
           " of two tags with one EPC, and gave ", outcome_text(error));
    expect(error.status() == RFH_OK || error.status() == RFH_E_AMBIGUOUS,
           "two tags with one EPC must give ambiguous, but gave ", outcome_text(error));
  });
}

}  // namespace

std::vector<Check> addressing_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {
      {"aim", "A change spares stronger tags with a longer, shorter or similar EPC", sim,
       hits_the_named_tag},
      {"aim-absent", "A change to an absent tag touches no other", sim, spares_others_when_absent},
      {"aim-stale-words", "Words left behind an EPC do not let another tag in", sim,
       ignores_stale_words},
      {"aim-read", "A read comes from the named tag", sim, reads_the_named_tag},
      {"aim-tid", "A TID names one of two tags with one EPC", sim, addresses_by_tid},
      {"aim-twins", "An EPC that two tags share never changes both", sim,
       never_changes_both_duplicates}};
}

}  // namespace rfh::conformance
