#include "cli/commands.hpp"
#include "cli/library_log.hpp"
#include "cli/parser.hpp"
#include "platform/console.hpp"
#include "platform/environment.hpp"
#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

int report(const Error& error, bool json) {
  const char* const status = rfh_status_name(error.status);
  if (json) {
    Value line = Value::object({{"error", status}, {"message", error.what()}});
    if (error.vendor_code) {
      line.set("vendor_code", *error.vendor_code);
    }
    if (error.words_written) {
      line.set("words_written", *error.words_written);
    }
    if (const Value warnings = take_held_warnings(); warnings.size() > 0) {
      line.set("warnings", warnings);
    }
    platform::write(platform::Stream::errors, line.dump() + "\n");
  } else if (error.words_written.value_or(0) > 0) {
    tell(cat(error.what(), " [", status, ", words written: ", *error.words_written, "]"));
  } else {
    tell(error.status == RFH_E_ARGUMENT ? error.what() : cat(error.what(), " [", status, "]"));
  }
  return exit_status_for(error.status);
}

int run(const Invocation& invocation) {
  const rfidhal::LogSink log = show_library_log(invocation.arguments);
  const int status = invocation.command->run(invocation.arguments);
  show_held_warnings();
  return status;
}

int run(int count, const char* const* words) {
  bool json = false;
  try {
    const InterruptWatch watch;
    platform::raise_descriptor_limit();
    const std::vector<Command> commands = all_commands();
    const std::optional<Invocation> invocation = parse_command_line(commands, count, words);
    json = invocation && invocation->arguments.json();
    return invocation ? run(*invocation) : exit_ok;
  } catch (const OutputClosed&) {
    show_held_warnings();
    return exit_ok;
  } catch (const Error& error) {
    return report(error, json);
  } catch (const rfidhal::Error& error) {
    return report({error.status(), error.what(), error.vendor_code(), error.words_written()}, json);
  } catch (const std::bad_alloc&) {
    return report({RFH_E_NO_MEMORY, "out of memory"}, json);
  } catch (const std::exception& error) {
    return report({RFH_E_INTERNAL, error.what()}, json);
  }
}

}  // namespace
}  // namespace rfh::cli

int main(int count, char** words) {
  return rfh::cli::run(count, words);
}
