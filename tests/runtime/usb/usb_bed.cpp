#include "usb_bed.hpp"

#include <fcntl.h>
#include <linux/hidraw.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <filesystem>

namespace rfh::test {
namespace {

// One vendor-defined collection.
constexpr const char* report_descriptor = "0600FF0901A101C0";

void require_done(gboolean done, GError* const& error) {
  if (done == FALSE) {
    fail(RFH_E_INTERNAL, "umockdev: ", error != nullptr ? error->message : "failed");
  }
}

}  // namespace

UsbBed::UsbBed() : bed_(umockdev_testbed_new(), g_object_unref) {
  // Without it, the tests would reach this machine's own devices.
  if (umockdev_in_mock_environment() == FALSE) {
    fail(RFH_E_STATE, "run this program through ctest or umockdev-wrapper");
  }
}

// umockdev's device is a byte stream, which joins short reports: so all are padded to one size.
UsbReader::UsbReader(UsbBed& bed, Identity identity, unsigned tags)
    : bed_(bed.native()),
      identity_(std::move(identity)),
      number_(bed.next_device_number()),
      socket_number_(identity_.socket != 0 ? identity_.socket : 100 + number_),
      usb_path_(cat("/devices/usb1/1-", socket_number_)),
      interface_path_(cat(usb_path_, "/1-", socket_number_, ":1.0")),
      hid_path_(cat(interface_path_, "/hid.", number_)),
      node_path_(cat(hid_path_, "/hidraw/", identity_.node)),
      sim_(cat("mti+tcp://127.0.0.1:0?tags=", tags, "&pad=true")),
      socket_(sim_.uri()),
      handler_(umockdev_ioctl_base_new(), g_object_unref) {
  const std::string node = "/dev/" + identity_.node;
  GError* error = nullptr;
  g_signal_connect(handler_.get(), "handle-ioctl", G_CALLBACK(on_ioctl), this);
  g_signal_connect(handler_.get(), "handle-write", G_CALLBACK(on_write), this);
  require_done(umockdev_testbed_attach_ioctl(bed_, node.c_str(), handler_.get(), &error), error);
  make_node();
  require_done(umockdev_testbed_add_from_string(bed_, description().c_str(), &error), error);
  relay_ = std::jthread([this](const std::stop_token& stop) { relay(stop); });
}

UsbReader::~UsbReader() {
  relay_ = {};
  umockdev_testbed_remove_device(bed_, ("/sys" + node_path_).c_str());
  for (const std::string& path : {hid_path_, interface_path_, usb_path_}) {
    umockdev_testbed_remove_device(bed_, ("/sys" + path).c_str());
  }
  ::unlink(node_file().c_str());
  ::close(far_end_);
  umockdev_testbed_detach_ioctl(bed_, ("/dev/" + identity_.node).c_str(), nullptr);
}

std::string UsbReader::node_file() const {
  const std::unique_ptr<char, void (*)(void*)> root(umockdev_testbed_get_root_dir(bed_), g_free);
  return cat(root.get(), "/dev/", identity_.node);
}

// umockdev can make a node too, but it neither hangs one up nor gives its name to another.
void UsbReader::make_node() {
  far_end_ = ::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  std::array<char, 64> near_end{};
  termios raw{};
  ::cfmakeraw(&raw);
  std::filesystem::create_directories(std::filesystem::path(node_file()).parent_path());
  if (::unlockpt(far_end_) != 0 || ::tcsetattr(far_end_, TCSANOW, &raw) != 0 ||
      ::ptsname_r(far_end_, near_end.data(), near_end.size()) != 0 ||
      ::symlink(near_end.data(), node_file().c_str()) != 0) {
    fail(RFH_E_INTERNAL, "cannot make a pseudo-terminal for ", identity_.node);
  }
}

Strings UsbReader::writes() const {
  const std::lock_guard lock(mutex_);
  return writes_;
}

// In the format of umockdev-record, from the node up to the USB device.
std::string UsbReader::description() const {
  const auto& [node, serial, vendor, product, socket] = identity_;
  std::string text = cat("P: ", node_path_, "\nE: DEVNAME=/dev/", node, "\n");
  text += "E: SUBSYSTEM=hidraw\nL: device=../..\n";
  text += cat("A: dev=245:", node.substr(node.size() - 1), "\n\n");
  text += cat("P: ", hid_path_, "\nE: SUBSYSTEM=hid\nE: HID_NAME=MTI RU-824\n");
  text += cat("E: HID_ID=0003:0000", vendor, ":0000", product, "\nE: HID_UNIQ=", serial, "\n");
  text += cat("H: report_descriptor=", report_descriptor, "\n\n");
  text += cat("P: ", interface_path_, "\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_interface\n\n");
  text += cat("P: ", usb_path_, "\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\n");
  const std::pair<const char*, std::string> attributes[] = {
      {"busnum", "1"},        {"devnum", cat(number_)}, {"idVendor", vendor},
      {"idProduct", product}, {"manufacturer", "MTI"},  {"product", "RU-824"},
      {"serial", serial}};
  for (const auto& [name, value] : attributes) {
    text += value.empty() ? "" : cat("A: ", name, "=", value, "\\n\n");
  }
  return text;
}

// The device is a pseudo-terminal, which has no report descriptor.
gboolean UsbReader::on_ioctl(UMockdevIoctlBase* /*handler*/, UMockdevIoctlClient* client,
                             void* /*self*/) {
  if (umockdev_ioctl_client_get_request(client) != HIDIOCGRDESCSIZE) {
    return FALSE;
  }
  umockdev_ioctl_client_complete(client, 0, 0);
  return TRUE;
}

gboolean UsbReader::on_write(UMockdevIoctlBase* /*handler*/, UMockdevIoctlClient* client,
                             void* self) {
  auto& reader = *static_cast<UsbReader*>(self);
  const UMockdevIoctlData* const written = umockdev_ioctl_client_get_arg(client);
  const std::lock_guard lock(reader.mutex_);
  reader.writes_.push_back(to_hex({written->data, static_cast<std::size_t>(written->data_len)}));
  return FALSE;
}

void UsbReader::relay(const std::stop_token& stop) const {
  std::array<std::uint8_t, 1024> buffer{};
  while (!stop.stop_requested()) {
    pollfd waits[] = {{far_end_, POLLIN, 0}, {socket_.native(), POLLIN, 0}};
    ::poll(waits, std::size(waits), 5);
    if (const ssize_t size = ::read(far_end_, buffer.data(), buffer.size()); size > 0) {
      socket_.send(ByteView(buffer).first(static_cast<std::size_t>(size)));
    } else if ((waits[0].revents & POLLHUP) != 0) {
      std::this_thread::sleep_for(1ms);  // Nobody has the device open.
    }
    const Bytes answer = socket_.receive(buffer.size(), 0ms);
    std::ignore = ::write(far_end_, answer.data(), answer.size());  // Lost if nobody reads.
  }
}

}  // namespace rfh::test
