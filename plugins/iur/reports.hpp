// Tag reads and notices from the reader's three formats: inventory replies, buffer records, and
// the text of scan mode.
#pragma once

#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/tag_read.hpp>

#include "framing.hpp"

namespace rfh::iur {

// TR-DATA1 in the high byte and TR-DATA2 in the low one: what a record holds.
namespace field {
inline constexpr std::uint16_t identifier = 0x0100;
inline constexpr std::uint16_t data = 0x0200;
inline constexpr std::uint16_t low_byte_first = 0x0800;
inline constexpr std::uint16_t antenna = 0x1000;
inline constexpr std::uint16_t time = 0x2000;
inline constexpr std::uint16_t date = 0x4000;
inline constexpr std::uint16_t extension = 0x8000;
inline constexpr std::uint16_t inputs = 0x0001;
inline constexpr std::uint16_t mac = 0x0002;
inline constexpr std::uint16_t statistics = 0x0008;
inline constexpr std::uint16_t rssi = 0x0010;
}  // namespace field

// TR-TYPE, from annex A.
inline constexpr std::uint8_t gen2_type = 0x84;

// The values of IDDIB.
inline constexpr std::uint8_t epc_only = 0x00;
inline constexpr std::uint8_t epc_and_tid = 0x02;

// A read has the TID as its data if the identifier held one, unless the record has data too.
using ReadSink = FunctionRef<void(TagRead& read)>;

// Nothing if the four bytes are no time.
std::optional<Millis> time_of_day(ByteReader& in);

// Whether records may follow this status.
bool lists_tags(std::uint8_t status_byte);

// A reply to 0xB0 does not say which host command it answers, but an inventory's shows.
bool is_inventory(const Reply& reply);
// One read for each antenna that saw a tag. Returns how many records made no sense.
std::size_t parse_inventory(const Reply& reply, ReadSink sink);

// A reply to Read Buffer, or a notification.
struct Records {
  std::uint16_t fields = 0;
  ByteView bytes{};
};
Records records_of(const Reply& reply);
// A record of a trigger or an input goes to `on_event`. Returns how many records made no sense.
std::size_t parse_records(const Records& records, ReadSink sink,
                          FunctionRef<void(const Value& details)> on_event);

// How a line of scan mode is made up. The defaults are the factory's.
struct ScanLayout {
  std::uint16_t fields = field::identifier | field::antenna | field::time;
  bool with_tid = false;
  bool address_prefix = false;
  bool separated = true;
  std::size_t header_bytes = 0;
  std::size_t data_bytes = 0;
};
void parse_scan_line(ByteView line, const ScanLayout& layout, ReadSink sink);

// Reader Diagnostic's mode 0x01, which is also what a keepalive holds.
inline constexpr Field rf_faults =
    fields::u8("faults").flags("1=noise 4=rf_power 5=temperature_warning 7=temperature_alarm");
inline constexpr Field mismatched_antennas =
    fields::u8("mismatched_antennas").numbers().about("Those far from 50 ohms");

inline constexpr Notice keepalive_notice = {.name = "iur.keepalive",
                                            .manual = "Keepalive notification",
                                            .summary = "The reader is there, with these faults",
                                            .fields = {rf_faults, mismatched_antennas}};

inline constexpr Notice event_notice = {
    .name = "iur.event",
    .manual = "Input/Status event",
    .summary = "A trigger started or stopped the reading, or an input changed",
    .fields = {fields::u8("inputs").numbers().about("The active ones"), fields::constant_bits(0, 5),
               fields::flag("no_tag").about("Nothing was read during the hold time"),
               fields::flag("timeout").about("The hold time ran out"), fields::flag("reading")}};

inline constexpr Notice warning_notice = {
    .name = "iur.warning",
    .manual = "Status 0x84 RF-Warning; Status 0x93 Data Buffer Overflow",
    .summary = "An inventory goes on, but an antenna is faulty or the reader has lost reads",
    .fields = {fields::u8("status").choices("0x84=rf_warning 0x93=buffer_overflow")}};

inline constexpr Notice reply_notice = {
    .name = "iur.reply",
    .summary = "Only when decoding: a reply that holds no read",
    .fields = {fields::u8("command"), fields::u8("status"), fields::hex("data")}};

}  // namespace rfh::iur
