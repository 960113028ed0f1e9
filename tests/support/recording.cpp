#include "recording.hpp"

#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>

#include "process.hpp"

namespace rfh::test {

std::vector<Value> record(const std::string& driver, const std::string& options,
                          FunctionRef<void(const rfidhal::Reader&)> use) {
  const Scratch scratch;
  const std::string file = scratch.path("trace.jsonl");
  const rfidhal::Reader reader(cat(driver, "+sim://?trace=", file, "&", options), {},
                               std::chrono::seconds(20));
  use(reader);
  const std::string text = read_text_file(file);
  std::vector<Value> lines;
  for (const std::string_view line : split(text, "\n")) {
    lines.push_back(Value::parse(line));
  }
  return lines;
}

std::vector<Bytes> stream_frames(const std::string& driver, const std::string& options,
                                 std::uint64_t reads) {
  const auto lines = record(driver, options, [&](const rfidhal::Reader& reader) {
    reader.start();
    while (reader.counters().reads < reads) {
      if (reader.queue().poll(std::chrono::seconds(20)).empty()) {
        fail(RFH_E_TIMEOUT, driver, " reads nothing");
      }
    }
    reader.stop(std::chrono::seconds(20));
  });
  Bytes stream;
  for (const Value& line : lines) {
    if (line["dir"] == "reader") {
      const Bytes piece = line["hex"].as_bytes();
      stream.insert(stream.end(), piece.begin(), piece.end());
    }
  }
  // A frame is the shortest start of the rest in which the driver's decoder counts one.
  std::vector<Bytes> frames;
  for (ByteView rest = stream; !rest.empty(); rest = rest.subspan(frames.back().size())) {
    std::size_t too_short = 0;
    std::size_t enough = std::min<std::size_t>(rest.size(), 8192);
    while (enough - too_short > 1) {
      const std::size_t size = (too_short + enough) / 2;
      (rfidhal::decode(driver, rest.first(size)).counters.frames > 0 ? enough : too_short) = size;
    }
    frames.push_back(to_bytes(rest.first(enough)));
  }
  return frames;
}

}  // namespace rfh::test
