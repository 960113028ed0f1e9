// The commands to the reader itself (sections 6, 7 and 9), and the whole catalog.
#include <rfidhal/support/hex.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

using namespace fields;

// The arguments are the request's data, and the results the reply's.
struct CommandRow {
  std::uint8_t code;
  Command command;
};

constexpr Field hour = u8("hour").range(0, 23);
constexpr Field minute = u8("minute").range(0, 59);
constexpr Field millisecond = u16("millisecond").range(0, 59999).about("Within the minute");
constexpr Field century = u8("century").range(0, 99);
constexpr Field year = u8("year").range(0, 99).about("Within the century");
constexpr Field time_zone = u8("time_zone").range(0, 23);

constexpr Field to_ram = constant_bits(0, 1);
constexpr Field to_eeprom = constant_bits(1, 1);
constexpr Field one_block = constant_bits(0, 1);
constexpr Field block_number = bits("block", 6).about("The n of CFGn");
constexpr Field block_data = hex("data").size(14);
constexpr Field all_blocks = flag("all").fallback("false").about("Every block but CFG0");
constexpr const char* customer_block = R"({"block":63,"data":"0102030405060708090A0B0C0D0E"})";

constexpr Field lan_flags = u8("flags").flags("1=supported 3=disabled 5=dhcp");
constexpr Field lan_address = text("address").about("Dotted IPv4");
constexpr Field mode_and_data[] = {u8("mode"), hex("data").size(30)};
constexpr Field all_records = list("records", mode_and_data).counted(1);
constexpr Field one_number[] = {u16("")};
constexpr Field permitted_blocks = list("blocks", one_number);
constexpr Field multiplexer[] = {u8("channels").numbers().about("Those far from 50 ohms"),
                                 padding(2)};

constexpr Field output_record[] = {
    bits("type", 4).choices("0=output 8=relay").fallback(R"("output")"),
    bits("number", 4).range(1, 15),
    constant_bits(0, 4),
    bits("flash_hz", 2).choices("8 4 2 1").fallback("8"),
    bits("state", 2).choices("1=on 2=off 3=flash"),
    u16("time_ms").scale(100).unit("ms").about("6553500: until further notice")};

constexpr Field aes_key_number = u8("number").range(0, 1);
constexpr Field aes_key = hex("key").size(16).secret();
constexpr const char* aes_example = R"({"number":0,"key":"000102030405060708090A0B0C0D0E0F"})";
constexpr Field access_key = password("password");
constexpr const char* password_example = R"({"password":"00000000"})";

// The buffer's commands answer with states that are no failures, so their results begin with it.
constexpr Field buffer_status =
    u8("status")
        .choices(
            "0=ok 0x82=other_mode 0x83=rf_error 0x84=rf_warning 0x85=sync_error 0x92=empty "
            "0x93=overflow 0x94=more_data")
        .about("other_mode: the reader's mode has no such command, and nothing was done");

constexpr CommandRow command_rows[] = {
    {code::set_timer,
     {.name = "iur.set_timer",
      .manual = "0x85 Set System Timer",
      .summary = "Sets the time of day that stamps the reads",
      .arguments = {hour, minute, millisecond.fallback("0")},
      .example = R"({"hour":12,"minute":30})"}},
    {code::get_timer,
     {.name = "iur.get_timer",
      .manual = "0x86 Get System Timer",
      .summary = "Reads the time of day",
      .results = {hour, minute, millisecond}}},
    {code::set_date,
     {.name = "iur.set_date",
      .manual = "0x87 Set System Time and Date",
      .summary = "Sets date and time. A reader with a buffer then wants iur.initialize_buffer",
      .arguments = {century.fallback("20"), year, u8("month").range(1, 12), u8("day").range(1, 31),
                    time_zone.fallback("0"), hour, minute, millisecond.fallback("0")},
      .example = R"({"year":26,"month":1,"day":5,"hour":10,"minute":0})"}},
    {code::get_date,
     {.name = "iur.get_date",
      .manual = "0x88 Get System Time and Date",
      .summary = "Reads date and time. A date that was never set may be invalid",
      .results = {century, year, u8("month"), u8("day"), time_zone, hour, minute, millisecond}}},
    {code::read_config,
     {.name = "iur.read_config",
      .manual = "0x80 Read Configuration",
      .summary = "Reads a whole configuration block",
      .arguments = {flag("saved").fallback("false").about("From the EEPROM"), one_block,
                    block_number},
      .results = {block_data},
      .example = R"({"block":1})"}},
    {code::write_config,
     {.name = "iur.write_config",
      .manual = "0x81 Write Configuration",
      .summary = "Writes a whole configuration block to RAM",
      .arguments = {to_ram, one_block, block_number, block_data},
      .example = customer_block}},
    {code::write_config,
     {.name = "iur.save_config",
      .manual = "0x81 Write Configuration",
      .summary = "Writes a whole configuration block to RAM and EEPROM",
      .arguments = {to_eeprom, one_block, block_number, block_data},
      .example = customer_block,
      .risk = Risk::permanent}},
    {code::reset_config,
     {.name = "iur.reset_config",
      .manual = "0x83 Reset Configuration",
      .summary = "Puts the factory's values into RAM",
      .arguments = {to_ram, all_blocks, block_number.fallback("0")},
      .example = R"({"block":3})",
      .resets = true}},
    {code::reset_config,
     {.name = "iur.reset_saved_config",
      .manual = "0x83 Reset Configuration",
      .summary = "Puts the factory's values into RAM and EEPROM",
      .arguments = {to_eeprom, all_blocks, block_number.fallback("0")},
      .example = R"({"all":true})",
      .risk = Risk::permanent,
      .resets = true}},
    {code::detect_baud,
     {.name = "iur.detect_baud",
      .manual = "0x52 Baud Rate Detection",
      .summary = "Succeeds if the link has the reader's speed and parity",
      .arguments = {constant(0)}}},
    {code::rf_controller_reset,
     {.name = "iur.reset_rf_controller",
      .manual = "0x63 RF Controller Reset",
      .summary = "Restarts the reader, but not its interfaces",
      .resets = true}},
    {code::system_reset,
     {.name = "iur.reset",
      .manual = "0x64 System Reset",
      .summary = "Restarts the reader and its interfaces",
      .arguments = {constant(0)},
      .resets = true}},
    {code::reader_info,
     {.name = "iur.version",
      .manual = "0x66 Get Reader Info",
      .summary = "The firmware's version and buffers",
      .arguments = {constant(0x00)},
      .results = {u8("major"), u8("minor"), u8("development"), u8("hardware_type"),
                  u8("firmware_type"), u16("tag_types").as_hex(), u16("receive_bytes"),
                  u16("transmit_bytes"), padding(2).optional(), u8("revision").optional(),
                  u8("assembly").optional()}}},
    {code::reader_info,
     {.name = "iur.hardware_info",
      .manual = "0x66 Get Reader Info",
      .summary = "The bands and ports that the hardware has",
      .arguments = {constant(0x10)},
      .results = {u16("hardware").as_hex(), u16("digital").as_hex(), u16("analog").as_hex(),
                  u8("bands").flags("0=eu 1=fcc 2=region_locked 6=uhf 7=hf"),
                  u8("ports").flags(
                      "0=rs232 1=rs4xx 2=lan 3=wlan 4=usb 5=bluetooth 7=discovery")}}},
    {code::reader_info,
     {.name = "iur.stack_info",
      .manual = "0x66 Get Reader Info",
      .summary = "A record on a software stack, whose layout the manual does not give",
      .arguments = {u8("stack").choices("0x15=rf 0x16=idt")},
      .results = {hex("data")},
      .example = R"({"stack":"rf"})"}},
    {code::reader_info,
     {.name = "iur.mac_address",
      .manual = "0x66 Get Reader Info",
      .summary = "The address of the LAN port",
      .arguments = {constant(0x50)},
      .results = {lan_flags, hex("mac").size(6)}}},
    {code::reader_info,
     {.name = "iur.io_info",
      .manual = "0x66 Get Reader Info",
      .summary = "How many pins of each kind there are",
      .arguments = {constant(0x60)},
      .results = {u8("inputs"), u8("outputs"), u8("relays")}}},
    {code::reader_info,
     {.name = "iur.device_info",
      .manual = "0x66 Get Reader Info",
      .summary = "The device's id and its licences",
      .arguments = {constant(0x80)},
      .results = {u32("device_id").as_hex(), u32("customer_licence").as_hex(),
                  u16("firmware_licence").as_hex(), u16("driver_licence").as_hex(),
                  u16("function_licence").as_hex()}}},
    {code::reader_info,
     {.name = "iur.all_info",
      .manual = "0x66 Get Reader Info",
      .summary = "Every record of information, undecoded",
      .arguments = {constant(0xFF)},
      .results = {all_records}}},
    {code::rf_reset,
     {.name = "iur.rf_reset",
      .manual = "0x69 RF Reset",
      .summary = "Interrupts the carrier for 15 ms"}},
    {code::rf_output,
     {.name = "iur.rf_output",
      .manual = "0x6A RF Output ON/OFF",
      .summary = "Switches the carrier on at an antenna, until the close at the latest, or off",
      .arguments =
          {
              flag("host_mode").fallback("false").about("Keeps the reader's own mode waiting"),
              constant_bits(0, 4), bits("antenna", 3).range(0, 4).about("0: off")},
      .example = R"({"antenna":0})",
      .risk = Risk::carrier}},
    {code::diagnostic,
     {.name = "iur.rf_warnings",
      .manual = "0x6E Reader Diagnostic",
      .summary = "The causes of an RF warning",
      .arguments = {constant(0x01)},
      .results = {rf_faults, mismatched_antennas}}},
    {code::diagnostic,
     {.name = "iur.hardware_faults",
      .manual = "0x6E Reader Diagnostic",
      .summary = "The parts that do not answer the controller",
      .arguments = {constant(0x04)},
      .results = {u16("faults").flags(
          "0=eeprom 3=rf_decoder 6=rtc 7=adc 8=io_expander 9=dc_out 10=usb_current")}}},
    {code::diagnostic,
     {.name = "iur.multiplexer_faults",
      .manual = "0x6E Reader Diagnostic",
      .summary = "Mismatched antennas behind external multiplexers",
      .arguments = {constant(0x05)},
      .results = {list("multiplexers", multiplexer).size(4)}}},
    {code::diagnostic,
     {.name = "iur.firmware_fault",
      .manual = "0x6E Reader Diagnostic",
      .summary = "Why the firmware does not fit the hardware",
      .arguments = {constant(0x20)},
      .results = {text("text")}}},
    {code::diagnostic,
     {.name = "iur.all_diagnostics",
      .manual = "0x6E Reader Diagnostic",
      .summary = "Every diagnostic record, undecoded",
      .arguments = {constant(0xFF)},
      .results = {all_records}}},
    // The manual's example has two bytes for OUT-N, and its reply the control byte 0x71.
    {code::set_output,
     {.name = "iur.set_output",
      .manual = "0x72 Set Output",
      .summary = "Switches or flashes outputs and relays for a time",
      .arguments = {constant(0x01), list("outputs", output_record).counted(1).range(1, 8)},
      .example = R"({"outputs":[{"number":1,"state":"flash","flash_hz":4,"time_ms":500}]})"}},
    {code::get_input,
     {.name = "iur.get_input",
      .manual = "0x74 Get Input",
      .summary = "Lists the active inputs",
      .results = {u8("inputs").numbers()}}},
    {code::lock_region,
     {.name = "iur.lock_region",
      .manual = "0x8D Lock Region",
      .summary = "Fixes the region for ever",
      .risk = Risk::irreversible}},
    {code::login,
     {.name = "iur.login",
      .manual = "0xA0 Reader-Login",
      .summary = "Opens the protected configuration, also after a reconnect",
      .arguments = {password("password")},
      .example = password_example}},
    {code::write_aes_key,
     {.name = "iur.set_aes_key",
      .manual = "0xA3 Write AES Reader Keys",
      .summary = "Puts a key for authenticating tags into RAM",
      .arguments = {constant(0), aes_key_number, constant(5), constant(16), aes_key},
      .example = aes_example}},
    {code::write_aes_key,
     {.name = "iur.save_aes_key",
      .manual = "0xA3 Write AES Reader Keys",
      .summary = "Puts a key for authenticating tags into RAM and EEPROM",
      .arguments = {constant(1), aes_key_number, constant(5), constant(16), aes_key},
      .example = aes_example,
      .risk = Risk::permanent}},
    {code::write_access_key,
     {.name = "iur.set_access_key",
      .manual = "0xAD Write Reader Authentication Key",
      .summary = "Puts the access password for iur.tag_authentication into RAM",
      .arguments = {constant(0), constant(3), constant(4), access_key},
      .example = password_example}},
    {code::write_access_key,
     {.name = "iur.save_access_key",
      .manual = "0xAD Write Reader Authentication Key",
      .summary = "Puts the access password for iur.tag_authentication into RAM and EEPROM",
      .arguments = {constant(1), constant(3), constant(4), access_key},
      .example = password_example,
      .risk = Risk::permanent}}};

constexpr CommandRow buffer_rows[] = {
    {code::buffer_info,
     {.name = "iur.buffer_info",
      .manual = "0x31 Read Data Buffer Info",
      .summary = "How many records the buffer can hold, and holds",
      .results = {buffer_status, u16("capacity").optional(), u16("first").optional(),
                  u16("records").optional()}}},
    {code::clear_buffer,
     {.name = "iur.clear_buffer",
      .manual = "0x32 Clear Data Buffer",
      .summary = "Drops the records that were last read",
      .results = {buffer_status},
      .risk = Risk::irreversible}},
    {code::initialize_buffer,
     {.name = "iur.initialize_buffer",
      .manual = "0x33 Initialize Buffer",
      .summary = "Drops all records, read or not",
      .results = {buffer_status},
      .risk = Risk::irreversible}},
    {code::force_notify,
     {.name = "iur.force_notify",
      .manual = "0x34 Force Notify Trigger",
      .summary = "Asks for a notification. The manual gives no layout: one zero byte is sent",
      .arguments = {constant(0)},
      .results = {buffer_status}}}};

constexpr Field record_read[] = {
    hex("epc"), u8("antenna").optional(), i16("rssi_dbm").unit("dBm").optional(),
    u32("time_ms").unit("ms").optional().about("Of the day"), hex("data").optional()};
constexpr Command read_buffer_command = {
    .name = "iur.read_buffer",
    .manual = "0x22 Read Buffer",
    .summary = "Shows the oldest records, which stay until they are cleared",
    .arguments = {u16("count").range(1, 65535).fallback("255")},
    .results = {buffer_status, list("reads", record_read)}};

constexpr Command block_access_command = {
    .name = "iur.config_access",
    .manual = "0x66 Get Reader Info",
    .summary = "Lists the configuration blocks that can be read, or written",
    .arguments = {u8("access").choices("0x40=read 0x41=write")},
    .results = {permitted_blocks},
    .example = R"({"access":"read"})"};

constexpr Command lan_command = {
    .name = "iur.lan_info",
    .manual = "0x66 Get Reader Info",
    .summary = "An address that is in force, also one from DHCP",
    .arguments = {u8("item").choices("0x51=ip_address 0x52=netmask 0x53=gateway")},
    .results = {lan_flags, lan_address},
    .example = R"({"item":"ip_address"})"};

constexpr Command raw_command = {
    .name = "iur.raw",
    .summary = "Sends any control byte and data once, and returns the reply",
    .arguments = {u8("command"), hex("data").range(0, 1024).fallback(R"("")")},
    .results = {u8("status"), hex("data")},
    .example = R"({"command":102,"data":"00"})",
    .risk = Risk::unknown};

Bytes request_for(const Command& command, const Value& arguments) {
  ByteWriter request(Endian::big);
  encode(command.arguments, arguments, request);
  return request.take();
}

// Throws for a status that is no state of the buffer.
Bytes status_and_data(const Reply& reply) {
  if (from_wire(buffer_status, reply.status).as_text().starts_with("unknown")) {
    throw error_of(reply);
  }
  return ByteWriter(Endian::big).u8(reply.status).bytes(reply.data).take();
}

Value as_record_read(const TagRead& read) {
  const rfh_tag& tag = read.tag();
  Value out = Value::object({{"epc", read.epc()}});
  const auto add = [&](std::uint32_t present, const char* name, const Value& value) {
    if ((tag.fields & present) != 0) {
      out.set(name, value);
    }
  };
  add(RFH_TAG_HAS_ANTENNA, "antenna", tag.antenna);
  add(RFH_TAG_HAS_RSSI, "rssi_dbm", tag.rssi_tenth_dbm / 10);
  add(RFH_TAG_HAS_READER_TIME, "time_ms", tag.reader_time_us / 1000);
  add(RFH_TAG_HAS_DATA, "data", read.data());
  return out;
}

}  // namespace

// Any of the user's commands, and what the driver no longer knows after it.
Reply Driver::exchange(std::uint8_t command, ByteView data, bool repeatable) {
  const bool sets_clock = command == code::set_timer || command == code::set_date;
  if (sets_clock) {
    channel_.forget_clock();
  }
  if (command == code::write_config || command == code::reset_config) {
    config_.forget();
    carrier_ = {};
    if (command == code::write_config && !data.empty() && data[0] % 64 == 0) {
      written_protection_.reset();
    }
  } else if (command == code::rf_output || command == code::host_command) {
    carrier_ = {};
  }
  if (command == code::rf_output && data.size() == 1 && !listening()) {
    users_rf_output_ |= data[0];  // Until it has answered, either may hold.
  }
  const Reply reply = repeatable ? channel_.ask(command, data) : channel_.send_once(command, data);
  if (reply.status != status::ok) {
    return reply;
  }
  ByteReader sent(data, Endian::big);
  if (sets_clock) {
    channel_.check_clock();
  } else if (command == code::rf_controller_reset) {
    host_.sleep(Millis{300});  // It would not answer sooner (7.2).
  } else if (command == code::login && data.size() == 4) {
    password_ = sent.u32();
  } else if (command == code::rf_output && data.size() == 1) {
    users_rf_output_ = data[0];
    // The user's carrier stays on through the driver's commands at that antenna.
    const unsigned antenna = sent.u8() - unsigned{keep_host_mode};
    carrier_.antenna = antenna <= antenna_count ? antenna : 0;
  }
  return reply;
}

void Driver::reader_commands(Catalog& catalog) {
  const auto send = [&](std::uint8_t control, const Command& command, const Value& arguments) {
    const bool once = command.resets || command.risk == Risk::irreversible;
    return exchange(control, request_for(command, arguments), !once);
  };
  for (const CommandRow& row : command_rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      if (row.code == code::reset_config && arguments["block"] == 0 &&
          !arguments["all"].is_true()) {
        fail(RFH_E_ARGUMENT, "give all, or a block from 1 to 63");
      }
      ByteReader in = require_ok(send(row.code, row.command, arguments));
      return decode(row.command.results, in);
    });
  }
  for (const CommandRow& row : buffer_rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      const Bytes reply = status_and_data(send(row.code, row.command, arguments));
      ByteReader in(reply, Endian::big);
      return decode(row.command.results, in);
    });
  }
  catalog.command(read_buffer_command, [&](const Value& arguments) {
    const Reply reply = send(code::read_buffer, read_buffer_command, arguments);
    const Value state = from_wire(buffer_status, status_and_data(reply).front());
    Value reads = Value::list();
    parse_records(
        records_of(reply), [&](TagRead& read) { reads.push(as_record_read(read)); },
        [](const Value&) {});
    return Value::object({{"status", state}, {"reads", reads}});
  });
  catalog.command(block_access_command, [&](const Value& arguments) {
    ByteReader in = require_ok(send(code::reader_info, block_access_command, arguments));
    const std::size_t count = in.u16();
    return Value::object({{"blocks", common::blocks_in(in.rest(), count)}});
  });
  catalog.command(lan_command, [&](const Value& arguments) {
    ByteReader in = require_ok(send(code::reader_info, lan_command, arguments));
    Value results = decode({lan_flags}, in);
    return results.set("address", dotted(in.bytes(4)));
  });
  catalog.command(raw_command, [&](const Value& arguments) {
    const Reply reply = exchange(static_cast<std::uint8_t>(arguments["command"].as_uint()),
                                 arguments["data"].as_bytes(), false);
    return Value::object({{"status", reply.status}, {"data", reply.data}});
  });
}

void Driver::catalog(Catalog& catalog) {
  settings(catalog);
  reader_commands(catalog);
  tag_commands(catalog);
  for (const Notice* notice : {&keepalive_notice, &event_notice, &warning_notice, &reply_notice}) {
    catalog.notice(*notice);
  }
  catalog.core("0x22 Read Buffer", "rfh_start");
  catalog.core("0x32 Clear Data Buffer", "rfh_start");
  catalog.core("0x66 Get Reader Info", "rfh_open");
  catalog.core("0x6A RF Output ON/OFF", "rfh_inventory, rfh_start and tag access");
  catalog.core("0x72 Set Output", "rfh_gpio_write");
  catalog.core("0x74 Get Input", "rfh_gpio_read, rfh_gpio_watch");
  catalog.core("0x80 Read Configuration", "rfh_get");
  catalog.core("0x81 Write Configuration", "rfh_set");
  catalog.core("0x86 Get System Timer", "rfh_open, and the check for a reboot");
  catalog.core("0xA0 Reader-Login", "rfh_open");
  catalog.core("0xB0 0x01 Inventory", "rfh_inventory, rfh_start");
  catalog.core("0xB0 0x23 Read Multiple Blocks", "rfh_read");
  catalog.core("0xB0 0x24 Write Multiple Blocks", "rfh_write, rfh_write_epc");
  catalog.core("0xB3 0x18 Kill", "rfh_kill");
  catalog.core("0xB3 0x22 Lock", "rfh_lock");
  catalog.core("Data Format for Scan Mode", "rfh_start");
}

}  // namespace rfh::iur
