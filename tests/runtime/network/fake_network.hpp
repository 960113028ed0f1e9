// A name server and lost packets, on loopback. This program's getaddrinfo asks no real server.
#pragma once

#include <functional>
#include <set>

#include "harness.hpp"

namespace rfh::test {

// A name of its own, which the library has not met. With no addresses, it is not found.
class FakeName {
 public:
  explicit FakeName(Strings addresses);
  FakeName(const FakeName&) = delete;
  FakeName& operator=(const FakeName&) = delete;
  ~FakeName() { answer(); }

  [[nodiscard]] const std::string& text() const { return name_; }
  void move_to(Strings addresses) const;
  // Lookups block from `stall` until `answer`. After `answer_new_ones`, only the first stays
  // blocked.
  void stall() const;
  void answer() const;
  void answer_new_ones() const;
  // Each new lookup takes this long.
  void slow_down(std::chrono::milliseconds delay) const;
  [[nodiscard]] unsigned lookups() const;

 private:
  std::string name_;
};

// Of names and numeric addresses alike.
unsigned all_lookups();

// The emulator's listener drops every packet, as a reader that is switched off does.
void drop_packets(const rfidhal::SimView& sim, bool drop);

// The inodes of this process's sockets that are still connecting.
std::set<unsigned long> connecting_sockets();

// It runs in place of each `connect`, and is given the real one to call. Empty for none.
void around_connect(std::function<void(FunctionRef<void()>)> hook);

}  // namespace rfh::test
