// The C API, used wrongly.
#include <rfidhal/support/sized.hpp>
#include <thread>

#include "harness.hpp"
#include "recording.hpp"

namespace rfh::test {
namespace {

// Calls a function with null for every pointer, and 1 for every number but the first argument.
template <class First, class... Rest>
rfh_status with_nulls(rfh_status (*function)(First, Rest...), std::type_identity_t<First> first) {
  const auto plain = []<class T>(std::type_identity<T>) {
    if constexpr (std::is_pointer_v<T>) {
      return nullptr;
    } else {
      return T{1};
    }
  };
  return function(first, plain(std::type_identity<Rest>())...);
}

template <class First, class... Functions>
void expect_all(rfh_status wanted, First first, Functions... functions) {
  const rfh_status found[] = {with_nulls(functions, first)...};
  for (std::size_t position = 0; position < std::size(found); ++position) {
    CAPTURE(position);
    CHECK(found[position] == wanted);
  }
}

void expect_of_functions_with_pointers(rfh_status wanted, rfh_reader* reader) {
  expect_all(wanted, reader, rfh_reader_info, rfh_reader_counters, rfh_inventory, rfh_read,
             rfh_write, rfh_write_epc, rfh_lock, rfh_kill, rfh_describe, rfh_get, rfh_set,
             rfh_call);
}

TEST_CASE("a null pointer is an error") {
  for (const std::string& driver : all_drivers) {
    expect_of_functions_with_pointers(RFH_E_ARGUMENT, Rig(cat(driver, "+sim://")).handle());
  }
  expect_of_functions_with_pointers(RFH_E_ARGUMENT, nullptr);
  expect_all(RFH_E_ARGUMENT, nullptr, rfh_cancel_create, rfh_queue_create, rfh_queue_poll,
             rfh_queue_wait_handle, rfh_open, rfh_validate, rfh_start, rfh_stop, rfh_gpio_read,
             rfh_gpio_write, rfh_gpio_watch, rfh_add_plugin_path, rfh_plugins, rfh_decode,
             rfh_decode_file, rfh_sim_open, rfh_sim_uri, rfh_sim_control, rfh_hex_parse);
  expect_all(RFH_E_ARGUMENT, "nur+sim://", rfh_open, rfh_sim_open, rfh_decode, rfh_hex_parse);
  expect_all(RFH_E_ARGUMENT, 0U, rfh_discover);
  rfh_close(nullptr);
  rfh_queue_close(nullptr);
  rfh_sim_close(nullptr);
  rfh_cancel_trigger(nullptr);
  rfh_cancel_close(nullptr);
}

TEST_CASE("a closed handle is known as one, also when it is closed again") {
  const Rig reader("nur+sim://");
  const rfidhal::QueueView queue = reader.queue();
  const rfidhal::SimView sim = *reader.sim();
  reader.close();
  reader.close();
  expect_of_functions_with_pointers(RFH_E_CLOSED, reader.handle());
  expect_all(RFH_E_CLOSED, reader.handle(), rfh_start, rfh_stop, rfh_gpio_read, rfh_gpio_write);
  CHECK(reader.id() == 0);
  CHECK(status_of([&] { (void)queue.poll(0ms); }) == RFH_E_CLOSED);
  CHECK(status_of([&] { sim.control("state"); }) == RFH_E_CLOSED);
}

TEST_CASE("a shorter struct is filled no further than its size, and a longer one with zeros") {
  const Rig reader("nur+sim://?tags=1");
  struct {
    rfh_info known;
    std::uint32_t later;
  } info{};
  std::memset(&info, 0x55, sizeof info);
  info.known.size = offsetof(rfh_info, pin_count);
  REQUIRE(rfh_reader_info(reader.handle(), &info.known, nullptr) == RFH_OK);
  CHECK(info.known.antenna_count == reader.info().antenna_count);
  CHECK(info.known.pin_count == 0x55555555);
  info.known.size = sizeof info;
  REQUIRE(rfh_reader_info(reader.handle(), &info.known, nullptr) == RFH_OK);
  CHECK(info.later == 0);

  auto options = sized<rfh_inventory_options>();
  options.size = offsetof(rfh_inventory_options, read_bank);
  options.read_words = 1000;
  CHECK(rfh_start(reader.handle(), &options, nullptr, nullptr) == RFH_OK);
  REQUIRE(eventually([&] { return reader.counters().reads >= 2; }));
  std::vector<std::uint64_t> two_short_events(4);
  std::uint32_t count = 0;
  REQUIRE(rfh_queue_poll(reader.queue().handle(),
                         reinterpret_cast<rfh_event*>(two_short_events.data()), 16, 2, &count, 0,
                         nullptr, nullptr) == RFH_OK);
  CHECK(count == 2);
  CHECK(two_short_events[3] == reader.id());

  auto error = sized<rfh_error>();
  std::memset(error.message, 'x', sizeof error.message);
  error.size = offsetof(rfh_error, message) + 4;
  CHECK(rfh_start(reader.handle(), nullptr, nullptr, &error) == RFH_E_STATE);
  CHECK(std::string_view(error.message, 5) == std::string_view("nur\0x", 5));

  for (const std::uint32_t size : {0U, 4U, 0xCCCCCCCCU}) {
    info.known.size = size;
    CHECK(rfh_reader_info(reader.handle(), &info.known, nullptr) == RFH_E_ARGUMENT);
  }
}

void expect_ranges_checked(const Rig& reader) {
  rfh_reader* const handle = reader.handle();
  std::uint8_t data[64] = {};
  const auto target = [](std::uint16_t epc_size, std::uint16_t tid_size = 0) {
    return rfh_target{sizeof(rfh_target), 0, epc_size, tid_size, {}, {}};
  };
  const auto read = [&](const rfh_target& tag, std::uint32_t bank, std::uint32_t word,
                        std::uint32_t words) {
    return rfh_read(handle, &tag, bank, word, words, data, nullptr, nullptr);
  };
  CHECK(read(target(0), 3, 0, 1) == RFH_E_ARGUMENT);
  CHECK(read(target(2, 2), 3, 0, 1) == RFH_E_ARGUMENT);
  CHECK(read(target(64), 3, 0, 1) == RFH_E_RANGE);
  CHECK(read(target(0, 60'000), 3, 0, 1) == RFH_E_RANGE);
  CHECK(read(target(3), 3, 0, 1) == RFH_E_RANGE);
  CHECK(read(target(2), 4, 0, 1) == RFH_E_RANGE);
  CHECK(read(target(2), 3, 0, 0) == RFH_E_RANGE);
  CHECK(read(target(2), 3, 0, RFH_MAX_ACCESS_WORDS + 1) == RFH_E_RANGE);
  CHECK(read(target(2), 3, UINT32_MAX, 2) == RFH_E_RANGE);

  const rfh_target tag = target(2);
  const rfh_locks locks{sizeof locks, 0, 0, 5, 0, 0};
  CHECK(rfh_lock(handle, &tag, &locks, nullptr, nullptr) == RFH_E_RANGE);
  CHECK(rfh_write_epc(handle, &tag, data, 64, nullptr, nullptr) == RFH_E_RANGE);
  CHECK(rfh_kill(handle, &tag, 0, nullptr, nullptr) == RFH_E_ARGUMENT);
  for (const std::uint32_t pin : {0U, 33U, UINT32_MAX}) {
    CHECK(rfh_gpio_write(handle, pin, 1, nullptr, nullptr) ==
          (reader.can(RFH_CAN_GPIO) ? RFH_E_RANGE : RFH_E_UNSUPPORTED));
  }
  constexpr std::uint32_t options_size = sizeof(rfh_inventory_options);
  for (const rfh_inventory_options& options :
       {rfh_inventory_options{options_size, 1U << 31U, 0, 0, 0, 0, {}},
        {options_size, 0, 4, 0, 1, 0, {}},
        {options_size, 0, 2, 0, 33, 0, {}},
        {options_size, 0, 0, 0, 0, 497, {}}}) {
    CHECK(rfh_start(handle, &options, nullptr, nullptr) == RFH_E_RANGE);
  }
  CHECK(rfh_set(handle, "session", "1", 0x80, nullptr, nullptr, nullptr) == RFH_E_ARGUMENT);
}

TEST_CASE("a value out of range is refused before anything is sent") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const Rig reader(cat(driver, "+sim://?probe_ms=0"));
    (void)reader.sent();
    expect_ranges_checked(reader);
    CHECK(reader.sent().empty());
  }
  CHECK(status_of([] { rfidhal::Queue({.capacity = UINT32_MAX}); }) == RFH_E_RANGE);
}

TEST_CASE("an address past what the reader's protocol can say changes no other word") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const Rig reader(cat(driver, "+sim://"));
    for (const std::uint32_t word : {0x100U, 0x10000U, 0x1000000U, 0x80000000U}) {
      CHECK(status_of([&] {
              reader.write(by_epc(first_epc), rfidhal::Bank::user, word, bytes("ABCD"));
            }) != RFH_OK);
    }
    CHECK(reader.control("state")["changes"] == 0);
  }
}

TEST_CASE("a new EPC that the chip has no room for leaves the tag as it was") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const Rig reader(cat(driver, "+sim://"));
    reader.place(R"([{"epc": "AAAA", "epc_words": 6}])");
    CHECK(status_of([&] { reader.write_epc(by_epc("AAAA"), Bytes(14, 0xBB)); }) == RFH_E_OVERRUN);
    CHECK(reader.control("state")["changes"] == 0);
  }
}

TEST_CASE("calls from many threads each get their own answer, during an inventory") {
  const Rig reader("nur+sim://?tags=4&rate=20000");
  reader.start();
  std::atomic<int> right = 0;
  {
    std::vector<std::jthread> threads;
    for (std::uint8_t number = 0; number < 4; ++number) {
      threads.emplace_back([&, number] {
        rfidhal::Target tag = by_epc(first_epc);
        tag.epc.back() += number;
        for (std::uint8_t round = 0; round < 25; ++round) {
          const Bytes word{number, round};
          reader.write(tag, rfidhal::Bank::user, 0, word);
          right += reader.read(tag, {rfidhal::Bank::user, 0, 1}) == word ? 1 : 0;
        }
      });
    }
  }
  CHECK(right == 100);
}

TEST_CASE("a name cannot break the log, and a password does not reach it") {
  std::string log;
  {
    const rfidhal::LogSink sink([&](auto, std::string_view line) { log += line; },
                                rfidhal::LogLevel::debug);
    const Rig reader("iur+sim://?password=1A2B3C4D", {.name = "door\n\x1B[2J"});
    log += error_of([&] { reader.kill(by_epc("EEEE", 0x1A2B3C4D), 0x1A2B3C4D); }).what();
  }
  CHECK(contains(log, R"(door\x0A\x1B[2J: connected)"));
  CHECK_FALSE(contains(lower(log), "1a2b3c4d"));
}

}  // namespace
}  // namespace rfh::test
