// The link `hid`, through hidapi's hidraw back end. Only the reader's own thread uses a device.
#include <hidapi.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <rfidhal/support/error.hpp>

#include "platform/files.hpp"
#include "platform/fork.hpp"
#include "platform/usb_socket.hpp"
#include "runtime/links/usb.hpp"

namespace rfh::runtime {
namespace {

// hidapi has no descriptor to wait on, so a wait is cut into slices, between which it can be ended.
constexpr milliseconds hid_slice = 10ms;
constexpr std::size_t report_bytes = 64;

// Enumerating and opening share hidapi's global state.
platform::ForkSafeMutex hidapi_mutex;

std::string ascii_of(const wchar_t* text) {
  std::string narrow;
  for (; text != nullptr && *text != 0; ++text) {
    narrow += *text > 0 && *text < 0x80 ? static_cast<char>(*text) : '?';
  }
  return narrow;
}

// hidapi's words for the last failure of a device, or with null for that of opening or listing.
std::string hidapi_reason(hid_device* device) {
  const std::string text = ascii_of(hid_error(device));
  return text.empty() || text == "Success" ? "hidapi gives no reason" : "hidapi: " + text;
}

class HidLink final : public Link {
 public:
  explicit HidLink(const LinkConfig& config) : config_(config), usb_(config) {}
  HidLink(const HidLink&) = delete;
  HidLink& operator=(const HidLink&) = delete;
  ~HidLink() override { close_device(); }

  void open(const Waiter& /*waiter*/) override {
    // hid_open_path crashes on a file that is not hidraw, so the path always comes from the list.
    std::string why_none;
    const std::vector<UsbDevice> present = hid_devices(&why_none);
    UsbDevice found;
    try {
      found = usb_.find_in(present);
    } catch (const Error& error) {
      throw why_none.empty() ? error : error.reworded(cat(error.what(), "; ", why_none));
    }
    open_device(found.path);
    usb_.set_opened(found, present);
  }

  void close() override {
    const bool was_open = device_ != nullptr;
    close_device();
    if (was_open && usb_.follows_device()) {
      guard(nullptr, [&] { usb_.note_twins(hid_devices()); });
    }
  }

  bool wait(const Waiter& waiter, Instant until) override {
    waiter.check_with_alarm();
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
      fail_device("write to");
    }
  }

 private:
  void open_device(const std::string& path) {
    const std::lock_guard lock(hidapi_mutex);
    try {
      lock_ = platform::lock_device(path);
    } catch (const Error& error) {
      throw error.status != RFH_E_PERMISSION
          ? error
          : error.reworded(cat(error.what(), " (install the udev rules, and plug it in again)"));
    }
    handle_ = platform::borrow_handle(lock_, [&] { device_.reset(hid_open_path(path.c_str())); });
    if (!device_) {
      fail(RFH_E_LINK, "cannot open ", path, ": ", hidapi_reason(nullptr));
    }
  }

  void close_device() {
    const platform::ForkDelay delay;
    handle_ = {};
    device_.reset();
    lock_ = {};
    unread_ = {};
  }

  [[noreturn]] void fail_device(const char* action) const {
    fail(RFH_E_LINK, "cannot ", action, " the USB device: ", hidapi_reason(device_.get()),
         " (was the reader unplugged?)");
  }

  bool fetch(milliseconds timeout) {
    if (unread_.empty()) {
      const int size = hid_read_timeout(device_.get(), report_.data(), report_.size(),
                                        static_cast<int>(std::min(timeout, hid_slice).count()));
      if (size < 0) {
        fail_device("read from");
      }
      unread_ = ByteView(report_).first(static_cast<std::size_t>(size));
    }
    return !unread_.empty();
  }

  LinkConfig config_;
  UsbLocator usb_;
  platform::Descriptor lock_;
  platform::Descriptor handle_;  // hidapi's own.
  std::unique_ptr<hid_device, decltype(&hid_close)> device_{nullptr, hid_close};
  std::array<std::uint8_t, 16 * report_bytes> report_{};
  ByteView unread_;
};

}  // namespace

std::vector<UsbDevice> hid_devices(std::string* why_none) {
  const std::lock_guard lock(hidapi_mutex);
  const std::unique_ptr<hid_device_info, decltype(&hid_free_enumeration)> list(
      hid_enumerate(0, 0), hid_free_enumeration);
  if (!list && why_none != nullptr) {
    *why_none = hidapi_reason(nullptr);
  }
  std::vector<UsbDevice> devices;
  for (const hid_device_info* entry = list.get(); entry != nullptr; entry = entry->next) {
    // A device is listed once for each of its usages.
    if (entry->path != nullptr && (devices.empty() || devices.back().path != entry->path)) {
      devices.push_back({entry->path, platform::usb_id(entry->vendor_id, entry->product_id),
                         ascii_of(entry->serial_number), ascii_of(entry->product_string),
                         platform::usb_socket_of(entry->path)});
    }
  }
  return devices;
}

std::unique_ptr<Link> make_hid_link(const LinkConfig& config) {
  return std::make_unique<HidLink>(config);
}

}  // namespace rfh::runtime
