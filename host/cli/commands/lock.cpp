// rfidhal read, write, write-epc, lock, kill
#include <rfidhal/support/hex.hpp>
#include <utility>

#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

constexpr Option epc_option{"--epc", "The tag's whole EPC, as hex or a tag URI", "EPC"};
constexpr Option tid_option{"--tid", "Or its TID, where the reader can aim by that", "HEX"};
constexpr Option password_option{"--password", "The tag's access password", "HEX"};
constexpr Option password_file_option{"--password-file",
                                      "Or a file that holds it; - for standard input", "FILE"};
constexpr Option bank_option{"--bank", "reserved, epc, tid or user", "BANK", true};

int report(const Arguments& arguments, const Value& result, std::string_view message) {
  if (arguments.json()) {
    print_json(result);
  } else {
    tell(message);
  }
  return exit_ok;
}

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
  return report(arguments, Value::object({{"words_written", data.size() / 2}}),
                cat("wrote ", counted(data.size() / 2, "word")));
}

int run_write_epc(const Arguments& arguments) {
  const rfidhal::Target target = target_of(arguments);
  const Bytes epc = parse_epc(arguments.text("--new"), "--new");
  open_with_settings(arguments).write_epc(target, epc, arguments.deadline());
  return report(arguments, Value::object({{"epc", epc}}), cat("the EPC is now ", to_hex(epc)));
}

using rfidhal::Lock;
using rfidhal::Locks;

constexpr std::pair<std::string_view, Lock Locks::*> lock_areas[] = {
    {"kill_password", &Locks::kill_password},
    {"access_password", &Locks::access_password},
    {"epc", &Locks::epc},
    {"tid", &Locks::tid},
    {"user", &Locks::user}};

constexpr std::pair<std::string_view, Lock> lock_actions[] = {{"lock", Lock::lock},
                                                              {"unlock", Lock::unlock},
                                                              {"permalock", Lock::permalock},
                                                              {"permaunlock", Lock::permaunlock}};

// The word is not shown in the message: `lock password=...` is an easy slip.
template <class Row, std::size_t count>
const Row& look_up(const Row (&rows)[count], std::string_view word, const char* what) {
  std::string name = lower(trim(word));
  std::replace(name.begin(), name.end(), '-', '_');
  std::vector<std::string> known;
  for (const Row& row : rows) {
    if (row.first == name || row.first == name + "_password") {
      return row;
    }
    known.emplace_back(row.first);
  }
  fail(RFH_E_ARGUMENT, "the ", what, " in AREA=ACTION must be one of ", join(known, ", "));
}

int run_lock(const Arguments& arguments) {
  const rfidhal::Target target = target_of(arguments);
  Locks locks;
  Value changes = Value::object();
  std::vector<std::string> described;
  for (const std::string& change : arguments.list("AREA=ACTION")) {
    const auto [left, right] = parse_assignment(change, "AREA=ACTION, such as user=lock");
    const auto& [area, member] = look_up(lock_areas, left, "area");
    const auto& [action, lock] = look_up(lock_actions, right, "action");
    if (changes.has(area)) {
      fail(RFH_E_ARGUMENT, area, " is given more than once");
    }
    if ((lock == Lock::permalock || lock == Lock::permaunlock) && !arguments.has("--yes")) {
      fail(RFH_E_ARGUMENT, area, "=", action, " cannot be undone: add --yes to go ahead");
    }
    locks.*member = lock;
    changes.set(area, action);
    described.push_back(cat(area, "=", action));
  }
  open_with_settings(arguments).lock(target, locks, arguments.deadline());
  return report(arguments, Value::object({{"locks", changes}}),
                cat("applied ", join(described, " ")));
}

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
  return report(arguments, Value::object({{"killed", true}}), "the tag is killed");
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

Command lock_command() {
  return {.name = "lock",
          .summary = "Lock or unlock a tag's memory",
          .options = {uri_argument,
                      {.name = "AREA=ACTION",
                       .help = "Such as user=lock",
                       .required = true,
                       .repeated = true},
                      epc_option,
                      tid_option,
                      password_option,
                      password_file_option,
                      {"--yes", "Go ahead with permalock or permaunlock"},
                      set_option},
          .examples =
              "rfidhal lock nur+serial:///dev/ttyACM0 --epc 3074257BF7194E4000001A85 \\\n"
              "  --password 1234ABCD epc=lock user=lock",
          .run = run_lock,
          .details =
              "Areas: kill_password, access_password, epc, tid, user.\n"
              "Actions: lock, unlock, and permalock and permaunlock, which cannot be undone."};
}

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
