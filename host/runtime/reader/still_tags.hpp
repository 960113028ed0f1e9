// Presence needs a tag that lies still to be read again and again. This asks the driver for that,
// and tells the application if it will not happen.
#pragma once

#include "runtime/reader/driver_link.hpp"
#include "runtime/reader/event_sink.hpp"

namespace rfh::runtime {

class StillTags {
 public:
  StillTags(Driver& driver, DriverLink& link, EventSink& sink, std::string reader_name)
      : driver_(driver), link_(link), sink_(sink), reader_name_(std::move(reader_name)) {}

  // Runs `begin`, which starts or resumes a continuous inventory. If still tags may go unread in
  // it, that gives one notice for as long as the reason stays the same.
  void keep_reading(FunctionRef<void()> begin);
  // Before a single inventory, which runs as the user's settings say.
  void release();
  // The next link may lead to another model.
  void forget_reader() { description_.reset(); }

 private:
  // These two return the reason, or an empty text.
  std::string ask_driver();
  std::string judge_by_settings();
  Value setting(const char* name);

  Driver& driver_;
  DriverLink& link_;
  EventSink& sink_;
  std::string reader_name_;
  std::shared_ptr<const Description> description_;
  bool driver_asked_ = false;
  bool recorded_with_presence_ = false;
  std::string reported_;
};

}  // namespace rfh::runtime
