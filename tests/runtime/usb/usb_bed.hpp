// Mocked USB HID devices with an emulated MTI reader behind each.
#pragma once

#include <umockdev.h>

#include <mutex>
#include <thread>

#include "harness.hpp"
#include "socket.hpp"

namespace rfh::test {

// While it lives, /sys and /dev hold only what is plugged into it.
class UsbBed {
 public:
  UsbBed();
  [[nodiscard]] UMockdevTestbed* native() const { return bed_.get(); }
  unsigned next_device_number() { return ++devices_; }

 private:
  std::unique_ptr<UMockdevTestbed, void (*)(void*)> bed_;
  unsigned devices_ = 0;
};

struct Identity {
  std::string node;  // hidraw0
  std::string serial;
  std::string vendor_id = "24e9";
  std::string product_id = "0824";
  unsigned socket = 0;  // With 0, one that no device has had.
};

// Plugged in while it lives.
class UsbReader {
 public:
  UsbReader(UsbBed& bed, Identity identity, unsigned tags = 5);
  UsbReader(const UsbReader&) = delete;
  UsbReader& operator=(const UsbReader&) = delete;
  ~UsbReader();

  [[nodiscard]] const rfidhal::Sim& sim() const { return sim_; }
  // Where the device's node really is.
  [[nodiscard]] std::string node_file() const;
  // What each write to the device held, as hex.
  [[nodiscard]] Strings writes() const;

 private:
  static gboolean on_ioctl(UMockdevIoctlBase* handler, UMockdevIoctlClient* client, void* self);
  static gboolean on_write(UMockdevIoctlBase* handler, UMockdevIoctlClient* client, void* self);
  [[nodiscard]] std::string description() const;
  void make_node();
  void relay(const std::stop_token& stop) const;

  UMockdevTestbed* bed_;
  Identity identity_;
  unsigned number_;
  unsigned socket_number_;
  std::string usb_path_;
  std::string interface_path_;
  std::string hid_path_;
  std::string node_path_;
  rfidhal::Sim sim_;
  Socket socket_;
  std::unique_ptr<UMockdevIoctlBase, void (*)(void*)> handler_;
  int far_end_ = -1;
  mutable std::mutex mutex_;
  Strings writes_;
  std::jthread relay_;
};

}  // namespace rfh::test
