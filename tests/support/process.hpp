// Other programs and scratch files, for tests.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rfh::test {

// The command line that was built with these tests.
inline constexpr const char* cli = RFH_BINARY_DIR "/bin/rfidhal";

// A new folder that goes away with its contents.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(std::string_view name = "") const;
  // Returns its path.
  std::string write(std::string_view name, std::string_view content) const;

 private:
  std::string folder_;
};

struct Finished {
  int status;  // The exit status, or 128 plus the signal.
  std::string out;
  std::string err;

  [[nodiscard]] std::vector<std::string> lines() const;
};

// A child process, which is killed if it outlives this object. Its waits throw after a minute.
class Process {
 public:
  // `environment` adds "NAME=value" entries.
  explicit Process(const std::vector<std::string>& command,
                   const std::vector<std::string>& environment = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // The next line of its standard output, or of its standard error.
  std::string line() { return next_line(text_[0]); }
  std::string error_line() { return next_line(text_[1]); }
  void signal(int number) const;
  // With the output that `line` has not taken.
  Finished wait();
  [[nodiscard]] int id() const { return id_; }

 private:
  bool read_some();
  std::string next_line(std::string& text);

  int id_ = 0;
  int pipes_[2] = {-1, -1};
  std::string text_[2];
};

inline Finished run(const std::vector<std::string>& command,
                    const std::vector<std::string>& environment = {}) {
  return Process(command, environment).wait();
}

}  // namespace rfh::test
