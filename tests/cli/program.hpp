// Running the real program, and the emulators that it talks to.
#pragma once

#include "harness.hpp"
#include "process.hpp"
#include "recording.hpp"

namespace rfh::test {

// The driver of unruly.c.
inline constexpr const char* unruly = "unruly+none://";

// rfidhal with these arguments, running.
class Program : public Process {
 public:
  explicit Program(const Strings& arguments);
};

Finished attempt(const Strings& arguments);
// Throws, with what the program said, unless its exit status is 0.
Finished succeed(const Strings& arguments);
// The same with --json: each line of the output.
std::vector<Value> objects(Strings arguments);
std::vector<Value> objects_in(const Finished& finished);
// Throws unless there is exactly one.
Value object(const Strings& arguments);
// With --json: the error that it prints, with its exit status as "exit".
Value failure(Strings arguments);

// The EPC of each line whose event is `event`, in order.
Strings epcs_in(const std::vector<Value>& lines, std::string_view event = "tag");

// Adds NAME=VALUE to the options of a URI.
std::string with_option(const std::string& uri, std::string_view option);

// An emulator on TCP, which keeps its state from one run of the program to the next.
class ServedEmulator : public rfidhal::Sim {
 public:
  explicit ServedEmulator(const std::string& driver, const std::string& options = "");

  // Its URI, with what the driver needs to know of its power.
  [[nodiscard]] const std::string& address() const { return address_; }
  Value act(const std::string& action, const Value& arguments = Value::object()) const;
  void place(std::string_view tags) const { place_tags(*this, tags); }
  [[nodiscard]] Value tag(std::size_t index) const { return act("field")["tags"].at(index); }

 private:
  std::string address_;
};

// ASCII `text` as each of the ways in which Windows programs save it.
Strings as_windows_saves(std::string_view text);

// All that a script prints on a terminal of 80 by 24. In it, "$0" is the program.
std::string on_terminal(const std::string& script);

}  // namespace rfh::test
