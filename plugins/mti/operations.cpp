// The commands by name that begin an operation.
#include <rfidhal/kit/common.hpp>
#include <rfidhal/support/hex.hpp>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

using namespace fields;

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

Value describe_answer(const TagReply& answer) {
  const rfh_tag& tag = answer.tag_report.read.tag();
  Value out = Value::object(
      {{"epc", answer.tag_report.read.epc()}, {"pc", hex_number(tag.pc, 4).substr(2)}});
  if ((tag.fields & RFH_TAG_HAS_ANTENNA) != 0) {
    out.set("antenna", tag.antenna);
  }
  if ((tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    out.set("rssi_dbm", tag.rssi_tenth_dbm / 10.0);
  }
  if (answer.tag_report.read_count) {
    out.set("read_count", *answer.tag_report.read_count)
        .set("truncated", answer.tag_report.truncated);
  }
  if (answer.result && answer.result->failed()) {
    out.set("error", access_error(*answer.result).what());
  } else if (answer.result) {
    out.set("data", answer.data);
  }
  return out;
}

}  // namespace

Value Driver::collect(const Request& request, Millis duration) {
  prepare_user_command();
  direct_reports(Sink::list);
  channel_.launch(request);
  channel_.await_end(duration);
  channel_.cancel();
  channel_.require_clean_end();
  Value tags = Value::list();
  for (const TagReply& answer : answers_) {
    tags.push(describe_answer(answer));
  }
  direct_reports(Sink::answers);
  return Value::object({{"tags", std::move(tags)}});
}

void Driver::list_operations(Catalog& catalog) {
  const auto list_timed = [&](std::uint8_t op, const Command& command) {
    catalog.command(command, [&](const Value& arguments) {
      // The last argument, the time limit, is for the driver alone.
      const std::span sent(command.arguments.begin(), command.arguments.size() - 1);
      return collect(Request(op, sent, arguments), Millis{arguments["duration_ms"].as_int()});
    });
  };
  list_timed(op_inventory, inventory_command);
  list_timed(op_read, read_tags_command);
  catalog.command(guard_buffer_command, [&](const Value& arguments) {
    return collect(Request(op_get_guard_buffer, guard_buffer_command.arguments, arguments),
                   Channel::slow_timeout);
  });
  catalog.command(common::in_manual(common::block_write, "0x46 RFID_18K6CTagBlockWrite"),
                  [&](const Value& arguments) { return block_write(arguments); });
  catalog.command(common::in_manual(common::block_erase, "0x47 RFID_18K6CTagBlockErase"),
                  [&](const Value& arguments) {
                    block_erase(arguments);
                    return Value();
                  });
  catalog.command(transmit_command, [&](const Value& arguments) {
    prepare_user_command();
    channel_.launch(Request(op_transmit_random_data, transmit_command.arguments, arguments), 1);
    if (const Millis duration{arguments["duration_ms"].as_int()}; duration != Millis{0}) {
      channel_.await_end(duration + Channel::probe_timeout);
      channel_.cancel();
      channel_.require_clean_end();
    }
    return Value();
  });
}

}  // namespace rfh::mti
