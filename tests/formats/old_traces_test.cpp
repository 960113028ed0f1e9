// traces-1.0 holds what version 1.0 recorded of each driver and its emulator, and is never changed.
// In its calls.json each trace has the calls that were made, what 1.0 gave for them, and what it
// decoded.
#include <rfidhal/support/file.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

const std::string old_traces = RFH_SOURCE_DIR "/tests/formats/traces-1.0/";

// EPC/ANTENNA/DATA for each, with spaces between.
std::string in_words(const std::vector<rfidhal::Tag>& tags) {
  Strings words;
  for (const rfidhal::Tag& tag : tags) {
    words.push_back(
        cat(tag.epc_hex(), "/", +tag.raw.antenna, "/", to_hex({tag.raw.data, tag.raw.data_size})));
  }
  return join(words, " ");
}

rfidhal::MemoryRange range_in(const Value& call) {
  return {static_cast<rfidhal::Bank>(call["bank"].as_int()), 0, call["words"].as_uint()};
}

rfidhal::InventoryOptions options_in(const Value& call) {
  rfidhal::InventoryOptions options{.filter = bytes(call["filter"].text_or(""))};
  for (const Value& antenna : call["antennas"].items()) {
    options.antennas.push_back(antenna.as_uint());
  }
  if (call.has("bank")) {
    options.read = range_in(call);
  }
  return options;
}

std::string result_of(const Rig& reader, const Value& call) {
  const rfidhal::Target target{.epc = bytes(call["epc"].text_or("")),
                               .tid = bytes(call["tid"].text_or(""))};
  if (call["call"] == "inventory") {
    return in_words(reader.inventory(options_in(call)));
  }
  if (call["call"] == "read") {
    return to_hex(reader.read(target, range_in(call)));
  }
  if (call["call"] == "set") {
    return reader.apply(call["name"].as_text(), call["value"]).dump();
  }
  if (call["call"] == "write") {
    reader.write(target, rfidhal::Bank::user, 0, call["data"].as_bytes());
    return "";
  }
  reader.start(options_in(call));
  return in_words(tags_in(events_until(
      reader.queue(), [](const rfidhal::Event& next) { return next.name() == "end_of_trace"; })));
}

TEST_CASE("traces of version 1.0 decode whole, and replay all but their changes") {
  const Value traces = read_json_file(old_traces + "calls.json");
  REQUIRE(traces.size() >= 4);
  for (const Member& trace : traces.members()) {
    INFO(trace.key);
    const std::string driver = trace.key.substr(0, trace.key.find('-'));
    const auto [events, counters] = rfidhal::decode_file(driver, old_traces + trace.key);
    CHECK(in_words(tags_in(events)) == trace.value["decoded"].as_text());
    CHECK(counters.bytes_skipped == 0);

    const Rig reader(cat(driver, "+replay://", old_traces, trace.key));
    for (const Value& call : trace.value["calls"].items()) {
      INFO(Value(call).erase("result"));
      std::string result;
      const rfidhal::Error error = error_of([&] { result = result_of(reader, call); });
      INFO(std::string(error.what()));
      if (call["call"] == "write") {
        CHECK(error.status() == RFH_E_STATE);
        CHECK(contains(error.what(), "an earlier driver recorded the trace"));
      } else {
        CHECK(std::string(error.status_name()) == call["status"].text_or("ok"));
        CHECK(result == call["result"].text_or(""));
      }
    }
  }
}

}  // namespace
}  // namespace rfh::test
