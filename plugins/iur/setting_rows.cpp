#include "setting_rows.hpp"

#include <rfidhal/kit/common.hpp>

namespace rfh::iur {
namespace {

using namespace fields;

// The field says how many bits there are.
constexpr SettingRow row(const char* manual, BitField place, Field field, const char* example,
                         const char* summary) {
  place.bits = static_cast<std::uint8_t>(field.width_bits);
  // Newer firmware may know more than the manual, and the reader refuses what it does not know.
  const bool open_ended = field.kind == Field::Kind::choice || field.has_range;
  return {{.field = field.about(summary),
           .manual = manual,
           .example = example,
           .storage = Storage::either,
           .open_ended = open_ended},
          place};
}

// What changes the link itself is not set again after a reconnect.
constexpr SettingRow of_link(SettingRow link_row) {
  link_row.setting.restore = false;
  return link_row;
}

constexpr Field tenths(const char* name, std::uint16_t width = 16) {
  return bits(name, width).scale(100).unit("ms");
}
constexpr Field ticks(const char* name) {
  return u16(name).scale(5).unit("ms");
}
constexpr Field pins(const char* name, std::uint16_t count) {
  return bits(name, count).numbers();
}

constexpr SettingRow idle(const char* name, std::uint8_t shift) {
  return row("CFG2 IDLE-MODE", {2, 0, shift}, bits(name, 2).choices("1=on 2=off 3=flash"),
             R"("on")", "Its state while nothing else drives it");
}
constexpr SettingRow flash(const char* name, std::uint8_t shift) {
  return row("CFG2 ACTIVE-STATE", {2, 2, shift},
             bits(name, 2).choices("0=0 1=4 2=2 3=1").unit("Hz"), "4",
             "How it flashes after a read; 0: steadily on");
}
constexpr SettingRow hold(const char* manual, std::uint8_t byte, Field field) {
  return row(manual, {2, byte}, field, "500", "How long a read activates it; 0: not at all");
}
constexpr SettingRow signalled(const char* manual, std::uint8_t byte, const char* name) {
  return row(manual, {9, byte}, pins(name, 4), "[1,4]", "The antennas whose reads activate it");
}
constexpr SettingRow channel(const char* name, std::uint8_t byte, std::uint8_t shift) {
  return row("CFG3 PREFERRED_CHN", {3, byte, shift},
             bits(name, 4).choices("0=0 4=865700 7=866300 10=866900 13=867500").unit("kHz"),
             "866300", "A channel of the region manual_eu; 0: none");
}
constexpr SettingRow persistence(const char* name, std::uint8_t byte) {
  return row("CFG16 PER-RESET-TIME", {16, byte}, ticks(name), "1000",
             "When the reader resets the flags of tags that answered here; 327675: never");
}
constexpr SettingRow rssi_filter(const char* name, std::uint8_t byte) {
  return row("CFG20 RSSI-Filter", {20, byte}, u8(name).scale(-1).unit("dBm"), "-70",
             "Weaker tags at this antenna are not reported; 0: all are");
}
constexpr SettingRow mask_length(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_MASK_LGT", {block, 0}, u8(name).range(0, 192), "8",
             "How many bits of this selection mask count; 0 switches it off");
}
constexpr SettingRow mask_bank(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_BANK", {block, 1}, bits(name, 2).choices("reserved epc tid user"),
             R"("tid")", "The bank that this mask is compared with");
}
constexpr SettingRow mask_negation(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_NOT", {block, 1, 2}, flag(name), "true",
             "Selects the tags that do not match");
}
constexpr SettingRow mask_logic(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_LOGIC", {block, 1, 3}, bits(name, 1).choices("or and"), R"("and")",
             "How this mask joins those before it");
}
constexpr SettingRow mask_truncation(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_T", {block, 1, 7}, flag(name), "true",
             "The bit S_T, which the manual does not explain");
}
constexpr SettingRow mask_start(const char* name, std::uint8_t block) {
  return row("CFG22-27 S_START_POINTER", {block, 2}, u16(name), "32",
             "The bit of the bank at which this mask begins; an EPC begins at 32");
}
constexpr SettingRow external(const char* name, std::uint8_t byte) {
  return row("CFG15 ANT_OUT_EXT", {15, byte}, pins(name, 8), "[1,2]",
             "The channels of an external multiplexer at this antenna port");
}
constexpr SettingRow lan_option(std::uint8_t shift, Field field, const char* example,
                                const char* summary) {
  return of_link(row("CFG41 LAN-OPTIONS", {41, 4, shift}, field, example, summary));
}

constexpr const char* scan_characters =
    "0=none 1=cr_lf 2=lf 4=cr 8=tab 0x10=semicolon 0x20=comma 0x40=space 0x80=user";
constexpr const char* weekdays = "date sunday monday tuesday wednesday thursday friday saturday";

// clang-format off
constexpr SettingRow rows[] = {
    row("CFG3 REG", {3, 3},
        common::region("0x06=eu 0x16=asia_oceania 0x26=russia 0x36=africa 0x46=india 0x56=morocco "
                       "0x04=us 0x14=china 0x24=australia 0x34=brazil 0x44=israel 0x54=japan "
                       "0x64=malaysia 0xFE=manual_eu 0xFF=manual_fcc"),
        R"("eu")", "The regulatory region, which is locked on delivery"),
    row("CFG5 SESSION", {5, 10}, bits("session", 2), "1", common::session.summary),

    row("CFG1 COM-ADR", {1, 0}, u8("iur.bus_address").range(0, 254), "3",
        "The address on a serial bus. The driver sends to 255, which every reader takes"),
    of_link(row("CFG1 BAUD", {1, 2},
        u8("iur.baud").choices("5=4800 6=9600 7=19200 8=38400 9=57600 10=115200"), "115200",
        "The serial speed, once saved and after a reset")),
    of_link(row("CFG1 TRANS-FORM", {1, 3}, bits("iur.parity", 2).choices("none even odd"),
        R"("odd")", "The serial parity, once saved and after a reset")),
    of_link(row("CFG1 TRANS-FORM", {1, 3, 2}, bits("iur.data_bits", 1).choices("0=8"), "8",
        "The serial data bits: the manual allows no other value")),
    of_link(row("CFG1 TRANS-FORM", {1, 3, 3}, bits("iur.stop_bits", 1).choices("0=1"), "1",
        "The serial stop bits: the manual allows no other value")),
    row("CFG1 TR-RESPONSE-TIME", cfg::time_limit, ticks("iur.time_limit_ms"), "1000",
        "The longest that the reader works on one tag command"),
    row("CFG1 IF-NO", cfg::scan_interface,
        bits("iur.scan_interface", 3).choices("0=rs232 2=usb 3=data_clock"), R"("rs232")",
        "Where scan mode sends its reads"),
    row("CFG1 DC-FORMAT", {1, 11, 3},
        bits("iur.data_clock_format", 3).choices("0=wiegand_raw 2=stripe_5_bit 3=stripe_7_bit "
            "4=wiegand_start_stop 5=stripe_5_bit_padded 6=wiegand_parity"),
        R"("wiegand_parity")", "What the data and clock lines emulate"),
    of_link(row("CFG1 INTERFACE", {1, 12},
        u8("iur.interfaces").flags("0=rs232 1=rs4xx 2=lan 4=usb 7=discovery"),
        R"(["rs232","lan"])", "The ports that are switched on")),
    row("CFG1 READER-MODE", cfg::mode,
        u8("iur.mode").choices("0=host 1=scan 0x80=buffered 0xC0=notification"), R"("buffered")",
        "Who starts the reading, and how the reads reach the host"),

    idle("iur.output1_idle", 2), idle("iur.output2_idle", 4),
    idle("iur.relay1_idle", 6), idle("iur.relay2_idle", 0),
    flash("iur.output1_flash_hz", 2), flash("iur.output2_flash_hz", 4),
    flash("iur.relay1_flash_hz", 6), flash("iur.relay2_flash_hz", 0),
    row("CFG2 IN-ACTIVE", {2, 4}, pins("iur.inverted_inputs", 2), "[2]",
        "The inputs that an open contact activates"),
    hold("CFG2 REL1-TIME", 6, tenths("iur.relay1_time_ms")),
    hold("CFG2 OUT1-TIME", 8, tenths("iur.output1_time_ms")),
    hold("CFG2 REL2-TIME", 10, tenths("iur.relay2_time_ms")),
    hold("CFG2 OUT2-TIME", 13, tenths("iur.output2_time_ms", 8)),

    row("CFG3 TAG-DRV", {3, 1, 4}, flag("iur.gen2"), "false", "Whether Gen2 tags are read at all"),
    row("CFG3 DC-POWER", {3, 5}, u8("iur.dc_power"), "1",
        "The byte DC-POWER, which the manual does not explain"),
    row("CFG3 FREQ_US", {3, 8}, bits("iur.fcc_upper_channel", 6).range(0, 50), "50",
        "The highest channel of the region manual_fcc: 1 is 902.75 MHz, and they are 0.5 apart"),
    row("CFG3 FREQ_US", {3, 9}, bits("iur.fcc_lower_channel", 6).range(0, 50), "1",
        "The lowest channel of the region manual_fcc"),
    row("CFG3 NR_PREFERRED_CHN", {3, 11}, u8("iur.eu_channel_count").range(0, 4), "2",
        "How many channels the region manual_eu uses"),
    channel("iur.eu_channel1_khz", 12, 4), channel("iur.eu_channel2_khz", 12, 0),
    channel("iur.eu_channel3_khz", 13, 4), channel("iur.eu_channel4_khz", 13, 0),

    row("CFG4 TAG_AUTHENT", {4, 10},
        bits("iur.tag_authentication", 3)
            .choices("0=off 1=access_password 2=tam1_key0 3=tam2_key1 5=tam1_key1 6=tam2_key0"),
        R"("tam1_key0")", "How the reader authenticates each tag by itself"),
    row("CFG4 WR-OPTION", {4, 11}, u8("iur.words_per_write"), "2",
        "How many words go to a tag at once; after a failure the reader writes singly"),
    row("CFG4 IDDIB", cfg::identifier, u8("iur.identifier").choices("0=epc 2=epc_and_tid"),
        R"("epc_and_tid")", "What names a tag in reads. The TID arrives as a read's data"),
    row("CFG4 TID-Length", cfg::tid_length, u8("iur.tid_bits").choices("0=0 32=32 64=64 96=96"),
        "96", "How much of the TID that is; 0: all"),
    row("CFG5 ACOLL", cfg::anticollision, flag("iur.anticollision"), "false",
        "Whether the reader sorts out several tags"),

    signalled("CFG9 Output1_AE", 0, "iur.output1_antennas"),
    signalled("CFG9 Output2_AE", 1, "iur.output2_antennas"),
    signalled("CFG9 Relay1_AE", 7, "iur.relay1_antennas"),
    signalled("CFG9 Relay2_AE", 8, "iur.relay2_antennas"),
    row("CFG9 WIEGAND-DELAY", {9, 3}, u8("iur.wiegand_delay_ms").unit("ms"), "2",
        "The wait before a Wiegand frame"),
    row("CFG9 TPI", {9, 4}, u16("iur.wiegand_interval_us").unit("us"), "256",
        "The time between two Wiegand pulses; 0: 250"),
    row("CFG9 TPW", {9, 6}, u8("iur.wiegand_pulse_us").scale(2).unit("us"), "120",
        "The width of a Wiegand pulse, from 120; 0: 200"),

    row("CFG10 TRIGGER-MODE", {10, 0, 7}, flag("iur.trigger"), "true",
        "The reader's own modes read only when an input says so"),
    row("CFG10 TRIGGER-MODE", {10, 0, 5}, bits("iur.trigger_condition", 1).choices("level edge"),
        R"("edge")", "Whether the hold time runs from the input's end or from its start"),
    row("CFG10 TRIGGER-MODE", {10, 0, 0}, flag("iur.trigger_keeps_valid_time"), "true",
        "The valid time outlasts a trigger period"),
    row("CFG10 TRIGGER-USE", {10, 1, 0}, bits("iur.trigger1_use", 2).choices("unused start"),
        R"("start")", "What input 1 does"),
    row("CFG10 TRIGGER-USE", {10, 1, 2}, bits("iur.trigger2_use", 2).choices("unused start"),
        R"("start")", "What input 2 does"),
    row("CFG10 TRIGGER_1-HOLD-TIME", {10, 2}, tenths("iur.trigger1_hold_ms"), "2000",
        "How long input 1 keeps the reader reading"),
    row("CFG10 TRIGGER_2-HOLD-TIME", {10, 4}, tenths("iur.trigger2_hold_ms"), "2000",
        "How long input 2 keeps the reader reading"),
    row("CFG10 ACTION", {10, 13, 0}, flag("iur.rf_off_after_read"), "true",
        "The first read ends a trigger period"),
    row("CFG10 ACTION", {10, 13, 1},
        bits("iur.no_read_signal", 3).choices("0=none 1=output1 2=output2 4=relay1 5=relay2"),
        R"("relay1")", "What a trigger period without a read activates"),

    row("CFG11 TR-DATA1; CFG11 TR-DATA2", cfg::record_fields,
        u16("iur.record_fields").flags("8=epc 9=data 11=low_byte_first 12=antenna 13=time 14=date "
                                       "15=extension 0=inputs 1=mac 3=statistics 4=rssi"),
        R"(["epc","time","extension","rssi"])",
        "What a record holds. The last four need extension; rssi excludes antenna"),
    row("CFG11 TR-DATA3", cfg::address_prefix, flag("iur.scan_address_prefix"), "true",
        "A line of scan mode begins with the bus address"),
    row("CFG11 TR-DATA3", {11, 2, 1}, flag("iur.merge_antennas"), "false",
        "One record for a tag, however many antennas see it"),
    row("CFG11 TR-DATA3", cfg::whole_bank, flag("iur.record_whole_bank"), "true",
        "A record's data runs to the bank's end"),
    row("CFG11 TR-DATA3", {11, 2, 6}, flag("iur.action_on_epc"), "true",
        "The reader runs the actions that are stored for an EPC"),
    row("CFG11 BANK", cfg::data_bank,
        bits("iur.record_bank", 3).choices("reserved epc tid user 5=epc_authenticated "
                                           "tid_authenticated user_authenticated"),
        R"("user")", "Where a record's data comes from"),
    row("CFG11 DB-ADR", cfg::data_word, u16("iur.record_word").range(0, 255), "4",
        "The first word of a record's data"),
    row("CFG11 DB-N", cfg::data_words, u16("iur.record_words").range(0, 32), "8",
        "How many words of data a record has"),
    row("CFG11 D-START", cfg::scan_first_byte, u8("iur.scan_first_byte"), "1",
        "The first byte of that data in a line of scan mode"),
    row("CFG11 D-LGT", cfg::scan_bytes, u16("iur.scan_bytes"), "8",
        "How many bytes of data a line has; on the data and clock lines, bits"),

    row("CFG12 VALID-TIME", cfg::valid_time, tenths("iur.valid_time_ms"), "1000",
        "Once saved: how long a tag is not reported again; 6553500: never again"),
    row("CFG12 TR-ID-SOURCE", {12, 2}, u8("iur.identity_source").choices("data identifier"),
        R"("data")", "What makes two reads the same tag"),
    row("CFG12 TR-ID-DB-ADR", {12, 3}, u16("iur.identity_word"), "2", "The first word of that data"),
    row("CFG12 TR-ID-DB-N", {12, 5}, u8("iur.identity_words"), "2", "The words of that data"),
    row("CFG12 IN-EV-FLT", {12, 6}, pins("iur.input_events", 2), "[1]",
        "The inputs whose changes make a record"),
    row("CFG12 ST-EV-FLT", {12, 7}, bits("iur.status_events", 2).flags("trigger timeout"),
        R"(["timeout"])", "The changes of state that make a record"),
    row("CFG12 VALID-TIME-MODE", {12, 8}, u8("iur.valid_time_mode").choices("standard statistics"),
        R"("statistics")", "Whether a tag is reported at the valid time's start or at its end"),

    row("CFG13 DB-USE", cfg::scan_encoding, bits("iur.scan_encoding", 4).choices("0=binary 2=hex"),
        R"("binary")", "How scan mode writes bytes"),
    row("CFG13 SEP-CHAR", cfg::scan_separator, u8("iur.scan_separator").choices(scan_characters),
        R"("tab")", "What stands between the fields of a line"),
    row("CFG13 SEP-USER", {13, 2}, u8("iur.scan_user_separator").as_hex(), R"("7C")",
        "The separator named user"),
    row("CFG13 END-CHAR", cfg::scan_end, u8("iur.scan_end").choices(scan_characters), R"("lf")",
        "What ends a line"),
    row("CFG13 END-USR", {13, 4}, u24("iur.scan_user_end").as_hex(), R"("2A0D0A")",
        "The end named user"),
    row("CFG13 HEADER-USR", {13, 8}, u32("iur.scan_header").as_hex(), R"("49443A20")",
        "What begins a line"),
    row("CFG13 LEN-USR", {13, 13, 0}, bits("iur.scan_user_end_bytes", 4).range(0, 3), "3",
        "How much of iur.scan_user_end is sent"),
    row("CFG13 LEN-USR", cfg::scan_header_bytes, bits("iur.scan_header_bytes", 4).range(0, 4), "4",
        "How much of iur.scan_header is sent"),

    row("CFG15 MUX-MODE", cfg::multiplex, flag("iur.multiplex"), "true",
        "The reader's own modes go round the antennas. Setting antennas switches it on"),
    row("CFG15 ANT_OUT", cfg::multiplex_antennas, pins("iur.multiplex_antennas", 4), "[2,4]",
        "The antennas that they go round"),
    external("iur.external_channels1", 10), external("iur.external_channels2", 11),
    external("iur.external_channels3", 12), external("iur.external_channels4", 13),

    row("CFG16 PERSISTENCE-MODE", cfg::persistence_per_antenna, flag("iur.persistence_per_antenna"), "true",
        "Each antenna is a reading point with its own time, as always in host mode"),
    persistence("iur.persistence1_ms", 2), persistence("iur.persistence2_ms", 4),
    persistence("iur.persistence3_ms", 6), persistence("iur.persistence4_ms", 8),

    rssi_filter("iur.rssi_filter1_dbm", 0), rssi_filter("iur.rssi_filter2_dbm", 1),
    rssi_filter("iur.rssi_filter3_dbm", 2), rssi_filter("iur.rssi_filter4_dbm", 3),

    mask_length("iur.mask1_bits", 22), mask_bank("iur.mask1_bank", 22),
    mask_negation("iur.mask1_negate", 22), mask_truncation("iur.mask1_s_t", 22),
    mask_start("iur.mask1_first_bit", 22),
    mask_length("iur.mask2_bits", 24), mask_bank("iur.mask2_bank", 24),
    mask_negation("iur.mask2_negate", 24), mask_truncation("iur.mask2_s_t", 24),
    mask_start("iur.mask2_first_bit", 24), mask_logic("iur.mask2_logic", 24),
    mask_length("iur.mask3_bits", 26), mask_bank("iur.mask3_bank", 26),
    mask_negation("iur.mask3_negate", 26), mask_truncation("iur.mask3_s_t", 26),
    mask_start("iur.mask3_first_bit", 26), mask_logic("iur.mask3_logic", 26),

    of_link(row("CFG40 IP_PORT_NUMBER_LAN", {40, 8}, u16("iur.port"), "10002",
        "The TCP port for commands. Like all LAN settings: once saved and after iur.reset")),
    lan_option(0, flag("iur.tcp_keepalive"), "false", "The reader probes idle TCP connections"),
    lan_option(3, bits("iur.lan_negotiation", 1).choices("auto manual"), R"("manual")",
        "Whether speed and duplex are negotiated"),
    lan_option(4, flag("iur.use_hostname"), "true", "The reader goes by iur.hostname"),
    lan_option(5, bits("iur.lan_duplex", 1).choices("half full"), R"("full")",
        "The duplex, if it is not negotiated"),
    lan_option(6, bits("iur.lan_mbit", 1).choices("10 100"), "100",
        "The speed, if it is not negotiated"),
    lan_option(7, flag("iur.dhcp"), "true", "The reader asks for its address"),
    of_link(row("CFG41 KEEP-CNT", {41, 5}, u8("iur.tcp_keepalive_count").range(1, 255), "3",
        "How often an unanswered TCP probe is repeated")),
    of_link(row("CFG41 KEEP-INTERVAL", {41, 12},
        u16("iur.tcp_keepalive_s").range(1, 255).unit("s"), "10", "The time between those probes")),

    row("CFG47 WDAY", {47, 8, 0}, bits("iur.summer_begin_weekday", 4).choices(weekdays),
        R"("friday")", "Summer time begins on the first such day from iur.summer_begin_day on"),
    row("CFG47 WDAY", {47, 8, 4}, bits("iur.summer_end_weekday", 4).choices(weekdays),
        R"("friday")", "Summer time ends on the first such day from iur.summer_end_day on"),
    row("CFG47 SMONTH", {47, 9, 0}, bits("iur.summer_begin_month", 4).range(0, 12), "4",
        "The month in which summer time begins; 0: none"),
    row("CFG47 SMONTH", {47, 9, 4}, bits("iur.summer_end_month", 4).range(0, 12), "11",
        "The month in which summer time ends; 0: none"),
    row("CFG47 SDAY_BGN", {47, 10}, u8("iur.summer_begin_day").range(1, 31), "1",
        "The day of the month on which summer time can first begin"),
    row("CFG47 SDAY_END", {47, 11}, u8("iur.summer_end_day").range(1, 31), "1",
        "The day of the month on which summer time can first end"),
    row("CFG47 SHOUR", {47, 12, 0}, bits("iur.summer_begin_hour", 4), "3",
        "The hour of standard time at which summer time begins"),
    row("CFG47 SHOUR", {47, 12, 4}, bits("iur.summer_end_hour", 4), "3",
        "The hour of standard time at which summer time ends"),
    row("CFG47 MIN_STEP", {47, 13, 0}, bits("iur.summer_step_min", 7).unit("min"), "30",
        "How far summer time is from standard time"),
    row("CFG47 MIN_STEP", {47, 13, 7}, bits("iur.summer_direction", 1).choices("ahead behind"),
        R"("behind")", "Which way that is"),

    row("CFG49 MODE", {49, 0, 7}, flag("iur.notify_acknowledge"), "true",
        "The reader keeps a notification's records until it is acknowledged"),
    row("CFG49 KEEP-ALIVE", {49, 4}, flag("iur.notify_keepalive"), "true",
        "The reader sends keepalive notifications"),
    row("CFG49 KEEP-ALIVE-TIME", {49, 5}, u16("iur.notify_keepalive_s").unit("s"), "10",
        "The time between them"),
    row("CFG49 DEST-IP-PORT", {49, 11}, u16("iur.notify_port"), "10005",
        "The port that notifications go to"),
    row("CFG49 HOLD-Time", {49, 13}, u8("iur.notify_hold_s").unit("s"), "10",
        "How long the reader keeps that connection open")};
// clang-format on

}  // namespace

std::span<const SettingRow> setting_rows() {
  return rows;
}

// Bits between a field's flags are not the caller's to clear.
void put_value(Bytes& block, BitField place, const Field& field, const Value& value) {
  std::uint64_t wire = to_wire(field, value);
  if (field.kind == Field::Kind::flags) {
    wire |= value_at(block, place) & ~to_wire(field, from_wire(field, UINT64_MAX));
  }
  put_at(block, place, wire);
}

}  // namespace rfh::iur
