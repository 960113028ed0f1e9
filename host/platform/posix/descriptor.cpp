#include "platform/descriptor.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <rfidhal/support/error.hpp>
#include <system_error>
#include <utility>

#include "platform/fork.hpp"

namespace rfh::platform {
namespace {

std::string text_of_errno(int number) {
  std::string text = std::generic_category().message(number);
  return lower(text.substr(0, 1)) + text.substr(1);
}

std::size_t transferred(ssize_t result) {
  if (result < 0 && errno != EAGAIN && errno != EINTR) {
    fail(RFH_E_LINK, "the connection was lost: ", text_of_errno(errno));
  }
  return static_cast<std::size_t>(std::max<ssize_t>(result, 0));
}

bool has_hung_up(int native) {
  pollfd entry{native, 0, 0};
  return ::poll(&entry, 1, 0) > 0;
}

}  // namespace

void fail_system(int number, std::string_view what) {
  rfh_status status = RFH_E_LINK;
  const char* advice = "";
  if (number == ENOENT || number == ENODEV || number == ENXIO || number == ENOTDIR ||
      number == EISDIR || number == EADDRNOTAVAIL) {
    status = RFH_E_NOT_FOUND;
  } else if (number == EACCES || number == EPERM || number == EROFS) {
    status = RFH_E_PERMISSION;
  } else if (number == EBUSY || number == EADDRINUSE) {
    status = RFH_E_BUSY;
    advice = " (another program holds it)";
  } else if (number == EMFILE || number == ENFILE || number == ENOMEM) {
    status = RFH_E_NO_MEMORY;
    advice = number == EMFILE ? " (raise the limit with ulimit -n)" : "";
  }
  fail(status, what, ": ", text_of_errno(number), advice);
}

Descriptor::Descriptor(int native, Kind kind)
    : native_(native), kind_(kind), generation_(process_generation()) {
  if (native >= 0) {
    set_closed_in_child(native, true);
  }
}

Descriptor::Descriptor(Descriptor&& other) noexcept
    : native_(std::exchange(other.native_, -1)),
      kind_(other.kind_),
      generation_(other.generation_) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  Descriptor taken(std::move(other));
  std::swap(native_, taken.native_);
  std::swap(kind_, taken.kind_);
  std::swap(generation_, taken.generation_);
  return *this;
}

Descriptor::~Descriptor() {
  if (*this) {
    const ForkDelay delay;
    set_closed_in_child(native_, false);
    if (kind_ != Kind::borrowed) {
      ::close(native_);
    }
  }
}

// In a forked child, the number may belong to another file by now.
int Descriptor::native() const {
  return generation_ == process_generation() ? native_ : -1;
}

std::size_t Descriptor::read(std::span<std::uint8_t> bytes) const {
  const ssize_t result = ::read(native(), bytes.data(), bytes.size());
  // A terminal also returns 0 when nothing waits.
  if (result == 0 && !bytes.empty() && (kind_ != Kind::terminal || has_hung_up(native_))) {
    fail(RFH_E_LINK, kind_ == Kind::terminal ? "the port hung up (was the reader unplugged?)"
                                             : "the other side closed the connection");
  }
  return transferred(result);
}

std::size_t Descriptor::write(ByteView bytes) const {
  return transferred(kind_ == Kind::socket
                         ? ::send(native(), bytes.data(), bytes.size(), MSG_NOSIGNAL)
                         : ::write(native(), bytes.data(), bytes.size()));
}

Signal::Signal() {
  const ForkDelay delay;
  descriptor_ = {::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), Descriptor::Kind::plain};
  if (!descriptor_) {
    fail_system(errno, "cannot make a descriptor");
  }
}

void Signal::raise() const {
  ::eventfd_write(descriptor_.native(), 1);
}

void Signal::lower() const {
  eventfd_t count = 0;
  ::eventfd_read(descriptor_.native(), &count);
}

void wait(std::span<Watch> watches, Instant until) {
  std::array<pollfd, max_watches> entries;
  for (std::size_t i = 0; i < watches.size(); ++i) {
    const Watch& watch = watches[i];
    entries.at(i) = {watch.descriptor != nullptr ? watch.descriptor->native() : -1,
                     static_cast<short>(watch.for_writing ? POLLOUT : POLLIN), 0};
  }
  const Instant now = Clock::now();
  const std::int64_t left_ns = until > now ? std::chrono::nanoseconds(until - now).count() : 0;
  const timespec left{static_cast<time_t>(left_ns / 1'000'000'000),
                      static_cast<long>(left_ns % 1'000'000'000)};
  if (::ppoll(entries.data(), watches.size(), until == never ? nullptr : &left, nullptr) < 0 &&
      errno != EINTR) {
    fail_system(errno, "cannot wait");
  }
  for (std::size_t i = 0; i < watches.size(); ++i) {
    watches[i].ready = entries[i].revents != 0;
  }
}

}  // namespace rfh::platform
