#include "gateway/gateway.hpp"

#include <rfidhal/cpp/library.hpp>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "gateway/publisher.hpp"
#include "gateway/reader_pool.hpp"
#include "platform/clock.hpp"
#include "tool_support/event_json.hpp"
#include "tool_support/interrupt.hpp"
#include "tool_support/output.hpp"

namespace rfh::gateway {
namespace {

// How long what does not come through the queue may wait: a first attempt's end, health, losses.
constexpr std::chrono::milliseconds tick = 200ms;
constexpr std::chrono::milliseconds fault_interval = 500ms;
constexpr std::size_t batch_events = 256;

rfh_event own_event(std::uint32_t kind, std::size_t index) {
  auto event = sized<rfh_event>();
  event.kind = kind;
  event.reader = id_of(index);
  event.time_us = utc_us();
  return event;
}

struct ReaderState {
  bool started = false;
  std::optional<std::string> fault;  // Why it is down.
  std::uint64_t seq = 0;             // Of its last event, delivered or lost.
  std::uint64_t lost = 0;
  std::uint64_t lost_unreported = 0;  // To a full backlog, since its last `dropped` event.
};

class Gateway {
 public:
  explicit Gateway(const Fleet& fleet)
      : fleet_(fleet),
        queue_({.presence = fleet.presence}),
        states_(fleet.readers.size()),
        readers_(fleet, queue_) {
    if (fleet.mqtt) {
      publisher_.emplace(fleet.mqtt->broker,
                         Message{fleet.mqtt->topics.of_status(), status("lost").dump(), true});
    }
  }

  void run() {
    readers_.start();
    while (!interrupted()) {
      update_faults_if_due();
      publish_health_if_due();
      forward_events(tick, &interruption());
    }
    stop_us_ = utc_us();
    readers_.begin_stop();
    while (!readers_.stopped()) {
      forward_events(10ms, nullptr);
    }
    while (forward_events(0ms, nullptr) > 0) {
    }
    if (publisher_) {
      flush_backlog();
    }
  }

 private:
  // Returns how many events the queue had.
  std::size_t forward_events(std::chrono::milliseconds timeout, const rfidhal::Cancel* cancel) {
    std::span<rfidhal::Event> events;
    try {
      events = queue_.poll(buffer_, timeout, cancel);
    } catch (const rfidhal::Error& error) {
      if (error.status() != RFH_E_CANCELLED) {
        throw;
      }
    }
    check_backlog();
    for (const ReaderPool::Attempt& attempt : readers_.take_attempts()) {
      on_attempt(attempt);
    }
    for (const rfidhal::Event& event : events) {
      on_event(event.raw);
    }
    if (publisher_) {
      publisher_->send(std::exchange(messages_, {}));
    } else if (!lines_.empty()) {
      print(lines_);
      lines_.clear();
    }
    return events.size();
  }

  void on_attempt(const ReaderPool::Attempt& attempt) {
    if (attempt.status == RFH_OK) {
      on_started(attempt.index);
      return;
    }
    rfh_event event = own_event(RFH_EVENT_LINK_DOWN, attempt.index);
    event.status = attempt.status;
    copy_text(event.text, attempt.message);
    on_link_change(event, attempt.index);
  }

  void on_started(std::size_t index) {
    ReaderState& state = states_[index];
    if (std::exchange(state.started, true)) {
      return;
    }
    if (state.fault) {
      on_link_change(own_event(RFH_EVENT_LINK_UP, index), index);
    } else {
      publish_health(index);
    }
  }

  void on_link_change(const rfh_event& event, std::size_t index) {
    ReaderState& state = states_[index];
    const std::string& name = fleet_.readers[index].name;
    if (event.kind == RFH_EVENT_LINK_UP) {
      state.fault.reset();
      tell(cat(name, ": up"));
    } else {
      state.fault = array_text(event.text);
      tell(cat(state.fault->starts_with(name + ":") ? "" : name + ": ", *state.fault));
    }
    emit(event, index);
    publish_health(index);
  }

  void on_event(const rfh_event& event) {
    const std::size_t index = event.reader - id_of(0);
    ReaderState& state = states_.at(index);
    if (event.kind == RFH_EVENT_LINK_DOWN || event.kind == RFH_EVENT_LINK_UP) {
      // A link that comes back in the middle of an attempt does not yet make the reader run.
      if (state.started || event.kind == RFH_EVENT_LINK_DOWN) {
        on_link_change(event, index);
      }
      return;
    }
    if (event.kind == RFH_EVENT_DEPARTED && stop_us_ && event.time_us >= *stop_us_) {
      return;  // The tag has not left: its reader has stopped looking.
    }
    if (has_tag(event)) {
      on_started(index);  // A first read can overtake the news of its reader's start.
    }
    if (event.kind == RFH_EVENT_DROPPED) {
      state.seq += event.count;
      state.lost += event.count;
    }
    emit(event, index);
  }

  void emit(const rfh_event& event, std::size_t index) {
    ReaderState& state = states_[index];
    if (publisher_ && !overflowing_ && backlog_ + messages_.size() >= fleet_.mqtt->backlog_events) {
      overflowing_ = true;
      tell("the backlog is full, so events are being lost (see mqtt.backlog_events)");
    }
    if (overflowing_) {
      ++state.seq;
      ++state.lost;
      // A loss by the queue is not forgotten with the event that told of it.
      state.lost_unreported += 1 + (event.kind == RFH_EVENT_DROPPED ? event.count : 0);
    } else {
      write(event, index);
    }
  }

  void write(const rfh_event& event, std::size_t index) {
    const std::string& name = fleet_.readers[index].name;
    EventLabels labels{.reader = name, .seq = ++states_[index].seq};
    if (is_presence(event)) {
      labels.first_reader = fleet_.readers.at(event.first_reader - id_of(0)).name;
    }
    if (event.kind == RFH_EVENT_MOVED) {
      labels.from_reader = fleet_.readers.at(event.from_reader - id_of(0)).name;
    }
    const std::optional<rfh_identity> identity =
        has_tag(event) ? rfidhal::decode_epc({event.tag.epc, event.tag.epc_size}) : std::nullopt;
    if (identity) {
      labels.uri = identity->uri;
    }
    append_event_json(lines_, event, labels);
    if (publisher_) {
      lines_.pop_back();
      messages_.push_back({fleet_.mqtt->topics.of_event(name, event_name(event.kind)), lines_});
      lines_.clear();
    }
  }

  // A full backlog takes events again only once half of it has gone. Or, behind a slow broker,
  // every other message would be a `dropped`.
  void check_backlog() {
    backlog_ = publisher_ ? publisher_->backlog() : 0;
    if (overflowing_ && backlog_ <= fleet_.mqtt->backlog_events / 2) {
      publish_losses();
    }
  }

  // These go past the backlog's limit, one for each reader.
  void publish_losses() {
    overflowing_ = false;
    for (std::size_t index = 0; index < states_.size(); ++index) {
      if (states_[index].lost_unreported > 0) {
        rfh_event event = own_event(RFH_EVENT_DROPPED, index);
        event.count = std::exchange(states_[index].lost_unreported, 0);
        tell(cat(fleet_.readers[index].name, ": ", counted(event.count, "event"), " lost"));
        write(event, index);
        publish_health(index);
      }
    }
  }

  void publish_health(std::size_t index, bool stopped = false) {
    if (!publisher_) {
      return;
    }
    const std::string& name = fleet_.readers[index].name;
    const ReaderState& state = states_[index];
    const rfh_counters counters = readers_.counters(index);
    const char* const running = state.started ? "up" : "starting";
    const char* const link = state.fault ? "down" : running;
    Value health = Value::object({{"event", "health"},
                                  {"reader", name},
                                  {"gateway", fleet_.gateway},
                                  {"state", stopped ? "stopped" : link},
                                  {"last_seq", state.seq},
                                  {"events_lost", state.lost},
                                  {"reads", counters.reads},
                                  {"reads_dropped", counters.reads_dropped},
                                  {"frames", counters.frames},
                                  {"checksum_errors", counters.checksum_errors},
                                  {"bytes_skipped", counters.bytes_skipped},
                                  {"timeouts", counters.timeouts},
                                  {"reconnects", counters.reconnects},
                                  {"started", started_},
                                  {"time", format_time(utc_us())}});
    if (state.fault) {
      health.set("message", *state.fault);
    }
    publisher_->retain(fleet_.mqtt->topics.of_health(name), health.dump());
  }

  [[nodiscard]] Value status(const char* state) const {
    return Value::object({{"event", "status"},
                          {"gateway", fleet_.gateway},
                          {"state", state},
                          {"started", started_}});
  }

  void publish_status(const char* state) {
    Value line = status(state);
    line.set("readers", states_.size()).set("backlog_events", publisher_->backlog());
    line.set("time", format_time(utc_us()));
    publisher_->retain(fleet_.mqtt->topics.of_status(), line.dump());
  }

  // While the library tries to reconnect a reader, the reason why it is down may change.
  void update_faults_if_due() {
    if (!publisher_ || Clock::now() < faults_due_) {
      return;
    }
    faults_due_ = Clock::now() + fault_interval;
    for (std::size_t index = 0; index < states_.size(); ++index) {
      std::optional<std::string>& known = states_[index].fault;
      const std::optional<std::string> latest = known ? readers_.link_fault(index) : std::nullopt;
      if (latest && !latest->ends_with(*known)) {
        known = latest;
        publish_health(index);
      }
    }
  }

  void publish_health_if_due() {
    if (publisher_ && Clock::now() >= health_due_) {
      health_due_ = Clock::now() + fleet_.mqtt->health_interval;
      publish_status("online");
      for (std::size_t index = 0; index < states_.size(); ++index) {
        publish_health(index);
      }
    }
  }

  void flush_backlog() {
    const Clock::time_point deadline = Clock::now() + fleet_.mqtt->flush_timeout;
    publish_losses();
    publisher_->send(std::exchange(messages_, {}));
    for (std::size_t index = 0; index < states_.size(); ++index) {
      publish_health(index, true);
    }
    publisher_->flush(deadline);
    if (const std::size_t left = publisher_->backlog(); left > 0) {
      fail(RFH_E_LINK, "stopped with ", counted(left, "event"),
           " that the broker had not acknowledged (see mqtt.flush_timeout_ms)");
    }
    publish_status("stopped");
    publisher_->flush(deadline);
  }

  const Fleet& fleet_;
  const std::string started_ = format_time(utc_us());
  rfidhal::Queue queue_;
  std::vector<rfidhal::Event> buffer_ = std::vector<rfidhal::Event>(batch_events);
  std::vector<ReaderState> states_;
  std::optional<Publisher> publisher_;
  ReaderPool readers_;
  std::optional<std::int64_t> stop_us_;
  Clock::time_point health_due_;
  Clock::time_point faults_due_;

  // The batch that is being gathered: lines for standard output, or messages for the broker.
  std::string lines_;
  std::vector<Message> messages_;
  std::size_t backlog_ = 0;  // Before that batch.
  bool overflowing_ = false;
};

}  // namespace

void run_gateway(const Fleet& fleet) {
  Gateway(fleet).run();
}

}  // namespace rfh::gateway
