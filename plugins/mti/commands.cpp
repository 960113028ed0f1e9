// Commands by name. Ports, criteria and buffer places count from 0 here, as in the manual.
#include <rfidhal/kit/common.hpp>
#include <rfidhal/support/hex.hpp>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

using namespace fields;

constexpr Field address = u16("address");
constexpr Field logical_port = u8("port").range(0, 15).about("A logical port; 0 is antenna 1");
constexpr Field port_power = u16("power_dbm").scale(0.1).range(0, 27).unit("dBm");
constexpr Field port_dwell = u16("dwell_ms").unit("ms").about("0: no limit");
constexpr Field port_cycles = u16("cycles").about("0: no limit; not both");
constexpr Field physical_port = u8("physical_port").range(0, 0).fallback("0");
constexpr Field criterion = u8("criterion").range(0, 7);
constexpr Field select_target = u8("target").choices("s0 s1 s2 s3 sl");
constexpr Field select_action = u8("action").range(0, 7).about("As in the Gen2 Select command");
constexpr Field select_piece = u8("index").range(0, 7).about("Which four bytes of the mask");
constexpr Field match_piece = u8("index").range(0, 15).about("Which four bytes of the mask");
constexpr Field mask_bytes = hex("mask").size(4).range(1, 4);
constexpr Field match_sense = boolean("match").about("False: the tags that do not match");
constexpr Field match_bit = u16("bit").range(0, 511).about("From the start of the EPC");
constexpr Field match_bits = u16("bits").range(0, 496);
constexpr Field buffer_word = u16("data").as_hex();

// The arguments are the command's parameters, and the results its returned data.
struct PlainCommand {
  std::uint8_t op;
  Command command;
};

constexpr PlainCommand plain_commands[] = {
    {0x06,
     {"mti.write_register",
      "0x06 RFID_RadioWriteRegister",
      "Writes a MAC register",
      {address, u32("value")},
      {},
      R"({"address":1798,"value":200})",
      Risk::unknown}},
    {0x07,
     {"mti.read_register",
      "0x07 RFID_RadioReadRegister",
      "Reads a MAC register",
      {address},
      {u32("value")},
      R"({"address":1798})"}},
    {0x08,
     {"mti.write_banked_register",
      "0x08 RFID_RadioWriteBankedRegister",
      "Writes a banked MAC register, and leaves that bank selected",
      {address, u16("bank"), u32("value")},
      {},
      R"({"address":1798,"bank":1,"value":200})",
      Risk::unknown}},
    {0x09,
     {"mti.read_banked_register",
      "0x09 RFID_RadioReadBankedRegister",
      "Reads a banked MAC register, and leaves that bank selected",
      {address, u16("bank")},
      {u32("value")},
      R"({"address":1798,"bank":1})"}},
    {0x0A,
     {"mti.register_info",
      "0x0A RFID_RadioReadRegisterInfo",
      "Tells what kind a MAC register is",
      {address},
      {u8("type").choices("normal banked selector reserved"),
       u8("access").choices("read_write write_only read_only reserved"), u8("bank_size"),
       u16("selector_address"), u16("selected_bank")},
      R"({"address":1798})"}},
    {0x10,
     {"mti.set_port_state",
      "0x10 RFID_AntennaPortSetState",
      "Enables or disables a logical port",
      {logical_port, boolean("enabled")},
      {},
      R"({"port":1,"enabled":true})"}},
    {0x11,
     {"mti.get_port_state",
      "0x11 RFID_AntennaPortGetState",
      "Tells whether a logical port is enabled, and its antenna's last measured resistance",
      {logical_port},
      {boolean("enabled"), u32("sense_ohm").unit("ohm")},
      R"({"port":0})"}},
    {0x12,
     {"mti.set_port",
      "0x12 RFID_AntennaPortSetConfiguration",
      "Sets a logical port's power, and how long an inventory stays on it",
      {logical_port, port_power, port_dwell, port_cycles, physical_port},
      {},
      R"({"port":0,"power_dbm":24,"dwell_ms":0,"cycles":8192})"}},
    {0x13,
     {"mti.get_port",
      "0x13 RFID_AntennaPortGetConfiguration",
      "Reads a logical port's configuration",
      {logical_port},
      {port_power, port_dwell, port_cycles, u8("physical_port")},
      R"({"port":0})"}},
    {0x20,
     {"mti.set_select_active",
      "0x20 RFID_18K6CSetActiveSelectCriteria",
      "Switches a select criterion on or off",
      {criterion, boolean("active")},
      {},
      R"({"criterion":0,"active":true})"}},
    {0x21,
     {"mti.get_select_active",
      "0x21 RFID_18K6CGetActiveSelectCriteria",
      "Tells whether a select criterion is on",
      {criterion},
      {boolean("active")},
      R"({"criterion":0})"}},
    {0x22,
     {"mti.set_select",
      "0x22 RFID_18K6CSetSelectCriteria",
      "Sets a select criterion",
      {criterion, u8("bank").choices("1=epc tid user"), u16("bit"), u8("bits"), select_target,
       select_action},
      {},
      R"({"criterion":0,"bank":"epc","bit":32,"bits":32,"target":"s0","action":0})"}},
    {0x23,
     {"mti.get_select",
      "0x23 RFID_18K6CGetSelectCriteria",
      "Reads a select criterion",
      {criterion},
      {common::bank, u16("bit"), u8("bits"), select_target, select_action},
      R"({"criterion":0})"}},
    {0x24,
     {"mti.set_select_mask",
      "0x24 RFID_18K6CSetSelectMaskData",
      "Sets four bytes of a select criterion's mask",
      {criterion, select_piece, mask_bytes},
      {},
      R"({"criterion":0,"index":0,"mask":"3074257B"})"}},
    {0x25,
     {"mti.get_select_mask",
      "0x25 RFID_18K6CGetSelectMaskData",
      "Reads four bytes of a select criterion's mask",
      {criterion, select_piece},
      {mask_bytes},
      R"({"criterion":0,"index":0})"}},
    {0x26,
     {"mti.set_post_match",
      "0x26 RFID_18K6CSetPostMatchCriteria",
      "Sets which bits of a singulated tag's EPC the reader compares",
      {match_sense, match_bit, match_bits},
      {},
      R"({"match":true,"bit":20,"bits":16})"}},
    {0x27,
     {"mti.get_post_match",
      "0x27 RFID_18K6CGetPostMatchCriteria",
      "Reads the post-match criterion",
      {},
      {match_sense, match_bit, match_bits}}},
    {0x28,
     {"mti.set_post_match_mask",
      "0x28 RFID_18K6CSetPostMatchMaskData",
      "Sets four bytes of the post-match mask",
      {match_piece, mask_bytes},
      {},
      R"({"index":0,"mask":"BFA5"})"}},
    {0x29,
     {"mti.get_post_match_mask",
      "0x29 RFID_18K6CGetPostMatchMaskData",
      "Reads four bytes of the post-match mask",
      {match_piece},
      {mask_bytes},
      R"({"index":0})"}},
    {0x36,
     {"mti.set_access_password",
      "0x36 RFID_18K6CSetTagAccessPassword",
      "Sets the access password of mti.read_tags",
      {password("password")},
      {},
      R"({"password":"00000000"})"}},
    {0x37,
     {"mti.get_access_password",
      "0x37 RFID_18K6CGetTagAccessPassword",
      "Reads the access password of mti.read_tags",
      {},
      {password("password")}}},
    {0x38,
     {"mti.set_write_buffer",
      "0x38 RFID_18K6CSetTagWriteDataBuffer",
      "Sets a word of the write buffer; the last, 255, is the driver's",
      {u8("index").range(0, 254), buffer_word},
      {},
      R"({"index":0,"data":"35E0"})"}},
    {0x39,
     {"mti.get_write_buffer",
      "0x39 RFID_18K6CGetTagWriteDataBuffer",
      "Reads a word of the write buffer",
      {u8("index")},
      {buffer_word},
      R"({"index":0})"}},
    {0x3A,
     {"mti.guard_buffer_count",
      "0x3A RFID_18K6CGetGuardBufferTagNum",
      "Counts the tags in the guard buffer",
      {},
      {boolean("overflow"), u16("count")}}},
    {0x61,
     {"mti.debug_value",
      "0x61 RFID_MacGetDebug",
      "Reads the firmware's test pattern, A5A55A5A",
      {},
      {u32("value").as_hex()}}},
    {0x62, {"mti.clear_error", "0x62 RFID_MacClearError", "Clears the firmware's error state"}},
    {0x66,
     {"mti.write_oem",
      "0x66 RFID_MacWriteOemData",
      "Writes 32 bits of the OEM configuration, which also holds the calibration",
      {address, u32("value")},
      {},
      R"({"address":512,"value":305419896})",
      Risk::permanent}},
    {0x67,
     {"mti.read_oem",
      "0x67 RFID_MacReadOemData",
      "Reads 32 bits of the OEM configuration",
      {address},
      {u32("value")},
      R"({"address":95})"}},
    {0x68,
     {"mti.write_hardware_register",
      "0x68 RFID_MacBypassWriteRegister",
      "Writes a register of the transceiver, which can make the reader unusable",
      {address, u16("value")},
      {},
      R"({"address":261,"value":4660})",
      Risk::unknown}},
    {0x69,
     {"mti.read_hardware_register",
      "0x69 RFID_MacBypassReadRegister",
      "Reads a register of the transceiver",
      {address},
      {u16("value")},
      R"({"address":261})"}},
    {0x88,
     {"mti.carrier_on",
      "0x88 RFID_TestTurnOnCarrierWave",
      "Transmits a plain carrier until mti.carrier_off or a reset",
      {},
      {},
      "{}",
      Risk::carrier}},
    {0x89, {"mti.carrier_off", "0x89 RFID_TestTurnOffCarrierWave", "Ends the test carrier"}},
    {0x8A,
     {"mti.inject_random_data",
      "0x8A RFID_TestInjectRandomData",
      "Modulates the test carrier with random bits",
      {u32("bits").about("0: 65,536")},
      {},
      R"({"bits":4096})",
      Risk::carrier}}};

constexpr Command error_command = {"mti.get_error",
                                   "0x63 RFID_MacGetError",
                                   "Reads the firmware's error code",
                                   {u8("which").choices("current last").fallback(R"("last")")},
                                   firmware_error_notice.fields};

constexpr Field tag_fields[] = {
    hex("epc"),
    u16("pc").as_hex(),
    u8("antenna").optional().about("The logical port, from 1"),
    real("rssi_dbm").unit("dBm").optional(),
    u32("read_count").optional(),
    flag("truncated").optional().about("The guard buffer kept only the start of the EPC"),
    hex("data").optional(),
    text("error").optional().about("Why it could not be read")};
constexpr Field tag_list = list("tags", tag_fields).about("The first 100,000 reports");
constexpr Field use_select = boolean("select").fallback("false").about("Run the active criteria");
constexpr Field use_post_match = boolean("post_match").fallback("false");
constexpr Field time_limit = u32("duration_ms")
                                 .range(1, 3'600'000)
                                 .unit("ms")
                                 .fallback("1000")
                                 .about("Then it is cancelled");

constexpr Command inventory_command = {
    "mti.inventory",
    "0x40 RFID_18K6CTagInventory",
    "An inventory with the reader's own criteria, ports and guard modes",
    {use_select, use_post_match,
     u8("guard_mode")
         .choices("real_time screening buffer buffer_screening buffer_work buffer_screening_work")
         .fallback(R"("real_time")")
         .about("Screening passes each EPC once; work sends mti.working every 4 s"),
     time_limit},
    {tag_list},
    R"({"guard_mode":"screening","duration_ms":100})"};

constexpr Command read_tags_command = {
    "mti.read_tags",
    "0x41 RFID_18K6CTagRead",
    "Reads memory from every tag that the reader's own criteria let answer",
    {common::bank, u16("word"), u8("words").range(1, 255), u8("retries").range(0, 7).fallback("1"),
     use_select, use_post_match, time_limit},
    {tag_list},
    R"({"bank":"tid","word":0,"words":6})"};

constexpr Command guard_buffer_command = {
    "mti.guard_buffer",
    "0x3B RFID_18K6CGetGuardBufferTagInfo",
    "Reads the tags that mti.inventory left in the guard buffer",
    {constant(0), u16("index").range(0, 130).fallback("0").about("From 1; 0: all")},
    {tag_list}};

constexpr Command transmit_command = {
    "mti.transmit_random_data",
    "0x8B RFID_TestTransmitRandomData",
    "Transmits a carrier with random data, and waits for its end",
    {boolean("pulsed").fallback("false").about("In the rhythm of mti.test_pulse"),
     u32("duration_ms").unit("ms").about("0: returns at once, and transmits until the next call")},
    {},
    R"({"duration_ms":20})",
    Risk::carrier};

constexpr PlainCommand reset_commands[] = {
    {op_soft_reset,
     {.name = "mti.reset",
      .manual = "0x54 RFID_ControlSoftReset",
      .summary = "Restarts the firmware",
      .resets = true}},
    {op_reset_to_bootloader,
     {.name = "mti.reset_to_bootloader",
      .manual = "0x55 RFID_ControlResetToBootloader",
      .summary = "Restarts into the boot loader, from which this driver cannot bring it back",
      .risk = Risk::irreversible,
      .resets = true}}};

constexpr Command raw_command = {
    "mti.raw",
    "",
    "Sends any command once, and cancels an operation that it begins",
    {u8("command"), hex("parameters").size(8).range(0, 8).fallback(R"("")")},
    {u8("status"), hex("data").size(7)},
    R"({"command":97})",
    Risk::unknown};

// The last `unsent` arguments are for the driver alone.
Request request_for(std::uint8_t op, const Command& command, const Value& arguments,
                    std::size_t unsent = 0) {
  ByteWriter parameters = wire();
  encode(std::span(command.arguments.begin(), command.arguments.size() - unsent), arguments,
         parameters);
  return Request(op, parameters);
}

Response sent_once(Channel& channel, const Request& request) {
  const std::optional<Response> response = channel.ask_once(request);
  if (!response) {
    fail(RFH_E_TIMEOUT, "no answer to command ", hex_number(request.op));
  }
  return *response;
}

Value describe_answer(const Answer& answer) {
  const rfh_tag& tag = answer.sighting.read.tag();
  Value out =
      Value::object({{"epc", answer.sighting.read.epc()}, {"pc", hex_number(tag.pc, 4).substr(2)}});
  if ((tag.fields & RFH_TAG_HAS_ANTENNA) != 0) {
    out.set("antenna", tag.antenna);
  }
  if ((tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    out.set("rssi_dbm", tag.rssi_tenth_dbm / 10.0);
  }
  if (answer.sighting.read_count) {
    out.set("read_count", *answer.sighting.read_count).set("truncated", answer.sighting.truncated);
  }
  if (answer.result && answer.result->failed()) {
    out.set("error", access_error(*answer.result).what());
  } else if (answer.result) {
    out.set("data", answer.data);
  }
  return out;
}

}  // namespace

void Driver::list_plain_commands(Catalog& catalog) {
  for (const PlainCommand& row : plain_commands) {
    catalog.command(row.command, [&](const Value& arguments) {
      const Request request = request_for(row.op, row.command, arguments);
      hand_over();
      const Response response =
          row.command.risk == Risk::none ? channel_.try_ask(request) : sent_once(channel_, request);
      channel_.require_ok(request, response);
      ByteReader in = response.fields();
      return decode(row.command.results, in);
    });
  }
  // Any command before it would clear the current error.
  catalog.command(error_command, [&](const Value& arguments) {
    channel_.cancel();
    return firmware_error_details(
        channel_.ask(request_for(op_get_error, error_command, arguments)).fields().u32());
  });
  catalog.command(raw_command, [&](const Value& arguments) {
    const Request request(static_cast<std::uint8_t>(arguments["command"].as_uint()),
                          arguments["parameters"].as_bytes());
    hand_over();
    direct_reports(Sink::answers);
    const Response response = sent_once(channel_, request);
    channel_.quiet();
    return Value::object({{"status", response.status}, {"data", ByteView(response.data)}});
  });
}

Value Driver::collect(const Request& request, Millis duration) {
  hand_over();
  direct_reports(Sink::answers);
  channel_.launch(request);
  channel_.await_end(duration);
  channel_.cancel();
  channel_.require_clean_end();
  Value tags = Value::list();
  for (const Answer& answer : answers_) {
    tags.push(describe_answer(answer));
  }
  direct_reports(Sink::answers);
  return Value::object({{"tags", std::move(tags)}});
}

void Driver::list_operations(Catalog& catalog) {
  const auto list_timed = [&](std::uint8_t op, const Command& command) {
    catalog.command(command, [&](const Value& arguments) {
      return collect(request_for(op, command, arguments, 1),
                     Millis{arguments["duration_ms"].as_int()});
    });
  };
  list_timed(op_inventory, inventory_command);
  list_timed(op_read, read_tags_command);
  catalog.command(guard_buffer_command, [&](const Value& arguments) {
    return collect(request_for(op_get_guard_buffer, guard_buffer_command, arguments),
                   Channel::cancel_patience);
  });
  catalog.command(common::in_manual(common::block_write, "0x46 RFID_18K6CTagBlockWrite"),
                  [&](const Value& arguments) { return block_write(arguments); });
  catalog.command(common::in_manual(common::block_erase, "0x47 RFID_18K6CTagBlockErase"),
                  [&](const Value& arguments) {
                    block_erase(arguments);
                    return Value();
                  });
  catalog.command(transmit_command, [&](const Value& arguments) {
    hand_over();
    channel_.launch(request_for(op_transmit_random_data, transmit_command, arguments), 1);
    if (const Millis duration{arguments["duration_ms"].as_int()}; duration != Millis{0}) {
      channel_.await_end(duration + Channel::probe_patience);
      channel_.cancel();
      channel_.require_clean_end();
    }
    return Value();
  });
}

void Driver::list_controls(Catalog& catalog) {
  catalog.command({.name = "mti.cancel",
                   .manual = "0x50 RFID_ControlCancel",
                   .summary = "Ends a test transmission"},
                  [&](const Value&) {
                    channel_.quiet();
                    return Value();
                  });
  catalog.command({.name = "mti.pause",
                   .manual = "0x52 RFID_ControlPause",
                   .summary = "Holds a continuous inventory until mti.resume or any other call",
                   .during_inventory = true},
                  [&](const Value&) {
                    pause_stream();
                    return Value();
                  });
  catalog.command({.name = "mti.resume",
                   .manual = "0x53 RFID_ControlResume",
                   .summary = "Lets a paused inventory go on",
                   .during_inventory = true},
                  [&](const Value&) {
                    resume_stream();
                    return Value();
                  });
  // The only status that the manual lists for these is 0xFF, and a reader that restarts may well
  // say nothing, so no answer tells more than the next `connect`.
  for (const PlainCommand& row : reset_commands) {
    catalog.command(row.command, [&](const Value&) {
      hand_over();
      channel_.send(Request(row.op));
      host_.sleep(Millis{50});  // Lets it leave before the link is closed.
      return Value();
    });
  }
}

}  // namespace rfh::mti
