// rfidhal epc
#include <rfidhal/support/hex.hpp>

#include "cli/commands.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

Bytes encode(const Arguments& arguments) {
  const std::string text(trim(arguments.text("HEX_OR_URI")));
  const bool is_identity = lower(text).starts_with("urn:epc:id:");
  if (!is_identity && (arguments.has("--scheme") || arguments.has("--filter"))) {
    fail(RFH_E_ARGUMENT, "--scheme and --filter are only for a pure identity (urn:epc:id:...)");
  }
  if (!lower(text).starts_with("urn:")) {
    return parse_bytes(text, "the EPC");
  }
  return rfidhal::encode_epc(text, arguments.text("--scheme"),
                             arguments.number("--filter", 0, 63).value_or(0));
}

int run_epc(const Arguments& arguments) {
  const Bytes epc = encode(arguments);
  if (epc.size() > RFH_MAX_EPC_BYTES) {
    fail(RFH_E_RANGE, "an EPC has at most ", RFH_MAX_EPC_BYTES, " bytes, not ", epc.size());
  }
  Value result = Value::object({{"hex", epc}});
  if (const std::optional<rfh_identity> identity = rfidhal::decode_epc(epc)) {
    const std::pair<const char*, const char*> parts[] = {
        {"scheme", identity->scheme}, {"tag_uri", identity->tag_uri}, {"uri", identity->uri},
        {"gtin", identity->gtin},     {"serial", identity->serial},   {"sscc", identity->sscc}};
    for (const auto& [name, text] : parts) {
      if (*text != '\0') {
        result.set(name, text);
      }
    }
  } else if (!arguments.json()) {
    result.set("scheme", "raw (not a GS1 identity)");
  }
  print_object(result, arguments.json());
  return exit_ok;
}

}  // namespace

Command epc_command() {
  return {
      .name = "epc",
      .summary = "Convert an EPC between hex and its GS1 identity",
      .options = {{.name = "HEX_OR_URI",
                   .help = "Hex, a tag URI or a pure identity URI",
                   .required = true},
                  {"--scheme", "For a pure identity; the shortest that fits by default", "NAME"},
                  {"--filter", "For a pure identity: GS1's filter value; 0 by default", "N"}},
      .examples =
          "rfidhal epc 3074257BF7194E4000001A85\n"
          "rfidhal epc urn:epc:tag:sgtin-96:3.0614141.812345.6789\n"
          "rfidhal epc urn:epc:id:sgtin:0614141.812345.6789 --filter 3",
      .run = run_epc};
}

}  // namespace rfh::cli
