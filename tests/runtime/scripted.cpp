// A driver whose rounds are written in its address: scripted+none://AAAA,BBBB;AAAA. The last round
// repeats. In a round, "gap" reports it as incomplete, "refused" fails it, "slow" takes 200 ms,
// "lost" reports lost reads, "hang" lasts until the deadline, "none" is no tag, "new" is a new one,
// and "between" is the tag BBBB on antenna 1, and then stronger on antenna 2.
#include <rfidhal/kit/plugin.hpp>
#include <rfidhal/support/hex.hpp>

namespace {

using namespace rfh;

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "scripted", .version = "1", .links = R"({"none": {}})"};
  static constexpr FrameFormat framing{};

  Driver(Host& host, const Value& options) : host_(host), script_(options["address"].as_text()) {}

  static Info connect() { return {.model = "scripted", .antenna_count = 2, .max_write_words = 2}; }
  void on_frame(ByteView /*frame*/) {}

  void inventory(const rfh_inventory_options& /*options*/) {
    const auto rounds = split(script_, ";");
    for (const auto& word : split(rounds[std::min(rounds_++, rounds.size() - 1)], ",")) {
      if (word == "gap") {
        host_.report_incomplete("the buffer is full");
      } else if (word == "refused") {
        fail(RFH_E_READER, "the round was spoiled");
      } else if (word == "slow") {
        host_.sleep(Millis{200});
      } else if (word == "lost") {
        host_.report_lost_reads("a report was damaged");
      } else if (word == "hang") {
        host_.sleep(Millis{600'000});
      } else if (word == "between") {
        host_.emit(TagRead().epc(parse_hex("BBBB")).antenna(1).rssi_dbm(-51));
        host_.emit(TagRead().epc(parse_hex("BBBB")).antenna(2).rssi_dbm(-50));
      } else if (word != "none") {
        host_.emit(TagRead().epc(word == "new" ? ByteWriter(Endian::big).u16(rounds_).take()
                                               : parse_hex(word)));
      }
    }
  }

  // The tag DEAD never answers. In place of the tag CCCC, a neighbour answers every other time.
  // A read of the tag 5100 lasts until the deadline.
  Bytes read(const rfh_target& tag, std::uint32_t /*bank*/, std::uint32_t /*word*/,
             std::uint32_t words) {
    if (tag.epc[0] == 0x51) {
      host_.sleep(Millis{600'000});
    }
    if (tag.epc[0] == 0xDE) {
      fail(RFH_E_NO_TAG, "the tag did not answer");
    }
    Bytes memory = parse_hex(++reads_ % 2 == 1 ? "0DA1 EEEE" : "0800 CCCC");
    memory.resize(std::size_t{2} * words);
    return memory;
  }
  // The tag leaves after its first two words.
  void write(const rfh_target& /*tag*/, std::uint32_t /*bank*/, std::uint32_t word, ByteView data) {
    if (word >= 2) {
      fail(RFH_E_NO_TAG, "the tag did not answer, so nothing was changed");
    }
    written_ = to_bytes(data);
  }

  void catalog(Catalog& catalog) {
    static constexpr Setting mode = {.field = fields::u8("scripted.mode").choices("one two"),
                                     .open_ended = true};
    static constexpr Setting level = {.field = fields::u8("scripted.level").range(0, 9),
                                      .open_ended = true};
    static constexpr Setting closed = {.field = fields::u8("scripted.closed").range(0, 9)};
    for (const Setting* setting : {&mode, &level, &closed}) {
      catalog.setting(
          *setting, [&] { return from_wire(setting->field, value_); },
          [&](const Value& value) { value_ = to_wire(setting->field, value); });
    }
    catalog.setting({.field = fields::u32("scripted.rounds")}, [&] { return rounds_; });
    catalog.setting({.field = fields::text("scripted.written")}, [&] { return to_hex(written_); });
  }

 private:
  Host& host_;
  std::string script_;
  std::size_t rounds_ = 0;
  unsigned reads_ = 0;
  std::uint64_t value_ = 0;
  Bytes written_;
};

}  // namespace

RFH_EXPORT_DRIVER(Driver)
