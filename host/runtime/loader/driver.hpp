// One instance of a plugin's driver. Every call into a driver passes here, and all that the driver
// returns or reports is checked.
#pragma once

#include <optional>
#include <rfidhal/support/error.hpp>

#include "platform/clock.hpp"
#include "runtime/loader/description.hpp"
#include "runtime/loader/loader.hpp"

namespace rfh::runtime {

// What a driver reads and writes. The default is no link at all.
class DriverIo {
 public:
  virtual ~DriverIo() = default;
  virtual std::size_t read(std::span<std::uint8_t> bytes, milliseconds timeout);
  virtual void write(ByteView bytes);
  virtual void sleep(milliseconds /*duration*/) {}
  virtual void set_baud(std::uint32_t /*baud*/) {}

  Supervision supervision;  // For an isolated driver.
};

// Where a driver's reads and events go, once checked. The default discards them.
class DriverSink {
 public:
  virtual ~DriverSink() = default;
  // How many it took. With `all`, those that find no room are dropped and counted.
  virtual std::size_t take(std::span<const rfh_tag> /*tags*/, bool /*all*/) { return 0; }
  virtual void event(const rfh_event& /*event*/) {}
  virtual void count(std::uint32_t /*frames*/, std::uint32_t /*checksum_errors*/,
                     std::uint32_t /*bytes_skipped*/) {}
};

// Collects what a plugin's function appends to an rfh_output.
class PluginOutput {
 public:
  PluginOutput();
  PluginOutput(const PluginOutput&) = delete;
  PluginOutput& operator=(const PluginOutput&) = delete;

  [[nodiscard]] const rfh_output* get() const { return &output_; }
  // Both throw RFH_E_PLUGIN. No text at all is null.
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] Value value() const;

 private:
  rfh_output output_;
  std::string text_;
  bool broken_ = false;
};

// Throws what a plugin's function reported, made harmless.
void check_plugin_status(rfh_status status, const rfh_error& error);

class Driver {
 public:
  Driver(const Plugin& loaded, const Value& options, std::string link_kind, std::string name,
         DriverIo& io, DriverSink& sink);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver();

  // call("lock tags", plugin.access.lock, &target, &locks). A null function is RFH_E_UNSUPPORTED.
  // A failure of the link is thrown in the host's words, whatever the driver made of it.
  template <class Function, class... Arguments>
  void call(const char* what, Function function, Arguments... arguments) {
    if (function == nullptr) {
      fail(RFH_E_UNSUPPORTED, "the driver ", plugin.name, " cannot ", what);
    }
    run([&](rfh_error* error) { return function(instance_, arguments..., error); });
  }

  // An isolated driver that keeps crashing should not be connected before this.
  [[nodiscard]] Instant restart_at() const;
  rfh_info connect();
  std::shared_ptr<const Description> describe();
  Value get_setting(const char* name, std::uint32_t flags);

  const Plugin& plugin;

 private:
  static rfh_host make_host(Driver* self);
  template <class Body>
  static rfh_status serve(void* context, const Body& body) noexcept;

  void run(FunctionRef<rfh_status(rfh_error*)> function);
  std::size_t take(const rfh_tag* tags, std::uint32_t count, bool all);

  std::string link_kind_;
  std::string name_;
  DriverIo& io_;
  DriverSink& sink_;
  rfh_host host_;
  void* instance_ = nullptr;
  std::optional<Error> failure_;  // The first that the host met during the current call.
  std::vector<rfh_tag> resized_;
};

}  // namespace rfh::runtime
