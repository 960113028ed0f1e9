// The checks that are safe on a real reader, with whatever tags lie before it.
#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

constexpr std::string_view common_names[] = {
    "power_dbm", "antennas",    "region",      "session",         "target",
    "q",         "block_write", "block_erase", "block_permalock", "block_permalock_status"};
constexpr std::string_view risks[] = {"none", "irreversible", "permanent", "carrier", "unknown"};

bool is_among(std::span<const std::string_view> words, std::string_view word) {
  return std::ranges::find(words, word) != words.end();
}

void opens(CheckContext& context) {
  const TestReader reader = context.open();
  const rfh_info info = reader.info();
  expect(info.model[0] != '\0', "connect reports no model");
  expect(info.antenna_count >= 1 && info.antenna_count <= 32, "connect reports ",
         info.antenna_count, " antennas, not 1 to 32");
  expect(info.pin_count <= 32, "connect reports ", info.pin_count, " pins, more than 32");
  expect(reader.can(RFH_CAN_INVENTORY), "the driver has no inventory");
  expect(!reader.can(RFH_CAN_GPIO) || info.pin_count > 0, "the reader claims GPIO, but has no pin");
}

void check_entry(const Value& entry, const std::string& driver) {
  const std::string name = entry["name"].text_or("");
  expect(is_among(common_names, name) || name.starts_with("power_dbm.") ||
             name.starts_with(driver + "."),
         "a name that is not a common one must start with '", driver, ".'");
  expect(!entry["summary"].text_or("").empty(), "it has no summary");
  expect(is_among(risks, entry["risk"].text_or("none")), "it has an unknown risk");
  if (name == "block_write" || name == "block_erase" || name == "block_permalock") {
    expect(entry["changes_tag"].is_true(), "it must be marked changes_tag");
  }
  expect(name != "block_permalock" || entry["risk"] == "irreversible",
         "its risk must be irreversible");
}

void describes_itself(CheckContext& context) {
  const TestReader reader = context.open();
  for (const char* kind : {"settings", "commands", "notices"}) {
    const Value& entries = reader.description()[kind];
    for (const Value& entry : entries.items()) {
      const std::string name = entry["name"].text_or("");
      context.part(name, [&](CheckContext&) {
        expect(&find_named(entries, name) == &entry, "two ", kind, " have this name");
        check_entry(entry, context.subject().driver());
      });
    }
  }
}

void expect_plausible(const rfidhal::Tag& read, const rfh_info& info) {
  const std::string epc = read.epc_hex();
  const std::size_t size = read.epc().size();
  expect(size % 2 == 0, "the EPC ", epc, " is not whole words");
  // The length in a PC that a tag sends also counts its XPC words.
  if (const auto pc = read.pc(); pc && (*pc & 0x0200U) == 0) {
    expect(size == std::size_t{2} * (*pc >> 11U), "the EPC ", epc,
           " does not have the length in its PC, ", hex_number(*pc, 4),
           " (an EPC includes neither PC nor CRC)");
  }
  const unsigned antenna = read.antenna().value_or(1);
  expect(antenna >= 1 && antenna <= info.antenna_count, epc, " was read on antenna ", antenna,
         ", but antennas count from 1 to ", info.antenna_count);
  const double rssi_dbm = read.rssi_dbm().value_or(-50);
  expect(rssi_dbm >= -120 && rssi_dbm <= 10, epc, " has an RSSI of ", rssi_dbm, " dBm");
  const std::uint32_t khz = read.frequency_khz().value_or(900'000);
  expect(khz >= 800'000 && khz <= 1'000'000, epc, " was read at ", khz, " kHz, outside UHF RFID");
  expect(read.phase_deg().value_or(0) <= 360, epc, " has a phase of more than 360 degrees");
}

// The strongest, which is the likeliest to answer again.
rfidhal::Tag some_tag(const TestReader& reader) {
  Tags tags = reader.inventory();
  std::erase_if(tags, [](const rfidhal::Tag& read) { return read.epc().empty(); });
  if (tags.empty()) {
    skip("no tag is in the field: put one before the antenna");
  }
  return *std::ranges::max_element(tags, {}, [](const rfidhal::Tag& read) {
    return std::pair(read.rssi_dbm(), read.rssi_raw());
  });
}

void reads_are_plausible(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY);
  const std::string epc = some_tag(reader).epc_hex();
  Tags reads = reader.inventory();
  reader.start();
  const Tags streamed = reader.await_reads({epc}, 1, "in a continuous inventory");
  reader.stop();
  reads.insert(reads.end(), streamed.begin(), streamed.end());
  for (const rfidhal::Tag& read : reads) {
    expect_plausible(read, reader.info());
  }
}

void epc_bank_holds_the_epc(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_INVENTORY | RFH_CAN_READ);
  const std::string epc = some_tag(reader).epc_hex();
  const auto words = static_cast<std::uint32_t>(epc.size() / 4);
  const std::string stored = to_hex(reader.read(by_epc(epc), {Bank::epc, 2, words}));
  expect(stored == epc, "the EPC bank of ", epc, " from word 2 reads as ", stored,
         " (addresses are in words, and data travels high byte first)");
}

void settings_are_readable(CheckContext& context) {
  const TestReader reader = context.open();
  for (const Value& setting : reader.description()["settings"].items()) {
    const std::string& name = setting["name"].as_text();
    if (!setting["readable"].is_true() || setting["secret"].is_true()) {
      continue;
    }
    context.part(name, [&](CheckContext&) {
      Value value;
      const rfidhal::Error error = error_of([&] { value = reader.value(name); });
      if (error.status() == RFH_E_UNSUPPORTED) {
        skip(error.what());
      }
      expect(error.status() == RFH_OK, "reading it gave ", outcome_text(error));
      // Firmware may be newer than its driver; an emulator is not.
      if (context.subject().emulated() || value.dump().find("unknown_0x") == std::string::npos) {
        expect_fit(setting, value, name);
      }
    });
  }
}

void pins_are_readable(CheckContext& context) {
  const TestReader reader = context.open(RFH_CAN_GPIO);
  const rfh_gpio gpio = reader.gpio_read();
  const std::uint64_t pins = (std::uint64_t{1} << reader.info().pin_count) - 1;
  expect(((gpio.inputs | gpio.outputs | gpio.known) & ~pins) == 0, "it reports a pin past its ",
         reader.info().pin_count);
  expect((gpio.inputs & gpio.outputs) == 0, "it reports a pin as both input and output");
  expect((gpio.levels & ~gpio.known) == 0, "it reports a pin as high whose level it does not know");
}

void opens_again(CheckContext& context) {
  std::string epc;
  {
    const TestReader reader = context.open(RFH_CAN_INVENTORY);
    epc = some_tag(reader).epc_hex();
    reader.start();
    reader.await_reads({epc}, 1, "before the close");
  }
  const TestReader reader = context.open();
  reader.start();
  reader.await_reads({epc}, 1, "after the second open");
}

void spare_tag_is_written(CheckContext& context) {
  const Subject& subject = context.subject();
  if (subject.spare_epc.empty() && !subject.emulated()) {
    skip("it writes to a tag: name one that you can spare with --write-tag EPC");
  }
  const TestReader reader = context.open(RFH_CAN_READ | RFH_CAN_WRITE);
  const auto target = by_epc(subject.spare_epc.empty() ? numbered_epc(0) : subject.spare_epc);
  const rfidhal::MemoryRange first_word{Bank::user, 0, 1};
  const Bytes before = reader.read(target, first_word);
  const Bytes other{static_cast<std::uint8_t>(before[0] ^ 0xA5U),
                    static_cast<std::uint8_t>(before[1] ^ 0x3CU)};
  Bytes found;
  const rfidhal::Error trying = error_of([&] {
    reader.write(target, Bank::user, 0, other);
    found = reader.read(target, first_word);
  });
  const rfidhal::Error restoring = error_of([&] { reader.write(target, Bank::user, 0, before); });
  expect(restoring.status() == RFH_OK, "word 0 of user memory was ", to_hex(before),
         ", and writing that back gave ", outcome_text(restoring));
  expect(trying.status() == RFH_OK, "writing and reading a word gave ", outcome_text(trying));
  expect(found == other, "wrote ", to_hex(other), " and read back ", to_hex(found));
}

}  // namespace

std::vector<Check> reader_checks() {
  constexpr auto any = Check::Runs::on_any_reader;
  return {
      {"open", "The reader opens and says what it is", any, opens},
      {"description", "Names are unique and prefixed, with summaries and risks", any,
       describes_itself},
      {"read-fields", "Reads carry whole EPCs and plausible values", any, reads_are_plausible},
      {"read-epc-bank", "A tag's EPC bank holds the EPC that it reported", any,
       epc_bank_holds_the_epc},
      {"get-settings", "Every readable setting fits its description", any, settings_are_readable},
      {"gpio-read", "Pins are reported consistently", any, pins_are_readable},
      {"reopen", "A reader closed during an inventory opens again", any, opens_again},
      {"write-spare-tag", "A written word reads back, and is then restored", any,
       spare_tag_is_written}};
}

}  // namespace rfh::conformance
