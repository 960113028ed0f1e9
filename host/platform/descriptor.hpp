// The operating system's handles for byte streams, and waiting on them.
#pragma once

#include <rfidhal/support/bytes.hpp>
#include <string>

#include "platform/clock.hpp"

namespace rfh::platform {

// Throws the status that fits an error number of the system: "what: its text".
[[noreturn]] void fail_system(int number, std::string_view what);

// Closed with this object, and in every child process, where this object is then empty. Hold a
// ForkDelay from the call that opens `native` until it is in here.
class Descriptor {
 public:
  // `borrowed` is another library's, which closes it. Only a forked child closes it for us.
  enum class Kind : std::uint8_t { plain, socket, terminal, borrowed };

  Descriptor() = default;
  Descriptor(int native, Kind kind);
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  explicit operator bool() const { return native() >= 0; }
  [[nodiscard]] int native() const;

  // As many bytes as pass without waiting. Both throw RFH_E_LINK once the other side is gone.
  [[nodiscard]] std::size_t read(std::span<std::uint8_t> bytes) const;
  [[nodiscard]] std::size_t write(ByteView bytes) const;

 private:
  int native_ = -1;
  Kind kind_ = Kind::plain;
  unsigned generation_ = 0;
};

// Wakes a thread that is in `wait`: it is readable from `raise` until `lower`. Any thread may do
// either.
class Signal {
 public:
  Signal();

  void raise() const;
  void lower() const;
  [[nodiscard]] const Descriptor& descriptor() const { return descriptor_; }

 private:
  Descriptor descriptor_;
};

struct Watch {
  const Descriptor* descriptor = nullptr;  // One that is null or closed is never ready.
  bool for_writing = false;
  bool ready = false;  // Also when it has failed, which using it then tells.
};

inline constexpr std::size_t max_watches = 64;

// Until one is ready, or `until`.
void wait(std::span<Watch> watches, Instant until);

}  // namespace rfh::platform
