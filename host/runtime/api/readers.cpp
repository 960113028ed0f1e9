// The functions on a reader. Each checks its arguments on the caller's thread, and copies them.
#include <rfidhal/support/schema.hpp>

#include "runtime/api/handles.hpp"
#include "runtime/common/events.hpp"
#include "runtime/reader/reader_thread.hpp"
#include "runtime/reader/validate.hpp"

using namespace rfh;
using namespace rfh::runtime;

namespace {

// What an rfh_reader stands for, with the handles that belong to it.
struct OpenReader {
  std::shared_ptr<ReaderThread> thread;
  rfh_queue* queue = nullptr;
  bool owns_queue = false;
  rfh_sim* sim = nullptr;
};
using Readers = Handles<rfh_reader, OpenReader>;

// Every message names the reader.
rfh_status on_reader(rfh_reader* reader, rfh_error* error, FunctionRef<void(ReaderThread&)> body) {
  return guard(error, [&] {
    const std::shared_ptr<ReaderThread> thread = Readers::get(reader, "reader")->thread;
    try {
      body(*thread);
    } catch (const Error& failure) {
      throw failure.reworded(cat(thread->name(), ": ", failure.what()));
    }
  });
}

rfh_target checked_target(const ReaderThread& thread, const rfh_target* target,
                          std::uint32_t capability, const char* what) {
  const rfh_info info = thread.info();
  const rfh_target copy = copy_in(&required(target, "target"), "the target");
  require_capability(info, capability, what);
  check_target(info, copy);
  return copy;
}

rfh_inventory_options checked_options(const ReaderThread& thread,
                                      const rfh_inventory_options* options) {
  const rfh_inventory_options copy = copy_in(options, "the inventory's options");
  check_inventory_options(thread.info(), copy);
  return copy;
}

void check_pins(const ReaderThread& thread, std::uint64_t pins) {
  const rfh_info info = thread.info();
  require_capability(info, RFH_CAN_GPIO, "use pins: it has none");
  if (pins >> info.pin_count != 0) {
    fail(RFH_E_RANGE, "pins must be from 1 to ", info.pin_count);
  }
}

void give_json(char** result, const Value& value) {
  if (result != nullptr) {
    *result = allocate_text(value.dump());
  }
}

}  // namespace

rfh_status rfh_open(const char* uri, const rfh_open_options* options, rfh_reader** reader,
                    const rfh_deadline* deadline, rfh_error* error) {
  clear(reader);
  return guard(error, [&] {
    required(reader, "reader");
    const rfh_open_options given = copy_in(options, "the open options");
    if ((given.flags & ~RFH_OPEN_NO_RECONNECT) != 0) {
      fail(RFH_E_ARGUMENT, "unknown flags for rfh_open");
    }
    const auto open = std::make_shared<OpenReader>();
    open->owns_queue = given.queue == nullptr;
    open->thread =
        ReaderThread::open(required_text(uri, "uri"),
                           {.queue = open->owns_queue ? nullptr : Queues::get(given.queue, "queue"),
                            .id = given.id,
                            .name = printable(given.name != nullptr ? given.name : ""),
                            .reconnect = (given.flags & RFH_OPEN_NO_RECONNECT) == 0,
                            .has_deadline = copy_in(deadline, "the deadline").timeout_ms != 0},
                           limit_of(deadline));
    open->queue = open->owns_queue ? Queues::add(open->thread->queue()) : given.queue;
    open->sim = open->thread->sim() ? Sims::add(open->thread->sim()) : nullptr;
    *reader = Readers::add(open);
  });
}

void rfh_close(rfh_reader* reader) {
  guard(nullptr, [&] {
    if (const auto open = Readers::remove(reader)) {
      if (open->owns_queue) {
        rfh_queue_close(open->queue);
      }
      open->thread->close();
      Sims::remove(open->sim);
    }
  });
}

rfh_status rfh_validate(const char* uri, const char* settings, rfh_error* error) {
  return guard(error,
               [&] { validate(required_text(uri, "uri"), parse_arguments(settings, "settings")); });
}

uint64_t rfh_reader_id(rfh_reader* reader) {
  const auto open = Readers::find(reader);
  return open ? open->thread->sink().id() : 0;
}

rfh_queue* rfh_reader_queue(rfh_reader* reader) {
  const auto open = Readers::find(reader);
  return open ? open->queue : nullptr;
}

rfh_sim* rfh_reader_sim(rfh_reader* reader) {
  const auto open = Readers::find(reader);
  return open ? open->sim : nullptr;
}

rfh_status rfh_reader_info(rfh_reader* reader, rfh_info* info, rfh_error* error) {
  return on_reader(reader, error,
                   [&](ReaderThread& thread) { copy_out(info, thread.info(), "info"); });
}

rfh_status rfh_reader_counters(rfh_reader* reader, rfh_counters* counters, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    copy_out(counters, thread.sink().counters(), "counters");
  });
}

rfh_status rfh_reader_link_status(rfh_reader* reader, rfh_error* error) {
  return on_reader(reader, error, [](ReaderThread& thread) { thread.check_link(); });
}

// ---- Inventory ----

rfh_status rfh_inventory(rfh_reader* reader, const rfh_inventory_options* options, rfh_tag** tags,
                         uint32_t tag_size, uint32_t* count, const rfh_deadline* deadline,
                         rfh_error* error) {
  clear(tags);
  clear(count);
  return on_reader(reader, error, [&](ReaderThread& thread) {
    required(tags, "tags");
    required(count, "count");
    check_struct_size(tag_size, "a tag");
    const auto found = thread.ask<std::vector<rfh_tag>>(
        limit_of(deadline), [wanted = checked_options(thread, options)](Reader& connected) {
          connected.inventory().pause();
          return connected.inventory().once(wanted);
        });
    void* const array = allocate(found.size() * tag_size);
    for (std::size_t i = 0; i < found.size(); ++i) {
      copy_tag_out(static_cast<char*>(array) + i * tag_size, tag_size, found[i]);
    }
    *tags = static_cast<rfh_tag*>(array);
    *count = static_cast<std::uint32_t>(found.size());
  });
}

rfh_status rfh_start(rfh_reader* reader, const rfh_inventory_options* options,
                     const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    thread.start(checked_options(thread, options), limit_of(deadline));
  });
}

rfh_status rfh_stop(rfh_reader* reader, const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    CallLimit limit{Clock::now() + 2s};
    auto refusal = sized<rfh_error>();
    guard(&refusal, [&] { limit = limit_of(deadline, 2s); });
    thread.stop(limit);  // Even with a deadline that makes no sense.
    if (refusal.status != RFH_OK) {
      throw Error(refusal);
    }
  });
}

// ---- Tag access ----

rfh_status rfh_read(rfh_reader* reader, const rfh_target* target, uint32_t bank, uint32_t word,
                    uint32_t words, uint8_t* data, const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const rfh_target tag = checked_target(thread, target, RFH_CAN_READ, "read tags");
    const MemoryRange range{bank, word, words};
    check_range(range, RFH_MAX_ACCESS_WORDS);
    required(data, "data");
    std::ranges::copy(
        thread.ask<Bytes>(limit_of(deadline),
                          [=](Reader& connected) { return connected.access().read(tag, range); }),
        data);
  });
}

rfh_status rfh_write(rfh_reader* reader, const rfh_target* target, uint32_t bank, uint32_t word,
                     uint32_t words, const uint8_t* data, const rfh_deadline* deadline,
                     rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const rfh_target tag = checked_target(thread, target, RFH_CAN_WRITE, "write tags");
    check_range({bank, word, words}, RFH_MAX_ACCESS_WORDS);
    const Bytes copy = to_bytes({&required(data, "data"), std::size_t{2} * words});
    thread.run(limit_of(deadline), [=](Reader& connected) {
      connected.access_to_change().write(tag, bank, word, copy);
    });
  });
}

rfh_status rfh_write_epc(rfh_reader* reader, const rfh_target* target, const uint8_t* epc,
                         uint32_t epc_size, const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const rfh_target tag =
        checked_target(thread, target, RFH_CAN_READ | RFH_CAN_WRITE, "write an EPC");
    if (epc_size == 0 || epc_size > RFH_MAX_EPC_BYTES || epc_size % 2 != 0) {
      fail(RFH_E_RANGE, "an EPC has an even number of 2 to 62 bytes, not ", epc_size);
    }
    const Bytes copy = to_bytes({&required(epc, "epc"), epc_size});
    thread.run(limit_of(deadline),
               [=](Reader& connected) { connected.access_to_change().write_epc(tag, copy); });
  });
}

rfh_status rfh_lock(rfh_reader* reader, const rfh_target* target, const rfh_locks* locks,
                    const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const rfh_target tag = checked_target(thread, target, RFH_CAN_LOCK, "lock tags");
    const rfh_locks copy = copy_in(&required(locks, "locks"), "the locks");
    check_locks(copy);
    thread.run(limit_of(deadline),
               [=](Reader& connected) { connected.access_to_change().lock(tag, copy); });
  });
}

rfh_status rfh_kill(rfh_reader* reader, const rfh_target* target, uint32_t kill_password,
                    const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const rfh_target tag = checked_target(thread, target, RFH_CAN_KILL, "kill tags");
    if (kill_password == 0) {
      fail(RFH_E_ARGUMENT, "Gen2 allows no kill with the password 0; write a kill password first");
    }
    thread.run(limit_of(deadline),
               [=](Reader& connected) { connected.access_to_change().kill(tag, kill_password); });
  });
}

// ---- GPIO ----

rfh_status rfh_gpio_read(rfh_reader* reader, rfh_gpio* gpio, const rfh_deadline* deadline,
                         rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    check_pins(thread, 0);
    copy_out(gpio, sized<rfh_gpio>(), "gpio");
    copy_out(gpio,
             thread.ask<rfh_gpio>(limit_of(deadline),
                                  [](Reader& connected) { return connected.pins().read(); }),
             "gpio");
  });
}

rfh_status rfh_gpio_write(rfh_reader* reader, uint32_t pin, uint32_t level,
                          const rfh_deadline* deadline, rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    check_pins(thread, std::uint64_t{1} << std::min(pin - 1, 32U));
    if (level > 1) {
      fail(RFH_E_RANGE, "a pin's level is 0 or 1, not ", level);
    }
    thread.run(limit_of(deadline),
               [=](Reader& connected) { connected.pins().write(pin, level != 0); });
  });
}

rfh_status rfh_gpio_watch(rfh_reader* reader, uint32_t pins, const rfh_deadline* deadline,
                          rfh_error* error) {
  return on_reader(reader, error, [&](ReaderThread& thread) {
    check_pins(thread, pins);
    thread.run(limit_of(deadline), [=](Reader& connected) { connected.pins().watch(pins); });
  });
}

// ---- Settings and commands ----

rfh_status rfh_describe(rfh_reader* reader, char** json, const rfh_deadline* deadline,
                        rfh_error* error) {
  clear(json);
  return on_reader(reader, error, [&](ReaderThread& thread) {
    required(json, "json");
    if (limit_of(deadline).cancel.stop_requested()) {
      fail_aborted(RFH_E_CANCELLED);
    }
    *json = allocate_text(thread.description()->json());
  });
}

rfh_status rfh_get(rfh_reader* reader, const char* name, uint32_t flags, char** value,
                   const rfh_deadline* deadline, rfh_error* error) {
  clear(value);
  return on_reader(reader, error, [&](ReaderThread& thread) {
    required(value, "value");
    const std::string key(required_text(name, "name"));
    Description::check_get(thread.description()->setting(key), flags);
    give_json(value, thread.ask<Value>(limit_of(deadline), [=](Reader& connected) {
      return connected.get(key, flags);
    }));
  });
}

rfh_status rfh_set(rfh_reader* reader, const char* name, const char* value, uint32_t flags,
                   char** applied, const rfh_deadline* deadline, rfh_error* error) {
  clear(applied);
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const Value setting = thread.description()->setting(required_text(name, "name"));
    const Value checked = Description::check_given(setting, required_text(value, "value"));
    Description::check_set(setting, flags);
    give_json(applied, thread.ask<Value>(limit_of(deadline), [=](Reader& connected) {
      return connected.set(setting, checked, flags);
    }));
  });
}

rfh_status rfh_call(rfh_reader* reader, const char* name, const char* arguments, char** result,
                    const rfh_deadline* deadline, rfh_error* error) {
  clear(result);
  return on_reader(reader, error, [&](ReaderThread& thread) {
    const Value command = thread.description()->command(required_text(name, "name"));
    const Value checked =
        check_object(command["arguments"], parse_arguments(arguments, "the arguments"), "");
    give_json(result, thread.ask<Value>(limit_of(deadline), [=](Reader& connected) {
      return connected.call(command, checked);
    }));
  });
}
