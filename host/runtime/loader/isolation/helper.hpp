// The library's hold on one helper process, which has loaded one plugin.
#pragma once

#include "platform/helper_process.hpp"
#include "runtime/loader/isolation/message.hpp"
#include "runtime/loader/plugin.hpp"

namespace rfh::runtime {

// What a helper says of its plugin.
struct LoadedPlugin {
  Plugin plugin;                // Its tables are empty.
  std::uint64_t functions = 0;  // See functions_of.
};

// When the process has ended, or has sent nonsense, a function throws RFH_E_LINK. Its message says
// what happened, without a subject: "crashed with signal 11 (...)". The Helper is then of no use.
class Helper {
 public:
  // Runs every few milliseconds while the helper is awaited, and throws to give up.
  using Check = FunctionRef<void()>;

  // Throws RFH_E_UNSUPPORTED if no helper can run here.
  explicit Helper(const std::string& plugin_file);

  // Call this first. It throws RFH_E_PLUGIN if the file is no usable plugin, and
  // RFH_E_UNSUPPORTED if the helper does not run.
  LoadedPlugin await_load(Check check);
  // Lets the process exit by itself, so that the plugin's destructors release what it holds. It
  // throws nothing, and waits 1 s at most.
  void finish(Check check);

  void send(const Message& message, Check check);
  Message receive(Check check);

  // Between calls, it becomes readable only when the process ends.
  [[nodiscard]] const platform::Descriptor& stream() const { return process_.stream(); }
  // Kills the process if it still runs, and says how it has ended.
  std::string end() { return process_.end(); }

 private:
  void on_stream(Check check, FunctionRef<void(MessageStream::Wait)> body);

  std::string file_;
  platform::HelperProcess process_;
  MessageStream messages_{process_.stream()};
};

// The folder `rfidhal` beside the library, which holds the helper and the plugins that ship with
// it. Empty if the library's own file is unknown.
std::string own_plugin_folder();

}  // namespace rfh::runtime
