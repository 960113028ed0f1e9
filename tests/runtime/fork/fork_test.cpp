// What a forked child holds, and what it can do.
#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <future>
#include <thread>

#include "forked.hpp"
#include "harness.hpp"
#include "process.hpp"

namespace rfh::test {
namespace {

constexpr auto tags_of_a_new_reader = [] {
  return cat(Rig("nur+sim://?tags=3").inventory().size());
};

TEST_CASE("a forked child holds no descriptor of the library, and the parent reads on") {
  const Scratch scratch;
  const Descriptors before = open_descriptors();
  const rfidhal::Sim on_pty("nur+serial://");
  const rfidhal::Sim on_tcp("nur+tcp://127.0.0.1:0");
  const rfidhal::Sim calling("nur+listen://" + free_address());
  const Rig readers[] = {Rig(on_pty.uri()), Rig(on_tcp.uri()), Rig(calling.uri()),
                         Rig("nur+sim://?trace=" + scratch.path("trace.jsonl"))};
  std::ignore = readers[0].queue().wait_handle();
  REQUIRE(descriptors_beyond(before) != "");

  const Forked child([&] { return descriptors_beyond(before); });
  CHECK(child.result() == "");
  CHECK(status_of([&] { Rig{on_pty.uri()}; }) == RFH_E_BUSY);
  for (const Rig& reader : readers) {
    CHECK(reader.inventory().size() == 5);
    CHECK(reader.counters().reconnects == 0);
  }
}

TEST_CASE("as soon as fork has returned, a port that the parent closes is free") {
  const rfidhal::Sim sim("nur+serial://");
  for (const std::string& uri : {sim.uri(), "iur+listen://" + free_address()}) {
    std::optional<Rig> reader(std::in_place, uri);
    const Forked worker([] { return ""; });
    reader.reset();
    CHECK(status_of([&] { Rig{uri}; }) == RFH_OK);
  }
}

TEST_CASE("a call on an inherited handle fails, and says why") {
  const Rig reader("nur+sim://");
  const rfidhal::Queue queue;
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0");
  const rfidhal::Cancel cancel;
  const std::function<void()> calls[] = {[&] { std::ignore = reader.inventory(); },
                                         [&] { std::ignore = reader.info(); },
                                         [&] { reader.stop(); },
                                         [&] { std::ignore = queue.poll(1min); },
                                         [&] { std::ignore = queue.wait_handle(); },
                                         [&] { Rig("nur+sim://", {.queue = &queue}); },
                                         [&] { control(sim, "state"); },
                                         [&] { rfidhal::Reader("nur+sim://", {}, cancel); }};
  for (const std::function<void()>& call : calls) {
    const std::string result = Forked([&] {
                                 const rfidhal::Error error = error_of(call);
                                 return cat(rfh_status_name(error.status()), ": ", error.what());
                               }).result();
    INFO(result);
    REQUIRE(result.starts_with("state: "));
    CHECK(contains(result, "inherited through fork()"));
  }
}

TEST_CASE("closing inherited handles closes none of the child's files, and none of the parent's") {
  std::optional<rfidhal::Sim> sim(std::in_place, "nur+serial://");
  std::optional<rfidhal::Queue> queue(
      std::in_place, rfidhal::QueueOptions{.presence = rfidhal::PresenceOptions{}});
  std::optional<Rig> reader(std::in_place, sim->uri());
  std::optional<rfidhal::Cancel> cancel(std::in_place);
  const Forked child([&] {
    for (int files = 0; files < 32; ++files) {
      ::open("/dev/null", O_RDONLY);  // They take the numbers that the library had.
    }
    const Descriptors own = open_descriptors();
    cancel->trigger();
    cancel.reset();
    reader.reset();
    queue.reset();
    sim.reset();
    return open_descriptors() == own ? tags_of_a_new_reader() : "a file was closed";
  });
  CHECK(child.result() == "3");
  CHECK(reader->inventory().size() == 5);
}

TEST_CASE("a child can log although another thread was in the log's sink at the fork") {
  std::promise<void> forked;
  std::atomic<bool> in_sink = false;
  const rfidhal::LogSink sink(
      [&](rfidhal::LogLevel, std::string_view) {
        if (!in_sink.exchange(true)) {
          forked.get_future().wait();
        }
      },
      rfidhal::LogLevel::info);
  auto opening = std::async(std::launch::async, tags_of_a_new_reader);
  CHECK(eventually([&] { return in_sink.load(); }));
  const Forked child(tags_of_a_new_reader);
  forked.set_value();
  CHECK(child.result() == "3");
}

TEST_CASE(
    "whatever other threads are doing with links, a child holds nothing and has no lock held") {
  const Descriptors before = open_descriptors();
  const rfidhal::Sim on_pty("nur+serial://");
  const rfidhal::Sim on_tcp("nur+tcp://127.0.0.1:0");
  const auto keep_doing = [](const std::function<void()>& work) {
    return std::jthread([work](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        status_of(work);
      }
    });
  };
  Rig(on_pty.uri()).close();  // Loading a plugin opens files too.
  const std::jthread threads[] = {keep_doing([&] { Rig{on_pty.uri()}; }),
                                  keep_doing([&] { Rig{on_tcp.uri()}; }),
                                  keep_doing([] { std::ignore = rfidhal::Queue().wait_handle(); })};
  for (int forks = 0; forks < 100; ++forks) {
    REQUIRE(Forked([&] {
              std::ignore = rfidhal::Queue().wait_handle();
              return descriptors_beyond(before);
            }).result() == "");
  }
}

TEST_CASE("a program can be started while a reader is open") {
  const rfidhal::Sim sim("nur+serial://");
  const Rig reader(sim.uri());
  const auto version = [] { return cat(run({cli, "--version"}).status); };
  CHECK(version() == "0");
  CHECK(Forked(version).result() == "0");
  CHECK(reader.inventory().size() == 5);
}

}  // namespace
}  // namespace rfh::test
