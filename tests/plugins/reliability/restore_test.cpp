// A call that makes temporary settings is ended after each of its requests in turn.
#include <future>
#include <thread>

#include "driver_helpers.hpp"
#include "driver_under_test.hpp"

namespace rfh::test {
namespace {

using Call = std::function<void(const Rig& reader)>;

// Without the reader's clock, which moves by itself.
Value settings_of(const Rig& reader) {
  const Value description = reader.description();
  Value values = Value::object();
  for (const Value& setting : description["settings"].items()) {
    const std::string& name = setting["name"].as_text();
    if (setting["readable"].is_true() && setting["writable"].is_true() && !name.ends_with("time") &&
        !name.ends_with("timer") && !name.ends_with("date")) {
      error_of([&] { values.set(name, reader.value(name)); });
    }
  }
  return values;
}

void expect_settings(const Rig& reader, const Value& wanted) {
  const Value found = settings_of(reader);
  for (const Member& member : wanted.members()) {
    INFO(member.key);
    REQUIRE(found[member.key] == member.value);
  }
}

// An emulator that outlives its hosts, and is slow enough to be caught between two requests.
struct SlowReader {
  [[nodiscard]] std::int64_t requests() const { return control(sim, "state")["requests"].as_int(); }
  void delay(int ms) const { control(sim, "faults", Value::object({{"delay_ms", ms}})); }

  // Runs `interrupt` once the call has sent so many requests. False if it needs fewer.
  bool interrupt_after(std::int64_t count, const Rig& reader, const Call& call,
                       FunctionRef<void()> interrupt) const {
    delay(2);
    const std::int64_t enough = requests() + count;
    auto running = std::async(std::launch::async, [&] { error_of([&] { call(reader); }); });
    while (requests() < enough && running.wait_for(200us) != std::future_status::ready) {
    }
    const bool reached = requests() >= enough;
    if (reached) {
      interrupt();
    }
    running.get();
    delay(0);
    return reached;
  }

  // Its tags collide, so that a Q which was left behind shows.
  rfidhal::Sim sim{driver + "+tcp://127.0.0.1:0?rate=20000&air=real&miss_round=0&miss_select=0"};
};

// A soak ends the call after every request; other runs take a few that lie ever further apart.
void at_each_request(FunctionRef<bool(std::int64_t count, const Call& call)> interrupted) {
  const Call calls[] = {
      [](const Rig& reader) {
        reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("ABCD"));
      },
      [](const Rig& reader) {
        reader.inventory(
            {.filter = bytes(first_epc), .read = rfidhal::MemoryRange{rfidhal::Bank::tid, 0, 2}});
      }};
  for (const Call& call : calls) {
    for (std::int64_t count = 1;; count += soak ? 1 : count) {
      INFO(std::string(&call == calls ? "a write" : "an inventory"), ", at request ", count);
      if (!interrupted(count, call)) {
        break;
      }
    }
  }
}

TEST_CASE_FIXTURE(SlowReader, "temporary settings are restored after a lost link") {
  const Rig reader(sim.uri());
  const Value before = settings_of(reader);
  REQUIRE(before.has("session"));
  at_each_request([&](std::int64_t count, const Call& call) {
    const std::uint64_t reconnects = reader.counters().reconnects;
    const bool cut = interrupt_after(count, reader, call, [&] { cut_link(sim); });
    REQUIRE(eventually([&] { return !cut || reader.counters().reconnects > reconnects; }));
    expect_settings(reader, before);
    return cut;
  });
}

TEST_CASE_FIXTURE(SlowReader, "temporary settings are restored when a program closes after a cut") {
  const Value before = settings_of(Rig(sim.uri()));
  at_each_request([&](std::int64_t count, const Call& call) {
    const bool cut = interrupt_after(count, Rig(sim.uri()), call, [&] { cut_link(sim); });
    expect_settings(Rig(sim.uri()), before);
    return cut;
  });
}

TEST_CASE_FIXTURE(SlowReader, "temporary settings are restored after a call that ran out of time") {
  const Value before = settings_of(Rig(sim.uri()));
  for (auto deadline = 3ms; deadline < 300ms; deadline += soak ? 3ms : deadline) {
    CAPTURE(deadline.count());
    {
      const Rig reader(sim.uri());
      delay(3);
      error_of([&] {
        reader.write(by_epc(first_epc), rfidhal::Bank::user, 0, bytes("ABCD"), deadline);
      });
      delay(0);
    }
    expect_settings(Rig(sim.uri()), before);
  }
}

// A host that may not reconnect can put nothing back, just as a killed one.
TEST_CASE_FIXTURE(SlowReader, "after a program was killed, the next one reads every tag") {
  at_each_request([&](std::int64_t count, const Call& call) {
    const bool cut =
        interrupt_after(count, Rig(sim.uri(), {.reconnect = false}), call, [&] { cut_link(sim); });
    REQUIRE(Rig(sim.uri()).inventory().size() == 5);
    return cut;
  });
}

}  // namespace
}  // namespace rfh::test
