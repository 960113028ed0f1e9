// The platform's mutex for data of the whole process.
#include <future>
#include <mutex>
#include <thread>

#include "forked.hpp"
#include "harness.hpp"
#include "platform/fork.hpp"

namespace rfh::test {
namespace {

TEST_CASE("a fork waits for the holder of a ForkSafeMutex, so the child finds the data whole") {
  platform::ForkSafeMutex mutex;
  std::string data;
  std::promise<void> held;
  const std::jthread holder([&] {
    const std::lock_guard lock(mutex);
    data = "half";
    held.set_value();
    std::this_thread::sleep_for(100ms);
    data = "whole";
  });
  held.get_future().wait();
  CHECK(Forked([&] {
          const std::lock_guard lock(mutex);
          return data;
        }).result() == "whole");
}

TEST_CASE("a holder that waits for the forking thread hangs neither the fork nor the child") {
  platform::ForkSafeMutex mutex;
  std::promise<void> held;
  std::promise<void> forked;
  const std::jthread holder([&] {
    const std::lock_guard lock(mutex);
    held.set_value();
    forked.get_future().wait();
  });
  held.get_future().wait();
  const Forked child([&] {
    const std::lock_guard lock(mutex);
    return "locked";
  });
  forked.set_value();
  CHECK(child.result() == "locked");
}

}  // namespace
}  // namespace rfh::test
