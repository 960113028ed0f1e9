// The commands to tags: the reader's own inventories, block commands, and chips' own commands.
#include <algorithm>
#include <rfidhal/kit/common.hpp>

#include "driver.hpp"

namespace nur {
namespace {

using namespace fields;
using common::access_password;
using common::epc;
using common::tid;

// ---- Inventories ----

constexpr Field query_q = common::q.fallback("0");
constexpr Field query_session = common::session.fallback("0");
constexpr Field query_rounds =
    u8("rounds").range(0, 10).fallback("0").about("0: the reader's choice");
constexpr Field select_bank = u8("bank").choices("1=epc tid user");
constexpr Field select_bit = u32("bit").about("Where the mask begins; the EPC is at 32");
constexpr Field select_bits = u8("bits").optional().about("The mask's length; all of it if absent");
constexpr Field select_mask = hex("mask").range(1, 32);
constexpr Field select_filter[] = {
    constant(0),
    u8("flag").choices("s0 s1 s2 s3 sl").fallback("\"sl\""),
    u8("action").range(0, 7).fallback("0").about("As in Gen2's Select"),
    select_bank,
    select_bit,
    select_bits,
    hex("mask").range(0, 32)};

void count_bits(Value& select) {
  const std::size_t bytes = select["mask"].as_bytes().size();
  const std::size_t bits = select.has("bits") ? select["bits"].as_uint() : 8 * bytes;
  if ((bits + 7) / 8 != bytes || bits > 255) {
    fail(RFH_E_RANGE, "a mask has at most 255 bits, and just the bytes that hold them");
  }
  select.set("bits", bits);
}

void count_filter_bits(Value& arguments) {
  Value filters = Value::list();
  for (Value filter : arguments["filters"].items()) {
    count_bits(filter);
    filters.push(std::move(filter));
  }
  arguments.set("filters", std::move(filters));
}

constexpr std::initializer_list<Field> select_arguments = {query_q,
                                                           query_session,
                                                           query_rounds,
                                                           select_bank,
                                                           boolean("invert").fallback("false"),
                                                           select_bit,
                                                           select_bits,
                                                           select_mask.range(2, 32)};
constexpr const char* select_example = R"({"bank":"epc","bit":32,"mask":"3074"})";
constexpr std::initializer_list<Field> inventory_counts = {
    u16("found").optional(),      u16("in_buffer").optional(), u8("rounds").optional(),
    u16("collisions").optional(), u8("q").optional(),          flag("buffer_full").optional()};

// These leave their tags in the buffer, or report them as the notice nur.read.
constexpr CommandRow inventory_rows[] = {
    {.code = op::inventory,
     .command = {"nur.inventory",
                 "0x31 Simple inventory",
                 "Adds the tags in the field to the reader's buffer",
                 {query_q, query_session, query_rounds},
                 inventory_counts},
     .retry = retry::inventory},
    {.code = op::inventory_select,
     .command = {"nur.inventory_select", "0x32 Inventory with select parameters",
                 "The same for the tags that fit a mask, or do not", select_arguments,
                 inventory_counts, select_example},
     .block_from = 3,
     .retry = retry::inventory,
     .complete = count_bits},
    {.code = op::extended_inventory,
     .command = {"nur.extended_inventory",
                 "0x3B Extended inventory",
                 "An inventory after up to 8 Selects: into the buffer, or as a stream of nur.read",
                 {boolean("continuous").fallback("false"), query_q, query_session, query_rounds,
                  u16("channel_ms").unit("ms").fallback("0").about("0: the region's"),
                  common::target().fallback("\"a\""),
                  u8("select").choices("all 2=not_sl sl").fallback("\"all\""),
                  list("filters", select_filter).counted(1).range(0, 8).fallback("[]")},
                 inventory_counts,
                 R"({"select":"sl","filters":[{"bank":"tid","bit":0,"mask":"E280"}]})"},
     .retry = retry::inventory,
     .complete = count_filter_bits},
    {op::stream,
     {"nur.stream",
      "0x39 Inventory stream",
      "One stream, as the notice nur.read, until the reader ends it",
      {query_q, query_session, query_rounds}}},
    {.code = op::stream,
     .command = {"nur.stream_select",
                 "0x39 Inventory stream",
                 "The same for the tags that fit a mask, or do not",
                 select_arguments,
                 {},
                 select_example},
     .block_from = 3,
     .complete = count_bits}};

constexpr CommandRow read_configuration = {
    op::inventory_read,
    {"nur.inventory_read",
     "0x41 Configure inventory + read",
     "Makes the nur commands' inventories read memory too; data_only puts it in the EPC's place",
     {boolean("enabled").fallback("true"), boolean("data_only").fallback("false"),
      select_bank.fallback("\"tid\""), u32("word").fallback("0"),
      u8("words").range(1, 32).fallback("6")}}};

constexpr std::initializer_list<Field> fetch_arguments = {
    boolean("clear").optional().about("Empty the buffer afterwards"),
    u32("index").optional().about("Only this tag, from 0; not with clear")};
constexpr Field buffered_id[] = {u8("antenna"), hex("epc")};

void refuse_clear_with_index(Value& arguments) {
  if (arguments.has("clear") && arguments.has("index")) {
    fail(RFH_E_ARGUMENT, "give either clear or index, not both");
  }
}

// A buffer that was cleared cannot be asked for again.
constexpr CommandRow buffer_rows[] = {{.code = op::id_buffer,
                                       .command = {"nur.id_buffer",
                                                   "0x06 Get ID buffer",
                                                   "The EPCs in the reader's buffer",
                                                   fetch_arguments,
                                                   {list("tags", buffered_id)}},
                                       .retry = RetryPolicy{retry::inventory.timeout},
                                       .complete = refuse_clear_with_index},
                                      {.code = op::meta_buffer,
                                       .command = {"nur.meta_buffer",
                                                   "0x07 Get ID buffer with metadata",
                                                   "The reads in the reader's buffer",
                                                   fetch_arguments,
                                                   {list("tags", read_fields)}},
                                       .retry = RetryPolicy{retry::inventory.timeout},
                                       .complete = refuse_clear_with_index}};

// ---- One tag ----

constexpr Field custom_code = u32("command").about("The Gen2 command's code");
constexpr Field custom_code_bits = u8("command_bits").range(1, 32).fallback("8");
constexpr Field custom_bank_bits = u8("bank_bits").range(0, 32).fallback("2");
constexpr Field data_words = u8("words").range(1, 124).optional().about("Follows from data");
constexpr Field qt_bits[] = {constant(0), flag("short_range"), flag("public"), constant_bits(0, 6)};
constexpr const char* on_example = R"({"epc":"3074257BF7194E4000001A85","on":true})";

void count_words(Value& arguments) {
  count_data(arguments, "words", 2);
}

constexpr Field signal_antenna = u8("antenna").offset(1);
constexpr Field signal_rssi = i8("rssi_dbm").unit("dBm");
constexpr Field signal_percent = u8("rssi_percent").unit("%");

constexpr CommandRow tag_rows[] = {
    {op::clear_id_buffer,
     {"nur.clear_id_buffer", "0x05 Clear ID buffer", "Empties the reader's buffer"}},
    {op::scan_single,
     {"nur.scan_single",
      "0x30 Scan single tag",
      "Reads the one tag in the field",
      {u16("timeout_ms").range(50, 500).unit("ms").fallback("500")},
      {signal_antenna, signal_rssi, signal_percent, hex("epc")}}},
    {0x3A,
     {"nur.reset_to_target",
      "0x3A Reset to target",
      "Sets every tag's inventoried flag in a session",
      {common::session, common::target("b a")},
      {},
      R"({"session":1,"target":"a"})"}},
    {.code = 0x38,
     .command = {"nur.trace",
                 "0x38 Tag tracing",
                 "The signal of the tag that fits a mask: once, or as the notice nur.traced",
                 {constant_bits(0, 6), flag("continuous").fallback("false"),
                  flag("without_epc").fallback("false"), select_bank, select_bit, select_bits,
                  select_mask},
                 {signal_rssi.optional(), signal_percent.optional(), signal_antenna.optional(),
                  hex("epc").optional()},
                 R"({"bank":"epc","bit":32,"mask":"3074257BF7194E4000001A85"})"},
     .complete = count_bits},
    {.code = op::sized_block_write,
     .command = {.name = "nur.block_write",
                 .manual = "0x42 Block write",
                 .summary = "BlockWrite in blocks of the size that the chip wants",
                 .arguments = {epc, tid, access_password, common::bank, u32("word"), data_words,
                               u8("block_words").about("0: all at once"),
                               hex("data").range(2, 248).words()},
                 .results = {u8("words_written")},
                 .example = R"({"epc":"3074257BF7194E4000001A85","bank":"user","word":0,
                                "block_words":2,"data":"12345678"})",
                 .changes_tag = true},
     .block_from = target_arguments,
     .complete = count_words},

    // The vendor's library begins both blocks with their size, and counts the data in words.
    {.code = 0x3C,
     .command = {"nur.custom_read",
                 "0x3C Custom read",
                 "A Read with another command code and bank",
                 {epc, tid, access_password, custom_code, custom_code_bits, u32("bank"),
                  custom_bank_bits, u32("word"), u8("words").range(1, 255)},
                 {hex("data")},
                 R"({"epc":"3074257BF7194E4000001A85","command":194,"bank":2,"word":0,"words":2})",
                 Risk::unknown},
     .block_from = target_arguments},
    {.code = op::custom_write,
     .command = {.name = "nur.custom_write",
                 .manual = "0x3D Custom write",
                 .summary = "A Write with another command code and bank",
                 .arguments = {epc, tid, access_password, custom_code, custom_code_bits,
                               u32("bank"), custom_bank_bits, u32("word"), data_words,
                               hex("data").range(2, 240).words()},
                 .results = {u8("words_written").optional()},
                 .example = R"({"epc":"3074257BF7194E4000001A85","command":195,"bank":3,"word":0,
                                "data":"1234"})",
                 .risk = Risk::unknown,
                 .changes_tag = true},
     .block_from = target_arguments,
     .complete = count_words},

    {0x43,
     {.name = "nur.enumerate",
      .manual = "0x43 Start EPC enumeration",
      .summary = "Gives EVERY tag before the antenna a numbered EPC, until it is stopped",
      .arguments =
          {signal_antenna.range(1, 32),
           u8("tid_word").about("With tid_words: the part of the TID that tells tags apart"),
           u8("tid_words").range(1, 4),
           u8("block_words").range(0, 2).fallback("0").about("0: no BlockWrite"),
           u64("first_number"), u8("epc_words").range(4, 8),
           u8("number_bit").about("Where the number begins, within the EPC"),
           u8("number_bits").range(1, 64), boolean("forget_tids").fallback("true"),
           hex("base_epc").size(16).range(8, 16)},
      .example = R"({"antenna":1,"tid_word":2,"tid_words":4,"first_number":1,"epc_words":6,
                     "number_bit":64,"number_bits":32,"base_epc":"E20000000000000000000000"})",
      .risk = Risk::irreversible,
      .changes_tag = true}},
    {0x43,
     {"nur.stop_enumeration",
      "0x43 Stop EPC enumeration",
      "Ends that",
      {constant(UINT64_MAX, 8), constant(UINT64_MAX, 8), constant(UINT64_MAX, 8),
       constant(UINT64_MAX, 8)}}},

    {.code = 0x50,
     .command = {.name = "nur.nxp_read_protect",
                 .manual = "0x50 NXP read protect",
                 .summary = "Hides an NXP chip's memory, or shows it again",
                 .arguments = {epc, tid, access_password, boolean("on")},
                 .example = on_example,
                 .changes_tag = true},
     .block_from = target_arguments,
     .secured = true},
    {.code = 0x51,
     .command = {.name = "nur.nxp_eas",
                 .manual = "0x51 NXP EAS",
                 .summary = "Arms or disarms an NXP chip's anti-theft alarm",
                 .arguments = {epc, tid, access_password, boolean("on")},
                 .example = on_example,
                 .changes_tag = true},
     .block_from = target_arguments,
     .secured = true},
    {0x54,
     {"nur.nxp_eas_stream",
      "0x54 NXP EAS alarm stream",
      "Starts or stops listening for alarms, as the notice nur.eas_alarm",
      {boolean("on")},
      {},
      R"({"on":true})"}},
    {.code = 0x53,
     .command = {"nur.monza_qt",
                 "0x53 Monza 4 QT",
                 "Reads a Monza 4's QT bits",
                 {epc, tid, access_password, constant(0)},
                 {qt_bits[0], qt_bits[1], qt_bits[2], qt_bits[3]},
                 R"({"epc":"3074257BF7194E4000001A85"})"},
     .block_from = target_arguments,
     .secured = true},
    {.code = 0x53,
     .command = {.name = "nur.set_monza_qt",
                 .manual = "0x53 Monza 4 QT",
                 .summary = "Writes them: a shorter range, and the public memory profile",
                 .arguments = {epc, tid, access_password, constant(0), qt_bits[0], qt_bits[1],
                               qt_bits[2], qt_bits[3]},
                 .example =
                     R"({"epc":"3074257BF7194E4000001A85","short_range":true,"public":false})",
                 .changes_tag = true},
     .block_from = target_arguments,
     .secured = true}};

constexpr CommandRow eas_alarm = {0x52,
                                  {"nur.nxp_eas_alarm",
                                   "0x52 Get NXP EAS alarm",
                                   "Whether an armed tag is in the field",
                                   {},
                                   {boolean("alarm")}}};

// Manual 10.3 says 0x3E, and 10.4 gives CRC-5 the mask 0x30.
constexpr std::uint8_t exchange_code = 0x3F;
constexpr Field exchange_flags =
    u16("flags")
        .flags(
            "as_write use_handle xor_rn16 transmit_only no_tx_crc no_rx_crc crc5 any_rx_length "
            "strip_handle no_select")
        .fallback("[]");
constexpr Command exchange_command = {
    .name = "nur.custom_exchange",
    .manual = "0x3F Custom exchange",
    .summary = "Sends any bits to a tag. With no_select, name none: they go to the last one",
    .arguments = {epc, tid, access_password, exchange_flags, u16("tx_bits").range(1, 1023),
                  u16("rx_bits").range(0, 1023).fallback("0"),
                  u8("timeout_ms").range(20, 100).unit("ms").fallback("20"),
                  hex("data").range(1, 128)},
    .results = {hex("data")},
    .example = R"({"epc":"3074257BF7194E4000001A85","flags":["use_handle","strip_handle"],
                   "tx_bits":26,"rx_bits":48,"data":"C2800080"})",
    .risk = Risk::unknown,
    .changes_tag = true};

constexpr std::uint8_t block_erase_code = 0x40;
constexpr std::uint8_t permalock_code = 0x44;

// A block command after which the tag holds `data`, from `further_words` past the argument `word`.
Change block_change(std::uint8_t code, const Value& arguments, std::uint32_t further_words,
                    Bytes data) {
  const auto bank = static_cast<std::uint32_t>(to_wire(common::bank, arguments["bank"]));
  const std::uint32_t word = arguments["word"].as_uint() + further_words;
  ByteWriter block = payload().u8(bank).u32(word).u8(data.size() / 2);
  block.bytes(code == block_erase_code ? ByteView() : ByteView(data));
  return {code, sized_block(block), Change::Words{bank, word, std::move(data)}};
}

}  // namespace

void Driver::list_inventory_commands(Catalog& catalog) {
  for (const CommandRow& row : inventory_rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      user_read_.empty() ? use_read(InventoryRead()) : use_read(user_read_);
      buffer_used_ = true;
      Reply reply = send(row, arguments).check({status::no_tag, status::buffer_full});
      if (row.command.results.size() == 0 || arguments["continuous"].is_true()) {
        return Value();
      }
      Value counts = Value::object({{"found", 0}});
      counts.merge(decode(std::span(inventory_counts).first(5), reply.data));
      return counts.set("buffer_full", reply.status == status::buffer_full);
    });
  }
  catalog.command(read_configuration.command, [&](const Value& arguments) {
    ByteWriter configuration = payload();
    encode(read_configuration.command.arguments, arguments, configuration);
    Bytes wanted = arguments["enabled"].is_true() ? configuration.take() : Bytes{0};
    use_read(wanted);
    user_read_ = std::move(wanted);
    return Value();
  });
  for (const CommandRow& row : buffer_rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      const Reply reply = send(row, arguments).check({status::no_tag});
      Value tags = Value::list();
      if (row.code == op::meta_buffer) {
        refuse_malformed(
            for_each_read(reply.data, entry_format(reply.flags),
                          [&](const TagRead& read) { tags.push(read_as_value(read)); }));
      } else {
        for_each_id(reply.data, [&](const TagRead& read) {
          tags.push(Value::object({{"antenna", read.tag().antenna}, {"epc", read.epc()}}));
        });
      }
      return Value::object({{"tags", std::move(tags)}});
    });
  }
}

// The common block commands (manual 9.12 to 9.16 and 9.22).
void Driver::list_block_commands(Catalog& catalog) {
  catalog.command(
      common::in_manual(common::block_write, "0x35 BlockWrite"), [&](const Value& with) {
        const Bytes data = with["data"].as_bytes();
        const auto all = static_cast<std::uint32_t>(data.size() / 2);
        for (std::uint32_t done = 0; done < all; done += max_write_words) {
          const std::size_t words = std::min(all - done, max_write_words);
          const ByteView part = ByteView(data).subspan(std::size_t{2} * done, 2 * words);
          try {
            change_tag(common::target_from(with),
                       block_change(op::block_write, with, done, to_bytes(part)));
          } catch (Error& error) {
            if (done != 0) {
              error.words_written = done + error.words_written.value_or(0);
            }
            throw;
          }
        }
        return Value::object({{"words_written", all}});
      });
  catalog.command(
      common::in_manual(common::block_erase, "0x40 Block erase"), [&](const Value& with) {
        const Bytes zeros(std::size_t{2} * with["words"].as_uint());
        change_tag(common::target_from(with), block_change(block_erase_code, with, 0, zeros));
        return Value();
      });
  catalog.command(common::in_manual(common::block_permalock, "0x44 Set block PermaLock"),
                  [&](const Value& with) {
                    // Little-endian words, as the vendor's libraries send them. Only the status
                    // comes in the tag's order (manual 9.32).
                    const Bytes mask = common::block_mask(with["blocks"]);
                    ByteWriter block = payload().u8(1).u8(RFH_BANK_USER).u32(0).u8(mask.size() / 2);
                    for (ByteReader words(mask, Endian::big); !words.empty();) {
                      block.u16(words.u16());
                    }
                    change_tag(common::target_from(with), {permalock_code, sized_block(block)});
                    return Value();
                  });
  catalog.command(
      common::in_manual(common::block_permalock_status, "0x44 Read block PermaLock"),
      [&](const Value& with) {
        const std::uint32_t count = with["count"].as_uint();
        const ByteWriter block = payload().u8(0).u8(RFH_BANK_USER).u32(0).u8((count + 15) / 16);
        const Bytes data = ask_tag(common::target_from(with), permalock_code, sized_block(block));
        ByteReader in(data, Endian::little);
        in.skip(5);  // The bank and address again.
        const ByteView mask = in.bytes(std::size_t{2} * in.u8());
        return Value::object({{"blocks", common::blocks_in(mask, count)}});
      });
}

void Driver::list_tag_commands(Catalog& catalog) {
  list_block_commands(catalog);
  list_inventory_commands(catalog);
  list_rows(catalog, tag_rows);
  catalog.command(eas_alarm.command, [&](const Value& arguments) {
    const Reply reply = send(eas_alarm, arguments).check({status::no_tag});
    return Value::object({{"alarm", reply.status == status::ok}});
  });
  catalog.command(exchange_command, [&](const Value& arguments) {
    ByteWriter rest = payload();
    encode(std::span(exchange_command.arguments).subspan(target_arguments), arguments, rest);
    const bool selects = std::ranges::count(arguments["flags"].items(), Value("no_select")) == 0;
    if (!selects && (arguments.has("epc") || arguments.has("tid"))) {
      fail(RFH_E_ARGUMENT, "with no_select the reader cannot address a tag, so name no tag");
    }
    const Change change{exchange_code, rest.take()};
    const Bytes data = selects
                           ? change_tag(common::target_from(arguments), change)
                           : change_unchecked(payload().u8(0).u32(0).bytes(change.rest), change);
    ByteReader in(data, Endian::little);
    return decode(exchange_command.results, in);
  });
}

}  // namespace nur
