// A bad cable: lost, damaged and broken-up frames, and a reader that goes away.
#include <thread>

#include "conformance/check_context.hpp"

namespace rfh::conformance {
namespace {

void lose_the_reply(CheckContext& context, std::uint32_t capability) {
  const auto target = by_epc(numbered_epc(1), password);
  const TestReader reader =
      context.open_with(Value::list({tag(numbered_epc(1), R"({"access_password": "11223344",
                                            "kill_password": "11223344"})"),
                                     tag(numbered_epc(2), R"({"user": "12345678"})")}),
                        capability);
  reader.control("lose_reply_to_change");
  // The driver's own time limit must pass, because that is when it would send the change again.
  const rfidhal::Error error = error_of([&] {
    if (capability == RFH_CAN_WRITE) {
      reader.write(target, Bank::user, 0, parse_hex("ABCD"));
    } else if (capability == RFH_CAN_LOCK) {
      reader.lock(target, {.user = rfidhal::Lock::lock});
    } else {
      reader.kill(target, password);
    }
  });
  expect(reader.changes() == 1, "the change was made ", reader.changes(), " times, not once");
  expect(error.status() == RFH_E_OUTCOME_UNKNOWN, "it must give outcome_unknown, but gave ",
         outcome_text(error));
  if (reader.can(RFH_CAN_READ)) {
    const std::string data = to_hex(reader.read(by_epc(numbered_epc(2)), {Bank::user, 0, 2}));
    expect(data == "12345678", "the next read gave ", data, ", not 12345678");
  }
  expect(reader.changes() == 1, "the change was made again afterwards");
}

void sends_a_change_once(CheckContext& context) {
  struct Case {
    const char* name;
    std::uint32_t capability;
    Result result{};
  };
  Case cases[] = {{"write", RFH_CAN_WRITE}, {"lock", RFH_CAN_LOCK}, {"kill", RFH_CAN_KILL}};
  {
    std::vector<std::jthread> waiting;  // Each waits for seconds, so they wait together.
    for (Case& one : cases) {
      waiting.emplace_back([&] {
        one.result = context.attempt(
            one.name, [&](CheckContext& part) { lose_the_reply(part, one.capability); });
      });
    }
  }
  for (const Case& one : cases) {
    context.add(one.name, one.result);
  }
}

void invents_no_tag(CheckContext& context) {
  // Long EPCs fill most of a frame, so most damage falls on one.
  Epcs epcs = {pattern(24, 1), pattern(24, 2), pattern(24, 3)};
  const TestReader reader =
      context.open_with(Value::list({tag(epcs[0]), tag(epcs[1]), tag(epcs[2])}), RFH_CAN_INVENTORY);
  const auto expect_real = [&](const rfidhal::Event& event) {
    expect(event.kind() != Kind::tag || std::ranges::count(epcs, event.tag().epc_hex()) > 0,
           "a damaged frame was taken for the tag ", event.tag().epc_hex(),
           ", which is not in the field (is the checksum checked?)");
  };
  reader.start();
  reader.await_reads(epcs, 1, "before any damage");
  reader.control("faults", Value::object({{"flip", 0.07}, {"lose", 0.03}}));
  // A polled reader waits out each damaged reply, and so gets fewer of them.
  const auto enough_time = Clock::now() + 2s;
  const bool damaged = eventually([&] {
    std::ranges::for_each(reader.queue().poll(0ms), expect_real);
    const std::int64_t frames = reader.control("cable")["damaged"].as_int();
    return frames >= 50 || (frames >= 3 && Clock::now() > enough_time);
  });
  expect(damaged, "the inventory stalled at the first damaged frames");
  reader.control("faults", Value::object({{"flip", 0}, {"lose", 0}}));
  epcs.push_back(pattern(24, 4));
  reader.control("add_tag", tag(epcs.back()));
  reader.await("a new tag after the damage had ended", [&](const rfidhal::Event& event) {
    expect_real(event);
    return event.kind() == Kind::tag && event.tag().epc_hex() == epcs.back();
  });
  const rfh_counters counters = reader.counters();
  expect(counters.checksum_errors + counters.bytes_skipped > 0,
         "the damage shows in neither checksum_errors nor bytes_skipped");
}

// Reads a second, from now until `enough` holds and a second has passed.
double read_rate(const TestReader& reader, FunctionRef<bool()> enough) {
  const auto start = Clock::now();
  const std::uint64_t before = reader.counters().reads;
  eventually([&] {
    static_cast<void>(reader.queue().poll(10ms));
    return Clock::now() - start > 1s && enough();
  });
  return static_cast<double>(reader.counters().reads - before) /
         std::chrono::duration<double>(Clock::now() - start).count();
}

void keeps_its_pace(CheckContext& context) {
  constexpr int damaged_percent = 5;
  constexpr int least_kept_percent = 33;
  constexpr int damaged_frames_to_judge = 6;
  Value tags = Value::list();
  for (unsigned number = 0; number < 20; ++number) {
    tags.push(tag(numbered_epc(number)));
  }
  const TestReader reader = context.open(RFH_CAN_INVENTORY, 500);
  reader.place(tags);
  reader.start();
  reader.await_reads({numbered_epc(0)}, 1, "before any damage");
  const auto damaged = [&] { return reader.control("cable")["damaged"].as_int(); };
  // A busy machine can spoil one measurement, so the best of three counts.
  int best_percent = 0;
  for (int tries = 0; tries < 3 && best_percent < least_kept_percent; ++tries) {
    reader.control("faults", Value::object({{"flip", 0}}));
    const std::uint64_t reads = reader.counters().reads;
    expect(eventually([&] { return reader.counters().reads > reads; }), "the inventory stalled");
    const double clean = read_rate(reader, [] { return true; });
    const std::int64_t enough = damaged() + damaged_frames_to_judge;
    reader.control("faults", Value::object({{"flip", damaged_percent / 100.0}}));
    const double kept = read_rate(reader, [&] { return damaged() >= enough; });
    best_percent = std::max(best_percent, static_cast<int>(100 * kept / std::max(clean, 1.0)));
  }
  expect(best_percent >= least_kept_percent, "with ", damaged_percent,
         "% of the frames damaged, only ", best_percent,
         "% of the reads arrive (does a damaged frame cost a whole timeout?)");
}

void joins_pieces(CheckContext& context) {
  const Epcs epcs = {numbered_epc(1), numbered_epc(2)};
  const TestReader reader = context.open_with(
      Value::list({tag(epcs[0]).set("user", pattern(16, 1)), tag(epcs[1])}), RFH_CAN_INVENTORY);
  reader.control("faults", Value::object({{"chunk", 3}}));
  expect_epcs(reader.inventory(), epcs, "an inventory that arrives in pieces");
  if (reader.can(RFH_CAN_READ)) {
    expect(to_hex(reader.read(by_epc(epcs[0]), {Bank::user, 0, 8})) == pattern(16, 1),
           "a read that arrives in pieces gives other data");
  }
}

void resumes(CheckContext& context) {
  for (const char* action : {"disconnect", "reboot"}) {
    context.part(action, [&](CheckContext& part) {
      const Epcs epcs = {numbered_epc(1)};
      const TestReader reader = part.open_with(Value::list({tag(epcs[0])}), RFH_CAN_INVENTORY);
      reader.start();
      reader.await_reads(epcs, 1, "at first");
      reader.control(action, Value::object({{"outage_ms", 10}}));
      reader.await("the link to come up again",
                   [](const rfidhal::Event& event) { return event.kind() == Kind::link_up; });
      reader.await_reads(epcs, 2, "once the link is up again");
    });
  }
}

void decodes_noise(CheckContext& context) {
  Bytes noise(32'768);
  std::uint32_t state = 1;
  for (std::uint8_t& byte : noise) {
    state = state * 1'664'525U + 1'013'904'223U;
    byte = static_cast<std::uint8_t>(state >> 24U);
  }
  const rfidhal::Error error =
      error_of([&] { rfidhal::decode(context.subject().decoder(), noise); });
  if (error.status() == RFH_E_UNSUPPORTED) {
    skip("the driver has no decoder");
  }
  expect(error.status() == RFH_OK, "decoding random bytes gave ", outcome_text(error));
}

}  // namespace

std::vector<Check> fault_checks() {
  constexpr auto sim = Check::Runs::on_emulator;
  return {{"lost-reply", "A change whose reply is lost is sent once, with an unknown outcome", sim,
           sends_a_change_once},
          {"damaged-frames", "Damaged frames invent no tag, and the inventory goes on", sim,
           invents_no_tag},
          {"damage-cost", "Reads fall not far more than frames are damaged", sim, keeps_its_pace},
          {"pieces", "Frames that arrive in pieces are joined", sim, joins_pieces},
          {"reconnect", "An inventory resumes after a lost link and after a reboot", sim, resumes},
          {"decode-noise", "The decoder survives random bytes", sim, decodes_noise}};
}

}  // namespace rfh::conformance
