#include <random>
#include <rfidhal/kit/field.hpp>
#include <rfidhal/support/schema.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

using namespace fields;

constexpr Field channel_item[] = {u24("")};
constexpr Field layout[] = {u8("antenna").offset(1).range(1, 4),
                            i16("rssi_dbm").scale(0.1),
                            flag("beep"),
                            constant_bits(0, 5),
                            bits("mode", 2).choices("off on 3=auto"),
                            u16("crc").swapped(),
                            list("channels", channel_item).counted(1),
                            hex("epc").counted(1).range(2, 62).words()};

Bytes encoded(const Value& object, Endian order) {
  ByteWriter out(order);
  encode(layout, check_object(describe(layout), object, ""), out);
  return out.take();
}

TEST_CASE("a layout encodes in wire order, with bits from the highest down") {
  const Value object = json(R"({"antenna": 2, "rssi_dbm": -66.5, "beep": true, "mode": "auto",
                                "crc": 4660, "channels": [865700], "epc": "30 74"})");
  CHECK(to_hex(encoded(object, Endian::big)) == "01FD67833412010D35A4023074");
  CHECK(to_hex(encoded(object, Endian::little)) == "0167FD83123401A4350D023074");
}

TEST_CASE("encoding and then decoding gives the same values, and any cut is refused") {
  std::mt19937 random(3);
  for (int round = 0; round < 300; ++round) {
    Value channels = Value::list();
    for (std::size_t count = random() % 5; count > 0; --count) {
      channels.push(random() % 0x1000000);
    }
    const char* const modes[] = {"off", "on", "auto"};
    const Value object = Value::object(
        {{"antenna", 1 + random() % 4},
         {"rssi_dbm", static_cast<std::int16_t>(random()) / 10.0},
         {"beep", random() % 2 == 0},
         {"mode", modes[random() % 3]},
         {"crc", random() % 0x10000},
         {"channels", channels},
         {"epc", Bytes(2 + 2 * (random() % 31), static_cast<std::uint8_t>(random()))}});
    const Endian order = round % 2 == 0 ? Endian::big : Endian::little;
    const Bytes wire = encoded(object, order);
    ByteReader whole(wire, order);
    REQUIRE(decode(layout, whole) == object);
    ByteReader cut(ByteView(wire).first(random() % wire.size()), order);
    REQUIRE(status_of([&] { decode(layout, cut); }) == RFH_E_PROTOCOL);
  }
}

TEST_CASE("a value between two steps rounds down, and one that does not fit is refused") {
  CHECK(to_wire(u16("power").scale(0.1), 26.99) == 269);
  CHECK(to_wire(u16("power").scale(0.1), 2.3) == 23);
  CHECK(status_of([] { ByteWriter(Endian::big).u8(256); }) == RFH_E_RANGE);
  CHECK(from_wire(u8("mode").choices("off on"), 9) == "unknown_0x09");
}

}  // namespace
}  // namespace rfh::test
