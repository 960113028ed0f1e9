// rfidhal write-epc
#include <rfidhal/support/hex.hpp>

#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"

namespace rfh::cli {
namespace {

int run_write_epc(const Arguments& arguments) {
  const rfidhal::Target target = target_of(arguments);
  const Bytes epc = parse_epc(arguments.text("--new"), "--new");
  open_with_settings(arguments).write_epc(target, epc, arguments.deadline());
  return report_done(arguments, Value::object({{"epc", epc}}), cat("the EPC is now ", to_hex(epc)));
}

}  // namespace

Command write_epc_command() {
  return {.name = "write-epc",
          .summary = "Give a tag a new EPC, of any length",
          .options = {uri_argument,
                      epc_option,
                      tid_option,
                      {"--new", "The new EPC, as hex or a tag URI", "EPC", true},
                      password_option,
                      password_file_option,
                      set_option},
          .examples =
              "rfidhal write-epc nur+sim:// --epc 3074257BF7194E4000001A85 \\\n"
              "  --new urn:epc:tag:sgtin-96:3.0614141.812345.42",
          .run = run_write_epc};
}

}  // namespace rfh::cli
