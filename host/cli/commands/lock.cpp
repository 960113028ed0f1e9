// rfidhal lock
#include <utility>

#include "cli/commands.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"

namespace rfh::cli {
namespace {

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

// The word is not shown in the message: `lock password=...` is an easy mistake.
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
  return report_done(arguments, Value::object({{"locks", changes}}),
                     cat("applied ", join(described, " ")));
}

}  // namespace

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

}  // namespace rfh::cli
