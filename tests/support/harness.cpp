#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include "harness.hpp"

#include <future>
#include <rfidhal/support/file.hpp>
#include <thread>

namespace rfh {

doctest::String toString(const Value& value) {
  return value.dump().c_str();
}

namespace test {

rfidhal::Error error_of(FunctionRef<void()> body) {
  try {
    body();
  } catch (const rfidhal::Error& error) {
    return error;
  } catch (const Error& error) {
    return {error.status, error.what()};
  }
  return {RFH_OK, "no error"};
}

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

bool eventually(FunctionRef<bool()> condition) {
  const auto give_up = std::chrono::steady_clock::now() + wait_limit;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > give_up) {
      return false;
    }
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

Strings epcs_of(const std::vector<rfidhal::Tag>& tags) {
  Strings epcs;
  epcs.reserve(tags.size());
  for (const rfidhal::Tag& tag : tags) {
    epcs.push_back(tag.epc_hex());
  }
  std::sort(epcs.begin(), epcs.end());
  return epcs;
}

std::vector<rfidhal::Tag> tags_in(const Events& events) {
  std::vector<rfidhal::Tag> tags;
  for (const rfidhal::Event& event : events) {
    if (event.kind() == Kind::tag) {
      tags.push_back(event.tag());
    }
  }
  return tags;
}

Events events_until(const rfidhal::QueueView& queue,
                    FunctionRef<bool(const rfidhal::Event&)> last) {
  const auto give_up = std::chrono::steady_clock::now() + wait_limit;
  Events events;
  rfidhal::Event one;
  while (std::chrono::steady_clock::now() < give_up) {
    if (!queue.poll({&one, 1}, 100ms).empty()) {
      events.push_back(one);
      if (last(one)) {
        return events;
      }
    }
  }
  fail(RFH_E_TIMEOUT, "the awaited event did not come; ", events.size(), " others did");
}

Events events_until(const rfidhal::QueueView& queue, Kind kind) {
  return events_until(queue, [&](const rfidhal::Event& event) { return event.kind() == kind; });
}

std::vector<Value> notices_in(const Events& events, std::string_view name) {
  std::vector<Value> details;
  for (const rfidhal::Event& event : events) {
    if (event.kind() == Kind::notice && event.name() == name) {
      details.push_back(json(event.text()));
    }
  }
  return details;
}

std::size_t count_of(const Events& events, Kind kind) {
  return static_cast<std::size_t>(std::ranges::count(events, kind, &rfidhal::Event::kind));
}

rfh_status ended_by(FunctionRef<void()> call, FunctionRef<void()> end) {
  auto blocked = std::async(std::launch::async, [&] { return status_of(call); });
  CHECK(blocked.wait_for(30ms) == std::future_status::timeout);
  end();
  return blocked.get();
}

Events drain(const rfidhal::QueueView& queue) {
  Events events;
  for (Events batch = queue.poll(0ms); !batch.empty(); batch = queue.poll(0ms)) {
    events.insert(events.end(), batch.begin(), batch.end());
  }
  return events;
}

Value control(const rfidhal::SimView& sim, const std::string& action, const Value& arguments) {
  return json(sim.control(action, arguments.dump()));
}

std::size_t occurrences(std::string_view text, std::string_view part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string_view::npos;
       at = text.find(part, at + 1)) {
    ++count;
  }
  return count;
}

void place_tags(const rfidhal::SimView& sim, std::string_view tags) {
  control(sim, "set_field", Value::object({{"tags", json(tags)}}));
}

std::string address_of(const rfidhal::SimView& sim) {
  return sim.uri().substr(sim.uri().find("://") + 3);
}

std::string free_address() {
  return address_of(rfidhal::Sim("nur+tcp://127.0.0.1:0"));
}

Rig::Rig(const std::string& uri, const rfidhal::OpenOptions& options)
    : Reader(uri, options, wait_limit) {}

Value Rig::control(const std::string& action, const Value& arguments) const {
  return test::control(rfidhal::SimView(rfh_reader_sim(handle())), action, arguments);
}

void Rig::place(std::string_view tags) const {
  place_tags(rfidhal::SimView(rfh_reader_sim(handle())), tags);
}

std::string Rig::sent() const {
  return control("received")["hex"].as_text();
}

void Rig::answer(std::string_view request, std::string_view reply) const {
  control("answer", Value::object({{"request", request}, {"reply", reply}}));
}

void Rig::inject(std::string_view hex) const {
  control("inject", Value::object({{"hex", hex}}));
}

Value shared_frames(const std::string& name) {
  const std::string path = cat(RFH_SOURCE_DIR, "/../shared/frames/", name, ".json");
  try {
    return read_json_file(path);
  } catch (const Error& error) {
    const char* const ci = std::getenv("CI");
    if (error.status != RFH_E_NOT_FOUND || (ci != nullptr && std::string_view(ci) == "true")) {
      throw;
    }
  }
  MESSAGE("SKIPPED: there is no ../shared/frames/", name, ".json");
  return Value::list();
}

}  // namespace test
}  // namespace rfh
