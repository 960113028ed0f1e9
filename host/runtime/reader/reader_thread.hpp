// The thread of one open reader. The application's threads queue their calls here. A call returns
// by its deadline even if the driver hangs.
#pragma once

#include <deque>
#include <functional>

#include "runtime/common/call_limit.hpp"
#include "runtime/reader/reader.hpp"

namespace rfh::runtime {

class Sim;

struct OpenOptions {
  std::shared_ptr<Queue> queue{};  // Null: one of its own.
  std::uint64_t id = 0;
  std::string name{};
  bool reconnect = true;
  bool has_deadline = true;  // Otherwise the URI says how long opening may take.
};

class ReaderThread {
 public:
  // It runs on the reader's thread, perhaps after its caller has left, so it owns all that it uses.
  using Call = std::function<void(Reader&)>;

  static std::shared_ptr<ReaderThread> open(std::string_view uri, const OpenOptions& options,
                                            const CallLimit& limit);
  ReaderThread(const Uri& uri, const OpenOptions& options, const CallLimit& limit);

  void close(milliseconds longest = 1800ms);

  void run(const CallLimit& limit, Call call);
  template <class Result>
  Result ask(const CallLimit& limit, std::function<Result(Reader&)> question) {
    const auto answer = std::make_shared<Result>();
    run(limit, [answer, ask = std::move(question)](Reader& reader) { *answer = ask(reader); });
    return std::move(*answer);
  }
  void start(const rfh_inventory_options& options, const CallLimit& limit);
  void stop(const CallLimit& limit);

  [[nodiscard]] const std::string& name() const { return config_.name; }
  [[nodiscard]] rfh_info info() const { return reader_->status().info; }
  [[nodiscard]] std::shared_ptr<const Description> description() const {
    return reader_->status().description;
  }
  // Throws the latest reason why the link is down, if it is.
  void check_link() const;
  [[nodiscard]] const EventSink& sink() const { return sink_; }
  [[nodiscard]] const std::shared_ptr<Queue>& queue() const { return queue_; }
  [[nodiscard]] const std::shared_ptr<Sim>& sim() const { return sim_; }

 private:
  struct Job {
    Call call;
    Instant deadline;
    bool needs_link = true;
    bool starts = false;
    bool stops = false;
    bool abandoned = false;  // Its caller has given up.
    bool done = false;
    rfh_error error{};
  };

  std::unique_ptr<Link> make_link(const Uri& uri, std::string& kind);
  void run_job(Job new_job, const std::stop_token& cancel);
  [[noreturn]] void fail_link_down() const;
  void loop();

  ReaderConfig config_;
  std::shared_ptr<Queue> queue_;
  std::shared_ptr<Sim> sim_;
  Waiter waiter_;
  EventSink sink_;
  std::optional<DriverLink> link_;
  std::optional<Reader> reader_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::shared_ptr<Job>> waiting_;
  std::shared_ptr<Job> running_;
  Instant close_by_ = never;
  bool finished_ = false;
  std::thread thread_;
};

}  // namespace rfh::runtime
