// The ways of showing a stream of events.
#pragma once

#include <memory>

#include "cli/command.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {

class View {
 public:
  View() = default;
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  virtual ~View() = default;

  virtual void add(const rfh_event& event) = 0;
  // After each batch. Returns how soon it wants that again, even without events.
  virtual std::chrono::milliseconds flush() = 0;
  virtual void finish() { flush(); }
};

inline constexpr Option csv_option{"--csv", "Print CSV, with a heading"};

// The view that --json or --csv asks for. Null if the output is for people.
std::unique_ptr<View> machine_view(const Arguments& arguments);
std::unique_ptr<View> json_view();
// Tags only; other events are told on standard error.
std::unique_ptr<View> csv_view(bool presence);
// A row for each event, as it comes.
std::unique_ptr<View> row_view();
// A row for each tag, at the end. A `live` one is also redrawn on the terminal until then.
std::unique_ptr<View> tag_table_view(bool live);

// All its text is empty for an EPC that is not GS1.
rfh_identity identity_of(const rfh_tag& tag);

// "-66.5", the uncalibrated "I 20 Q 14", or "raw 55"; empty if the reader reports no strength.
std::string signal_text(const rfh_tag& tag);

// What an event without a tag says, in words.
std::string event_details(const rfh_event& event);
void tell_event(const rfh_event& event);

}  // namespace rfh::cli
