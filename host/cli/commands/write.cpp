// rfidhal write
#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

int run_write(const Arguments& arguments) {
  const rfidhal::Target target = target_of(arguments);
  const rfidhal::Bank bank = parse_bank(arguments.text("--bank"), "--bank");
  const std::uint32_t word = arguments.number("--word", 0, UINT32_MAX).value_or(0);
  const Bytes data = parse_bytes(arguments.text("--data"), "--data");
  if (data.size() % 2 != 0) {
    fail(RFH_E_ARGUMENT, "--data must be whole words of four hex digits; it has ",
         counted(data.size(), "byte"));
  }
  open_with_settings(arguments).write(target, bank, word, data, arguments.deadline());
  return report_done(arguments, Value::object({{"words_written", data.size() / 2}}),
                     cat("wrote ", counted(data.size() / 2, "word")));
}

}  // namespace

Command write_command() {
  return {.name = "write",
          .summary = "Write a tag's memory",
          .options = {uri_argument,
                      epc_option,
                      tid_option,
                      bank_option,
                      {"--word", "The first 16-bit word", "N", true},
                      {"--data", "Whole words", "HEX", true},
                      password_option,
                      password_file_option,
                      set_option},
          .examples =
              "rfidhal write nur+sim:// --epc 3074257BF7194E4000001A85 --bank user --word 0 "
              "--data CAFE0123",
          .run = run_write};
}

}  // namespace rfh::cli
