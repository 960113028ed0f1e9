// The commands to the reader itself, and how any row is run.
#include <cmath>
#include <rfidhal/kit/common.hpp>

#include "driver.hpp"

namespace nur {
namespace {

using namespace fields;

constexpr RetryPolicy tuning_retry{Millis{25'000}};  // Manual 7.3: up to 20 s.

constexpr Field run_mode = u8("mode").choices("0x41=application 0x42=bootloader");
constexpr Field version_fields[] = {u8("major"), u8("minor"), text("build").size(1)};
constexpr Field mapped_antenna[] = {u8("antenna").offset(1), text("name").counted(1)};
constexpr Field channel_level[] = {u32("frequency_khz").unit("kHz"), i32("level_dbm").unit("dBm"),
                                   i32("raw_iq")};

constexpr Field tune_depth = u32("depth").choices("fast medium wide full").fallback("\"wide\"");
constexpr Field tune_antenna = u32("antenna").offset(1).range(1, 32);
constexpr Field tune_band = u32("band_mhz").choices("850 870 890 910 930 950");
constexpr Field tune_save =
    u32("save").as_bool().fallback("false").about("Also write it to permanent memory");
constexpr Field tune_goal =
    i32("good_enough_dbm").range(-100, 0).unit("dBm").fallback("-100").about("Stop below this");
constexpr Field tuned_dbm = i32("reflected_dbm").scale(0.001).unit("dBm");
constexpr Field tuned_band[] = {i32("i"), i32("q"), tuned_dbm};

constexpr Field scratch_page = u8("page").range(0, 1);

constexpr Field hop_count = u32("count").range(1, 100).optional().about("Follows from the list");
constexpr Field hop_dwell = u32("channel_ms").range(100, 60'000).unit("ms");
constexpr Field hop_silence = u32("silent_ms").range(0, 1000).unit("ms").fallback("0");
constexpr Field hop_link = u32("max_link_frequency_hz")
                               .choices("160000=160000 256000=256000 320000=320000")
                               .fallback("256000");
constexpr Field hop_tari = u32("tari").choices("1=12.5us 2=25us").fallback("\"25us\"");
constexpr Field hop_threshold =
    i32("lbt_threshold_dbm").range(-90, 0).unit("dBm").fallback("0").about("0: do not listen");
constexpr Field hop_level =
    u32("max_tx_level").range(0, 19).fallback("0").about("In steps below the highest power");
constexpr Field hop_frequency[] = {u32("").range(840'000, 960'000).unit("kHz")};
constexpr Field hop_frequencies =
    list("frequencies_khz", hop_frequency).range(1, 100).about("In order, in steps of 25 kHz");

void count_frequencies(Value& arguments) {
  const std::size_t count = arguments["frequencies_khz"].size();
  if (arguments.has("count") && arguments["count"] != count) {
    fail(RFH_E_ARGUMENT, "count must be ", count, ", the number of frequencies");
  }
  arguments.set("count", count);
}

// Manual 16.2 and 16.4. The longer form "shall replace" the other, so the length decides.
Value hop_table(const Command& /*command*/, ByteReader in) {
  const std::size_t count = in.u32();
  Value table = Value::object({{"count", count}});
  if (count != 0) {
    table.merge(decode({hop_dwell, hop_silence, hop_link, hop_tari}, in));
    if (in.remaining() >= 4 * count + 8) {
      table.merge(decode({hop_threshold, hop_level}, in));
    }
    ByteReader frequencies = in.block(4 * count);
    table.merge(decode({hop_frequencies}, frequencies));
  }
  return table;
}

constexpr std::initializer_list<Field> hop_results = {
    u32("count"),         hop_dwell.optional(),      hop_silence.optional(),
    hop_link.optional(),  hop_tari.optional(),       hop_threshold.optional(),
    hop_level.optional(), hop_frequencies.optional()};

// Manual 7.16.
Value reflected_power(const Command& /*command*/, ByteReader in) {
  Value result = decode({i32("i"), i32("q"), i32("divisor")}, in);
  const double amplitude = std::hypot(result["i"].as_number(), result["q"].as_number());
  if (const double divisor = result["divisor"].as_number(); amplitude > 0 && divisor > 0) {
    result.set("reflected_dbm", std::round(2000 * std::log10(amplitude / divisor)) / 100);
  }
  return result;
}

// The vendor's headers put the antenna first, which manual 7.3 does not.
Value one_tuned_band(const Command& command, ByteReader in) {
  in.skip(in.remaining() >= 20 ? 4 : 0);
  return decode(command.results, in);
}

constexpr CommandRow reader_rows[] = {
    {0x01, {"nur.ping", "0x01 Ping", "Checks that the reader answers", {}, {text("text")}}},
    {0x03,
     {.name = "nur.reset",
      .manual = "0x03 Reset",
      .summary = "Sets the radio up again, with the stored setup",
      .resets = true}},
    {0x04, {"nur.mode", "0x04 Get mode", "Tells which program runs", {}, {run_mode}}},
    {0x09,
     {"nur.reader_info",
      "0x09 Get reader information",
      "Names, versions and counts",
      {},
      {padding(4), text("serial").counted(1), text("other_serial").counted(1),
       text("name").counted(1), text("fcc_id").counted(1), text("hardware").counted(1),
       object("firmware", version_fields), u8("pins"), u8("sensors"), u8("regions"), u8("antennas"),
       u8("max_antennas").optional()}}},
    {0x0B,
     {"nur.capabilities",
      "0x0B Get device capabilities",
      "What the module can do",
      {},
      {padding(4),
       u32("features")
           .flags("fm0 miller2 miller4 miller8 link_40khz link_80khz link_160khz "
                  "link_256khz link_320khz link_640khz 12=beeper light_sensor "
                  "tap_sensor tuning channel_scan inventory_read antenna_power "
                  "power_offset beam_antenna single_fetch antenna_map gen2_v2 "
                  "rf_profile diagnostics phase sleep phase_difference"),
       padding(4), i32("max_dbm").unit("dBm"), i32("step_db").unit("dB"), u16("max_mw").unit("mW"),
       u16("steps"), u16("buffer_tags"), u16("antennas"), u16("pins"),
       u16("chip").choices("1=as3992 as3993 r2000"),
       u16("module").choices("1=nur05w nur05wl nur05wl2 nur10w nur2_1w"),
       u32("configuration").flags("usb_table ethernet_table stix 5=one_watt beam_antennas")}}},
    {0x0C,
     {"nur.versions",
      "0x0C Get versions",
      "The versions of the program that runs, and of the other",
      {},
      {run_mode, object("running", version_fields), object("other", version_fields)}}},
    {0x0D,
     {"nur.beep",
      "0x0D Beep",
      "Sounds a table reader's beeper",
      {u32("frequency_hz").range(500, 3000).unit("Hz").fallback("1000"),
       u32("duration_ms").range(20, 1000).unit("ms").fallback("200"),
       u8("duty_percent").range(5, 95).unit("%").fallback("50")}}},
    {0x0E,
     {"nur.stop_all", "0x0E Stop all continuous commands",
      "Ends any stream, trace or enumeration that a nur command began"}},
    {0x13,
     {.name = "nur.factory_reset",
      .manual = "0x13 Factory reset (application note 002)",
      .summary = "Returns the stored setup to the factory's",
      .arguments = {constant(0x994F6B32, 4)},
      .risk = Risk::permanent,
      .resets = true}},
    {0x14,
     {.name = "nur.restart",
      .manual = "0x14 Restart",
      .summary = "Reboots the reader",
      .resets = true}},
    {0x1E,
     {"nur.firmware_info",
      "0x1E Get FW information",
      "The firmware's own account of itself",
      {},
      {text("text")}}},
    {0x24,
     {"nur.region_info",
      "0x24 Get region information",
      "A region's channels; without one, the current region's",
      {region_field.optional()},
      {region_field, u32("first_khz").unit("kHz"), u32("spacing_khz").unit("kHz"), u8("channels"),
       u32("channel_ms").unit("ms"), text("name").counted(1)}}},
    {0x25,
     {"nur.antenna_map",
      "0x25 Antenna mapping",
      "The antennas' names",
      {},
      {list("antennas", mapped_antenna).counted(1)}}},
    {0x28,
     {.name = "nur.store_setup",
      .manual = "0x28 Store setup",
      .summary = "Keeps the present settings over a reboot",
      .arguments = {u8("groups")
                        .flags("radio pins baud operation_flags")
                        .fallback(R"(["radio","pins","operation_flags"])")},
      .risk = Risk::permanent}},

    {.code = 0x29,
     .command = {"nur.hop_table", "0x29 Custom hop table", "The custom hop table", {}, hop_results},
     .result = hop_table},
    {.code = 0x29,
     .command = {"nur.set_hop_table",
                 "0x29 Custom hop table",
                 "Sets the channels of the region custom, until a reboot",
                 {hop_count, hop_dwell, hop_silence, hop_link, hop_tari, hop_frequencies},
                 {},
                 R"({"channel_ms":400,"frequencies_khz":[865700,866300]})"},
     .complete = count_frequencies},
    {.code = 0x2A,
     .command = {"nur.extended_hop_table",
                 "0x2A Custom hop table extended",
                 "The custom hop table, with its threshold and power limit",
                 {},
                 hop_results},
     .result = hop_table},
    {.code = 0x2A,
     .command = {"nur.set_extended_hop_table",
                 "0x2A Custom hop table extended",
                 "Sets the same, with listen before talk and a power limit",
                 {hop_count, hop_dwell, hop_silence, hop_link, hop_tari, hop_threshold, hop_level,
                  hop_frequencies},
                 {},
                 R"({"channel_ms":400,"max_tx_level":3,"frequencies_khz":[865700,866300]})"},
     .complete = count_frequencies},

    // Manual 7.14 says 0x61, which turns on the test carrier.
    {.code = 0x60,
     .command = {.name = "nur.reflected_power",
                 .manual = "0x60 Get reflected power",
                 .summary = "Measures the antenna's match; without a frequency, mid-band",
                 .arguments = {u32("frequency_khz").range(840'000, 960'000).unit("kHz").optional()},
                 .results = {i32("i"), i32("q"), i32("divisor"),
                             real("reflected_dbm").unit("dBm").optional()},
                 .risk = Risk::carrier},
     .result = reflected_power},
    {op::carrier,
     {.name = "nur.carrier",
      .manual = "0x62 Carrier time",
      .summary = "Keeps the carrier on for one more channel time, or turns it off",
      .arguments = {u32("on").as_bool()},
      .example = R"({"on":true})",
      .risk = Risk::carrier}},
    {0x63,
     {"nur.scan_channels",
      "0x63 Scan channels",
      "Listens on one of the region's channels, from 0, or on all",
      {u8("channel").optional()},
      {list("channels", channel_level)}}},
    {.code = 0x66,
     .command = {"nur.tune",
                 "0x66 Tune antenna",
                 "Transmits a carrier to match an antenna in six bands; save keeps the result",
                 {tune_depth, tune_antenna, constant(UINT32_MAX, 4), tune_save, tune_goal,
                  padding(8)},
                 {tune_antenna, padding(12), list("bands", tuned_band).size(6)},
                 R"({"antenna":1})",
                 Risk::permanent},
     .retry = tuning_retry},
    {.code = 0x66,
     .command = {"nur.tune_band",
                 "0x66 Tune antenna",
                 "Transmits a carrier to match an antenna in one band; save keeps the result",
                 {tune_depth, tune_antenna, tune_band, tune_save, tune_goal, padding(8)},
                 {tune_band, i32("i"), i32("q"), tuned_dbm},
                 R"({"antenna":1,"band_mhz":870})",
                 Risk::permanent},
     .retry = tuning_retry,
     .result = one_tuned_band},
    {0x66,
     {"nur.restore_tuning",
      "0x66 Restore tune",
      "Takes a saved tuning into use; factory_overwrite also erases the user's",
      {u32("from").choices("user factory factory_overwrite"), padding(12)},
      {},
      R"({"from":"user"})",
      Risk::permanent}},
    {0x66,
     {.name = "nur.save_tuning",
      .manual = "0x66 Save tuning values",
      .summary = "Keeps the present tuning over a reboot",
      .arguments = {u32("antenna").range(0, 4).fallback("0").about("0 for all"), padding(4)},
      .risk = Risk::permanent}},

    // Manual 14.2 and 14.4 lack the first byte and the reserved four, which the vendor's library
    // sends and its headers declare.
    {0x79,
     {"nur.read_scratch",
      "0x79 Read scratch area",
      "Reads the module's 2 pages of 256 bytes for any use",
      {constant(1), scratch_page, u8("offset"), u16("bytes").range(1, 256), padding(4)},
      {hex("data")},
      R"({"page":0,"offset":0,"bytes":4})"}},
    {.code = 0x79,
     .command = {"nur.write_scratch",
                 "0x79 Write scratch area",
                 "Writes to those pages",
                 {constant(0), scratch_page, u8("offset"),
                  u16("bytes").range(1, 256).optional().about("Follows from data"), padding(4),
                  hex("data").range(1, 256)},
                 {},
                 R"({"page":0,"offset":0,"data":"12345678"})",
                 Risk::permanent},
     .complete = [](Value& arguments) { count_data(arguments, "bytes", 1); }}};

constexpr Command raw_command = {
    "nur.raw",
    "",
    "Sends any command once, and returns the reply whatever its status",
    {u8("command"), hex("data").range(0, 2040).fallback("\"\"")},
    {u8("status"), hex("data")},
    R"({"command":1})",
    Risk::unknown};

bool has_target(const Command& command) {
  return command.arguments.size() != 0 &&
         command.arguments.begin()->name == std::string_view(common::epc.name);
}

bool is_harmless(const Command& command) {
  return command.risk == Risk::none && !command.changes_tag && !command.resets;
}

bool is_hop_table(std::uint8_t code) {
  return code == op::hop_table || code == op::extended_hop_table;
}

// Storing the setup, the hop tables, and all commands that use the radio.
bool depends_on_setup(std::uint8_t code) {
  return code >= op::store_setup && code <= op::tune;
}

// All of a request but the blocks that name a tag. Completes the arguments first.
Bytes encode_row(const CommandRow& row, Value& arguments) {
  if (row.complete != nullptr) {
    row.complete(arguments);
  }
  const std::span<const Field> all(row.command.arguments);
  const std::size_t first = has_target(row.command) ? target_arguments : 0;
  const std::size_t block_from = std::min(row.block_from, all.size());
  ByteWriter out = payload();
  encode(all.subspan(first, block_from - first), arguments, out);
  if (row.block_from != CommandRow::no_block) {
    ByteWriter block = payload();
    encode(all.subspan(block_from), arguments, block);
    out.bytes(sized_block(block));
  }
  return out.take();
}

}  // namespace

void count_data(Value& arguments, const char* count, std::size_t bytes_each) {
  const std::size_t found = arguments["data"].as_bytes().size() / bytes_each;
  if (arguments.has(count) && arguments[count] != found) {
    fail(RFH_E_ARGUMENT, count, " must be ", found, ", as in data");
  }
  arguments.set(count, found);
}

Reply Driver::send(const CommandRow& row, Value arguments) {
  const Bytes request = encode_row(row, arguments);
  if (depends_on_setup(row.code)) {
    check_not_rebooted();
  }
  Reply reply = send_command(
      row.code, request,
      row.retry.value_or(is_harmless(row.command) ? retry::tag_access : retry::change));
  if (row.command.resets && reply.status == status::ok) {
    hop_table_.reset();  // As the host forgets the settings.
  }
  return reply;
}

// Remembers what the command leaves in the reader.
Reply Driver::send_command(std::uint8_t code, ByteView request, RetryPolicy retry) {
  const bool sets_hop_table = is_hop_table(code) && !request.empty();
  if (sets_hop_table) {
    expect_setup_change(UINT32_MAX);  // The table limits the level and the link frequency.
  }
  stop_at_close_ = true;
  carrier_off_at_close_ |= code == op::carrier;
  Reply reply = channel_.exchange(code, request, retry);
  if (sets_hop_table && reply.status == status::ok) {
    hop_table_ = {code, to_bytes(request)};
  }
  return reply;
}

// After a command that may have changed any field. Until the setup is loaded, a reboot would pass
// for that command's doing.
void Driver::reload_changed_setup() {
  if (changing_fields_ != 0 && has_user_setup_ && !replays_1_0()) {
    load_setup();
  }
}

Value Driver::run_on_tag(const CommandRow& row, Value arguments) {
  Change change{.code = row.code, .rest = encode_row(row, arguments), .secured = row.secured};
  const rfh_target target = common::target_from(arguments);
  if (row.code == op::sized_block_write) {
    change.written = {static_cast<std::uint32_t>(to_wire(common::bank, arguments["bank"])),
                      arguments["word"].as_uint(), arguments["data"].as_bytes()};
    change_tag(target, change);
    return Value::object({{"words_written", arguments["words"]}});
  }
  const Bytes data = is_harmless(row.command) ? ask_tag(target, row.code, change.rest, row.secured)
                                              : change_tag(target, change);
  ByteReader in(data, Endian::little);
  Value result = decode(row.command.results, in);
  if (result.has("words_written") && result["words_written"] != arguments["words"]) {
    throw Error(RFH_E_OUTCOME_UNKNOWN,
                "the reader did not confirm every word (read the tag before you write again)",
                status::ok, result["words_written"].as_uint());
  }
  return result;
}

void Driver::list_rows(Catalog& catalog, std::span<const CommandRow> rows) {
  for (const CommandRow& row : rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      if (has_target(row.command)) {
        return run_on_tag(row, arguments);
      }
      ByteReader in = send(row, arguments).check().data;
      Value result =
          row.result != nullptr ? row.result(row.command, in) : decode(row.command.results, in);
      if (is_hop_table(row.code)) {
        reload_changed_setup();
      }
      return result;
    });
  }
}

void Driver::list_reader_commands(Catalog& catalog) {
  list_rows(catalog, reader_rows);
  catalog.command(raw_command, [&](const Value& arguments) {
    const auto code = static_cast<std::uint8_t>(arguments["command"].as_uint());
    check_not_rebooted();
    // It may change anything that the driver remembers.
    const bool sets_fields = code == op::setup || code == op::reset || code == op::factory_reset;
    expect_setup_change(sets_fields ? UINT32_MAX : 0);
    active_read_.clear();
    buffer_used_ = true;
    Reply reply = send_command(code, arguments["data"].as_bytes(), tuning_retry);
    Value result = Value::object({{"status", reply.status}, {"data", reply.data.rest()}});
    reload_changed_setup();
    return result;
  });
}

}  // namespace nur
