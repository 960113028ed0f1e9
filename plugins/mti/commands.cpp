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
      "Sets a word of the write buffer; the driver uses those from 244 on",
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
    {op_carrier_on,
     {"mti.carrier_on",
      "0x88 RFID_TestTurnOnCarrierWave",
      "Transmits a plain carrier until mti.carrier_off, a reset or the close",
      {},
      {},
      "{}",
      Risk::carrier}},
    {op_carrier_off,
     {"mti.carrier_off", "0x89 RFID_TestTurnOffCarrierWave", "Ends the test carrier"}},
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

Response sent_once(Channel& channel, const Request& request) {
  const std::optional<Response> response = channel.ask_once(request);
  if (!response) {
    fail(RFH_E_TIMEOUT, "no answer to command ", hex_number(request.op));
  }
  return *response;
}

}  // namespace

void Driver::list_plain_commands(Catalog& catalog) {
  for (const PlainCommand& row : plain_commands) {
    catalog.command(row.command, [&](const Value& arguments) {
      const Request request(row.op, row.command.arguments, arguments);
      prepare_user_command();
      carrier_off_at_close_ |= request.op == op_carrier_on;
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
        channel_.ask(Request(op_get_error, error_command.arguments, arguments)).fields().u32());
  });
  catalog.command(raw_command, [&](const Value& arguments) {
    const Request request(static_cast<std::uint8_t>(arguments["command"].as_uint()),
                          arguments["parameters"].as_bytes());
    prepare_user_command();
    carrier_off_at_close_ |= request.op == op_carrier_on;
    direct_reports(Sink::answers);
    const Response response = sent_once(channel_, request);
    channel_.cancel_and_resynchronise();
    return Value::object({{"status", response.status}, {"data", ByteView(response.data)}});
  });
}

void Driver::list_controls(Catalog& catalog) {
  catalog.command({.name = "mti.cancel",
                   .manual = "0x50 RFID_ControlCancel",
                   .summary = "Ends a test transmission"},
                  [&](const Value&) {
                    channel_.cancel_and_resynchronise();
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
      prepare_user_command();
      channel_.send(Request(row.op));
      host_.sleep(Millis{50});  // Lets it leave before the link is closed.
      return Value();
    });
  }
}

}  // namespace rfh::mti
