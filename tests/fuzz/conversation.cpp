// Random bytes alone never get past a driver's first request. So the emulator answers, on a clock
// of its own, and the input chooses the calls and alters the frames on their way.
#include <deque>
#include <map>
#include <rfidhal/support/schema.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/loader/driver.hpp"
#include "runtime/reader/reader_config.hpp"
#include "targets.hpp"

namespace rfh::fuzz {
namespace {

using namespace runtime;

constexpr int most_steps = 400;

// After its end it gives zeros, which alter nothing.
class Script {
 public:
  explicit Script(ByteView bytes) : rest_(bytes) {}

  [[nodiscard]] bool ended() const { return rest_.empty(); }
  ByteView take(std::size_t most) {
    const ByteView taken = rest_.first(std::min(most, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }
  std::uint8_t byte() { return ended() ? 0 : take(1)[0]; }

  Bytes altered(ByteView frame) {
    Bytes bytes = to_bytes(frame);
    for (std::uint8_t how = byte(); how >= 0x80 && !bytes.empty(); how = byte()) {
      const auto place = bytes.begin() + static_cast<std::ptrdiff_t>(byte() % bytes.size());
      if (how < 0xD0) {
        *place = byte();
      } else if (how < 0xE0) {
        bytes.erase(place, place + std::min<std::ptrdiff_t>(1 + how % 16, bytes.end() - place));
      } else {
        const ByteView more = take(how < 0xF8 ? 1 + how % 8 : byte());
        bytes.insert(how == 0xFF ? bytes.end() : place, more.begin(), more.end());
      }
    }
    return bytes;
  }

 private:
  ByteView rest_;
};

// What does not depend on the input.
struct Subject {
  explicit Subject(const std::string& name) : plugin(find_driver(name)) {
    const SimConfig usual = make_sim_config(plugin, Value::object({{"tags", "2"}}));
    emulator = &usual.emulator->emulator;
    // Each of the emulator's own modes is a variant.
    variants.push_back(usual.emulator_options.dump());
    for (const Value& option : usual.emulator->manifest["options"].items()) {
      const Value flags = option["type"] == "bool" ? Value::list({true, false}) : Value();
      for (const Value& choice : (flags.is_null() ? option["choices"] : flags).items()) {
        variants.push_back(
            Value(usual.emulator_options).set(option["name"].as_text(), choice).dump());
      }
    }
    DriverIo no_link;
    DriverSink discarded;
    description =
        Value::parse(Driver(plugin, options, "", name, no_link, discarded).describe()->json());
  }

  const Plugin& plugin;
  Value options = check_driver_options(plugin, {});
  const rfh_emulator_table* emulator = nullptr;
  std::vector<std::string> variants;
  Value description;
};

class EmulatedLink final : public DriverIo {
 public:
  EmulatedLink(const Subject& subject, Script& script, bool alter_requests)
      : table_(*subject.emulator), script_(script), alter_requests_(alter_requests) {
    auto error = sized<rfh_error>();
    const std::string& options = subject.variants[script.byte() % subject.variants.size()];
    check_plugin_status(table_.create(&host_, options.c_str(), &emulator_, &error), error);
    table_.control(emulator_, 0, "connected", "{}", PluginOutput().get(), &error);
  }
  EmulatedLink(const EmulatedLink&) = delete;
  EmulatedLink& operator=(const EmulatedLink&) = delete;
  ~EmulatedLink() override { table_.destroy(emulator_); }

  std::size_t read(std::span<std::uint8_t> bytes, milliseconds timeout) override {
    step();
    const std::int64_t until_us = now_us_ + 1000 * std::max<std::int64_t>(timeout.count(), 20);
    while (incoming_.empty() && next_us_ <= until_us) {
      now_us_ = std::max(now_us_, next_us_);
      run({});
    }
    // A driver's clock is the real one, so its own time limit is not waited out.
    if (incoming_.empty() && timeout > 0ms) {
      fail(RFH_E_TIMEOUT, "nothing will come");
    }
    const std::size_t size = std::min(bytes.size(), incoming_.size());
    std::copy_n(incoming_.begin(), size, bytes.begin());
    incoming_.erase(incoming_.begin(), incoming_.begin() + static_cast<std::ptrdiff_t>(size));
    return size;
  }

  void write(ByteView bytes) override {
    run(alter_requests_ ? script_.altered(bytes) : to_bytes(bytes));
  }

  void run(ByteView bytes) {
    step();
    auto error = sized<rfh_error>();
    next_us_ = RFH_NEVER;
    check_plugin_status(table_.run(emulator_, now_us_, bytes.data(),
                                   static_cast<std::uint32_t>(bytes.size()), &next_us_, &error),
                        error);
  }
  void receive(ByteView bytes) { incoming_.insert(incoming_.end(), bytes.begin(), bytes.end()); }

 private:
  void step() {
    if (++steps_ > most_steps) {
      fail(RFH_E_TIMEOUT, "enough");
    }
  }

  const rfh_emulator_table& table_;
  Script& script_;
  bool alter_requests_;
  rfh_emulator_host host_{sizeof host_,
                          0,
                          this,
                          "sim",
                          [](void* context, const std::uint8_t* frame, std::uint32_t size) {
                            auto& self = *static_cast<EmulatedLink*>(context);
                            self.receive(self.alter_requests_
                                             ? to_bytes({frame, size})
                                             : self.script_.altered({frame, size}));
                          },
                          [](void*) {}};
  void* emulator_ = nullptr;
  std::deque<std::uint8_t> incoming_;
  std::int64_t now_us_ = 0;
  std::int64_t next_us_ = 0;
  int steps_ = 0;
};

class TakesAll final : public DriverSink {
  std::size_t take(std::span<const rfh_tag> tags, bool /*all*/) override { return tags.size(); }
};

void call_by_name(Driver& driver, const Value& description, Script& script, int kind) {
  const rfh_catalog_table& table = driver.plugin.catalog;
  const Value& entries = description[kind == 0 ? "commands" : "settings"];
  const std::size_t high = script.byte();
  const Value& entry = entries.at((high << 8U | script.byte()) % entries.size());
  const char* const name = entry["name"].as_text().c_str();
  const PluginOutput result;
  if (kind == 0) {
    driver.call("", table.call, name,
                check_object(entry["arguments"], entry["example"], "").dump().c_str(),
                result.get());
  } else if (kind == 1) {
    driver.call("", table.get, name, 0U, result.get());
  } else {
    driver.call("", table.set, name, check_value(entry, entry["example"], name).dump().c_str(), 0U,
                result.get());
  }
  (void)result.value();
}

void take_inventories(Driver& driver, Script& script, bool streaming) {
  auto options = sized<rfh_inventory_options>();
  const std::uint8_t choice = script.byte();
  options.filter_bits = (choice & 1U) != 0 ? 8 : 0;
  options.filter[0] = 0x30;
  options.read_bank = RFH_BANK_TID;
  options.read_words = (choice & 2U) != 0 ? 6 : 0;
  const Plugin& plugin = driver.plugin;
  driver.call("", streaming ? plugin.inventory.start : plugin.inventory.once, &options);
  for (int turn = 0; streaming && turn < choice / 32; ++turn) {
    std::uint32_t again_ms = 0;
    tolerate_errors([&] { driver.call("", plugin.driver.pump, &again_ms); });
  }
  if (streaming) {
    driver.call("", plugin.inventory.stop);
  }
}

void make_a_call(Driver& driver, const Subject& subject, Script& script) {
  const Plugin& plugin = subject.plugin;
  const rfh_target target{sizeof target,
                          0,
                          12,
                          0,
                          {0x30, 0x74, 0x25, 0x7B, 0xF7, 0x19, 0x4E, 0x40, 0, 0, 0x1A, 0x85},
                          {}};
  const rfh_locks locks{sizeof locks, 0, 0, 0, 0, RFH_LOCK_LOCK};
  std::uint8_t data[8] = {};
  auto gpio = sized<rfh_gpio>();
  std::uint32_t number = 0;
  switch (const int choice = script.byte() % 20; choice) {
    case 0:
    case 1:
      return take_inventories(driver, script, choice == 1);
    case 2:
      return driver.call("", plugin.access.read, &target, RFH_BANK_USER, 0U, 4U, data);
    case 3:
      return driver.call("", plugin.access.write, &target, RFH_BANK_USER, 0U, 4U, data);
    case 4:
      return driver.call("", plugin.access.lock, &target, &locks);
    case 5:
      return driver.call("", plugin.access.kill, &target, 1U);
    case 6:
      return driver.call("", plugin.gpio.read, &gpio);
    case 7:
      return driver.call("", plugin.gpio.write, 1U, 1U);
    case 8:
      return driver.call("", plugin.gpio.watch, 1U, &number);
    case 9:
      return driver.call("", plugin.driver.probe);
    case 10:
      return driver.call("", plugin.driver.settle);
    case 11:
      return driver.call("", plugin.driver.pump, &number);
    default:
      return call_by_name(driver, subject.description, script, std::max(choice - 17, 0));
  }
}

}  // namespace

void converse(const std::string& name, bool alter_requests, ByteView bytes) {
  static auto* const subjects = new std::map<std::string, Subject>;
  const Subject& subject = subjects->try_emplace(name, name).first->second;
  TakesAll reports;
  tolerate_errors([&] {
    Script script(bytes);
    EmulatedLink wire(subject, script, alter_requests);
    Driver driver(subject.plugin, subject.options, "sim", name, wire, reports);
    driver.connect();
    for (int calls = 0; calls < 8 && !script.ended(); ++calls) {
      tolerate_errors([&] { make_a_call(driver, subject, script); });
    }
  });
  // And the input as it is, to the decoder or to the emulator.
  tolerate_errors([&] {
    Script script(bytes);
    EmulatedLink wire(subject, script, true);
    if (alter_requests) {
      wire.run(script.take(SIZE_MAX));
      return;
    }
    Driver driver(subject.plugin, subject.options, "", name, wire, reports);
    driver.call("", subject.plugin.decoder.decode, bytes.data(),
                static_cast<std::uint32_t>(bytes.size()));
    driver.call("", subject.plugin.decoder.decode, bytes.data(), 0U);
  });
}

}  // namespace rfh::fuzz
