// Inventories, in fields that the check lays out.
#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

using rfidhal::InventoryOptions;

Value tags_of(const Epcs& epcs) {
  Value tags = Value::list();
  for (const std::string& epc : epcs) {
    tags.push(tag(epc));
  }
  return tags;
}

std::string data_of(const rfidhal::Tag& read) {
  return read.data() ? to_hex(*read.data()) : "no data";
}

// Both kinds of inventory report these tags and no others. Returns all their reads.
Tags expect_inventories(const TestReader& reader, const InventoryOptions& options,
                        const Epcs& wanted, std::string_view with) {
  Tags reads = reader.inventory(options);
  expect_epcs(reads, wanted, cat("one inventory", with));
  reader.start(options);
  const Tags streamed = reader.await_reads(wanted, 2, cat("in a continuous inventory", with));
  reader.stop();
  for (const rfidhal::Tag& read : streamed) {
    expect(std::ranges::count(wanted, read.epc_hex()) > 0, "a continuous inventory", with,
           " reported ", read.epc_hex(), ", which it should not have");
  }
  reads.insert(reads.end(), streamed.begin(), streamed.end());
  return reads;
}

void reports_the_field(CheckContext& context) {
  const Epcs epcs = {numbered_epc(1), numbered_epc(2)};
  const TestReader reader = context.open_with(
      Value::list({tag(epcs[0], R"({"rssi_dbm": -41})"), tag(epcs[1], R"({"rssi_dbm": -67})")}),
      RFH_CAN_INVENTORY);
  for (const rfidhal::Tag& read : expect_inventories(reader, {}, epcs, "")) {
    const double level = read.epc_hex() == epcs[0] ? -41 : -67;
    expect(read.rssi_dbm().value_or(level) == level, "a tag at ", level, " dBm was reported at ",
           read.rssi_dbm().value_or(0));
    expect(read.pc().value_or(0x3000) == 0x3000, "the PC 0x3000 was reported as ",
           hex_number(read.pc().value_or(0), 4));
    expect(read.antenna().value_or(1) == 1, "antenna 1 was reported as ",
           read.antenna().value_or(0));
    expect(!read.data(), "a read carries data that nobody asked for");
  }
  expect_epcs(reader.inventory(), epcs, "one inventory after a continuous one");
}

void reports_every_epc_length(CheckContext& context) {
  Epcs epcs;
  for (unsigned size = 2; size <= RFH_MAX_EPC_BYTES; size += 2) {
    epcs.push_back(pattern(size, size));
  }
  expect_inventories(context.open_with(tags_of(epcs), RFH_CAN_INVENTORY), {}, epcs, "");
}

void reports_a_thousand_tags(CheckContext& context) {
  Epcs epcs;
  for (unsigned number = 0; number < 1000; ++number) {
    epcs.push_back(numbered_epc(number));
  }
  const TestReader reader = context.open(RFH_CAN_INVENTORY, 20'000);
  reader.place(tags_of(epcs));
  expect_epcs(reader.inventory(), epcs, "one inventory");
  reader.start();
  reader.await_reads(epcs, 1, "in a continuous inventory");
  reader.stop();
}

void accepts_an_empty_field(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY);
  expect(!reader.inventory().empty(), "the default field seems empty");
  reader.place(Value::list());
  expect_epcs(reader.inventory(), {}, "one inventory of an empty field");
  reader.start();
  reader.stop();
  reader.start();
  reader.control("add_tag", tag(numbered_epc(9)));
  reader.await("a tag that entered an empty field", [](const rfidhal::Event& event) {
    expect(event.kind() != Kind::link_down, "an empty field took the link down: ", event.text());
    expect(event.kind() != Kind::tag || event.tag().epc_hex() == numbered_epc(9),
           event.tag().epc_hex(), " was reported after it had left");
    return event.kind() == Kind::tag;
  });
}

// Reading memory needs the reader's own way to do it in an inventory, or tag access.
void needs_read_per_tag(const TestReader& reader) {
  if (!reader.can(RFH_CAN_READ_IN_INVENTORY)) {
    reader.needs(RFH_CAN_READ);
  }
}

void tells_duplicates_apart(CheckContext& context) {
  const std::string epc = numbered_epc(1);
  const Epcs tids = {"E28011602000AAAA00000001", "E28011602000BBBB00000002"};
  const TestReader reader =
      context.open_with(Value::list({tag(epc).set("tid", tids[0]),
                                     tag(epc).set("tid", tids[1]).set("rssi_dbm", -60)}),
                        RFH_CAN_INVENTORY);
  needs_read_per_tag(reader);
  const InventoryOptions options{.read = rfidhal::MemoryRange{Bank::tid, 0, 6}};
  Epcs found;
  for (const rfidhal::Tag& read : reader.inventory(options)) {
    found.push_back(data_of(read));
  }
  std::ranges::sort(found);
  // Read tag by tag, the TID of only one can be had.
  if (!reader.can(RFH_CAN_READ_IN_INVENTORY)) {
    if (found.size() == 1) {
      skip("the reader cannot read memory within an inventory, and lists an EPC once");
    }
    expect(found.size() == 2 && std::ranges::count(tids, found[0]) == 1 && found[1] == "no data",
           "one inventory must report both tags, one with its TID, but gave ",
           join(found, " and "));
    return;
  }
  expect(found == tids, "one inventory must report the TIDs ", join(tids, " and "),
         ", but reported ", found.empty() ? "nothing" : join(found, " and "));
  reader.start(options);
  reader.await("both TIDs in a continuous inventory", [&](const rfidhal::Event& event) {
    std::erase(found, data_of(event.tag()));
    return found.empty();
  });
}

void filters_by_prefix(CheckContext& context) {
  const Epcs epcs = {"3074257BF7194E4000000001", "3074257BF7194E4000000002",
                     "307F00000000000000000003", "E20000000000000000000004", "3074"};
  const TestReader reader = context.open_with(tags_of(epcs), RFH_CAN_INVENTORY);
  expect_inventories(reader, {.filter = parse_hex("307425")}, {epcs[0], epcs[1]},
                     " with the filter 307425");
  expect_inventories(reader, {.filter = parse_hex("3070"), .filter_bits = 12},
                     {epcs[0], epcs[1], epcs[2], epcs[4]}, " with the 12-bit filter 307");
  expect_inventories(reader, {.filter = parse_hex(epcs[1])}, {epcs[1]},
                     " with a whole EPC as its filter");
  // The memory behind the short EPC holds zeros, so on the air it fits.
  expect_epcs(reader.inventory({.filter = parse_hex("30740000")}), {},
              "one inventory with a filter that fits no EPC");
  expect_inventories(reader, {}, epcs, " with no filter, after a filtered one,");

  const Epcs long_epcs = {pattern(60, 1) + "0001", pattern(60, 1) + "0002"};
  reader.place(tags_of(long_epcs));
  expect_epcs(reader.inventory({.filter = parse_hex(long_epcs[1])}), {long_epcs[1]},
              "one inventory with a filter of 62 bytes");
}

TestReader open_with_two_antennas(const CheckContext& context, std::uint32_t capabilities) {
  TestReader reader = context.open_with(Value::list({tag(numbered_epc(1), R"({"antennas": [1]})"),
                                                     tag(numbered_epc(2), R"({"antennas": [2]})")}),
                                        capabilities);
  if (reader.info().antenna_count < 2) {
    skip("the reader has one antenna");
  }
  return reader;
}

void uses_the_antennas_asked_for(CheckContext& context) {
  const TestReader reader = open_with_two_antennas(context, RFH_CAN_INVENTORY);
  const Epcs epcs = {numbered_epc(1), numbered_epc(2)};
  const bool has_setting = reader.setting("antennas")["writable"].is_true();
  if (has_setting) {
    reader.apply("antennas", Value::list({1}));
  }
  expect_inventories(reader, {.antennas = {1}}, {epcs[0]}, " on antenna 1");
  for (const auto& read : expect_inventories(reader, {.antennas = {1, 2}}, epcs, " on both")) {
    const unsigned antenna = read.epc_hex() == epcs[0] ? 1 : 2;
    expect(read.antenna().value_or(antenna) == antenna, "a read on antenna ", antenna,
           " was reported on antenna ", read.antenna().value_or(0));
  }
  expect_inventories(reader, {.antennas = {2}}, {epcs[1]}, " on antenna 2");
  if (has_setting) {
    expect(reader.value("antennas") == Value::list({1}),
           "an inventory's antennas changed the setting to ", reader.get("antennas"));
    expect_inventories(reader, {}, {epcs[0]}, " with the setting antennas=1");
    reader.apply("antennas", Value::list({2}));
    expect_inventories(reader, {}, {epcs[1]}, " with the setting antennas=2");
  }
}

void reaches_tags_on_each_antenna(CheckContext& context) {
  const TestReader reader = open_with_two_antennas(context, RFH_CAN_READ | RFH_CAN_WRITE);
  if (!reader.setting("antennas")["writable"].is_true()) {
    skip("the reader has no setting antennas");
  }
  reader.apply("antennas", Value::list({1, 2}));
  for (const unsigned antenna : {2U, 1U}) {
    const auto target = by_epc(numbered_epc(antenna));
    const Bytes data = parse_hex(pattern(2, antenna));
    expect_status(RFH_OK, cat("with antennas=1,2, a write to a tag on antenna ", antenna),
                  [&] { reader.write(target, Bank::user, 0, data); });
    expect(reader.read(target, {Bank::user, 0, 1}) == data, "the tag on antenna ", antenna,
           " does not read back");
  }
  expect(reader.value("antennas") == Value::list({1, 2}), "tag access changed the setting to ",
         reader.get("antennas"));
}

void reads_memory_per_tag(CheckContext& context) {
  const Epcs epcs = {numbered_epc(1), numbered_epc(2)};
  Value tags = Value::list();
  for (unsigned i = 0; i < epcs.size(); ++i) {
    tags.push(tag(epcs[i]).set("tid", "E2801160" + pattern(8, i)).set("user", pattern(80, 9 + i)));
  }
  const TestReader reader = context.open_with(tags, RFH_CAN_INVENTORY);
  needs_read_per_tag(reader);
  for (const rfidhal::MemoryRange range :
       {rfidhal::MemoryRange{Bank::tid, 0, 6}, {Bank::user, 3, 2}, {Bank::user, 1, 32}}) {
    const char* const bank = range.bank == Bank::tid ? "tid" : "user";
    const std::string with =
        cat(" that reads ", range.words, " words of ", bank, " from word ", range.word);
    for (const rfidhal::Tag& read : expect_inventories(reader, {.read = range}, epcs, with)) {
      const std::string& memory = tags.at(read.epc_hex() == epcs[0] ? 0 : 1)[bank].as_text();
      const std::string wanted =
          memory.substr(std::size_t{4} * range.word, std::size_t{4} * range.words);
      expect(data_of(read) == wanted, "an inventory", with, " gave ", data_of(read), " for ",
             read.epc_hex(), ", not ", wanted);
      expect(read.data_bank() == range.bank, "an inventory", with, " does not set data_bank");
    }
  }
  for (const rfidhal::Tag& read : expect_inventories(reader, {}, epcs, " after one that read")) {
    expect(!read.data(), "an earlier inventory's read of memory is still in force");
  }
}

void stops_and_starts(CheckContext& context) {
  const Epcs epcs = {numbered_epc(1)};
  const TestReader reader = context.open_with(tags_of(epcs), RFH_CAN_INVENTORY);
  for (int cycle = 0; cycle < 10; ++cycle) {
    reader.start();
    reader.stop();
  }
  reader.start();
  expect_status(RFH_E_STATE, "a second start", [&] { reader.start(); });
  reader.await_reads(epcs, 5, "while it stays in the field");
  reader.stop();
  reader.stop();
  const Value sent = reader.control("state")["reads"];
  const auto quiet_until = Clock::now() + 50ms;
  eventually([&] { return Clock::now() > quiet_until; });
  expect(reader.control("state")["reads"] == sent, "the reader goes on sending reads after stop");
}

void takes_calls_during_an_inventory(CheckContext& context) {
  const Epcs epcs = {numbered_epc(1), numbered_epc(2)};
  const TestReader reader = context.open_with(
      Value::list({tag(epcs[0]), tag(epcs[1]).set("user", "12345678")}), RFH_CAN_INVENTORY);
  reader.start({.filter = parse_hex(epcs[0])});
  const auto goes_on = [&](const char* when) {
    for (const rfidhal::Tag& read : reader.await_reads({epcs[0]}, 2, when)) {
      expect(read.epc_hex() == epcs[0], "the inventory lost its filter ", when);
    }
  };
  goes_on("at first");
  for (const char* name : {"session", "antennas", "q"}) {
    if (reader.setting(name)["readable"].is_true() && reader.setting(name)["writable"].is_true()) {
      reader.apply(name, reader.value(name));
      goes_on("after a get and a set");
    }
  }
  if (reader.can(RFH_CAN_READ)) {
    const std::string data = to_hex(reader.read(by_epc(epcs[1]), {Bank::user, 0, 2}));
    expect(data == "12345678", "a read during an inventory gave ", data, ", not 12345678");
    error_of([&] { reader.read(by_epc(numbered_epc(3)), {Bank::user, 0, 2}); });
    goes_on("after a read, and one that failed");
  }
  if (reader.can(RFH_CAN_WRITE)) {
    reader.write(by_epc(epcs[1]), Bank::user, 1, parse_hex("ABCD"));
    expect(reader.field().at(1)["user"] == "1234ABCD", "a write during an inventory was lost");
    goes_on("after a write");
  }
  if (reader.can(RFH_CAN_GPIO)) {
    reader.gpio_read();
    goes_on("after reading the pins");
  }
  expect_epcs(reader.inventory(), epcs, "one inventory during a continuous one");
  goes_on("after one inventory");
  expect(reader.counters().reconnects == 0, "the calls took the link down");
}

}  // namespace

std::vector<Check> inventory_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {
      {"inventory", "Both kinds of inventory report the field as it is", sim, reports_the_field},
      {"epc-lengths", "EPCs of 2 to 62 bytes are reported whole", sim, reports_every_epc_length},
      {"thousand-tags", "1,000 tags in the field are all reported", sim, reports_a_thousand_tags},
      {"empty-field", "An empty field is no error", sim, accepts_an_empty_field},
      {"twins", "Two tags with one EPC and different TIDs are both reported", sim,
       tells_duplicates_apart},
      {"filter", "A filter passes its prefix alone, and ends with its inventory", sim,
       filters_by_prefix},
      {"antennas", "An inventory uses the antennas asked for", sim, uses_the_antennas_asked_for},
      {"antennas-access", "Tags are reached on every antenna in use", sim,
       reaches_tags_on_each_antenna},
      {"read-per-tag", "An inventory reads each tag's own memory", sim, reads_memory_per_tag},
      {"start-stop", "A tag that stays is reported again, until stop", sim, stops_and_starts},
      {"calls-during-inventory", "Calls work during an inventory, which then goes on", sim,
       takes_calls_during_an_inventory}};
}

}  // namespace rfh::conformance
