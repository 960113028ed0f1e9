// A plain TCP connection to an emulator that this test serves.
#pragma once

#include <chrono>
#include <rfidhal/support/bytes.hpp>
#include <string>

namespace rfh::test {

class Socket {
 public:
  // `uri` is that of a rfidhal::Sim on 127.0.0.1.
  explicit Socket(const std::string& uri);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  void send(ByteView bytes) const;
  // Exactly that many bytes; fewer if the next ones do not come within `timeout`.
  [[nodiscard]] Bytes receive(std::size_t size, std::chrono::milliseconds timeout) const;
  [[nodiscard]] int native() const { return descriptor_; }

 private:
  int descriptor_;
};

}  // namespace rfh::test
