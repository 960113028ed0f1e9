// Settings: the common ones, the getters and setters of groups 01 to 10, and the PUR parameters.
#include <algorithm>
#include <cmath>
#include <rfidhal/kit/common.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

using namespace fields;

Bytes encoded(const Field& field, const Value& value) {
  ByteWriter out = writer();
  encode_one(field, value, out);
  return out.take();
}

Value decoded(const Field& field, ByteView bytes, std::size_t before = 0) {
  ByteReader in = reader(bytes);
  in.skip(before);
  return decode_one(field, in);
}

// ---- Values with a getter, and perhaps a setter ----

constexpr const char* attenuation_commands =
    "02-01 Get-Attenuation; 02-81 Set-Attenuation; 03-04 Set-Attenuation (before 1.08)";
constexpr const char* frequency_commands =
    "02-02 Get-Frequency; 02-82 Set-Frequency; 03-05 Set-Frequency (before 1.08)";
constexpr const char* sequence_commands = "06-01 Set-Antenna-Sequence; 06-02 Get-Antenna-Sequence";

constexpr Field software_parts[] = {u16("application").as_hex(), u16("kernel").as_hex()};
constexpr Field sensitivity_limits[] = {i16("highest_dbm").unit("dBm"),
                                        i16("lowest_dbm").unit("dBm")};
constexpr Field lbt_parts[] = {u16("listen_ms").unit("ms"), u16("idle_ms").unit("ms"),
                               u16("max_allocation_ms").unit("ms"),
                               i16("threshold_dbm").unit("dBm")};
constexpr Field pin_masks[] = {u32("pins").numbers(), u32("outputs").numbers(),
                               u32("inputs").numbers()};

struct ReaderSetting {
  Setting setting;
  Code get;
  Code set = 0;
  std::size_t before = 0;  // Bytes of the reply before the value.
  std::uint16_t since = 0;
};

constexpr ReaderSetting reader_settings[] = {
    {{u32("rfe.serial_number").as_hex().about("The serial number"), "01-01 Get-Serial-Number"},
     code::serial_number},
    {{u32("rfe.reader_type").as_hex().about("The type; 81010101 is a PUR RM1"),
      "01-02 Get-Reader-Type"},
     code::reader_type},
    {{u16("rfe.hardware_revision").as_hex().about("Four decimal digits: 0115 is 1.15"),
      "01-03 Get-Hardware-Revision"},
     code::hardware_revision,
     0,
     2},
    {{object("rfe.software_revision", software_parts).about("Four decimal digits each"),
      "01-04 Get-Software-Revision"},
     code::software_revision},
    {{u16("rfe.bootloader_revision").as_hex().about("Four decimal digits: 0105 is 1.05"),
      "01-05 Get-Bootloader-Revision"},
     code::bootloader_revision,
     0,
     2},
    {{u8("rfe.system").choices("0x22=bootloader 0xBB=firmware").about("The program that runs"),
      "01-06 Get-Current-System"},
     code::current_system},
    {{reader_state.named("rfe.state").about("What the reader is doing"), "01-07 Get-Current-State"},
     code::current_state},
    {{hex("rfe.status_register").size(8).about("The errors that the reader has detected"),
      "01-08 Get-Status-Register"},
     code::status_register},
    {{u8("rfe.antenna_count").about("The number of antenna ports"), "01-10 Get-Antenna-Count"},
     code::antenna_count,
     0,
     0,
     since::antennas},
    {{u16("rfe.attenuation_db").unit("dB").about("How far the power is below the reader's highest"),
      attenuation_commands, "10"},
     code::get_attenuation,
     code::set_attenuation,
     2},
    {{u16("rfe.max_attenuation_db").unit("dB").about("The most attenuation that the reader has"),
      "02-01 Get-Attenuation"},
     code::get_attenuation},
    {{u8("rfe.max_frequency_count").about("How many frequencies the reader can hop over"),
      "02-02 Get-Frequency"},
     code::get_frequency,
     0,
     1},
    {{i16("rfe.sensitivity_dbm").unit("dBm").about("The receiver's; it takes its nearest step"),
      "02-03 Get-Sensitivity; 02-83 Set-Sensitivity; 03-06 Set-Sensitivity (before 1.08)", "-60"},
     0x0203,
     0x0283,
     4},
    {{object("rfe.sensitivity_limits", sensitivity_limits).about("The ends of rfe.sensitivity_dbm"),
      "02-03 Get-Sensitivity"},
     0x0203},
    {{object("rfe.lbt", lbt_parts).about("Listen before talk"),
      "02-04 Get-LBT-Params; 02-84 Set-LBT-Params; 03-07 Set-LBT-Params (before 1.08)",
      R"({"listen_ms":5,"idle_ms":100,"max_allocation_ms":4000,"threshold_dbm":-60})"},
     0x0204,
     code::set_lbt,
     0,
     since::lbt},
    {{text("rfe.device_name").range(0, 254).about("A name for the reader"),
      "03-32 Set-Device-Name; 03-33 Get-Device-Name", R"("dock-1")"},
     0x0333,
     0x0332,
     0,
     since::names},
    {{text("rfe.device_location").range(0, 254).about("Where the reader is"),
      "03-34 Set-Device-Location; 03-35 Get-Device-Location", R"("POS1")"},
     0x0335,
     0x0334,
     0,
     since::names},
    {{object("rfe.gpio_capabilities", pin_masks).about("The pins, and what each can be"),
      "05-01 Get-GPIO-Caps"},
     code::gpio_caps},
    {{u32("rfe.gpio_outputs").numbers().about("The pins that are outputs; the others are inputs"),
      "05-02 Get-GPIO-Direction; 05-03 Set-GPIO-Direction", "[1,2,3,4,5,6,7,8,9]"},
     code::get_gpio_direction,
     code::set_gpio_direction},
    {{u32("rfe.gpio_high").numbers().about("The pins that are high"), "05-04 Get-GPIO"},
     code::get_gpio}};

// ---- Frequencies ----

constexpr Field hopping = u8("hopping").choices("in_order random");
constexpr Field one_frequency[] = {u24("").unit("kHz")};
constexpr Field frequency_list = list("khz", one_frequency).counted(1).range(1, 83);
constexpr Field frequencies_set[] = {hopping, frequency_list};
constexpr Field frequencies_got[] = {hopping, padding(1), frequency_list};

// The reader knows no regions, only frequencies.
struct Region {
  const char* name;
  std::uint32_t first_khz;
  std::uint32_t spacing_khz;
  std::uint32_t channels;

  [[nodiscard]] Value khz() const {
    Value all = Value::list();
    for (std::uint32_t channel = 0; channel < channels; ++channel) {
      all.push(first_khz + channel * spacing_khz);
    }
    return all;
  }
};

constexpr Region regions[] = {{"eu", 865'700, 600, 4}, {"us", 902'750, 500, 50}};

// ---- The extension's section 2 ----

constexpr Field power_save_parts[] = {boolean("on"), u16("sleep_ms").unit("ms")};

struct Parameter {
  std::uint16_t address;
  Field field;
  const char* manual;
  const char* example;
  std::uint16_t since = 0;
};

constexpr Parameter parameters[] = {
    {param::session, common::session, "Parameter 0028 (in no manual)", "1", since::handle_and_pc},
    {param::inventory_mode,
     u8("rfe.inventory_mode")
         .choices("fast_multi fast_single standard_multi nxp_read_protected standard_single")
         .about("How tags are singulated; the single modes have one slot, for one tag"),
     "Parameter 0000 Inventory Mode", R"("fast_multi")"},
    {param::power_save,
     object("rfe.power_save", power_save_parts).about("Sleeps between rounds, carrier off"),
     "Parameter 0001 Power Safe Setting", R"({"on":true,"sleep_ms":100})"},
    {param::rssi,
     boolean("rfe.send_rssi").about("Reads carry Q and I; on until the close, unless you set it"),
     "Parameter 0002 RSSI", "false"},
    {param::tag_id_behavior,
     u8("rfe.tag_id_behavior")
         .choices("immediately once immediately_and_stop")
         .about("When a cyclic inventory reports a tag"),
     "Parameter 0003 Tag-Id-Behavior", R"("once")"},
    {0x0020,
     u8("rfe.link_frequency_khz").choices("40 80 160 213 256 320").unit("kHz").about("Gen2's BLF"),
     "Parameter 0020 Gen2-Link-Frequency", "256"},
    {0x0021,
     u8("rfe.encoding").choices("fm0 miller2 miller4 miller8").about("Of the tags' replies"),
     "Parameter 0021 Gen2-Bit-Encoding", R"("miller4")"},
    {0x0022, u8("rfe.modulation_depth").range(0, 100).unit("%").about("Of the reader's signal"),
     "Parameter 0022 Gen2-Modulation-Depth", "90"},
    {param::epc_size,
     u8("rfe.epc_size")
         .choices("0=0 2=2 4=4 6=6 8=8 10=10 12=12 14=14 16=16 18=18")
         .unit("bytes")
         .about("Hides tags with an EPC of another size; 0, for all, until the close, unless you "
                "set it"),
     "Parameter 0023 Gen2-EPC-Size", "12", since::epc_size},
    {0x0024, boolean("rfe.send_handle").about("Reads carry the handle, which rfe.scan shows"),
     "Parameter 0024 Gen2-Send-Handle", "true", since::handle_and_pc},
    {param::send_pc,
     boolean("rfe.send_pc").about("Reads carry the PC; on until the close, unless you set it"),
     "Parameter 0025 Gen2-Send-PC", "false", since::handle_and_pc}};

// ---- What the reader sends unasked ----

constexpr Field heartbeat_parts[] = {
    u8("mode").choices("off on duplex"),
    u16("interval_ms").range(1, 65535).unit("ms").optional().about("The factory's, if left out")};
constexpr Field heartbeat_setting =
    object("rfe.heartbeat", heartbeat_parts)
        .about("With duplex the driver answers each, and the reader stops scanning if it does not");

constexpr unsigned named_notifications = 4;
constexpr Field notifications =
    u64("rfe.notifications")
        .flags("antenna_power_changed frequency_changed round_ended lbt_rssi_measured")
        .about("The notices that the reader sends");

}  // namespace

Bytes Driver::get_param(std::uint16_t address, RetryPolicy retry) {
  const Bytes reply = ask(code::get_param, writer().u16(address), retry);
  ByteReader in = reader(reply);
  return to_bytes(in.bytes(in.u8()));
}

// Before 1.08, the four setters from 02-81 on were 03-04 to 03-07.
void Driver::set_rf(Code code, ByteView payload) {
  const bool old =
      !has(since::rf_setters) && code >= code::set_attenuation && code <= code::set_lbt;
  ask(old ? static_cast<Code>(code - code::set_attenuation + code::old_set_attenuation) : code,
      payload);
  state_.has_user_settings = true;
}

void Driver::list_common_settings(Catalog& catalog) {
  const auto below_most = [&](double attenuation_db) {
    if (!max_dbm_) {
      fail(RFH_E_UNSUPPORTED,
           "this reader knows only attenuation: add max_dbm= to the URI, with the highest power in "
           "its data sheet, or use rfe.attenuation_db");
    }
    return std::round((*max_dbm_ - attenuation_db) * 1e6) / 1e6;
  };
  const Field power = max_dbm_ ? common::power_dbm(below_most(model_.max_attenuation_db), *max_dbm_)
                               : common::power_dbm(0, 40).about("Needs max_dbm= in the URI");
  const std::string example = cat(max_dbm_ ? below_most(1) : 20);
  catalog.setting(
      {power, attenuation_commands, example.c_str()},
      [&] {
        below_most(0);
        return below_most(decoded(u16(""), ask(code::get_attenuation), 2).as_number());
      },
      [&](const Value& dbm) {
        const double attenuation_db = std::ceil(std::max(below_most(dbm.as_number()), 0.0));
        set_rf(code::set_attenuation, writer().u16(static_cast<std::uint64_t>(attenuation_db)));
      });
  catalog.setting(
      {common::antennas(model_.antennas), sequence_commands, "[1]"},
      [&] { return numbers_in(antennas()); },
      [&](const Value& numbers) { choose_antennas(common::antenna_mask(numbers)); });
}

void Driver::list_frequency_settings(Catalog& catalog) {
  const auto get = [&] { return decoded(object("", frequencies_got), ask(code::get_frequency)); };
  const auto set = [&](const Value& value) {
    set_rf(code::set_frequency, encoded(object("", frequencies_set), value));
  };
  catalog.setting(
      {common::region("eu us custom")
           .about("Hops at random over the region's channels; custom leaves them as they are"),
       frequency_commands, R"("us")"},
      [&] {
        const Value khz = get()["khz"];
        for (const Region& region : regions) {
          const Value channels = region.khz();
          if (std::ranges::is_permutation(khz.items(), channels.items())) {
            return region.name;
          }
        }
        return "custom";
      },
      [&](const Value& name) {
        for (const Region& region : regions) {
          if (name == region.name) {
            set(Value::object({{"hopping", "random"}, {"khz", region.khz()}}));
          }
        }
      });
  catalog.setting(
      {.field = object("rfe.frequencies", frequencies_set).about("Where the reader transmits"),
       .manual = frequency_commands,
       .example = R"({"hopping":"in_order","khz":[866300,867500]})",
       .open_ended = true},
      get, set);
}

void Driver::list_antenna_settings(Catalog& catalog) {
  if (!has(since::antennas)) {
    return;
  }
  const Field antenna = u8("antenna").range(1, model_.antennas);
  const Field step[] = {antenna, u32("dwell_ms").unit("ms")};
  const Field steps = list("rfe.antenna_sequence", step)
                          .counted(1)
                          .range(0, 50)
                          .about("The antennas of a continuous inventory, each for its time");
  catalog.setting(
      {steps, sequence_commands, R"([{"antenna":1,"dwell_ms":2000},{"antenna":4,"dwell_ms":500}])"},
      [&] {
        for_call_.restore(key::sequence);
        if (!replays_1_0()) {
          state_.known.erase(key::sequence);
          return decoded(steps, sequence());
        }
        return decoded(steps, ask(code::get_sequence));
      },
      [&](const Value& value) { choose_sequence(encoded(steps, value)); });
  catalog.setting(
      {antenna.named("rfe.working_antenna")
           .about("The antenna of commands by handle. Inventories and access by EPC move it until "
                  "the close"),
       "06-03 Set-Working-Antenna; 06-04 Get-Working-Antenna", "2"},
      [&] {
        return decoded(antenna, until_close_.has(key::working_antenna)
                                    ? until_close_.own(key::working_antenna)
                                    : ask(code::get_working_antenna));
      },
      [&](const Value& number) {
        if (model_.antennas > 1 && state_.working_antenna != number.as_uint()) {
          write_setting(key::working_antenna, encoded(antenna, number));
        }
        until_close_.forget(key::working_antenna);
        state_.has_user_settings = true;
      });
}

void Driver::list_reader_settings(Catalog& catalog) {
  for (const ReaderSetting& row : reader_settings) {
    const bool is_about_pins = row.get >> 8U == code::gpio_caps >> 8U;
    if (!has(row.since) || (is_about_pins && model_.pins == 0)) {
      continue;
    }
    const Field& field = row.setting.field;
    const auto set = [&](const Value& value) { set_rf(row.set, encoded(field, value)); };
    catalog.setting(
        row.setting, [&] { return decoded(field, ask(row.get), row.before); },
        row.set != 0 ? Catalog::Setter(set) : Catalog::Setter());
  }
}

void Driver::list_report_settings(Catalog& catalog) {
  catalog.setting({heartbeat_setting, "03-02 Set-Heartbeat", R"({"mode":"on","interval_ms":500})"},
                  {}, [&](const Value& value) {
                    ask(code::set_heartbeat, encoded(heartbeat_setting, value));
                    state_.duplex = value["mode"] == "duplex";
                    state_.heartbeat =
                        Millis{value["interval_ms"].int_or(assumed_heartbeat.count())};
                    heartbeat_off_at_close_ = state_.duplex;
                  });
  catalog.setting(
      {boolean("rfe.report_states")
           .about("Passes on each change of state, which every call causes"),
       "90-03 State-Changed-Interrupt", "true"},
      [&] { return report_states_; }, [&](const Value& on) { report_states_ = on.as_bool(); });
  if (!has(since::notifications)) {
    return;
  }
  const auto active = [&] { return reader(ask(code::active_notifications)).u64(); };
  catalog.setting(
      {notifications,
       "10-01 Activate-Notification; 10-02 Deactivate-Notification; 10-03 Get-Active-Notifications",
       R"(["frequency_changed"])"},
      [&] { return from_wire(notifications, active()); },
      [&](const Value& names) {
        state_.known.erase(key::round_notification);
        const std::uint64_t wanted = to_wire(notifications, names);
        const std::uint64_t changed = wanted ^ active();
        for (unsigned id = 0; id < named_notifications; ++id) {
          if ((changed >> id & 1U) != 0) {
            const bool on = (wanted >> id & 1U) != 0;
            ask(on ? code::activate_notification : code::deactivate_notification, writer().u8(id));
          }
        }
      });
}

void Driver::list_parameters(Catalog& catalog) {
  for (const Parameter& row : parameters) {
    if (!has(row.since)) {
      continue;
    }
    // The driver's own choice comes first, or it would later undo the user's.
    const auto prepare = [&] {
      if (row.address == param::rssi || row.address == param::send_pc) {
        prepare_reports();
      }
    };
    const auto get = [&] {
      if (replays_1_0()) {
        prepare();
      }
      try {
        // What the close will leave in the reader, so that a saved configuration is the user's.
        const Key key = key::of_param(row.address);
        return decoded(row.field,
                       until_close_.has(key) ? until_close_.own(key) : get_param(row.address));
      } catch (const Error& error) {
        throw error.vendor_code != status::wrong_parameter
            ? error
            : Error(RFH_E_UNSUPPORTED, cat("this firmware has no ", row.field.name),
                    error.vendor_code);
      }
    };
    catalog.setting({.field = row.field,
                     .manual = row.manual,
                     .example = row.example,
                     .open_ended = row.field.kind != Field::Kind::boolean},
                    get, [&](const Value& value) {
                      prepare();
                      set_user_value(key::of_param(row.address), encoded(row.field, value));
                    });
  }
}

}  // namespace rfh::rfe
