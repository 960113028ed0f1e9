// The link `hid`, through hidapi's hidraw back end. Only the reader's own thread uses a device.
#include <hidapi.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>
#include <rfidhal/support/error.hpp>

#include "platform/files.hpp"
#include "runtime/links/usb.hpp"

namespace rfh::runtime {
namespace {

// hidapi has no descriptor to wait on, so a wait is cut into slices, between which it can be ended.
constexpr milliseconds hid_slice = 10ms;
constexpr std::size_t report_bytes = 64;

// Enumerating and opening share hidapi's global state.
std::mutex hidapi_mutex;

std::string ascii_of(const wchar_t* text) {
  std::string narrow;
  for (; text != nullptr && *text != 0; ++text) {
    narrow += *text > 0 && *text < 0x80 ? static_cast<char>(*text) : '?';
  }
  return narrow;
}

class HidLink final : public Link {
 public:
  explicit HidLink(LinkConfig config) : config_(std::move(config)) {}

  void open(const Waiter& /*waiter*/) override {
    // hid_open_path crashes on a file that is not hidraw, so the path always comes from the list.
    const std::vector<UsbDevice> present = hid_devices();
    const UsbDevice found =
        known_ ? *std::ranges::find(present, known_->find_in(present).front(), &UsbDevice::path)
               : choose_usb_device(present, config_);
    try {
      lock_ = platform::lock_device(found.path);
    } catch (const Error& error) {
      throw error.status != RFH_E_PERMISSION
          ? error
          : error.reworded(cat(error.what(), " (install the udev rules, and plug it in again)"));
    }
    const std::lock_guard lock(hidapi_mutex);
    device_.reset(hid_open_path(found.path.c_str()));
    if (!device_) {
      fail(RFH_E_LINK, "cannot open ", found.path, ": ", ascii_of(hid_error(nullptr)));
    }
    known_.emplace(found, present);
  }

  void close() override {
    device_.reset();
    lock_ = {};
    unread_ = {};
  }

  bool wait(const Waiter& waiter, Instant until) override {
    waiter.check();
    const Instant now = Clock::now();
    return fetch(until > now ? std::chrono::ceil<milliseconds>(until - now) : 0ms);
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    fetch(0ms);
    const std::size_t size = std::min(bytes.size(), unread_.size());
    std::copy_n(unread_.begin(), size, bytes.begin());
    unread_ = unread_.subspan(size);
    return size;
  }

  // With `numbered`, a frame's first byte is its report id. Otherwise the id 0 goes before it.
  void write(const Waiter& /*waiter*/, ByteView bytes) override {
    Bytes report(config_.manifest["numbered"].is_true() ? 0 : 1, 0);
    const auto least = static_cast<std::size_t>(config_.manifest["report_bytes"].int_or(0));
    const std::size_t padded = report.size() + std::min(least, report_.size());
    report.insert(report.end(), bytes.begin(), bytes.end());
    report.resize(std::max(report.size(), padded));
    if (hid_write(device_.get(), report.data(), report.size()) < 0) {
      fail_unplugged();
    }
  }

 private:
  [[noreturn]] static void fail_unplugged() {
    fail(RFH_E_LINK, "the USB device failed (was the reader unplugged?)");
  }

  bool fetch(milliseconds timeout) {
    if (unread_.empty()) {
      const int size = hid_read_timeout(device_.get(), report_.data(), report_.size(),
                                        static_cast<int>(std::min(timeout, hid_slice).count()));
      if (size < 0) {
        fail_unplugged();
      }
      unread_ = ByteView(report_).first(static_cast<std::size_t>(size));
    }
    return !unread_.empty();
  }

  LinkConfig config_;
  std::optional<KnownUsbDevice> known_;
  platform::Descriptor lock_;
  std::unique_ptr<hid_device, decltype(&hid_close)> device_{nullptr, hid_close};
  std::array<std::uint8_t, 16 * report_bytes> report_{};
  ByteView unread_;
};

}  // namespace

std::vector<UsbDevice> hid_devices() {
  const std::lock_guard lock(hidapi_mutex);
  const std::unique_ptr<hid_device_info, decltype(&hid_free_enumeration)> list(
      hid_enumerate(0, 0), hid_free_enumeration);
  std::vector<UsbDevice> devices;
  for (const hid_device_info* entry = list.get(); entry != nullptr; entry = entry->next) {
    // A device is listed once for each of its usages.
    if (entry->path != nullptr && (devices.empty() || devices.back().path != entry->path)) {
      devices.push_back({entry->path, platform::usb_id(entry->vendor_id, entry->product_id),
                         ascii_of(entry->serial_number), ascii_of(entry->product_string)});
    }
  }
  return devices;
}

std::unique_ptr<Link> make_hid_link(const LinkConfig& config) {
  return std::make_unique<HidLink>(config);
}

}  // namespace rfh::runtime
