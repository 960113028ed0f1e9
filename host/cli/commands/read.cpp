// rfidhal read
#include <rfidhal/support/hex.hpp>

#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

int run_read(const Arguments& arguments) {
  const rfidhal::Target target = target_of(arguments);
  const rfidhal::Bank bank = parse_bank(arguments.text("--bank"), "--bank");
  const rfidhal::MemoryRange range{
      .bank = bank,
      .word = arguments.number("--word", 0, UINT32_MAX).value_or(0),
      .words = arguments.number("--words", 1, RFH_MAX_ACCESS_WORDS).value_or(usual_words(bank))};
  const Bytes data = open_with_settings(arguments).read(target, range, arguments.deadline());
  print_line(arguments.json() ? Value::object({{"data", data}}).dump() : to_hex(data));
  return exit_ok;
}

}  // namespace

Command read_command() {
  return {.name = "read",
          .summary = "Read a tag's memory",
          .options = {uri_argument,
                      epc_option,
                      tid_option,
                      bank_option,
                      {"--word", "The first 16-bit word; 0 by default", "N"},
                      {"--words", "How many; by default reserved 4, epc 8, tid 6, user 2", "N"},
                      password_option,
                      password_file_option,
                      set_option},
          .examples =
              "rfidhal read nur+sim:// --epc 3074257BF7194E4000001A85 --bank tid\n"
              "rfidhal read nur+sim:// --epc 3074257BF7194E4000001A85 --bank user --word 4 "
              "--words 8",
          .run = run_read};
}

}  // namespace rfh::cli
