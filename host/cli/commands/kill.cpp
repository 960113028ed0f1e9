// rfidhal kill
#include <utility>

#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"

namespace rfh::cli {
namespace {

int run_kill(const Arguments& arguments) {
  rfidhal::Target target = target_of(arguments);
  const std::uint32_t kill_password = std::exchange(target.password, 0);
  if (kill_password == 0) {
    fail(RFH_E_ARGUMENT, "give the tag's kill password with --password or --password-file; a tag ",
         "whose kill password is 0 cannot be killed");
  }
  if (!arguments.has("--yes")) {
    fail(RFH_E_ARGUMENT, "a killed tag never answers again: add --yes to go ahead");
  }
  open_with_settings(arguments).kill(target, kill_password, arguments.deadline());
  return report_done(arguments, Value::object({{"killed", true}}), "the tag is killed");
}

}  // namespace

Command kill_command() {
  return {.name = "kill",
          .summary = "Silence a tag for ever",
          .options = {uri_argument,
                      epc_option,
                      tid_option,
                      {"--password", "The tag's kill password, which is not 0", "HEX"},
                      password_file_option,
                      {"--yes", "Go ahead: it cannot be undone"},
                      set_option},
          .examples =
              "rfidhal kill nur+serial:///dev/ttyACM0 --epc 3074257BF7194E4000001A85 "
              "--password 1234ABCD --yes",
          .run = run_kill};
}

}  // namespace rfh::cli
