// From a frame written on loopback TCP to the return of the application's poll.
#include <array>
#include <atomic>
#include <functional>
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

std::uint16_t port_of(const rfidhal::Sim& sim) {
  return static_cast<std::uint16_t>(std::stoi(sim.uri().substr(sim.uri().rfind(':') + 1)));
}

// A streaming reader. An emulator with no tags answers its requests through a relay, and the
// measured frames are added to that.
struct RelayedReader {
  explicit RelayedReader(const std::string& options) {
    platform::Endpoint where{"127.0.0.1", 0};
    const Descriptor listener = platform::listen_on(where);
    auto opening =
        std::async([&] { return rfidhal::Reader("nur+tcp://" + where.text() + options); });
    to_host = accept_one(listener);
    relaying = std::jthread([this](const std::stop_token& stop) {
      guard(nullptr, [&] { relay(stop, emulator, to_host); });
    });
    reader.emplace(opening.get());
    reader->start();
  }

  void await_read() const {
    rfidhal::Event event;
    reader->queue().poll({&event, 1}, rfidhal::forever);
  }

  rfidhal::Sim sim{"nur+tcp://127.0.0.1:0?tags=0&rate=4"};
  Descriptor emulator = platform::connect_to({"127.0.0.1", port_of(sim)}, [] {});
  Descriptor to_host;
  std::jthread relaying;
  std::optional<rfidhal::Reader> reader;
};

struct Receiver {
  const Descriptor& stream;
  std::function<void()> await;
  std::vector<double> us{};
};

// Writes a frame to each in turn, and notes how long its `await` takes to return.
void take_turns(std::span<Receiver, 2> receivers) {
  const Bytes frame = frame_with("nur", 1);
  constexpr int samples = 10'000;
  std::atomic<Instant> written_at;
  std::atomic<int> awaited = -1;
  const std::jthread writer([&] {
    for (int sample = 0; sample < samples; ++sample) {
      do {
        std::this_thread::sleep_for(1ms);  // The receiver is asleep by then.
      } while (awaited != sample);
      written_at = Clock::now();
      (void)receivers[sample % 2].stream.write(frame);
    }
  });
  for (int sample = 0; sample < samples; ++sample) {
    awaited = sample;
    receivers[sample % 2].await();
    receivers[sample % 2].us.push_back(1e6 * seconds(Clock::now() - written_at.load()));
  }
}

}  // namespace

void latency() {
  platform::Endpoint where{"127.0.0.1", 0};
  const Descriptor listener = platform::listen_on(where);
  const Descriptor bare = platform::connect_to(where, [] {});
  const Descriptor to_bare = accept_one(listener);
  const RelayedReader host("");
  std::array<std::uint8_t, 256> bytes{};
  Receiver both[] = {{to_bare,
                      [&] {
                        await_readable(bare);
                        (void)bare.read(bytes);
                      }},
                     {host.to_host, [&] { host.await_read(); }}};
  take_turns(both);
  std::printf(
      "latency: median %.1f us, bare poll and read %.1f us: %.2f times (target: within 3); "
      "99th percentile %.1f us, bare %.1f us\n",
      percentile(both[1].us, 0.5), percentile(both[0].us, 0.5),
      percentile(both[1].us, 0.5) / percentile(both[0].us, 0.5), percentile(both[1].us, 0.99),
      percentile(both[0].us, 0.99));
}

void isolated_latency() {
  const RelayedReader usual("");
  const RelayedReader isolated("?isolate=true");
  Receiver both[] = {{usual.to_host, [&] { usual.await_read(); }},
                     {isolated.to_host, [&] { isolated.await_read(); }}};
  take_turns(both);
  std::printf(
      "isolation: median latency %.1f us, without it %.1f us: %.2f times; "
      "99th percentile %.1f us, without it %.1f us\n",
      percentile(both[1].us, 0.5), percentile(both[0].us, 0.5),
      percentile(both[1].us, 0.5) / percentile(both[0].us, 0.5), percentile(both[1].us, 0.99),
      percentile(both[0].us, 0.99));
}

}  // namespace rfh::bench
