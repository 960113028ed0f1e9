#include "runtime/sim/sim.hpp"

#include <array>
#include <rfidhal/support/schema.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "platform/thread.hpp"
#include "runtime/common/log.hpp"
#include "runtime/common/uri.hpp"
#include "runtime/loader/driver.hpp"
#include "runtime/loader/isolation/isolated_instance.hpp"

namespace rfh::runtime {
namespace {

Instant after_interval(milliseconds interval) {
  return interval > 0ms ? Clock::now() + interval : never;
}

}  // namespace

std::shared_ptr<Sim> Sim::serve(std::string_view uri) {
  const Uri parsed = parse_uri(uri);
  const Plugin& driver = find_driver(parsed.driver, Isolation::of(parsed.options));
  const SimConfig config = make_sim_config(driver, parsed.options);
  // So that the URI which reaches it is one that the driver takes.
  if (!driver.manifest["links"].has(parsed.link)) {
    fail(RFH_E_BAD_URI, "the driver ", driver.name, " has no link ", quote(parsed.link));
  }
  const Value& defaults = driver.manifest["links"][parsed.link];
  return std::make_shared<Sim>(config, make_port({parsed.link, parsed.address, {}, defaults}),
                               parsed.link);
}

Sim::Sim(const SimConfig& config, std::unique_ptr<Port> port, std::string link)
    : table_(config.emulator->emulator),
      link_(std::move(link)),
      uri_(cat(config.emulator->name, "+", link_, "://", port->address())),
      port_(std::move(port)),
      cable_(config.cable_options),
      outage_(config.cable_options["outage_ms"].as_int()),
      disconnect_every_(config.cable_options["disconnect_ms"].int_or(0)),
      reboot_every_(config.cable_options["reboot_ms"].int_or(0)),
      disconnect_at_(after_interval(disconnect_every_)),
      reboot_at_(after_interval(reboot_every_)) {
  host_ = {sizeof host_,
           0,
           this,
           link_.c_str(),
           [](void* context, const std::uint8_t* frame, std::uint32_t size) {
             Sim& self = *static_cast<Sim*>(context);
             if (frame != nullptr && self.connection_ && !self.in_outage() && !self.hanging_up_) {
               guard(nullptr, [&] { self.cable_.send({frame, size}); });
             }
           },
           [](void* context) {
             Sim& self = *static_cast<Sim*>(context);
             self.hanging_up_ = self.connection_ && !self.port_->is_serial();
           }};
  const std::string options = config.emulator_options.dump();
  if (config.emulator->isolated) {
    emulator_ = new IsolatedInstance(*config.emulator, {.of_emulator = &host_}, options,
                                     {.hang_limit = config.isolation.hang_limit});
  } else {
    auto error = sized<rfh_error>();
    check_plugin_status(table_.create(&host_, options.c_str(), &emulator_, &error), error);
  }
  started_ = Clock::now();
  try {
    thread_ = platform::start_thread("rfh-emulator", [this] { loop(); });
  } catch (...) {
    table_.destroy(emulator_);
    throw;
  }
}

Sim::~Sim() {
  close();
  table_.destroy(emulator_);
}

void Sim::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  std::thread thread = std::move(thread_);
  lock.unlock();
  if (thread.joinable()) {
    signal_.raise();
    thread.join();
    connection_ = {};
    port_.reset();
  }
}

void Sim::on_thread(FunctionRef<void()> body) {
  Task task{body};
  std::unique_lock lock(mutex_);
  if (closed_) {
    fail(RFH_E_CLOSED, "the emulator is closed");
  }
  tasks_.push_back(&task);
  signal_.raise();
  task_done_.wait(lock, [&] { return task.done; });
  if (task.failure) {
    std::rethrow_exception(task.failure);
  }
}

platform::Descriptor Sim::connect() {
  std::pair<platform::Descriptor, platform::Descriptor> ends = platform::connected_pair();
  on_thread([&] {
    if (in_outage()) {
      fail(RFH_E_LINK, "the emulated reader is away");
    }
    attach(std::move(ends.first));
  });
  return std::move(ends.second);
}

Value Sim::control(const std::string& action, const Value& arguments) {
  Value result;
  on_thread([&] { result = run_action(action, arguments); });
  return result;
}

// ---- On its thread ----

void Sim::loop() {
  bool client_waits = false;
  for (bool closed = false; !closed;) {
    auto error = sized<rfh_error>();
    if (guard(&error, [&] { run_once(client_waits); }) != RFH_OK) {
      log(RFH_LOG_ERROR, uri_, error.message);
    }
    std::unique_lock lock(mutex_);
    closed = closed_;
    const bool had_tasks = !tasks_.empty();
    for (Task* task : tasks_) {
      try {
        task->body();
      } catch (...) {
        task->failure = std::current_exception();
      }
      task->done = true;
    }
    tasks_.clear();
    lock.unlock();
    if (had_tasks || closed) {
      task_done_.notify_all();
      run_at_ = {};
      continue;
    }
    platform::Watch watches[] = {{&signal_.descriptor()},
                                 {port_->listener()},
                                 {&connection_},
                                 {congested_ ? &connection_ : nullptr, true}};
    const Instant due = std::min(
        {rebooting_ ? never : run_at_, congested_ ? never : cable_.next_due(),
         in_outage() ? back_at_ : port_->next_try(bool(connection_)), disconnect_at_, reboot_at_});
    guard(nullptr, [&] { platform::wait(watches, due); });
    if (watches[0].ready) {
      signal_.lower();
    }
    client_waits = watches[1].ready;
  }
}

void Sim::run_once(bool client_waits) {
  const Instant now = Clock::now();
  if (now >= reboot_at_) {
    reboot_at_ = after_interval(reboot_every_ + outage_);
    begin_outage(true, true, outage_);
  }
  if (now >= disconnect_at_) {
    disconnect_at_ = after_interval(disconnect_every_ + outage_);
    begin_outage(false, true, outage_);
  }
  if (now >= back_at_) {
    back_at_ = never;
    if (std::exchange(rebooting_, false)) {
      ask_emulator("reboot");
    }
  }
  if (client_waits || (!in_outage() && port_->next_try(bool(connection_)) <= now)) {
    // During an outage a connection is accepted and closed at once.
    if (platform::Descriptor client = port_->take(bool(connection_)); client && !in_outage()) {
      attach(std::move(client));
    }
  }
  std::array<std::uint8_t, 8192> buffer;
  std::size_t size = 0;
  const bool lost =
      connection_ && guard(nullptr, [&] { size = connection_.read(buffer); }) != RFH_OK;
  const Bytes requests = size > 0 && !in_outage() ? cable_.receive({buffer.data(), size}) : Bytes();
  if (!rebooting_ && (!requests.empty() || run_at_ <= now)) {
    run_emulator(requests);
  }
  congested_ = false;
  if (!connection_) {
    cable_.cut();
  } else if (lost || guard(nullptr, [&] { congested_ = cable_.flush(connection_); }) != RFH_OK ||
             (hanging_up_ && cable_.empty())) {
    hang_up();
  }
}

void Sim::run_emulator(ByteView bytes) {
  constexpr std::int64_t latest_us = std::int64_t{1} << 50U;
  std::int64_t next_us = RFH_NEVER;
  auto error = sized<rfh_error>();
  run_at_ = never;
  check_plugin_status(table_.run(emulator_, us_between(started_, Clock::now()), bytes.data(),
                                 static_cast<std::uint32_t>(bytes.size()), &next_us, &error),
                      error);
  if (next_us < latest_us) {
    run_at_ = started_ + microseconds(std::max<std::int64_t>(next_us, 0));
  }
}

Value Sim::ask_emulator(const char* action, const Value& arguments) {
  const PluginOutput result;
  auto error = sized<rfh_error>();
  run_at_ = {};
  check_plugin_status(table_.control(emulator_, us_between(started_, Clock::now()), action,
                                     arguments.dump().c_str(), result.get(), &error),
                      error);
  return Value::object().merge(result.value());
}

void Sim::attach(platform::Descriptor connection) {
  hang_up();
  connection_ = std::move(connection);
  ++connections_;
  guard(nullptr, [&] { ask_emulator("connected"); });
}

void Sim::hang_up() {
  cable_.cut();
  hanging_up_ = congested_ = false;
  if (connection_ && !port_->is_serial()) {
    connection_ = {};
    guard(nullptr, [&] { ask_emulator("disconnected"); });
  }
}

// A reader that reboots does so at the outage's end, so that its boot message reaches the host.
void Sim::begin_outage(bool reboot, bool hangs_up, milliseconds outage) {
  cable_.cut();
  if (hangs_up) {
    hang_up();
  }
  rebooting_ = rebooting_ || reboot;
  back_at_ = Clock::now() + outage;
}

Value Sim::run_action(const std::string& action, const Value& arguments) {
  if (action == "disconnect" || action == "reboot") {
    const Value checked = check_object(
        Value::parse(R"([{"name": "hang_up", "type": "bool", "default": true}, {"name": "outage_ms",
                          "type": "integer", "min": 0, "max": 86400000, "optional": true}])"),
        arguments, "");
    begin_outage(action == "reboot", checked["hang_up"].as_bool(),
                 milliseconds(checked["outage_ms"].int_or(outage_.count())));
    return Value::object();
  }
  std::optional<Value> result = cable_.control(action, arguments);
  if (action == "cable") {
    result->set("connections", connections_).set("connected", connection_ && !in_outage());
  }
  return result ? *result : ask_emulator(action.c_str(), arguments);
}

}  // namespace rfh::runtime
