// An emulator on a thread of its own, behind a cable and a port.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "runtime/sim/cable.hpp"
#include "runtime/sim/port.hpp"
#include "runtime/sim/sim_config.hpp"

namespace rfh::runtime {

// Safe from any thread.
class Sim {
 public:
  // As rfh_sim_open.
  static std::shared_ptr<Sim> serve(std::string_view uri);

  Sim(const SimConfig& config, std::unique_ptr<Port> port, std::string link);
  Sim(const Sim&) = delete;
  Sim& operator=(const Sim&) = delete;
  ~Sim();

  void close();
  [[nodiscard]] const std::string& uri() const { return uri_; }
  // A connection from within this process. Throws RFH_E_LINK during an outage.
  platform::Descriptor connect();
  Value control(const std::string& action, const Value& arguments);

 private:
  struct Task {
    FunctionRef<void()> body;
    std::exception_ptr failure{};
    bool done = false;
  };

  void on_thread(FunctionRef<void()> body);
  void loop();
  void run_once(bool client_waits);
  Value run_action(const std::string& action, const Value& arguments);
  Value ask_emulator(const char* action, const Value& arguments = Value::object());
  void run_emulator(ByteView bytes);
  void attach(platform::Descriptor connection);
  void hang_up();
  void begin_outage(bool reboot, bool hangs_up, milliseconds outage);
  [[nodiscard]] bool in_outage() const { return back_at_ != never; }

  const rfh_emulator_table& table_;
  std::string link_;
  std::string uri_;
  rfh_emulator_host host_{};
  void* emulator_ = nullptr;
  std::unique_ptr<Port> port_;
  Cable cable_;
  platform::Descriptor connection_;
  std::uint64_t connections_ = 0;
  Instant started_ = Clock::now();
  Instant run_at_{};
  bool hanging_up_ = false;
  bool congested_ = false;

  milliseconds outage_;
  milliseconds disconnect_every_;  // 0: never.
  milliseconds reboot_every_;
  Instant disconnect_at_;
  Instant reboot_at_;
  Instant back_at_ = never;
  bool rebooting_ = false;

  std::mutex mutex_;
  std::condition_variable task_done_;
  std::vector<Task*> tasks_;
  bool closed_ = false;
  platform::Signal signal_;
  std::thread thread_;
};

}  // namespace rfh::runtime
