#include "runtime/reader/reader_thread.hpp"

#include <rfidhal/support/schema.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "platform/thread.hpp"
#include "runtime/common/log.hpp"
#include "runtime/reader/failures.hpp"
#include "runtime/sim/sim.hpp"

namespace rfh::runtime {
namespace {

// How long an aborted call has to return with its own error, before its caller stops waiting.
constexpr milliseconds grace = 150ms;
constexpr milliseconds time_to_close = 1500ms;
// A poll under way may finish, so that what it read is also acknowledged.
constexpr milliseconds time_to_finish_work = 300ms;

void wait_on(std::condition_variable& changed, std::unique_lock<std::mutex>& lock, Instant until,
             FunctionRef<bool()> condition) {
  if (until == never) {
    changed.wait(lock, condition);
  } else {
    changed.wait_until(lock, until, condition);
  }
}

}  // namespace

ReaderThread::ReaderThread(const Uri& uri, const OpenOptions& options, const CallLimit& limit)
    : config_(make_reader_config(uri, limit)),
      queue_(options.queue ? options.queue : std::make_shared<Queue>(rfh_queue_options{})),
      sink_(queue_, options.id) {
  config_.name = options.name.empty() ? config_.name : options.name;
  config_.reconnect = config_.reconnect && options.reconnect;
  try {
    std::string kind = config_.link.kind == "none" ? "" : config_.link.kind;
    std::unique_ptr<Link> link = make_link(uri, kind);
    link_.emplace(std::move(link), waiter_, kind.empty() || config_.isolation.wanted);
    link_->supervision = {&waiter_, config_.isolation.hang_limit, kind.empty()};
    reader_.emplace(config_, kind, *link_, sink_, waiter_);
    if (!config_.trace_file.empty()) {
      link_->start_trace(
          config_.trace_file,
          {config_.plugin->name, kind, without_secrets(*config_.plugin, config_.driver_options),
           config_.plugin->revision()});
    }
  } catch (const Error& error) {
    throw error.reworded(cat(config_.name, ": ", error.what()));
  }
}

std::unique_ptr<Link> ReaderThread::make_link(const Uri& uri, std::string& kind) {
  if (kind == "sim") {
    sim_ = std::make_shared<Sim>(config_.sim, make_in_process_port(), kind);
    return make_client_link([sim = sim_](const Waiter&) { return sim->connect(); });
  }
  if (kind != "replay") {
    return make_plain_link(config_.link);
  }
  if (!config_.trace_file.empty()) {
    fail(RFH_E_BAD_URI, "a replay is not traced again");
  }
  Trace trace = read_trace(config_.link.address);
  trace.header.require_driver(config_.plugin->name, config_.link.address);
  kind = trace.header.link;
  for (const Member& recorded : trace.header.options.members()) {
    const Value& field = find_named(config_.plugin->manifest["options"], recorded.key);
    if (!uri.options.has(recorded.key) && !field.is_null()) {
      config_.driver_options.set(recorded.key, check_value(field, recorded.value, recorded.key));
    }
  }
  if (config_.plugin->manifest.has("revision")) {
    config_.driver_options.set(RFH_OPTION_REPLAYED, trace.header.revision);
  }
  config_.replays_older_driver = trace.header.revision < config_.plugin->revision();
  return std::make_unique<ReplayLink>(std::move(trace), [this] { return queue_->half_full(); });
}

std::shared_ptr<ReaderThread> ReaderThread::open(std::string_view uri, const OpenOptions& options,
                                                 const CallLimit& limit) {
  // Reading plugin files has limits of its own, and is not counted in `open_ms`.
  auto opened = std::make_shared<ReaderThread>(
      parse_uri(uri), options,
      CallLimit{options.has_deadline ? limit.deadline : never, limit.cancel});
  const Instant deadline =
      options.has_deadline ? limit.deadline : Clock::now() + opened->config_.time_to_open;
  opened->thread_ = platform::start_thread("rfh-reader", [opened] { opened->loop(); });
  try {
    opened->run_job({[](Reader& reader) { reader.open(); }, deadline, false}, limit.cancel);
  } catch (const Error& error) {
    const bool needs_more_time =
        error.status == RFH_E_TIMEOUT && !options.has_deadline && Clock::now() >= deadline;
    opened->close(50ms);
    throw error.reworded(cat(opened->name(), ": ", error.what(),
                             needs_more_time ? "; open_ms in the URI allows more time" : ""));
  } catch (...) {
    opened->close(50ms);
    throw;
  }
  return opened;
}

void ReaderThread::close(milliseconds longest) {
  std::unique_lock lock(mutex_);
  close_by_ = Clock::now() + std::min(longest, time_to_close);
  if (running_ || !sink_.link_up) {
    waiter_.abort(RFH_E_CLOSED);
  } else {
    waiter_.shorten(Clock::now() + time_to_finish_work);
    waiter_.notify_call_waiting();
  }
  changed_.notify_all();
  wait_on(changed_, lock, Clock::now() + longest, [&] { return finished_; });
  const bool finished = finished_;
  lock.unlock();
  sink_.detach();
  if (finished) {
    thread_.join();
  } else {
    log(RFH_LOG_ERROR, config_.name, "the driver has not returned; its thread is left behind");
    thread_.detach();
  }
  if (sim_) {
    sim_->close();
  }
}

// ---- The caller's side ----

void ReaderThread::check_link() const {
  if (!sink_.link_up) {
    const Outage outage = reader_->status().outage;
    throw Error(outage.status, outage.message.empty() ? "the link is down" : outage.message,
                outage.vendor_code);
  }
}

void ReaderThread::fail_link_down() const {
  fail(RFH_E_LINK, "the link is down: ", reader_->status().outage.message,
       config_.reconnect ? " (it is being reconnected)" : " (reconnecting is off; open it again)");
}

void ReaderThread::run_job(Job new_job, const std::stop_token& cancel) {
  const auto job = std::make_shared<Job>(std::move(new_job));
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
    return job->needs_link && !sink_.link_up && running_ != job ? RFH_E_LINK : RFH_OK;
  };
  if (ending() == RFH_OK) {
    waiting_.push_back(job);
    waiter_.notify_call_waiting();
    wait_on(changed_, lock, job->deadline, [&] { return job->done || ending() != RFH_OK; });
  }
  const rfh_status why = ending() != RFH_OK ? ending() : RFH_E_TIMEOUT;
  if (running_ == job) {
    waiter_.abort(why);
    wait_on(changed_, lock, Clock::now() + grace, [&] { return job->done; });
  }
  if (job->done) {
    if (job->error.status != RFH_OK) {
      throw Error(job->error);
    }
    return;
  }
  std::erase(waiting_, job);
  job->abandoned = true;
  if (job->stops || (job->starts && running_ == job)) {
    sink_.refuse_reads();
    waiter_.notify_call_waiting();
  }
  try {
    why == RFH_E_LINK ? fail_link_down() : fail_aborted(why);
  } catch (const Error& error) {
    throw running_ == job && link_->change_sent() ? with_unknown_outcome(error) : error;
  }
}

void ReaderThread::run(const CallLimit& limit, Call call) {
  run_job({std::move(call), limit.deadline}, limit.cancel);
}

void ReaderThread::start(const rfh_inventory_options& options, const CallLimit& limit) {
  run_job({.call = [options](Reader& reader) { reader.inventory().start(options); },
           .deadline = limit.deadline,
           .starts = true},
          limit.cancel);
}

void ReaderThread::stop(const CallLimit& limit) {
  try {
    run_job({.call = [](Reader& reader) { reader.inventory().stop(); },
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

void ReaderThread::loop() {
  std::unique_lock lock(mutex_);
  bool was_up = false;
  while (close_by_ == never) {
    const bool up = sink_.link_up;
    if (std::exchange(was_up, up) != up) {
      changed_.notify_all();
    }
    const auto ready = [&](const auto& job) { return up || !job->needs_link; };
    if (reader_->needs_resync() || waiting_.empty() || !ready(waiting_.front())) {
      waiter_.begin(never);
      lock.unlock();
      guard(nullptr, [&] { reader_->work(); });
      lock.lock();
      continue;
    }
    running_ = std::move(waiting_.front());
    waiting_.pop_front();
    waiter_.begin(running_->deadline, Waiter::Work::application_call);
    const Call& call = running_->call;
    lock.unlock();
    auto error = sized<rfh_error>();
    guard(&error, [&] { reader_->serve([&] { call(*reader_); }); });
    lock.lock();
    link_->end_change();
    if (running_->abandoned && running_->starts && error.status == RFH_OK) {
      sink_.refuse_reads();
    }
    running_->error = error;
    std::exchange(running_, nullptr)->done = true;
    changed_.notify_all();
  }
  waiter_.begin(close_by_, Waiter::Work::closing);
  lock.unlock();
  guard(nullptr, [&] { reader_->close(); });
  lock.lock();
  finished_ = true;
  changed_.notify_all();
}

}  // namespace rfh::runtime
