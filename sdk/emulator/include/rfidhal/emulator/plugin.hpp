// Turns a plain class into an emulator plugin: RFH_EXPORT_EMULATOR(Emulator), in one file.
//
//   static constexpr Manifest manifest;     the driver's name; options of its own     required
//   static constexpr FrameFormat framing;   of requests                               required
//   Emulator(World&, const Value& options);                                           required
//   void on_frame(ByteView request);        if it throws Error, there is no answer    required
//   void reboot();                          forgets all that was not saved            required
//   void on_timer();
//   void on_input(unsigned pin, bool level);
//   void on_connect();  void on_disconnect();    a real reader streams on regardless
//   std::optional<Value> control(std::string_view action, const Value& arguments);
#pragma once

#include <rfidhal/emulator/world.hpp>
#include <rfidhal/kit/manifest.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh::emulator::detail {

template <class Emulator>
class Plugin {
 public:
  static const rfh_plugin* entry() noexcept {
    const rfh_plugin* result = nullptr;
    guard(nullptr, [&] {
      const std::vector<Field> common = common_options(Emulator::manifest.options);
      static const auto* const manifest =
          // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): `guard` catches it.
          new std::string(manifest_json(Emulator::manifest, std::span(common)));
      static const rfh_plugin plugin{sizeof plugin,           RFH_ABI_MAJOR,     RFH_ABI_MINOR,
                                     Emulator::manifest.name, manifest->c_str(), table};
      result = &plugin;
    });
    return result;
  }

 private:
  Plugin(const rfh_emulator_host& host, const Value& options)
      : world_(host, options, Emulator::manifest.options), emulator_(world_, options) {}

  std::optional<Micros> run(Micros now, ByteView bytes) {
    world_.set_time(now);
    framer_.add(bytes, now);
    while (const auto request = framer_.next()) {
      world_.request_arrived();
      try {
        emulator_.on_frame(*request);
      } catch (const Error&) {
        continue;  // A reader survives any request.
      }
    }
    if constexpr (requires { &Emulator::on_timer; }) {
      if (world_.timer_fires()) {
        emulator_.on_timer();
      }
    }
    world_.release_frames();
    const std::optional<Micros> due = world_.next_due();
    const std::optional<Micros> retry = framer_.retry_at();
    return retry && (!due || *retry < *due) ? retry : due;
  }

  std::optional<Value> control(Micros now, std::string_view action, const Value& arguments) {
    world_.set_time(now);
    if (action == "connected") {
      if constexpr (requires { &Emulator::on_connect; }) {
        emulator_.on_connect();
      }
    } else if (action == "disconnected") {
      framer_.reset();
      if constexpr (requires { &Emulator::on_disconnect; }) {
        emulator_.on_disconnect();
      }
    } else if (action == "reboot") {
      framer_.reset();
      world_.drop_frames();
      world_.cancel_timer();
      world_.field().carrier_off();
      emulator_.reboot();
    } else if (action == "set_input") {
      [[maybe_unused]] const std::optional<unsigned> pin = world_.set_input(arguments);
      if constexpr (requires { &Emulator::on_input; }) {
        if (pin) {
          emulator_.on_input(*pin, world_.input(*pin));
        }
      }
    } else {
      if constexpr (requires { &Emulator::control; }) {
        if (std::optional<Value> result = emulator_.control(action, arguments)) {
          return result;
        }
      }
      return world_.control(action, arguments);
    }
    return Value::object();
  }

  static const void* RFH_CALL table(const char* name) {
    static constexpr rfh_emulator_table functions{
        sizeof functions,
        0,
        [](const rfh_emulator_host* host, const char* options, void** made, rfh_error* error) {
          return guard(error,
                       [&] { *made = new Plugin(copy_in(host, "host"), Value::parse(options)); });
        },
        [](void* self) { delete static_cast<Plugin*>(self); },
        [](void* self, std::int64_t now_us, const std::uint8_t* bytes, std::uint32_t size,
           std::int64_t* next_us, rfh_error* error) {
          return guard(error, [&] {
            const auto next = static_cast<Plugin*>(self)->run(Micros{now_us}, {bytes, size});
            *next_us = next ? next->count() : RFH_NEVER;
          });
        },
        [](void* self, std::int64_t now_us, const char* action, const char* arguments,
           const rfh_output* out, rfh_error* error) {
          return guard(error, [&] {
            const std::optional<Value> result = static_cast<Plugin*>(self)->control(
                Micros{now_us}, action, Value::parse(arguments));
            if (!result) {
              fail(RFH_E_UNKNOWN_NAME, "the emulator has no action ", quote(action));
            }
            const std::string json = result->dump();
            out->append(out->context, json.data(), static_cast<std::uint32_t>(json.size()));
          });
        }};
    return std::string_view(name) == RFH_TABLE_EMULATOR ? &functions : nullptr;
  }

  World world_;
  Framer framer_{Emulator::framing};
  Emulator emulator_;
};

}  // namespace rfh::emulator::detail

#define RFH_EXPORT_EMULATOR(Emulator)                        \
  extern "C" const rfh_plugin* RFH_CALL rfh_plugin_entry() { \
    return rfh::emulator::detail::Plugin<Emulator>::entry(); \
  }
