// decode, and the files that go in as people save them.
#include <rfidhal/support/file.hpp>

#include "program.hpp"

namespace rfh::test {
namespace {

// A trace of an emulated NUR reader's one inventory of two tags.
std::string record_two_tags(const Scratch& scratch) {
  std::string trace = scratch.path("recorded.jsonl");
  succeed({"inventory", "nur+sim://?tags=2&confirm_rounds=0&trace=" + trace, "--once"});
  return trace;
}

// An inventory notification with one tag at -60 dBm on 866.3 MHz, laid out from the manual.
constexpr const char* one_read =
    "A5 1A 00 01 00 41 82 00 00 01 00 00 04\n"
    "10 C4 2C 05 00 FC 37 0D 00 00 10 01 01 CA FE 01 23 E0 81\n";

TEST_CASE("decode gives each device capture's EPC, RSSI, frequency and antenna") {
  const Scratch scratch;
  const Value frames = shared_frames("nur");
  for (const Value& frame : frames.items()) {
    if (frame["origin"] != "device-capture" || frame["dir"] != "reader") {
      continue;
    }
    INFO(frame["name"]);
    const Finished decoded =
        succeed({"decode", "nur", scratch.write("capture.hex", frame["hex"].as_text()), "--json"});
    CHECK(contains(decoded.err, "1 frame,"));
    std::vector<Value> reads = objects_in(decoded);
    std::erase_if(reads, [](const Value& line) { return line["event"] != "tag"; });
    REQUIRE(reads.size() == frame["meaning"]["tags"].size());
    for (std::size_t i = 0; i < reads.size(); ++i) {
      const Value& meant = frame["meaning"]["tags"].at(i);
      CHECK(reads[i]["epc"] == meant["epc"].as_bytes());
      CHECK(reads[i]["rssi_dbm"] == meant["rssi"]);
      CHECK(reads[i]["frequency_khz"] == meant["khz"]);
      CHECK(reads[i]["antenna"] == meant["antenna"].as_int() + 1);
    }
  }
}

TEST_CASE("decode reads hex text however it was saved, and from a pipe") {
  const Scratch scratch;
  for (const std::string& content : as_windows_saves(cat("# from the bench\n", one_read))) {
    CHECK(object({"decode", "nur", scratch.write("capture.hex", content)}) ==
          json(R"({"event": "tag", "epc": "CAFE0123", "pc": "1000", "antenna": 2, "rssi_dbm": -60,
                   "frequency_khz": 866300, "reader_time_us": 5000})"));
  }
  const Finished piped = run({"sh", "-c", R"(echo "$1" | "$0" decode nur - --csv)", cli, one_read});
  CHECK(piped.lines().at(1).starts_with(",tag,CAFE0123,1000,,2,-60,"));
}

TEST_CASE("decode counts what is damaged, and names the place of what is not hex") {
  const Scratch scratch;
  std::string damaged = one_read;
  damaged.replace(damaged.find("CA FE"), 2, "CB");
  const Finished decoded = succeed({"decode", "nur", scratch.write("a.hex", damaged + one_read)});
  CHECK(decoded.lines().size() == 2);
  CHECK(contains(decoded.err, "1 frame, 1 read, 1 checksum error, 32 bytes skipped"));

  const Value error = failure({"decode", "nur", scratch.write("b.hex", "A5 06\nA5 0 00\n")});
  CHECK(error["error"] == "bad_file");
  CHECK(contains(error["message"].as_text(), "b.hex: line 2, column 4"));
}

TEST_CASE("a trace replays and decodes however it was saved") {
  const Scratch scratch;
  const Strings expected = {first_epc, "3074257BF7194E4000001A86"};
  for (const std::string& content : as_windows_saves(read_text_file(record_two_tags(scratch)))) {
    const std::string trace = scratch.write("saved.jsonl", content);
    CHECK(epcs_in(objects({"inventory", "nur+replay://" + trace, "--once"})) == expected);
    CHECK(epcs_in(objects({"decode", "nur", trace})) == expected);
  }
}

TEST_CASE("sim reads a field file however it was saved, whatever its name") {
  const Scratch scratch;
  for (const std::string& content : as_windows_saves("{\"tags\": [\n{\"epc\": \"ca:fe\"}]}\n")) {
    Program sim({"sim", "nur", "--tcp", "0", "--field", scratch.write("R&D 100%.json", content)});
    CHECK(object({"inventory", sim.line(), "--once"})["epc"] == "CAFE");
  }
  const std::string misspelt = scratch.write("field.json", R"({"tags": [{"ecp": "CAFE"}]})");
  CHECK(contains(attempt({"sim", "nur", "--pty", "--field", misspelt}).err, "'ecp' in tags[0]"));
}

}  // namespace
}  // namespace rfh::test
