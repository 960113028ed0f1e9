#include "runtime/reader/reader_thread.hpp"

#include <rfidhal/support/schema.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "platform/process.hpp"
#include "runtime/common/log.hpp"
#include "runtime/sim/sim.hpp"

namespace rfh::host {
namespace {

// How long a call that was ended has to come back with its own words, before its caller leaves.
constexpr milliseconds grace = 150ms;
constexpr milliseconds time_to_close = 1500ms;
// A poll under way may finish, so that what it read is also acknowledged.
constexpr milliseconds time_to_finish_work = 300ms;

std::unique_ptr<Link> make_plain_link(const LinkPlan& plan) {
  if (plan.kind == "serial") {
    return make_serial_link(plan);
  }
  if (plan.kind == "hid") {
    return make_hid_link(plan);
  }
  if (plan.kind == "tcp") {
    return make_tcp_link(plan);
  }
  return plan.kind == "listen" ? make_listen_link(plan) : make_no_link();
}

void wait_on(std::condition_variable& changed, std::unique_lock<std::mutex>& lock, Instant until,
             FunctionRef<bool()> condition) {
  if (until == never) {
    changed.wait(lock, condition);
  } else {
    changed.wait_until(lock, until, condition);
  }
}

}  // namespace

void validate(std::string_view uri, const Value& settings) {
  const Plan plan = plan_reader(parse_uri(uri));
  make_plain_link(plan.link);
  Wire no_wire;
  Reports discarded;
  const auto description =
      Driver(*plan.plugin, plan.driver_options, "", plan.name, no_wire, discarded).describe();
  for (const Member& entry : settings.members()) {
    const Value& setting = description->setting(entry.key);
    check_value(setting, entry.value, entry.key);
    Description::check_set(setting, 0);
  }
}

Session::Session(std::string_view uri, const SessionOptions& options)
    : plan_(plan_reader(parse_uri(uri))),
      queue_(options.queue ? options.queue : std::make_shared<Queue>(rfh_queue_options{})),
      outlet_(queue_, options.id) {
  plan_.name = options.name.empty() ? plan_.name : options.name;
  plan_.reconnect = plan_.reconnect && options.reconnect;
  try {
    std::string kind = plan_.link.kind == "none" ? "" : plan_.link.kind;
    std::unique_ptr<Link> link = make_link(parse_uri(uri), kind);
    line_.emplace(std::move(link), patience_, kind.empty());
    reader_.emplace(plan_, kind, *line_, outlet_, patience_);
    if (!plan_.trace_file.empty()) {
      line_->start_trace(plan_.trace_file, {plan_.plugin->name, kind,
                                            without_secrets(*plan_.plugin, plan_.driver_options),
                                            plan_.plugin->revision()});
    }
  } catch (const Error& error) {
    throw error.reworded(cat(plan_.name, ": ", error.what()));
  }
}

std::unique_ptr<Link> Session::make_link(const Uri& uri, std::string& kind) {
  if (kind == "sim") {
    sim_ = std::make_shared<Sim>(plan_.sim, make_inner_port(), kind);
    return make_dialled_link([sim = sim_](const Patience&) { return sim->connect(); });
  }
  if (kind != "replay") {
    return make_plain_link(plan_.link);
  }
  if (!plan_.trace_file.empty()) {
    fail(RFH_E_BAD_URI, "a replay is not traced again");
  }
  Trace trace = read_trace(plan_.link.address);
  trace.header.require_driver(plan_.plugin->name, plan_.link.address);
  kind = trace.header.link;
  for (const Member& recorded : trace.header.options.members()) {
    const Value& field = find_named(plan_.plugin->manifest["options"], recorded.key);
    if (!uri.options.has(recorded.key) && !field.is_null()) {
      plan_.driver_options.set(recorded.key, check_value(field, recorded.value, recorded.key));
    }
  }
  if (plan_.plugin->manifest.has("revision")) {
    plan_.driver_options.set(RFH_OPTION_REPLAYED, trace.header.revision);
  }
  plan_.replays_older_driver = trace.header.revision < plan_.plugin->revision();
  return std::make_unique<ReplayLink>(std::move(trace), [this] { return queue_->half_full(); });
}

std::shared_ptr<Session> Session::open(std::string_view uri, const SessionOptions& options,
                                       const Limit& limit) {
  auto session = std::make_shared<Session>(uri, options);
  session->thread_ = platform::start_thread("rfh-reader", [session] { session->loop(); });
  try {
    session->hand_over({[](Reader& reader) { reader.open(); }, limit.deadline, false},
                       limit.cancel);
  } catch (const Error& error) {
    session->close(50ms);
    throw error.reworded(
        cat(session->name(), ": ", error.what(),
            error.status == RFH_E_TIMEOUT ? " (is the reader on, and of this make?)" : ""));
  } catch (...) {
    session->close(50ms);
    throw;
  }
  return session;
}

void Session::close(milliseconds longest) {
  std::unique_lock lock(mutex_);
  close_by_ = Clock::now() + std::min(longest, time_to_close);
  if (running_ || !outlet_.link_up) {
    patience_.end(RFH_E_CLOSED);
  } else {
    patience_.shorten(Clock::now() + time_to_finish_work);
    patience_.call();
  }
  changed_.notify_all();
  wait_on(changed_, lock, Clock::now() + longest, [&] { return finished_; });
  const bool finished = finished_;
  lock.unlock();
  outlet_.leave();
  if (finished) {
    thread_.join();
  } else {
    log(RFH_LOG_ERROR, plan_.name, "the driver has not returned; its thread is left behind");
    thread_.detach();
  }
  if (sim_) {
    sim_->close();
  }
}

// ---- The caller's side ----

void Session::fail_link_down() const {
  fail(RFH_E_LINK, "the link is down: ", reader_->status().outage,
       plan_.reconnect ? " (it is being reconnected)" : " (reconnecting is off; open it again)");
}

void Session::hand_over(Job wish, const std::stop_token& cancel) {
  const auto job = std::make_shared<Job>(std::move(wish));
  const std::stop_callback on_cancel(cancel, [this] {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
  });
  std::unique_lock lock(mutex_);
  const auto ending = [&]() -> rfh_status {
    if (close_by_ != never) {
      return RFH_E_CLOSED;
    }
    if (cancel.stop_requested()) {
      return RFH_E_CANCELLED;
    }
    return job->needs_link && !outlet_.link_up && running_ != job ? RFH_E_LINK : RFH_OK;
  };
  if (ending() == RFH_OK) {
    waiting_.push_back(job);
    patience_.call();
    wait_on(changed_, lock, job->deadline, [&] { return job->done || ending() != RFH_OK; });
  }
  const rfh_status why = ending() != RFH_OK ? ending() : RFH_E_TIMEOUT;
  if (running_ == job) {
    patience_.end(why);
    wait_on(changed_, lock, Clock::now() + grace, [&] { return job->done; });
  }
  if (job->done) {
    if (job->error.status != RFH_OK) {
      throw Error(job->error);
    }
    return;
  }
  std::erase(waiting_, job);
  job->left = true;
  if (job->stops || (job->starts && running_ == job)) {
    outlet_.shut_reads();
    patience_.call();
  }
  try {
    why == RFH_E_LINK ? fail_link_down() : fail_ended(why);
  } catch (const Error& error) {
    throw running_ == job && line_->change_sent() ? with_unknown_outcome(error) : error;
  }
}

void Session::run(const Limit& limit, Call call) {
  hand_over({std::move(call), limit.deadline}, limit.cancel);
}

void Session::start(const rfh_inventory_options& options, const Limit& limit) {
  hand_over({.call = [options](Reader& reader) { reader.inventory().start(options); },
             .deadline = limit.deadline,
             .starts = true},
            limit.cancel);
}

void Session::stop(const Limit& limit) {
  try {
    hand_over({.call = [](Reader& reader) { reader.inventory().stop(); },
               .deadline = limit.deadline,
               .stops = true},
              limit.cancel);
  } catch (const Error& error) {
    // With the link down nothing is read, and nothing will be resumed.
    if (error.status != RFH_E_LINK && error.status != RFH_E_REBOOTED) {
      throw;
    }
  }
}

// ---- The reader's side ----

void Session::loop() {
  std::unique_lock lock(mutex_);
  bool was_up = false;
  while (close_by_ == never) {
    const bool up = outlet_.link_up;
    if (std::exchange(was_up, up) != up) {
      changed_.notify_all();
    }
    const auto ready = [&](const auto& job) { return up || !job->needs_link; };
    if (reader_->unsettled() || waiting_.empty() || !ready(waiting_.front())) {
      patience_.begin(never);
      lock.unlock();
      guard(nullptr, [&] { reader_->work(); });
      lock.lock();
      continue;
    }
    running_ = std::move(waiting_.front());
    waiting_.pop_front();
    patience_.begin(running_->deadline);
    const Call& call = running_->call;
    lock.unlock();
    auto error = sized<rfh_error>();
    guard(&error, [&] { reader_->serve([&] { call(*reader_); }); });
    lock.lock();
    line_->end_change();
    if (running_->left && running_->starts && error.status == RFH_OK) {
      outlet_.shut_reads();
    }
    running_->error = error;
    std::exchange(running_, nullptr)->done = true;
    changed_.notify_all();
  }
  patience_.begin(close_by_);
  lock.unlock();
  guard(nullptr, [&] { reader_->close(); });
  lock.lock();
  finished_ = true;
  changed_.notify_all();
}

}  // namespace rfh::host
