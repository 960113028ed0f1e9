// Commands by name: a row each, and code for the few that are more than a request and its reply.
#include <rfidhal/kit/common.hpp>

#include "driver.hpp"

namespace rfh::rfe {
namespace {

using namespace fields;

enum class Route : std::uint8_t {
  harmless,         // May be sent again after a damaged reply.
  once,             // Is not.
  tag_mode,         // The manual calls it unimplemented, so a refusal is a result.
  reads_tag,        // Tries each antenna in use.
  changes_tag,      // Finds the tag first.
  reveals_tag,      // The same, among read-protected tags if the EPC is zeros.
  changes_unnamed,  // Sent once, to a tag that the driver cannot look for.
  reads_handle,     // On the working antenna.
};

struct Row {
  Code code;
  Route route;
  Command command;
  std::uint16_t since = 0;
};

// It transmits, or saves them.
bool depends_on_settings(const Row& row) {
  const bool for_reader =
      row.route == Route::harmless || row.route == Route::once || row.route == Route::tag_mode;
  return !for_reader || (row.command.risk != Risk::none && !row.command.resets);
}

constexpr Field tag_id = hex("epc").counted(1).range(2, 62).words().about("The tag's whole EPC");
constexpr Field tag_handle = hex("handle").size(2).about("From rfe.get_handle or rfe.scan");
constexpr Field first_word = u16("word");
// The reader counts bytes, so a number of words stands one bit higher.
constexpr Field word_count = bits("words", 7).range(1, 100);
constexpr Field in_bytes = constant_bits(0, 1);
constexpr Field tag_data = hex("data").counted(1);
constexpr Field memory_range[] = {common::bank, first_word, common::access_password, word_count,
                                  in_bytes};
constexpr Field range_data[] = {hex("").counted(1)};
constexpr Field function_code[] = {u16("").as_hex()};
constexpr Field tag_mode =
    u8("mode").choices("0x40=iso18000_6b 0x41=gen2 0xC0=active_learn 0xC1=active_normal");
constexpr Field supported = boolean("supported").about("False if the reader says that it is not");
constexpr Field pin_list = u32("pins").numbers();
constexpr Field parameter_address = u16("address");

constexpr const char* example_tag = R"({"epc":"3074257BF7194E4000001A85"})";

constexpr Row rows[] = {
    {code::antenna_power,
     Route::harmless,
     {.name = "rfe.antenna_power",
      .manual = "03-03 Set-Antenna-Power",
      .summary = "Switches the carrier on, until the close at the latest, or off",
      .arguments = {boolean("on")},
      .example = R"({"on":false})",
      .risk = Risk::carrier}},
    {code::factory_settings,
     Route::once,
     {.name = "rfe.restore_factory_settings",
      .manual = "03-20 Restore-Factory-Settings",
      .summary = "Overwrites all settings with the factory's",
      .risk = Risk::permanent,
      .resets = true}},
    {0x0321,
     Route::once,
     {.name = "rfe.save_settings",
      .manual = "03-21 Save-Settings-Permanent",
      .summary = "Keeps all present settings through a power cut, the driver's own among them",
      .risk = Risk::permanent}},
    {code::get_param,
     Route::harmless,
     {.name = "rfe.get_param",
      .manual = "03-31 Get-Param",
      .summary = "Reads a parameter of the reader's data sheet",
      .arguments = {parameter_address},
      .results = {hex("value").counted(1)},
      .example = R"({"address":34})"}},
    {0x0401,
     Route::tag_mode,
     {.name = "rfe.set_tag_mode",
      .manual = "04-01 Set-Tag-Mode",
      .summary = "Chooses the kind of tags",
      .arguments = {tag_mode},
      .results = {supported},
      .example = R"({"mode":"gen2"})"}},
    {code::get_tag_mode,
     Route::tag_mode,
     {.name = "rfe.get_tag_mode",
      .manual = "04-02 Get-Current-Tag-Mode",
      .summary = "Tells the kind of tags",
      .results = {supported, tag_mode.optional()}}},
    {code::tag_functions,
     Route::tag_mode,
     {.name = "rfe.get_tag_functions",
      .manual = "04-03 Get-Tag-Function-List",
      .summary = "Lists the commands that work on this kind of tags",
      .results = {supported, list("functions", function_code).counted(1).optional()}}},
    {code::set_gpio,
     Route::harmless,
     {.name = "rfe.set_gpio",
      .manual = "05-05 Set-GPIO",
      .summary = "Drives outputs high",
      .arguments = {pin_list},
      .example = R"({"pins":[1,2]})"}},
    {code::clear_gpio,
     Route::harmless,
     {.name = "rfe.clear_gpio",
      .manual = "05-06 Clear-GPIO",
      .summary = "Drives outputs low",
      .arguments = {pin_list},
      .example = R"({"pins":[1,2]})"}},
    {0x0507,
     Route::harmless,
     {.name = "rfe.clear_and_set_gpio",
      .manual = "05-07 (in no manual)",
      .summary = "Drives some outputs low and others high at once",
      .arguments = {pin_list.named("low"), pin_list.named("high")},
      .example = R"({"low":[1],"high":[2]})"}},
    {code::activate_notification,
     Route::harmless,
     {.name = "rfe.activate_notification",
      .manual = "10-01 Activate-Notification",
      .summary = "Turns on a notification by its number, until the next reboot",
      .arguments = {u8("id").range(0, 63)},
      .example = R"({"id":1})"},
     since::notifications},
    {code::deactivate_notification,
     Route::harmless,
     {.name = "rfe.deactivate_notification",
      .manual = "10-02 Deactivate-Notification",
      .summary = "Turns off a notification by its number",
      .arguments = {u8("id").range(0, 63)},
      .example = R"({"id":1})"},
     since::notifications},
    {code::read,
     Route::reads_tag,
     {.name = "rfe.read_to_end",
      .manual = "50-03 Read-From-Tag",
      .summary = "Reads up to the end of a bank, or 100 words of it",
      .arguments = {tag_id, common::bank, first_word.fallback("0"), common::access_password,
                    constant(0)},
      .results = {tag_data},
      .example = R"({"epc":"3074257BF7194E4000001A85","bank":"tid"})"}},
    {code::read_multiple,
     Route::reads_tag,
     {.name = "rfe.read_multiple",
      .manual = "50-20 Read-Multiple-From-Tag",
      .summary = "Reads several ranges of one tag with one command",
      .arguments = {tag_id, list("ranges", memory_range).range(1, 24)},
      .results = {list("data", range_data)},
      .example = R"({"epc":"3074257BF7194E4000001A85","ranges":[)"
                 R"({"bank":"tid","word":0,"words":6},{"bank":"user","word":0,"words":2}]})"}},
    {code::custom,
     Route::changes_tag,
     {.name = "rfe.nxp_set_read_protect",
      .manual = "50-10 01 NXP-Set-ReadProtect",
      .summary = "Makes an NXP tag send zeros in place of its EPC",
      .arguments = {constant(0x01), tag_id, common::access_password},
      .example = example_tag,
      .changes_tag = true}},
    {code::custom,
     Route::reveals_tag,
     {.name = "rfe.nxp_clear_read_protect",
      .manual = "50-10 02 NXP-Clear-ReadProtect",
      .summary =
          "Ends that, for the tag whose EPC reads as these zeros, on the first antenna in use",
      .arguments = {constant(0x02), tag_id, common::access_password},
      .example = example_tag,
      .changes_tag = true}},
    {code::custom,
     Route::reads_tag,
     {.name = "rfe.get_handle",
      .manual = "50-10 04 Get-Handle-From-Tag",
      .summary = "Singulates a tag, and tells its Gen2 handle",
      .arguments = {constant(0x04), tag_id},
      .results = {hex("handle").size(2)},
      .example = example_tag},
     since::handle_and_pc},
    {code::custom,
     Route::reads_handle,
     {.name = "rfe.read_from_handle",
      .manual = "50-10 05 Read-From-Handle",
      .summary = "Reads from the tag that holds a handle",
      .arguments = {constant(0x05), tag_handle, common::bank, first_word, common::access_password,
                    word_count, in_bytes},
      .results = {tag_data},
      .example = R"({"handle":"1234","bank":"tid","word":0,"words":2})"},
     since::handle_and_pc},
    {code::custom,
     Route::changes_unnamed,
     {.name = "rfe.write_to_handle",
      .manual = "50-10 06 Write-To-Handle",
      .summary = "Writes to the tag that holds a handle",
      .arguments = {constant(0x06), tag_handle, common::bank, first_word, common::access_password,
                    tag_data.range(2, 128).words()},
      .example = R"({"handle":"1234","bank":"user","word":0,"data":"ABCD"})",
      .changes_tag = true},
     since::handle_and_pc},
    {code::custom,
     Route::changes_unnamed,
     {.name = "rfe.custom_tag_command",
      .manual = "50-10 Custom-Tag-Command",
      .summary = "Runs a custom tag command of the reader's data sheet, on the working antenna",
      .arguments = {u8("command"), hex("data").range(0, 254).secret()},
      .results = {hex("data")},
      .example = R"({"command":4,"data":"0C3074257BF7194E4000001A85"})",
      .risk = Risk::unknown,
      .changes_tag = true}}};

constexpr Command reboot_command = {
    .name = "rfe.reboot",
    .manual = "03-01 Reboot",
    .summary = "Restarts the reader, which loses what was not saved",
    .resets = true};

constexpr Command set_param_command = {
    .name = "rfe.set_param",
    .manual = "03-30 Set-Param",
    .summary = "Writes a parameter of the reader's data sheet, until the next reboot",
    .arguments = {parameter_address, hex("value").range(1, 252)},
    .example = R"({"address":34,"value":"5A"})",
    .risk = Risk::unknown};

constexpr Field scanned_tag[] = {hex("epc"),
                                 u32("reads"),
                                 hex("handle").optional(),
                                 hex("trigger").optional(),
                                 hex("state").optional(),
                                 hex("battery").optional()};
constexpr Command scan_command = {
    .name = "rfe.scan",
    .manual = "50-02 Inventory-Cyclic",
    .summary = "An inventory that the reader ends after a time, with the fields that events lack",
    .arguments = {u32("duration_ms").range(1, 25'000).unit("ms")},
    .results = {list("tags", scanned_tag)},
    .example = R"({"duration_ms":50})"};

constexpr Command raw_command = {
    .name = "rfe.raw",
    .summary = "Sends any command once, and returns its reply's payload, return code included",
    .arguments = {u16("command").as_hex(), hex("payload").range(0, 255).fallback("\"\"").secret()},
    .results = {hex("payload")},
    .example = R"({"command":"0101"})",
    .risk = Risk::unknown};

}  // namespace

void Driver::list_table_commands(Catalog& catalog) {
  const auto deliver = [&](const Row& row, const Value& arguments, ByteView request) -> Bytes {
    switch (row.route) {
      case Route::harmless:
        return ask(row.code, request);
      case Route::once:
        return change(row.code, request);
      case Route::tag_mode:
        try {
          return writer().u8(1).bytes(ask(row.code, request)).take();
        } catch (const Error& error) {
          if (error.status != RFH_E_UNSUPPORTED) {
            throw;
          }
          return {0};
        }
      case Route::reads_tag:
        return ask_tag(row.code, request, antennas());
      case Route::reads_handle:
        return ask(row.code, request, tag_retry());
      case Route::changes_unnamed:
        return change_unchecked(row.code, request);
      case Route::changes_tag:
      case Route::reveals_tag:
        break;
    }
    const Bytes epc = arguments["epc"].as_bytes();
    const bool hidden = row.route == Route::reveals_tag && epc == Bytes(epc.size());
    change_by_epc(epc, hidden ? SearchMode::read_protected : SearchMode::every_tag, row.code,
                  request);
    return {};
  };
  for (const Row& row : rows) {
    if (has(row.since)) {
      catalog.command(row.command, [&](const Value& arguments) {
        ByteWriter request = writer();
        encode(row.command.arguments, arguments, request);
        if (depends_on_settings(row)) {
          check_user_settings_kept();
        }
        carrier_off_at_close_ |= row.code == code::antenna_power;
        if (row.code == code::activate_notification || row.code == code::deactivate_notification) {
          state_.known.erase(key::round_notification);
        }
        const Bytes reply = deliver(row, arguments, request);
        if (row.command.resets) {
          until_close_.forget();
        }
        ByteReader in = reader(reply);
        return decode(row.command.results, in);
      });
    }
  }
}

void Driver::list_irregular_commands(Catalog& catalog) {
  // There is no reply. Waiting for the boot keeps the host from greeting the reader before it.
  catalog.command(reboot_command, [&](const Value&) {
    state_ = {};
    until_close_.forget();
    heartbeat_off_at_close_ = false;
    send(code::reboot);
    try {
      host_.try_await(usual_retry.total, [](ByteView bytes) {
        const Frame frame(bytes);
        return frame.code == code::boot_up && reader(frame.payload).u8() != 0;
      });
    } catch (const Error& error) {
      if (error.status != RFH_E_LINK) {  // A USB port or a connection goes with the reader.
        throw;
      }
    }
    return Value();
  });
  catalog.command(set_param_command, [&](const Value& arguments) {
    prepare_reports();
    set_user_value(key::of_param(static_cast<std::uint16_t>(arguments["address"].as_uint())),
                   arguments["value"].as_bytes());
    return Value();
  });
  catalog.command(scan_command, [&](const Value& arguments) {
    return scan(Millis{arguments["duration_ms"].as_int()});
  });
  catalog.command(raw_command, [&](const Value& arguments) {
    const Code code = reader(arguments["command"].as_bytes()).u16();
    check_user_settings_kept();
    for_call_.restore();
    forget_before_raw(code, arguments["payload"].as_bytes());
    carrier_off_at_close_ |= code == code::antenna_power;
    const Bytes reply = exchange_once(code, arguments["payload"].as_bytes());
    resynchronise();  // A reply may have several packets.
    return Value::object({{"payload", reply}});
  });
}

}  // namespace rfh::rfe
