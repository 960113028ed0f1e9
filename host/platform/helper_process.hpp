// A child process that talks to its parent over one stream, and never outlives it.
#pragma once

#include <string>
#include <vector>

#include "platform/descriptor.hpp"

namespace rfh::platform {

inline constexpr const char* program_suffix = "";

// The child shares standard output and error with its parent, and no other descriptor. Ctrl-C does
// not reach it.
class HelperProcess {
 public:
  // `command` begins with an absolute path. Throws RFH_E_UNSUPPORTED if that program cannot run
  // here at all.
  explicit HelperProcess(std::vector<std::string> command);
  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;
  ~HelperProcess() { end(); }

  [[nodiscard]] const Descriptor& stream() const { return stream_; }

  // Kills it, with any process that it has started. Returns how it has ended, such as "crashed with
  // signal 11 (segmentation fault)". If it still ran, that is the kill.
  std::string end();

 private:
  std::int64_t id_ = 0;  // 0 once it has ended.
  Descriptor stream_;
};

// For the child: its end of the stream, whose reads and writes block. From now on, this process
// ends as soon as the parent's end is closed. Empty if no HelperProcess has started this program.
Descriptor stream_to_parent();
// For the child: ends it at once, with any process that it has started.
[[noreturn]] void end_helper();

}  // namespace rfh::platform
