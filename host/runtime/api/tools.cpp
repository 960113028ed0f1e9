// Plugins, discovery, decoding and emulators.
#include <cstdlib>

#include "runtime/api/handles.hpp"
#include "runtime/common/events.hpp"
#include "runtime/reader/decode.hpp"
#include "runtime/reader/discover.hpp"
#include "runtime/sim/sim.hpp"

using namespace rfh;
using namespace rfh::runtime;

namespace {

constexpr std::uint32_t max_decoded_events = 1'000'000;

rfh_status collect_events(rfh_event** events, std::uint32_t event_size, std::uint32_t* count,
                          rfh_counters* counters, rfh_error* error,
                          FunctionRef<rfh_counters(EventHandler)> decode) {
  clear(events);
  clear(count);
  return guard(error, [&] {
    required(events, "events");
    required(count, "count");
    check_struct_size(event_size, "an event");
    std::unique_ptr<void, decltype(&rfh_free)> array(allocate(event_size), rfh_free);
    std::size_t room = 1;
    std::uint32_t size = 0;
    const rfh_counters counted = decode([&](const rfh_event& event) {
      if (size == max_decoded_events) {
        fail(RFH_E_RANGE, "at most ", max_decoded_events, " events are decoded at once");
      }
      if (size == room) {
        void* const larger = std::realloc(array.get(), (room *= 2) * event_size);
        if (larger == nullptr) {
          throw std::bad_alloc();
        }
        std::ignore = array.release();
        array.reset(larger);
      }
      copy_event_out(static_cast<char*>(array.get()) + std::size_t{size++} * event_size, event_size,
                     event);
    });
    if (counters != nullptr) {
      copy_out(counters, counted, "counters");
    }
    *events = static_cast<rfh_event*>(array.release());
    *count = size;
  });
}

}  // namespace

rfh_status rfh_add_plugin_path(const char* path, rfh_error* error) {
  return guard(error, [&] { add_plugin_path(std::string(required_text(path, "path"))); });
}

rfh_status rfh_plugins(char** json, rfh_error* error) {
  clear(json);
  return guard(error, [&] {
    required(json, "json");
    *json = allocate_text(describe_plugins().dump());
  });
}

rfh_status rfh_discover(uint32_t flags, char** json, const rfh_deadline* deadline,
                        rfh_error* error) {
  clear(json);
  return guard(error, [&] {
    required(json, "json");
    if ((flags & ~RFH_DISCOVER_PROBE) != 0) {
      fail(RFH_E_ARGUMENT, "unknown flags for rfh_discover");
    }
    *json = allocate_text(discover(flags != 0, limit_of(deadline)).dump());
  });
}

rfh_status rfh_decode(const char* driver, const uint8_t* bytes, uint32_t size, rfh_event** events,
                      uint32_t event_size, uint32_t* count, rfh_counters* counters,
                      rfh_error* error) {
  return collect_events(events, event_size, count, counters, error, [&](EventHandler handler) {
    const ByteView input = size > 0 ? ByteView(&required(bytes, "bytes"), size) : ByteView();
    return decode_bytes(required_text(driver, "driver"), input, handler);
  });
}

rfh_status rfh_decode_file(const char* driver, const char* path, rfh_event** events,
                           uint32_t event_size, uint32_t* count, rfh_counters* counters,
                           rfh_error* error) {
  return collect_events(events, event_size, count, counters, error, [&](EventHandler handler) {
    return decode_file(required_text(driver, "driver"), std::string(required_text(path, "path")),
                       handler);
  });
}

rfh_status rfh_sim_open(const char* uri, rfh_sim** sim, rfh_error* error) {
  clear(sim);
  return guard(error, [&] {
    required(sim, "sim");
    *sim = Sims::add(Sim::serve(required_text(uri, "uri")));
  });
}

void rfh_sim_close(rfh_sim* sim) {
  if (const auto closing = Sims::remove(sim)) {
    closing->close();
  }
}

rfh_status rfh_sim_uri(rfh_sim* sim, char** uri, rfh_error* error) {
  clear(uri);
  return guard(error, [&] {
    required(uri, "uri");
    *uri = allocate_text(Sims::get(sim, "emulator")->uri());
  });
}

rfh_status rfh_sim_control(rfh_sim* sim, const char* action, const char* arguments, char** result,
                           rfh_error* error) {
  clear(result);
  return guard(error, [&] {
    const Value answer = Sims::get(sim, "emulator")
                             ->control(std::string(required_text(action, "action")),
                                       parse_arguments(arguments, "the arguments"));
    if (result != nullptr) {
      *result = allocate_text(answer.dump());
    }
  });
}
