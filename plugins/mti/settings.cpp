#include <algorithm>
#include <rfidhal/kit/common.hpp>
#include <utility>

#include "driver.hpp"

namespace rfh::mti {
namespace {

using namespace fields;

constexpr Field tenths_of_dbm = u16("power_dbm").scale(0.1).range(0, 27).unit("dBm");

// Tables 4.4 and 4.5.
constexpr Field fixed_q_fields[] = {u8("q").range(0, 15), u8("retries"), boolean("toggle_target"),
                                    boolean("repeat_until_no_tags")};
constexpr Field dynamic_q_fields[] = {
    u8("start_q").range(0, 15), u8("min_q").range(0, 15),
    u8("max_q").range(0, 15),   u8("retries"),
    boolean("toggle_target"),   u8("threshold_multiplier").scale(0.25)};
constexpr Field test_antenna_fields[] = {u8("physical_port").range(0, 0).fallback("0"),
                                         tenths_of_dbm};
constexpr Field test_frequency_fields[] = {boolean("single_channel"),
                                           u32("frequency_khz").unit("kHz")};
constexpr Field test_pulse_fields[] = {u16("on_us").unit("us"), u16("off_us").unit("us")};

constexpr const char* regions = "us eu eu2 taiwan china korea australia brazil israel india custom";

constexpr Setting open_ended(Setting setting) {
  setting.open_ended = true;
  return setting;
}

// A value that one command sets and the next one reads.
struct StoredSetting {
  std::uint8_t setter;
  Setting setting;
  std::optional<std::uint8_t> index{};  // The first parameter of both.
};

constexpr StoredSetting fixed_q_setting = {
    op_set_algorithm_parameters,
    {object("mti.fixed_q", fixed_q_fields)
         .about("The fixed-Q algorithm, which a stream that reads memory always uses"),
     "0x34 RFID_18K6CSetSingulationAlgorithmParameters; "
     "0x35 RFID_18K6CGetSingulationAlgorithmParameters",
     R"({"q":3,"retries":0,"toggle_target":true,"repeat_until_no_tags":false})"},
    fixed_q};
constexpr StoredSetting dynamic_q_setting = {
    op_set_algorithm_parameters,
    {object("mti.dynamic_q", dynamic_q_fields).about("The dynamic-Q algorithm"),
     fixed_q_setting.setting.manual,
     R"({"start_q":6,"min_q":2,"max_q":12,"retries":1,"toggle_target":true,
         "threshold_multiplier":1.75})"},
    dynamic_q};

constexpr StoredSetting stored_settings[] = {
    {0x6A,
     open_ended({common::region(regions).about("The regulatory region, from the next power-up on"),
                 "0x6A RFID_MacSetRegion; 0x6B RFID_MacGetRegion", R"("eu")", Storage::permanent,
                 Risk::none, false})},
    {0x00,
     {u8("mti.device_id").range(0, 254).about("The number in its responses; the driver takes any"),
      "0x00 RFID_RadioSetDeviceID; 0x01 RFID_RadioGetDeviceID", "7", Storage::permanent, Risk::none,
      false}},
    {0x02, open_ended({u8("mti.operation_mode")
                           .choices("continuous single")
                           .about("Whether mti.inventory and mti.read_tags repeat their cycle "
                                  "until they are ended"),
                       "0x02 RFID_RadioSetOperationMode; 0x03 RFID_RadioGetOperationMode",
                       R"("continuous")"})},
    {0x04,
     open_ended(
         {u8("mti.link_profile")
              .range(0, 3)
              .about("0: FM0 at 40 kHz; 1: Miller-4 at 250; 2: Miller-4 at 300; 3: FM0 at 400"),
          "0x04 RFID_RadioSetCurrentLinkProfile; 0x05 RFID_RadioGetCurrentLinkProfile", "2"})},
    {0x14,
     open_ended({u32("mti.antenna_sense_threshold_ohm")
                     .range(0, 0xFFFFF)
                     .unit("ohm")
                     .about("Above this resistance the antenna counts as disconnected"),
                 "0x14 RFID_AntennaPortSetSenseThreshold; 0x15 RFID_AntennaPortGetSenseThreshold",
                 "100000"})},
    {0x32, open_ended({u8("mti.algorithm")
                           .choices("fixed_q dynamic_q")
                           .about("How a stream and mti.inventory choose Q"),
                       "0x32 RFID_18K6CSetCurrentSingulationAlgorithm; 0x33 "
                       "RFID_18K6CGetCurrentSingulationAlgorithm",
                       R"("fixed_q")"})},
    fixed_q_setting,
    dynamic_q_setting,
    {0x56,
     open_ended(
         {u8("mti.power_state").choices("ready standby").about("Any use of the radio ends standby"),
          "0x56 RFID_ControlSetPowerState; 0x57 RFID_ControlGetPowerState", R"("standby")"})},
    {0x80,
     {object("mti.test_antenna", test_antenna_fields).about("The power of test transmissions"),
      "0x80 RFID_TestSetAntennaPortConfiguration; 0x81 RFID_TestGetAntennaPortConfiguration",
      R"({"physical_port":0,"power_dbm":20})"}},
    {0x82,
     {object("mti.test_frequency", test_frequency_fields)
          .about("For tests: one channel in place of the region's, in inventories too"),
      "0x82 RFID_TestSetFrequencyConfiguration; 0x83 RFID_TestGetFrequencyConfiguration",
      R"({"single_channel":true,"frequency_khz":915250})"}},
    {0x84,
     {object("mti.test_pulse", test_pulse_fields).about("The rhythm of pulsed random data"),
      "0x84 RFID_TestSetRandomDataPulseTime; 0x85 RFID_TestGetRandomDataPulseTime",
      R"({"on_us":1000,"off_us":500})"}},
    {0x86,
     {boolean("mti.test_continuous_inventory")
          .about("For tests: an inventory skips the pauses that the region demands"),
      "0x86 RFID_TestSetInventoryConfiguration; 0x87 RFID_TestGetInventoryConfiguration", "true"}}};

// What can only be read.
struct ReadOnlySetting {
  std::uint8_t getter;
  Setting setting;
  Value (*decode)(const Field& field, const Response& response);
};

Value as_version(const Field& /*field*/, const Response& response) {
  return version_text(response);
}

constexpr ReadOnlySetting read_only_settings[] = {
    {0x60,
     {text("mti.firmware_version").about("Of the MAC firmware"), "0x60 RFID_MacGetFirmwareVersion"},
     as_version},
    {0x64,
     {text("mti.bootloader_version").about("Of the boot loader"),
      "0x64 RFID_MacGetBootloaderVersion"},
     as_version},
    {0x6B,
     {u32("mti.supported_regions").flags(regions).about("The regions that this unit can be set to"),
      "0x6B RFID_MacGetRegion"},
     [](const Field& field, const Response& response) {
       ByteReader in = response.fields();
       in.skip(1);  // The region in use
       return decode_one(field, in);
     }},
    {0x6C,
     {text("mti.oem_version").about("Of the OEM configuration"), "0x6C RFID_MacGetOEMCfgVersion"},
     [](const Field& /*field*/, const Response& response) {
       ByteReader in = response.fields();
       const std::string_view major = in.text(1);
       return Value(printable(cat(major, ".", in.text(2))));
     }},
    {0x6D,
     {text("mti.oem_update_number").about("Of the OEM configuration"),
      "0x6D RFID_MacGetOEMCfgUpdateNumber"},
     [](const Field& /*field*/, const Response& response) {
       return Value(printable(response.fields().text(2)));
     }}};

ByteWriter index_of(const StoredSetting& row) {
  return row.index ? wire().u8(*row.index) : wire();
}

Value load(Channel& channel, const StoredSetting& row) {
  const Response response = channel.ask(Request(getter_of(row.setter), index_of(row)));
  ByteReader in = response.fields();
  return decode_one(row.setting.field, in);
}

void store(Channel& channel, const StoredSetting& row, const Value& value) {
  ByteWriter parameters = index_of(row);
  encode_one(row.setting.field, value, parameters);
  channel.ask(Request(row.setter, parameters));
}

template <class Parameters>
Parameters ask_for(Channel& channel, Op setter, std::uint8_t index = 0) {
  return Parameters::from(channel.ask(request_to_get(key_of(setter, index))).data);
}

PortConfiguration first_port(Channel& channel) {
  return ask_for<PortConfiguration>(channel, op_set_port_configuration);
}

QueryGroup query_group(Channel& channel) {
  return ask_for<QueryGroup>(channel, op_set_query_group);
}

void change_query_group(Channel& channel, std::uint8_t QueryGroup::*member, std::uint64_t value) {
  QueryGroup group = query_group(channel);
  group.*member = static_cast<std::uint8_t>(value);
  channel.ask(group.request());
}

Value algorithm_in_use(Channel& channel) {
  const bool fixed = channel.ask(Request(getter_of(op_set_algorithm))).fields().u8() == fixed_q;
  return load(channel, fixed ? fixed_q_setting : dynamic_q_setting);
}

// Q and the target go into both algorithms, so that they hold whichever is used.
void set_q(Channel& channel, std::uint8_t q) {
  auto fixed = ask_for<FixedQ>(channel, op_set_algorithm_parameters, fixed_q);
  fixed.q = q;
  channel.ask(fixed.request());
  auto dynamic = ask_for<DynamicQ>(channel, op_set_algorithm_parameters, dynamic_q);
  dynamic.start_q = q;
  dynamic.min_q = std::min(dynamic.min_q, q);
  dynamic.max_q = std::max(dynamic.max_q, q);
  channel.ask(dynamic.request());
}

void set_target(Channel& channel, const Value& target) {
  change_query_group(channel, &QueryGroup::target, target == "b" ? 1 : 0);
  auto fixed = ask_for<FixedQ>(channel, op_set_algorithm_parameters, fixed_q);
  fixed.toggle_target = target == "ab" ? 1 : 0;
  channel.ask(fixed.request());
  auto dynamic = ask_for<DynamicQ>(channel, op_set_algorithm_parameters, dynamic_q);
  dynamic.toggle_target = fixed.toggle_target;
  channel.ask(dynamic.request());
}

// Trace 5.9 sets more than the manual allows, so a saved configuration may hold as much.
std::uint16_t tenths_in(const Value& dbm) {
  constexpr int most_in_traces_dbm = 30;
  if (dbm.as_number() < 0 || dbm.as_number() > most_in_traces_dbm) {
    fail(RFH_E_RANGE, "a saved power_dbm must be from 0 to ", most_in_traces_dbm, ", not ",
         dbm.dump());
  }
  return static_cast<std::uint16_t>(to_wire(tenths_of_dbm, dbm));
}

constexpr const char* query_group_commands =
    "0x30 RFID_18K6CSetQueryTagGroup; 0x31 RFID_18K6CGetQueryTagGroup";

}  // namespace

std::string version_text(const Response& response) {
  ByteReader in = response.fields();
  const std::uint8_t major = in.u8();
  const std::uint8_t minor = in.u8();
  return cat(major, ".", minor, ".", in.u8());
}

void Driver::list_setting(Catalog& catalog, const Setting& setting, Catalog::Getter get,
                          Catalog::Setter set) {
  // A set is followed by a get, for which the reader is ready already.
  bool prepared = false;
  const auto prepare = [&] {
    if (!std::exchange(prepared, true)) {
      prepare_user_command();
    }
  };
  const auto prepared_set = [&](const Value& value) {
    prepare();
    set(value);
  };
  catalog.setting(
      setting,
      [&] {
        prepare();
        return get();
      },
      set ? Catalog::Setter(prepared_set) : Catalog::Setter());
}

void Driver::list_common_settings(Catalog& catalog) {
  // The one antenna is logical port 0.
  for (const char* name : {"power_dbm", "power_dbm.1"}) {
    list_setting(
        catalog,
        open_ended({common::power_dbm(0, 27).named(name),
                    "0x12 RFID_AntennaPortSetConfiguration; 0x13 RFID_AntennaPortGetConfiguration",
                    "24"}),
        [&] { return from_wire(tenths_of_dbm, first_port(channel_).power_tenth_dbm); },
        [&](const Value& dbm) {
          PortConfiguration port = first_port(channel_);
          port.power_tenth_dbm = tenths_in(dbm);
          channel_.ask(port.request());
        });
  }
  list_setting(
      catalog,
      {common::antennas(1), "0x10 RFID_AntennaPortSetState; 0x11 RFID_AntennaPortGetState", "[1]"},
      [&] {
        return numbers_in(channel_.ask(Request(getter_of(op_set_port_state))).fields().u8() & 1U);
      },
      [&](const Value& antennas) {
        channel_.ask(Request(op_set_port_state, wire().u8(0).u8(common::antenna_mask(antennas))));
      });
  list_setting(
      catalog, {common::session, query_group_commands, "2"},
      [&] { return query_group(channel_).session; },
      [&](const Value& session) {
        change_query_group(channel_, &QueryGroup::session, session.as_uint());
      });
  list_setting(
      catalog, {common::target(), query_group_commands, R"("b")"},
      [&]() -> Value {
        if (algorithm_in_use(channel_)["toggle_target"].is_true()) {
          return "ab";
        }
        return query_group(channel_).target == 0 ? "a" : "b";
      },
      [&](const Value& target) {
        set_target(channel_, target);
        alternation_.target_was_set(target);
      });
  list_setting(
      catalog, {common::q, fixed_q_setting.setting.manual, "5"},
      [&] {
        const Value algorithm = algorithm_in_use(channel_);
        return algorithm[algorithm.has("q") ? "q" : "start_q"];
      },
      [&](const Value& q) {
        set_q(channel_, static_cast<std::uint8_t>(q.as_uint()));
        fixed_q_was_set_ = true;
      });
}

void Driver::list_vendor_settings(Catalog& catalog) {
  for (const StoredSetting& row : stored_settings) {
    list_setting(
        catalog, row.setting, [&] { return load(channel_, row); },
        [&](const Value& value) {
          store(channel_, row, value);
          fixed_q_was_set_ |= row.setter == op_set_algorithm_parameters && row.index == fixed_q;
        });
  }
  constexpr Field selected = u8("mti.query_selected")
                                 .choices("0=all 2=deasserted 3=asserted")
                                 .about("The SL flag that answers mti.inventory and mti.read_tags");
  list_setting(
      catalog, open_ended({selected, query_group_commands, R"("asserted")"}),
      [&] { return from_wire(selected, query_group(channel_).selected); },
      [&](const Value& value) {
        change_query_group(channel_, &QueryGroup::selected, to_wire(selected, value));
      });
  catalog.setting(
      {u8("mti.retries")
           .range(0, 7)
           .about("How often the reader tries an access again on the tag that it has singulated"),
       "RetryCount of 0x41 to 0x47", "3"},
      [&] { return retries_; },
      [&](const Value& count) { retries_ = static_cast<std::uint8_t>(count.as_uint()); });
  for (const ReadOnlySetting& row : read_only_settings) {
    list_setting(catalog, row.setting,
                 [&] { return row.decode(row.setting.field, channel_.ask(Request(row.getter))); });
  }
}

}  // namespace rfh::mti
