#include "runtime/reader/discover.hpp"

#include "platform/serial_port.hpp"
#include "runtime/links/usb.hpp"
#include "runtime/reader/reader_thread.hpp"

namespace rfh::runtime {
namespace {

constexpr milliseconds time_per_probe = 2s;

Value candidate(const Plugin& plugin, std::string_view link, const UsbDevice& device,
                bool by_number) {
  const std::string where = by_number ? "?serial=" + percent_encode(device.serial) : device.path;
  return Value::object({{"uri", cat(plugin.name, "+", link, "://", where)},
                        {"driver", plugin.name},
                        {"usb_id", device.id},
                        {"serial", device.serial},
                        {"product", device.product}});
}

// Whether a reader answered there. A plugin that this process has not loaded stays out of it.
bool probe_reader(const Plugin& plugin, Value& entry, const CallLimit& limit) {
  std::string uri = entry["uri"].as_text();
  if (plugin.isolated) {
    uri += uri.find('?') == std::string::npos ? "?isolate=true" : "&isolate=true";
  }
  try {
    const auto reader =
        ReaderThread::open(uri, {.reconnect = false},
                           {std::min(limit.deadline, Clock::now() + time_per_probe), limit.cancel});
    const rfh_info info = reader->info();
    reader->close();
    entry.set("model", array_text(info.model)).set("firmware", array_text(info.firmware));
    return true;
  } catch (const Error& error) {
    limit.check();
    entry.set("error", error.what());
    return false;
  }
}

}  // namespace

Value discover(bool probe, const CallLimit& limit) {
  limit.check();
  const std::vector<const Plugin*> plugins = all_drivers();
  Value found = Value::list();
  for (const std::string_view link : {"serial", "hid"}) {
    const std::vector<UsbDevice> present =
        link == "hid" ? hid_devices() : platform::usb_serial_ports();
    for (const UsbDevice& device : present) {
      const bool by_number = link == "hid" && has_own_serial(device, present);
      const auto lists_it = [&](const Plugin* plugin) {
        return lists_usb_id(plugin->manifest["links"][link], device.id);
      };
      const bool try_all = probe && link == "serial" && std::ranges::none_of(plugins, lists_it);
      for (const Plugin* plugin : plugins) {
        Value entry = candidate(*plugin, link, device, by_number);
        if (lists_it(plugin)) {
          if (probe) {
            probe_reader(*plugin, entry, limit);
          }
          found.push(entry);
        } else if (try_all && plugin->manifest["links"].has(link) &&
                   probe_reader(*plugin, entry, limit)) {
          found.push(entry);
          break;
        }
      }
    }
  }
  return found;
}

}  // namespace rfh::runtime
