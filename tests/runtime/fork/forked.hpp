// Running a part of a test in a forked child.
#pragma once

#include <map>
#include <rfidhal/support/function_ref.hpp>
#include <string>

namespace rfh::test {

// The child runs `body`, and then stays, like an idle worker, until this is destroyed.
class Forked {
 public:
  explicit Forked(FunctionRef<std::string()> body);
  Forked(const Forked&) = delete;
  Forked& operator=(const Forked&) = delete;
  ~Forked();

  // What `body` returned or threw; "no result" if it crashed, or took more than 20 s.
  [[nodiscard]] std::string result() const;

 private:
  int child_ = 0;
  int pipe_ = -1;
};

// What each of this process's descriptors leads to. Pipes, folders, /proc and /sys are left out:
// tests, the plugin search and libc open those in passing.
using Descriptors = std::map<int, std::string>;
Descriptors open_descriptors();
// Those that are open now and were not then, as text.
std::string descriptors_beyond(const Descriptors& before);

}  // namespace rfh::test
