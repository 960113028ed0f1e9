// The host that a plugin sees in the helper process. Each function passes its call to the library.
#pragma once

#include <rfidhal/plugin.h>

#include <mutex>

#include "runtime/loader/isolation/message.hpp"

namespace rfh::helper {

using runtime::Message;
using runtime::MessageKind;

// If the library has gone, every function ends this process.
class RemoteHost {
 public:
  explicit RemoteHost(const platform::Descriptor& stream);
  RemoteHost(const RemoteHost&) = delete;
  RemoteHost& operator=(const RemoteHost&) = delete;

  // Between calls.
  void send(const Message& message) noexcept;
  Message receive() noexcept;
  // Runs a function of the plugin. Only meanwhile does the library listen to the plugin.
  rfh_status run_call(FunctionRef<rfh_status()> call);

  const rfh_host* for_driver(const char* link);
  const rfh_emulator_host* for_emulator(const char* link);
  [[nodiscard]] const rfh_output* output() const { return &output_; }

 private:
  static RemoteHost& of(void* context) { return *static_cast<RemoteHost*>(context); }

  bool is_in_call();
  void tell(const Message& request) noexcept;
  // Empty outside a call.
  std::optional<Message> ask(const Message& request) noexcept;
  rfh_status ask_status(const Message& request) noexcept;
  rfh_status read(std::uint8_t* bytes, std::uint32_t capacity, std::uint32_t* size,
                  std::uint32_t timeout_ms) noexcept;
  std::uint32_t pass_tags(MessageKind kind, const rfh_tag* tags, std::uint32_t count) noexcept;

  runtime::MessageStream messages_;
  std::mutex mutex_;  // A plugin may call from a thread of its own.
  bool in_call_ = false;
  bool called_out_of_turn_ = false;
  bool has_warned_ = false;
  std::string link_;
  rfh_host driver_host_{};
  rfh_emulator_host emulator_host_{};
  rfh_output output_{};
};

}  // namespace rfh::helper
