// One driver or emulator in a helper process, which is started again after a crash or a hang.
#pragma once

#include "runtime/loader/isolation/hang_watch.hpp"
#include "runtime/loader/isolation/helper.hpp"
#include "runtime/loader/isolation/host_calls.hpp"

namespace rfh::runtime {

// One argument of a plugin's function.
struct PluginArgument {
  const void* data = nullptr;
  std::size_t size = 0;
  void* result = nullptr;  // Where its bytes are copied back to, if the function may write them.
  const rfh_output* output = nullptr;
};

class IsolatedInstance {
 public:
  // For a reader, the process starts with the first `connect`, and so within that call's deadline.
  // Otherwise it starts now, and this throws what the plugin's `create` reports.
  IsolatedInstance(const Plugin& plugin, PluginHost host, std::string options,
                   Supervision supervision);
  IsolatedInstance(const IsolatedInstance&) = delete;
  IsolatedInstance& operator=(const IsolatedInstance&) = delete;
  ~IsolatedInstance();

  // Throws RFH_E_LINK if the plugin crashes or hangs. A driver's later calls then throw the same,
  // until `connect` starts a new process.
  rfh_status call(std::uint32_t number, std::span<const PluginArgument> arguments);

  // A driver that keeps crashing is started less and less often.
  [[nodiscard]] Instant restart_at() const { return restart_at_; }

 private:
  void start();
  void finish();
  HangWatch watch_for(MessageKind kind, std::uint32_t number) const;
  rfh_status exchange(MessageKind kind, std::uint32_t number,
                      std::span<const PluginArgument> arguments);
  void watch_for_end(bool wanted) const;
  [[noreturn]] void fail_ended(const Error& how);

  const Plugin& plugin_;
  PluginHost host_;
  std::string options_;
  Supervision supervision_;
  std::optional<Helper> helper_;
  std::string last_end_ = "the driver has not started";
  Instant started_at_{};
  Instant restart_at_{};
  milliseconds back_off_{};
};

}  // namespace rfh::runtime
