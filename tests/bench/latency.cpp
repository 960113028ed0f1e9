// From a frame written on loopback TCP to the return of the application's poll.
#include <array>
#include <atomic>
#include <future>

#include "bench.hpp"
#include "platform/sockets.hpp"

namespace rfh::bench {
namespace {

using platform::Descriptor;

void await_readable(const Descriptor& descriptor) {
  platform::Watch watch{&descriptor};
  platform::wait({&watch, 1}, never);
}

Descriptor accept_one(const Descriptor& listener) {
  await_readable(listener);
  return platform::accept_from(listener).first;
}

void relay(const std::stop_token& stop, const Descriptor& left, const Descriptor& right) {
  std::array<std::uint8_t, 4096> bytes{};
  while (!stop.stop_requested()) {
    platform::Watch watches[] = {{&left}, {&right}};
    platform::wait(watches, Clock::now() + 200ms);
    (void)right.write({bytes.data(), left.read(bytes)});
    (void)left.write({bytes.data(), right.read(bytes)});
  }
}

}  // namespace

void latency() {
  const Bytes frame = frame_with("nur", 1);
  // An emulator with no tags answers the requests through a relay, and the frames are added to
  // that.
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0?tags=0&rate=4");
  const auto port =
      static_cast<std::uint16_t>(std::stoi(sim.uri().substr(sim.uri().rfind(':') + 1)));
  const Descriptor emulator = platform::connect_to({"127.0.0.1", port}, [] {});
  platform::Endpoint where{"127.0.0.1", 0};
  const Descriptor listener = platform::listen_on(where);
  const Descriptor bare = platform::connect_to(where, [] {});
  const Descriptor to_bare = accept_one(listener);
  auto opening = std::async([&] { return rfidhal::Reader("nur+tcp://" + where.text()); });
  const Descriptor to_host = accept_one(listener);
  const std::jthread relaying([&](const std::stop_token& stop) {
    guard(nullptr, [&] { relay(stop, emulator, to_host); });
  });
  const rfidhal::Reader reader = opening.get();
  reader.start();

  constexpr int samples = 10'000;
  std::atomic<Instant> written_at;
  std::atomic<int> awaited = -1;
  const std::jthread writer([&] {
    for (int sample = 0; sample < samples; ++sample) {
      do {
        std::this_thread::sleep_for(1ms);  // The receiver is asleep by then.
      } while (awaited != sample);
      written_at = Clock::now();
      (void)(sample % 2 == 0 ? to_bare : to_host).write(frame);
    }
  });
  std::vector<double> us[2];
  std::array<std::uint8_t, 256> bytes{};
  rfidhal::Event event;
  const rfidhal::QueueView queue = reader.queue();
  for (int sample = 0; sample < samples; ++sample) {
    awaited = sample;
    if (sample % 2 == 0) {
      await_readable(bare);
      (void)bare.read(bytes);
    } else {
      queue.poll({&event, 1}, rfidhal::forever);
    }
    us[sample % 2].push_back(1e6 * seconds(Clock::now() - written_at.load()));
  }
  std::printf(
      "latency: median %.1f us, bare poll and read %.1f us: %.2f times (target: within 3); "
      "99th percentile %.1f us, bare %.1f us\n",
      percentile(us[1], 0.5), percentile(us[0], 0.5),
      percentile(us[1], 0.5) / percentile(us[0], 0.5), percentile(us[1], 0.99),
      percentile(us[0], 0.99));
}

}  // namespace rfh::bench
