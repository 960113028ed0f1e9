// Turns a plain class into a plugin: RFH_EXPORT_DRIVER(Driver), in one file.
//
// The class states only what it supports; the contracts are those of plugin.h. It reports failure
// by throwing Error.
//
//   static constexpr Manifest manifest;                                      required
//   static constexpr FrameFormat framing;                                    required
//   Driver(Host&, const Value& options);    touches no link                  required
//   Info connect();                                                          required
//   void on_frame(ByteView frame);          each frame that no wait wanted   required
//   std::optional<Millis> tick();           does what is due; when again
//   void probe();  void settle();  void disconnect();
//   void inventory(const rfh_inventory_options&);
//   void start(const rfh_inventory_options&);  void stop();
//   void keep_reading(Millis within);       for presence; see target_alternation.hpp
//   Bytes read(const rfh_target&, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
//   void write(const rfh_target&, std::uint32_t bank, std::uint32_t word, ByteView data);
//   void lock(const rfh_target&, const rfh_locks&);
//   void kill(const rfh_target&, std::uint32_t kill_password);
//   rfh_gpio gpio_read();  void gpio_write(unsigned pin, bool level);
//   bool gpio_watch(std::uint32_t pins);    whether the reader reports changes
//   void catalog(Catalog&);
//
// `on_frame` is also the decoder behind rfh_decode. It must not wait: note what is to be done, and
// do it in `tick`, which runs after it. If it throws RFH_E_PROTOCOL, that frame alone is skipped.
#pragma once

#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/host.hpp>
#include <rfidhal/kit/manifest.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh {

struct Info {
  std::string model{};
  std::string serial{};
  std::string firmware{};
  std::string hardware{};
  std::uint32_t antenna_count = 1;
  std::uint32_t pin_count = 0;
  // RFH_CAN_TARGET_TID, RFH_CAN_FILTER_ON_AIR and RFH_CAN_READ_IN_INVENTORY. The others follow from
  // the functions that the class has, less those in `lacks`.
  std::uint32_t capabilities = 0;
  std::uint32_t lacks = 0;
  std::uint32_t max_read_words = 0;
  std::uint32_t max_write_words = 0;
};

namespace detail {

void report_info(const Info& info, const char* vendor, rfh_info* out);
void report_json(const Value& value, const rfh_output* out);
void report_words(const Bytes& data, std::uint32_t words, std::uint8_t* out);
std::uint32_t again_ms(const Host& host, std::optional<Millis> wanted);

template <class Driver>
class Plugin {
 public:
  static const rfh_plugin* entry() noexcept {
    const rfh_plugin* result = nullptr;
    guard(nullptr, [&] {
      // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): `guard` catches it.
      static const auto* const manifest = new std::string(manifest_json(Driver::manifest));
      static const rfh_plugin plugin{sizeof plugin,         RFH_ABI_MAJOR,     RFH_ABI_MINOR,
                                     Driver::manifest.name, manifest->c_str(), table};
      result = &plugin;
    });
    return result;
  }

 private:
  Plugin(const rfh_host& host, const Value& options)
      : host_(host, Driver::framing), driver_(host_, options) {
    host_.set_replayed_revision(static_cast<unsigned>(options[RFH_OPTION_REPLAYED].int_or(0)));
    host_.attach(&driver_, [](void* driver, ByteView frame) {
      static_cast<Driver*>(driver)->on_frame(frame);
    });
  }

  template <class Body>
  static rfh_status run(void* instance, rfh_error* error, const Body& body) {
    Plugin& self = *static_cast<Plugin*>(instance);
    const rfh_status status = guard(error, [&] { body(self.driver_, self.host_); });
    self.host_.flush();
    return status;
  }

  static constexpr rfh_driver_table driver_table() {
    rfh_driver_table table{};
    table.size = sizeof table;
    table.create = [](const rfh_host* host, const char* options, void** made, rfh_error* error) {
      return guard(error,
                   [&] { *made = new Plugin(copy_in(host, "rfh_host"), Value::parse(options)); });
    };
    table.destroy = [](void* self) { delete static_cast<Plugin*>(self); };
    table.connect = [](void* self, rfh_info* info, rfh_error* error) {
      return run(self, error, [&](Driver& driver, Host& host) {
        host.reset();
        report_info(driver.connect(), Driver::manifest.vendor, info);
      });
    };
    table.pump = [](void* self, std::uint32_t* again, rfh_error* error) {
      return run(self, error, [&](Driver& driver, Host& host) {
        host.handle_waiting_frames();
        std::optional<Millis> wanted;
        if constexpr (requires { &Driver::tick; }) {
          wanted = driver.tick();
        }
        *again = again_ms(host, wanted);
      });
    };
    if constexpr (requires { &Driver::disconnect; }) {
      table.disconnect = plain<&Driver::disconnect>;
    }
    if constexpr (requires { &Driver::probe; }) {
      table.probe = plain<&Driver::probe>;
    }
    if constexpr (requires { &Driver::settle; }) {
      table.settle = plain<&Driver::settle>;
    }
    return table;
  }

  template <auto function>
  static rfh_status RFH_CALL plain(void* self, rfh_error* error) {
    return run(self, error, [](Driver& driver, Host&) { (driver.*function)(); });
  }

  template <auto function>
  static rfh_status RFH_CALL with_options(void* self, const rfh_inventory_options* options,
                                          rfh_error* error) {
    return run(self, error,
               [&](Driver& driver, Host&) { (driver.*function)(copy_in(options, "options")); });
  }

  static constexpr rfh_inventory_table inventory_table() {
    rfh_inventory_table table{};
    table.size = sizeof table;
    if constexpr (requires { &Driver::inventory; }) {
      table.once = with_options<&Driver::inventory>;
    }
    if constexpr (requires { &Driver::start; }) {
      table.start = with_options<&Driver::start>;
      table.stop = plain<&Driver::stop>;
    }
    if constexpr (requires { &Driver::keep_reading; }) {
      table.keep_reading = [](void* self, std::uint32_t within_ms, rfh_error* error) {
        return run(self, error,
                   [&](Driver& driver, Host&) { driver.keep_reading(Millis{within_ms}); });
      };
    }
    return table;
  }

  static constexpr rfh_tag_access_table tag_access_table() {
    rfh_tag_access_table table{};
    table.size = sizeof table;
    if constexpr (requires { &Driver::read; }) {
      table.read = [](void* self, const rfh_target* target, std::uint32_t bank, std::uint32_t word,
                      std::uint32_t words, std::uint8_t* data, rfh_error* error) {
        return run(self, error, [&](Driver& driver, Host&) {
          report_words(driver.read(copy_in(target, "target"), bank, word, words), words, data);
        });
      };
    }
    if constexpr (requires { &Driver::write; }) {
      table.write = [](void* self, const rfh_target* target, std::uint32_t bank, std::uint32_t word,
                       std::uint32_t words, const std::uint8_t* data, rfh_error* error) {
        return run(self, error, [&](Driver& driver, Host&) {
          driver.write(copy_in(target, "target"), bank, word, {data, std::size_t{2} * words});
        });
      };
    }
    if constexpr (requires { &Driver::lock; }) {
      table.lock = [](void* self, const rfh_target* target, const rfh_locks* locks,
                      rfh_error* error) {
        return run(self, error, [&](Driver& driver, Host&) {
          driver.lock(copy_in(target, "target"), copy_in(locks, "locks"));
        });
      };
    }
    if constexpr (requires { &Driver::kill; }) {
      table.kill = [](void* self, const rfh_target* target, std::uint32_t password,
                      rfh_error* error) {
        return run(self, error, [&](Driver& driver, Host&) {
          driver.kill(copy_in(target, "target"), password);
        });
      };
    }
    return table;
  }

  static constexpr rfh_gpio_table gpio_table() {
    rfh_gpio_table table{};
    table.size = sizeof table;
    if constexpr (requires { &Driver::gpio_read; }) {
      table.read = [](void* self, rfh_gpio* gpio, rfh_error* error) {
        return run(self, error,
                   [&](Driver& driver, Host&) { copy_out(gpio, driver.gpio_read(), "gpio"); });
      };
    }
    if constexpr (requires { &Driver::gpio_write; }) {
      table.write = [](void* self, std::uint32_t pin, std::uint32_t level, rfh_error* error) {
        return run(self, error, [&](Driver& driver, Host&) { driver.gpio_write(pin, level != 0); });
      };
    }
    if constexpr (requires { &Driver::gpio_watch; }) {
      table.watch = [](void* self, std::uint32_t pins, std::uint32_t* reports, rfh_error* error) {
        return run(self, error,
                   [&](Driver& driver, Host&) { *reports = driver.gpio_watch(pins) ? 1 : 0; });
      };
    }
    return table;
  }

  static rfh_status visit(void* self, Catalog::Purpose purpose, const char* name, const char* input,
                          std::uint32_t flags, const rfh_output* out, rfh_error* error) {
    return run(self, error, [&](Driver& driver, Host&) {
      Catalog catalog(purpose, name, Value::parse(input), (flags & RFH_SETTING_PERMANENT) != 0);
      if constexpr (requires { &Driver::catalog; }) {
        driver.catalog(catalog);
      }
      report_json(catalog.finish(), out);
    });
  }

  static constexpr rfh_catalog_table catalog_table() {
    using enum Catalog::Purpose;
    rfh_catalog_table table{};
    table.size = sizeof table;
    table.describe = [](void* self, const rfh_output* out, rfh_error* error) {
      return visit(self, describe, "", "null", 0, out, error);
    };
    table.get = [](void* self, const char* name, std::uint32_t flags, const rfh_output* out,
                   rfh_error* error) { return visit(self, get, name, "null", flags, out, error); };
    table.set = [](void* self, const char* name, const char* value, std::uint32_t flags,
                   const rfh_output* out,
                   rfh_error* error) { return visit(self, set, name, value, flags, out, error); };
    table.call = [](void* self, const char* name, const char* arguments, const rfh_output* out,
                    rfh_error* error) { return visit(self, call, name, arguments, 0, out, error); };
    return table;
  }

  static rfh_status RFH_CALL decode(void* self, const std::uint8_t* bytes, std::uint32_t size,
                                    rfh_error* error) {
    return run(self, error, [&](Driver&, Host& host) { host.decode({bytes, size}); });
  }

  static const void* RFH_CALL table(const char* wanted) {
    static constexpr rfh_driver_table driver = driver_table();
    static constexpr rfh_inventory_table inventory = inventory_table();
    static constexpr rfh_tag_access_table tag_access = tag_access_table();
    static constexpr rfh_gpio_table gpio = gpio_table();
    static constexpr rfh_catalog_table catalog = catalog_table();
    static constexpr rfh_decode_table decoder{sizeof decoder, 0, decode};
    const std::pair<std::string_view, const void*> tables[] = {
        {RFH_TABLE_DRIVER, &driver},
        {RFH_TABLE_INVENTORY, inventory.once != nullptr ? &inventory : nullptr},
        {RFH_TABLE_TAG_ACCESS, tag_access.read != nullptr ? &tag_access : nullptr},
        {RFH_TABLE_GPIO, gpio.read != nullptr ? &gpio : nullptr},
        {RFH_TABLE_CATALOG, &catalog},
        {RFH_TABLE_DECODE, &decoder}};
    for (const auto& [name, found] : tables) {
      if (name == wanted) {
        return found;
      }
    }
    return nullptr;
  }

  Host host_;
  Driver driver_;
};

}  // namespace detail
}  // namespace rfh

#define RFH_EXPORT_DRIVER(Driver)                            \
  extern "C" const rfh_plugin* RFH_CALL rfh_plugin_entry() { \
    return rfh::detail::Plugin<Driver>::entry();             \
  }
