// The module setup as named settings (manual 6.2 to 6.5), and the baud rate.
#include <algorithm>
#include <rfidhal/kit/common.hpp>

#include "driver.hpp"

namespace nur {
namespace {

using namespace fields;

constexpr const char* setup_manual = "0x22 Load / read setup";

constexpr Field rssi_window[] = {i8("min_dbm").range(-128, 0).unit("dBm"),
                                 i8("max_dbm").range(-128, 0).unit("dBm")};
constexpr const char* rssi_example = R"({"min_dbm":-70,"max_dbm":-30})";
constexpr Field autotune_fields[] = {constant_bits(0, 6), flag("use_threshold"), flag("enabled"),
                                     i8("threshold_dbm").range(-127, 0).unit("dBm")};

constexpr Field timeout(const char* name, double least, double most, const char* summary) {
  return u16(name).range(least, most).unit("ms").about(summary);
}

struct SetupRow {
  std::uint8_t bit;
  Field field;
  const char* example;
};

// The region comes first, since a saved configuration is restored in this order and a region limits
// the rest. Power and antennas span several fields, and are further down.
constexpr SetupRow region_row = {4, region_field, R"("us")"};
constexpr SetupRow setup_rows[] = {
    {6, common::session, "1"},
    {13, common::target(), R"("ab")"},
    {5, common::q.about("The Gen2 Q: a round starts with 2^Q slots; 0 lets the reader choose"),
     "4"},
    {7, u8("nur.rounds").range(0, 10).about("Rounds in one inventory; 0 lets the reader choose"),
     "2"},
    {0,
     u32("nur.link_frequency_hz")
         .choices("160000=160000 256000=256000 320000=320000")
         .about("The tags' backscatter frequency. Not each is lawful in every region"),
     "320000"},
    {1, u8("nur.rx_decoding").choices("fm0 miller2 miller4 miller8").about("The tags' encoding"),
     R"("miller8")"},
    {3, u8("nur.tx_modulation").choices("ask pr_ask").about("The reader's modulation"), R"("ask")"},
    {9, timeout("nur.trigger_scan_ms", 50, 500, "How long a triggered scan looks for a tag"),
     "200"},
    {10,
     timeout("nur.trigger_inventory_ms", 0, 60'000,
             "How long a triggered inventory runs; 0 for the channel time"),
     "2000"},
    {12,
     u32("nur.operation_flags")
         .flags("0=hop_events 1=empty_rounds 12=autotune_events 13=exact_link_frequency 14=phase "
                "15=nxp_brand_id 16=report_overrun 17=phase_difference")
         .about("Further notifications, and what reads carry"),
     R"(["hop_events","empty_rounds"])"},
    {14, u8("nur.epc_bytes").about("Inventory only EPCs of this length, up to 62; 255 for any"),
     "12"},
    {15, object("nur.read_rssi", rssi_window).about("Read only tags in this window; 0 is no limit"),
     rssi_example},
    {16,
     object("nur.write_rssi", rssi_window).about("Write only tags in this window; 0 is no limit"),
     rssi_example},
    {17,
     object("nur.inventory_rssi", rssi_window)
         .about("Inventory only tags in this window; 0 is no limit"),
     rssi_example},
    {18, timeout("nur.read_timeout_ms", 50, 1000, "How long a read looks for its tag"), "300"},
    {19, timeout("nur.write_timeout_ms", 200, 2000, "How long a write looks for its tag"), "800"},
    {20, timeout("nur.lock_timeout_ms", 200, 2000, "How long a lock looks for its tag"), "800"},
    {21, timeout("nur.kill_timeout_ms", 200, 2000, "How long a kill looks for its tag"), "800"},
    {22,
     u16("nur.power_save")
         .choices("off max_1000ms max_500ms max_100ms always_1000ms always_500ms always_100ms")
         .about("The rest between a stream's inventories"),
     R"("max_100ms")"},
    {24, i8("nur.power_offset").range(-1, 1).about("A fine correction of the transmit level"), "1"},
    {26,
     object("nur.autotune", autotune_fields)
         .about("Tune the antenna on the fly, always or above a reflected power"),
     R"({"use_threshold":true,"enabled":true,"threshold_dbm":-10})"},
    {28, u8("nur.rx_sensitivity").choices("nominal low high").about("The receiver's gain"),
     R"("high")"},
    {29,
     u8("nur.rf_profile")
         .choices("robust nominal high_speed high_speed_2 fast automatic")
         .about("On NUR2, in place of link frequency, encoding and modulation"),
     R"("high_speed")"},
    {30, u16("nur.sleep_after_ms").unit("ms").about("Idle time before the module sleeps; 0: never"),
     "5000"}};

constexpr Field baud_field =
    u8("nur.baud")
        .choices("115200 230400 500000 1000000 1500000 38400 9600")
        .about("The module's serial speed, which the link follows. Give it in the URI next time");

// A field's other bytes and unnamed flags stay as the reader has them.
Bytes changed_field(const Field& field, const Value& value, Bytes before) {
  ByteWriter out = payload();
  if (field.kind == Field::Kind::flags) {
    const std::uint32_t flags = ByteReader(before, Endian::little).u32();
    out.u32((flags & ~to_wire(field, from_wire(field, flags))) | to_wire(field, value));
  } else {
    encode_one(field, value, out);
  }
  if (field.inner.begin() == autotune_fields) {
    constexpr unsigned unnamed_bits = 0xFC;
    return payload()
        .u8((before.at(0) & unnamed_bits) | out.view()[0])
        .bytes(out.view().subspan(1))
        .take();
  }
  std::ranges::copy(out.view(), before.begin());
  return before;
}

}  // namespace

// With no flag word the reader sends every field that it has.
void Driver::load_setup() {
  Setup found = Setup::parse(channel_.ask(op::setup));
  if (reboot_check_due()) {
    require_setup_kept(found);
  }
  reboot_checked_at_ = channel_.missed_replies();
  setup_ = std::move(found);
  changing_fields_ = 0;
  format_.operation_flags =
      setup_.has(Setup::operation_flags) ? setup_.number(Setup::operation_flags) : 0;
  setup_current_ = true;
}

const Setup& Driver::setup() {
  if (!setup_current_) {
    load_setup();
  }
  return setup_;
}

Setup Driver::read_setup(std::uint32_t flags) {
  return Setup::parse(channel_.ask(op::setup, payload().u32(flags)));
}

// One field can move others, and a refusal can leave some of them set, so all is read back.
void Driver::write_setup(const Setup& change) {
  check_not_rebooted();
  expect_setup_change(change.flags());
  written_fields_ |= change.flags();
  const Reply reply = channel_.exchange(op::setup, change.encode(), retry::quick);
  const std::uint8_t outcome = reply.status;
  load_setup();
  if (outcome != status::ok) {
    throw refusal(op::setup, outcome, {{}, Endian::little});
  }
}

void Driver::write_user_setup(const Setup& change) {
  check_not_rebooted();
  has_user_setup_ = true;
  write_setup(change);
}

// A reboot erases the table, and without one the reader refuses the region custom.
void Driver::restore_hop_table() {
  if (hop_table_ && !hop_table_->sent && !replays_1_0()) {
    const HopTable table = *hop_table_;
    send_command(table.code, table.request, retry::quick).check();
  }
}

bool Driver::has_field(unsigned bit) const {
  if (bit == Setup::rf_profile || bit == Setup::sleep_time) {
    return model_.has(bit == Setup::rf_profile ? Feature::rf_profile : Feature::sleep);
  }
  return setup_.has(bit) || setup_ == Setup();
}

unsigned Driver::antenna_mask_bit() const {
  return has_field(Setup::wide_antenna_mask) ? Setup::wide_antenna_mask : Setup::antenna_mask;
}

Setup Driver::antennas_setup(std::uint32_t mask) const {
  return Setup().set(Setup::selected_antenna, Setup::automatic).set(antenna_mask_bit(), mask);
}

void Driver::list_power_settings(Catalog& catalog) {
  const Field level = u8("power_dbm").scale(-model_.step_db).offset(model_.most_dbm);
  const auto level_of = [&](const Value& dbm) {
    return static_cast<std::uint8_t>(to_wire(level, dbm));
  };
  const bool wide = has_field(Setup::wide_antenna_levels);
  const unsigned levels_bit = wide ? Setup::wide_antenna_levels : Setup::antenna_levels;
  const Setting power = {.field = common::power_dbm(model_.least_dbm, model_.most_dbm),
                         .manual = setup_manual,
                         .example = "20",
                         .open_ended = true};
  catalog.setting(
      power,
      [&] { return from_wire(level, read_setup(1U << Setup::tx_level).number(Setup::tx_level)); },
      [&](const Value& dbm) {
        Setup change = Setup().set(Setup::tx_level, level_of(dbm));
        if (model_.has(Feature::antenna_power) && setup().has(levels_bit)) {
          const Bytes none(setup_.bytes(levels_bit).size(), Setup::automatic);
          if (setup_.bytes(levels_bit) != none) {
            change.set(levels_bit, none);
          }
        }
        write_user_setup(change);
      });
  if (!model_.has(Feature::antenna_power) || !has_field(levels_bit)) {
    return;
  }
  common::power_per_antenna(
      catalog, power, std::min(model_.antennas, wide ? 32U : 4U),
      [&](unsigned antenna) {
        const Setup now = read_setup(1U << Setup::tx_level | 1U << levels_bit);
        const std::uint8_t own = now.bytes(levels_bit).at(antenna - 1);
        return from_wire(level, own != Setup::automatic ? own : now.number(Setup::tx_level))
            .as_number();
      },
      [&](unsigned antenna, double dbm) {
        Bytes levels = setup().bytes(levels_bit);
        levels.at(antenna - 1) = level_of(dbm);
        write_user_setup(Setup().set(levels_bit, levels));
      });
}

void Driver::list_antenna_settings(Catalog& catalog) {
  catalog.setting(
      {.field = common::antennas(model_.antennas), .manual = setup_manual, .example = "[1,2]"},
      [&] {
        const Setup now = read_setup(1U << Setup::selected_antenna | 1U << antenna_mask_bit());
        const std::uint32_t selected = now.number(Setup::selected_antenna);
        return selected == Setup::automatic ? numbers_in(now.number(antenna_mask_bit()))
                                            : Value::list({selected + 1});
      },
      [&](const Value& antennas) {
        write_user_setup(antennas_setup(common::antenna_mask(antennas)));
      });
  catalog.setting(
      {.field = u8("nur.selected_antenna")
                    .range(0, model_.antennas)
                    .about("Use only this one of the enabled antennas; 0 for each in turn"),
       .manual = setup_manual,
       .example = "1"},
      [&] {
        return (read_setup(1U << Setup::selected_antenna).number(Setup::selected_antenna) + 1) %
               256;
      },
      [&](const Value& antenna) {
        write_user_setup(Setup().set(Setup::selected_antenna, (antenna.as_uint() + 255) % 256));
      });
}

void Driver::list_settings(Catalog& catalog) {
  const auto list = [&](const SetupRow& row) {
    if (!has_field(row.bit)) {
      return;
    }
    catalog.setting(
        {.field = row.field,
         .manual = setup_manual,
         .example = row.example,
         // Gen2 fixes the range of these two.
         .open_ended = row.bit != Setup::q && row.bit != Setup::session},
        [&] {
          const Setup now = read_setup(1U << row.bit);
          ByteReader in(now.bytes(row.bit), Endian::little);
          return decode_one(row.field, in);
        },
        [&](const Value& value) {
          if (row.bit == region_row.bit && value == "custom") {
            restore_hop_table();
          }
          const Setup before = setup().has(row.bit) ? setup_ : read_setup(1U << row.bit);
          write_user_setup(
              Setup().set(row.bit, changed_field(row.field, value, before.bytes(row.bit))));
          if (row.bit == Setup::target) {
            alternation_.target_was_set(value);
          }
        });
  };
  list(region_row);
  list_power_settings(catalog);
  list_antenna_settings(catalog);
  std::ranges::for_each(setup_rows, list);

  catalog.setting(
      {.field = baud_field, .manual = "0x20 Set baudrate", .example = "230400", .restore = false},
      [&] { return from_wire(baud_field, channel_.ask(op::baud).u8()); },
      [&](const Value& baud) {
        if (host_.link() == "tcp" || host_.link() == "listen") {
          fail(RFH_E_UNSUPPORTED,
               "over TCP, a new baud rate could cut the module off from its "
               "network adapter (use a serial link)");
        }
        channel_.ask(op::baud, payload().u8(to_wire(baud_field, baud)), retry::change);
        host_.set_baud(baud.as_uint());
      });
}

}  // namespace nur
