#include "runtime/loader/isolation/helper.hpp"

#include <filesystem>

#include "platform/library.hpp"

namespace rfh::runtime {
namespace {

constexpr milliseconds check_interval = 10ms;
constexpr milliseconds time_to_exit = 1s;

std::string helper_program() {
  return (std::filesystem::path(own_plugin_folder()) / "rfidhal-helper").string() +
         platform::program_suffix;
}

std::vector<std::string> helper_command(const std::string& plugin_file) {
  if (own_plugin_folder().empty()) {
    fail(RFH_E_UNSUPPORTED, "cannot find rfidhal-helper, because the library's folder is unknown");
  }
  return {helper_program(), helper_protocol, plugin_file};
}

}  // namespace

std::string own_plugin_folder() {
  const std::filesystem::path library = platform::own_library();
  return library.empty() ? "" : (library.parent_path() / "rfidhal").string();
}

Helper::Helper(const std::string& plugin_file)
    : file_(plugin_file), process_(helper_command(plugin_file)) {}

void Helper::on_stream(Check check, FunctionRef<void(MessageStream::Wait)> body) {
  bool waiting = false;
  try {
    body([&](platform::Watch watch) {
      waiting = true;
      while (platform::wait({&watch, 1}, Clock::now() + check_interval), !watch.ready) {
        check();
      }
      waiting = false;
    });
  } catch (const Error& error) {
    if (waiting) {
      throw;
    }
    fail(RFH_E_LINK, error.status == RFH_E_LINK ? end() : error.what());
  }
}

void Helper::send(const Message& message, Check check) {
  on_stream(check, [&](MessageStream::Wait wait) { messages_.send(message, wait); });
}

Message Helper::receive(Check check) {
  std::optional<Message> message;
  on_stream(check, [&](MessageStream::Wait wait) { message = messages_.receive(wait); });
  return std::move(*message);
}

LoadedPlugin Helper::await_load(Check check) {
  try {
    receive(check);  // `started`
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with("ended its process")) {
      throw;
    }
    fail(RFH_E_UNSUPPORTED, helper_program(), " does not start, or is of another release");
  }
  Message outcome = receive(check);
  if (outcome.kind() != MessageKind::loaded) {
    finish(check);
    fail(RFH_E_PLUGIN, as_text(outcome.take()));
  }
  LoadedPlugin loaded;
  Plugin& plugin = loaded.plugin;
  plugin.file = file_;
  plugin.name = as_text(outcome.take());
  plugin.abi = as_text(outcome.take());
  plugin.manifest = Value::parse(as_text(outcome.take()));
  for (const std::string_view table : split(as_text(outcome.take()), " ")) {
    plugin.tables.emplace_back(table);
  }
  loaded.functions = outcome.take_number<std::uint64_t>();
  return loaded;
}

void Helper::finish(Check check) {
  const Instant give_up = Clock::now() + time_to_exit;
  const auto check_time = [&] {
    check();
    if (Clock::now() >= give_up) {
      fail(RFH_E_TIMEOUT, "it does not exit");
    }
  };
  guard(nullptr, [&] {
    send(Message(MessageKind::exit), check_time);
    receive(check_time);  // This throws when the process has ended.
  });
}

}  // namespace rfh::runtime
