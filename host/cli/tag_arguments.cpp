#include "cli/tag_arguments.hpp"

#include <rfidhal/support/file.hpp>

#include "platform/console.hpp"
#include "tool_support/event_json.hpp"

namespace rfh::cli {
namespace {

std::uint32_t parse_password(std::string_view text, std::string_view what) {
  const Bytes password = parse_bytes(text, what);
  if (password.size() != 4) {
    fail(RFH_E_RANGE, what, " must have 8 hex digits, not ", 2 * password.size());
  }
  return ByteReader(password, Endian::big).u32();
}

std::uint32_t password_of(const Arguments& arguments) {
  arguments.allow_one_of({"--password", "--password-file"});
  if (arguments.has("--password-file")) {
    const std::string path = platform::input_path(arguments.text("--password-file"));
    return parse_password(read_text_file(path, std::size_t{1} << 20U), "--password-file");
  }
  return parse_password(arguments.text("--password", "00000000"), "--password");
}

}  // namespace

rfidhal::Bank parse_bank(std::string_view text, std::string_view what) {
  for (std::uint32_t bank = RFH_BANK_RESERVED; bank <= RFH_BANK_USER; ++bank) {
    if (lower(trim(text)) == bank_name(bank)) {
      return static_cast<rfidhal::Bank>(bank);
    }
  }
  fail(RFH_E_ARGUMENT, what, " must be reserved, epc, tid or user, not ", quote(text));
}

std::uint32_t usual_words(rfidhal::Bank bank) {
  constexpr std::uint32_t words[] = {4, 8, 6, 2};
  return words[static_cast<std::size_t>(bank)];
}

Bytes parse_epc(std::string_view text, std::string_view what) {
  const std::string spelling = lower(trim(text));
  if (spelling.starts_with("urn:epc:id:")) {
    fail(RFH_E_ARGUMENT, what, " needs a tag URI (urn:epc:tag:...): a pure identity lacks the ",
         "size and the filter (rfidhal epc URI --filter N gives one)");
  }
  Bytes epc = spelling.starts_with("urn:") ? rfidhal::encode_epc(std::string(trim(text)))
                                           : parse_bytes(text, what);
  if (epc.size() % 2 != 0 || epc.size() > RFH_MAX_EPC_BYTES) {
    fail(RFH_E_RANGE, what, " must be whole words of four hex digits, up to ", RFH_MAX_EPC_BYTES,
         " bytes; it has ", epc.size());
  }
  return epc;
}

rfidhal::Target target_of(const Arguments& arguments) {
  arguments.allow_one_of({"--epc", "--tid"});
  rfidhal::Target target{.password = password_of(arguments)};
  if (arguments.has("--epc")) {
    target.epc = parse_epc(arguments.text("--epc"), "--epc");
  } else if (arguments.has("--tid")) {
    target.tid = parse_bytes(arguments.text("--tid"), "--tid");
  } else {
    fail(RFH_E_ARGUMENT, "name the tag with --epc or --tid");
  }
  return target;
}

}  // namespace rfh::cli
