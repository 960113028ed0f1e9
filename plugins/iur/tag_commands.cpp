// The commands of section 8 that the typed core lacks.
#include "driver.hpp"

namespace rfh::iur {
namespace {

using namespace fields;

// A command to one tag. On the wire, its arguments after epc, tid and password follow the bank.
struct TagRow {
  std::uint8_t subcommand;
  Command command;
};

constexpr std::size_t target_arguments = 3;

constexpr TagRow tag_rows[] = {
    {0x30,
     {.name = "iur.untraceable",
      .manual = "0xB3 0x30 Untraceable",
      .summary = "Hides memory from readers that lack the access password, or cuts the range",
      .arguments = {common::epc, common::tid, common::access_password, constant(0),
                    constant_bits(0, 2),
                    flag("hide_epc").fallback("false").about("The memory behind the EPC"),
                    bits("epc_words", 5).about("The EPC's length from now on"), constant_bits(0, 5),
                    bits("hide_tid", 2).choices("none some all").fallback(R"("none")"),
                    flag("hide_user").fallback("false"),
                    u8("range").choices("normal toggle reduced").fallback(R"("normal")")},
      .example = R"({"epc":"3074257BF7194E4000001A89","password":"11223344","epc_words":6,
                     "hide_user":true})",
      .changes_tag = true}},
    {0x33,
     {.name = "iur.read_tag_buffer",
      .manual = "0xB3 0x33 ReadBuffer",
      .summary = "Reads the response that a tag has stored after a challenge",
      .arguments = {common::epc, common::tid, common::access_password, u16("start").fallback("0"),
                    u16("bits").fallback("0").about("0: all")},
      .results = {u16("length").about("DATA_LEN, as the reader counts it"), hex("data")},
      .example = R"({"epc":"3074257BF7194E4000001A85"})"}}};

constexpr Command read_bank_command = {
    .name = "iur.read_bank",
    .manual = "0xB0 0x23 Read Multiple Blocks",
    .summary = "Reads a bank of up to 128 words to its end",
    .arguments = {common::epc, common::tid, common::access_password, common::bank,
                  u16("word").fallback("0")},
    .results = {hex("data")},
    .example = R"({"epc":"3074257BF7194E4000001A85","bank":"tid"})"};

constexpr Field kill_password = password("kill_password");
constexpr Command recommission_command = {
    .name = "iur.recommission",
    .manual = "0xB3 0x18 Kill",
    .summary = "Kill with recommissioning bits. A tag that does not know them dies",
    .arguments = {common::epc, common::tid, kill_password, u8("bits").range(1, 7)},
    .example = R"({"epc":"3074257BF7194E4000001A89","kill_password":"11223344","bits":1})",
    .risk = Risk::irreversible,
    .changes_tag = true};

constexpr Field one_epc[] = {hex("")};
constexpr Command plain_inventory_command = {
    .name = "iur.inventory",
    .manual = "0xB0 0x01 Inventory",
    .summary = "One round at the selected antenna, with the tags' flags as iur.select left them",
    .results = {list("epcs", one_epc)}};

constexpr Field select_head[] = {
    u8("target").choices("s0 s1 s2 s3 sl").about("The flag to change"),
    u8("action").range(0, 7).about("Gen2's: 0 sets matching tags to A or SL, the others not"),
    u8("bank").choices("file_type epc tid user"), u32("bit").range(0, 65535)};
constexpr Command select_command = {
    .name = "iur.select",
    .manual = "0xB3 0x0A Select",
    .summary = "Changes a flag of the tags at the selected antenna, by their memory",
    .arguments = {select_head[0], select_head[1], select_head[2], select_head[3],
                  hex("mask").range(0, 32),
                  u8("bits").optional().about("How much of the mask counts; all if left out")},
    .example = R"({"target":"s2","action":0,"bank":"epc","bit":32,"mask":"3074"})"};

Bytes select_request(const Value& arguments) {
  const Bytes mask = arguments["mask"].as_bytes();
  const std::size_t most = std::min<std::size_t>(8 * mask.size(), 255);
  const auto bits = static_cast<std::size_t>(
      arguments["bits"].int_or(static_cast<std::int64_t>(8 * mask.size())));
  if (bits > most) {
    fail(RFH_E_RANGE, "bits must be from 0 to ", most, " with this mask, not ", bits);
  }
  ByteWriter out(Endian::big);
  encode(select_head, arguments, out.u8(0x0A).u8(0x00));
  return out.u8(bits).bytes(ByteView(mask).first((bits + 7) / 8)).u8(0).take();
}

// ---- Cryptography (8.12 and 8.13) --------------------------------------------------------------

constexpr Field suite =
    u8("suite")
        .choices(
            "aes128 present80 ecc_dh grain128 aes128_ofb xor ecdsa_ecdh gps hummingbird2 ramon")
        .fallback(R"("aes128")");
constexpr Field crypto_time = u8("time_ms").unit("ms").optional().about("What the tag needs");
constexpr Field key_number = u8("key").range(0, 1).fallback("0");
constexpr Field challenge = hex("challenge").size(10).optional();
constexpr Field tam2_parameters[] = {
    bits("block_bits", 8).choices("0x20=64 0x30=16").fallback("64"),  // MSG_CMD
    bits("bank", 4).choices("epc tid user"), bits("offset", 12).fallback("0"),
    bits("blocks", 4).offset(1).fallback("1"),
    bits("protection", 4).choices("plain cbc cmac cbc_cmac").fallback(R"("cbc")")};
constexpr Field tam2 = object("tam2", tam2_parameters).optional().about("Memory to return too");
constexpr Field other_message =
    hex("message").range(1, 255).optional().about("A whole message, in place of TAM1 or TAM2");

constexpr Command authenticate_command = {
    .name = "iur.authenticate",
    .manual = "0xB3 0x31 Authenticate",
    .summary = "Has a tag prove its key: to the reader, or with a challenge to the caller",
    .arguments = {common::epc, common::tid, common::access_password, suite, crypto_time, key_number,
                  challenge, tam2, other_message,
                  flag("host_keys").optional().about("The caller checks; true with a challenge")},
    .results = {u16("bits"), hex("data")},
    .example = R"({"epc":"3074257BF7194E4000001A85","challenge":"FD5D8048F48DD09AAD22"})"};

constexpr Command challenge_command = {
    .name = "iur.challenge",
    .manual = "0xB3 0x32 Challenge",
    .summary = "Has all tags at the selected antenna compute and store a response",
    .arguments = {suite, crypto_time, key_number, challenge, tam2, other_message},
    .example = R"({"challenge":"FD5D8048F48DD09AAD22"})"};

Bytes tam_message(const Value& arguments) {
  ByteWriter message(Endian::big);
  if (arguments.has("tam2")) {
    encode(std::span(tam2_parameters).first(1), arguments["tam2"], message);
  } else {
    message.u8(0x00);
  }
  encode({key_number, challenge}, arguments, message);
  if (arguments.has("tam2")) {
    encode(std::span(tam2_parameters).subspan(1), arguments["tam2"], message);
  }
  return message.take();
}

// From AUTH_MODE to the end.
void append_crypto(const Value& arguments, bool host_keys, ByteWriter& out) {
  if (arguments.has("message") && (arguments.has("challenge") || arguments.has("tam2"))) {
    fail(RFH_E_ARGUMENT, "give either message, or challenge and tam2");
  }
  const Bytes message =
      arguments.has("message") ? arguments["message"].as_bytes() : tam_message(arguments);
  out.u8((host_keys ? 0x80U : 0U) | (arguments.has("time_ms") ? 0x04U : 0U));
  encode({suite, crypto_time}, arguments, out);
  out.u16(message.size()).bytes(message);
}

Value decode_results(const Command& command, ByteView data) {
  ByteReader in(data, Endian::big);
  return decode(command.results, in);
}

}  // namespace

void Driver::tag_commands(Catalog& catalog) {
  // A request to 0xB3, with what `append` writes behind the bank and the password.
  const auto send = [&](const Value& arguments, std::uint8_t subcommand, std::uint32_t bank,
                        bool changes, FunctionRef<void(ByteWriter&)> append) {
    const rfh_target target = common::target_from(arguments);
    ByteWriter tail = bank_and_password(bank, target);
    append(tail);
    const TagRequest request{code::epc_command, subcommand, addressed_with_bank, tail.take()};
    if (!changes) {
      return query(target, request);
    }
    change(target, request);
    return Bytes();
  };
  for (const TagRow& row : tag_rows) {
    catalog.command(row.command, [&](const Value& arguments) {
      const auto append = [&](ByteWriter& out) {
        encode(std::span(row.command.arguments).subspan(target_arguments), arguments, out);
      };
      return decode_results(row.command,
                            send(arguments, row.subcommand, 0, row.command.changes_tag, append));
    });
  }
  catalog.command(common::in_manual(common::block_permalock, "0xB3 0x25 BlockPermalock"),
                  [&](const Value& arguments) {
                    const Bytes mask = common::block_mask(arguments["blocks"]);
                    send(arguments, 0x25, RFH_BANK_USER, true,
                         [&](ByteWriter& out) { out.u16(0).u8(mask.size() / 2).bytes(mask); });
                    return Value();
                  });
  // The manual draws a MASK in this request, which it does not have.
  catalog.command(
      common::in_manual(common::block_permalock_status, "0xB3 0x26 Read Permalock Status"),
      [&](const Value& arguments) {
        const std::size_t count = arguments["count"].as_uint();
        const Bytes mask = send(arguments, 0x26, RFH_BANK_USER, false,
                                [&](ByteWriter& out) { out.u16(0).u8((count + 15) / 16); });
        return Value::object({{"blocks", common::blocks_in(mask, count)}});
      });
  catalog.command(authenticate_command, [&](const Value& arguments) {
    const bool host_keys = arguments["host_keys"].is_true() || arguments.has("challenge");
    return decode_results(authenticate_command,
                          send(arguments, 0x31, 0, false,
                               [&](ByteWriter& out) { append_crypto(arguments, host_keys, out); }));
  });
  catalog.command(challenge_command, [&](const Value& arguments) {
    if (!arguments.has("challenge") && !arguments.has("message")) {
      fail(RFH_E_ARGUMENT, "challenge is missing");
    }
    ByteWriter request(Endian::big);
    append_crypto(arguments, false, request.u8(0x32).u8(0x00));
    to_every_tag(request);
    return Value();
  });
  catalog.command(read_bank_command, [&](const Value& arguments) {
    constexpr std::uint8_t whole_bank = 0x40;
    const rfh_target target = common::target_from(arguments);
    const auto bank = static_cast<std::uint32_t>(to_wire(common::bank, arguments["bank"]));
    const Bytes reply = query(
        target, {code::host_command, 0x23, addressed_with_bank | whole_bank,
                 bank_and_password(bank, target).u16(arguments["word"].as_uint()).u8(0).take()});
    return Value::object({{"data", words_from(reply)}});
  });
  catalog.command(recommission_command, [&](const Value& arguments) {
    constexpr std::uint8_t with_bits = 0x08;
    ByteWriter tail(Endian::big);
    encode({constant(4), kill_password, u8("bits")}, arguments, tail);
    change(common::target_from(arguments),
           {code::epc_command, 0x18, addressed | with_bits, tail.take()});
    return Value();
  });
  catalog.command(select_command, [&](const Value& arguments) {
    to_every_tag(select_request(arguments));
    return Value();
  });
  catalog.command(plain_inventory_command, [&](const Value&) {
    return Value::object({{"epcs", plain_inventory()}});
  });
}

}  // namespace rfh::iur
