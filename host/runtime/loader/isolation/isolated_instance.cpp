#include "runtime/loader/isolation/isolated_instance.hpp"

#include <rfidhal/support/sized.hpp>

#include "runtime/loader/driver.hpp"
#include "runtime/loader/isolation/functions.hpp"

namespace rfh::runtime {
namespace {

// How long a plugin may take to return from a call that has ended. Its caller has left by then.
constexpr milliseconds usual_grace = 1s;
// Opening and closing wait for the plugin, and must keep their own deadlines.
constexpr milliseconds short_grace = 80ms;

// The first restart comes at once. So does one after the driver has run for `steady_run`.
constexpr milliseconds first_restart_delay = 100ms;
constexpr milliseconds longest_restart_delay = 5s;
constexpr milliseconds steady_run = 10s;

}  // namespace

IsolatedInstance::IsolatedInstance(const Plugin& plugin, PluginHost host, std::string options,
                                   Supervision supervision)
    : plugin_(plugin), host_(host), options_(std::move(options)), supervision_(supervision) {
  if (supervision_.waiter == nullptr) {
    start();
  } else {
    supervision_.waiter->set_alarm_action([this] { fail_ended({RFH_E_LINK, helper_->end()}); });
  }
}

IsolatedInstance::~IsolatedInstance() {
  if (helper_) {
    guard(nullptr, [&] {
      exchange(MessageKind::destroy, 0, {});
      finish();
    });
  }
}

// Between calls, the end of the process ends whatever the reader's thread is waiting for.
void IsolatedInstance::watch_for_end(bool wanted) const {
  if (supervision_.waiter != nullptr) {
    supervision_.waiter->set_alarm(wanted ? &helper_->stream() : nullptr);
  }
}

void IsolatedInstance::fail_ended(const Error& how) {
  watch_for_end(false);
  helper_.reset();
  const Instant now = Clock::now();
  back_off_ = now - started_at_ < steady_run ? back_off_ : 0ms;
  restart_at_ = now + back_off_;
  back_off_ = std::clamp(2 * back_off_, first_restart_delay, longest_restart_delay);
  last_end_ = cat(host_.of_driver != nullptr ? "the driver " : "the emulator ", how.what());
  fail(how.status == RFH_E_PROTOCOL ? RFH_E_LINK : how.status, last_end_);
}

HangWatch IsolatedInstance::watch_for(MessageKind kind, std::uint32_t number) const {
  const bool closing =
      supervision_.waiter != nullptr && supervision_.waiter->work() == Waiter::Work::closing;
  const bool opening = kind != MessageKind::call || number == connect_number;
  return {supervision_, opening || closing ? short_grace : usual_grace};
}

void IsolatedInstance::finish() {
  watch_for_end(false);
  HangWatch watch = watch_for(MessageKind::exit, 0);
  helper_->finish([&] { watch.check(); });
  helper_.reset();
}

void IsolatedInstance::start() {
  started_at_ = Clock::now();
  helper_.emplace(plugin_.file);
  try {
    HangWatch watch = watch_for(MessageKind::create, 0);
    const LoadedPlugin loaded = helper_->await_load([&] { watch.check(); });
    if (loaded.plugin.name != plugin_.name || loaded.functions != functions_of(plugin_)) {
      fail(RFH_E_PLUGIN, "its file now holds a plugin with another name or other functions (open ",
           "the reader anew)");
    }
  } catch (const Error& error) {
    fail_ended(error.reworded(cat("did not load: ", error.what())));
  }
  const char* const link =
      host_.of_driver != nullptr ? host_.of_driver->link : host_.of_emulator->link;
  auto error = sized<rfh_error>();
  const PluginArgument arguments[] = {{link, std::strlen(link) + 1},
                                      {options_.c_str(), options_.size() + 1},
                                      {&error, sizeof error, &error}};
  if (const rfh_status status = exchange(MessageKind::create, 0, arguments); status != RFH_OK) {
    finish();
    check_plugin_status(status, error);
  }
}

rfh_status IsolatedInstance::exchange(MessageKind kind, std::uint32_t number,
                                      std::span<const PluginArgument> arguments) {
  Message request(kind);
  request.add_number(number);
  host_.output = nullptr;
  for (const PluginArgument& argument : arguments) {
    request.add(argument.data, argument.size);
    host_.output = argument.output != nullptr ? argument.output : host_.output;
  }
  HangWatch watch = watch_for(kind, number);
  const auto check = [&] { watch.check(); };
  watch_for_end(false);
  try {
    helper_->send(request, check);
    Message reply = helper_->receive(check);
    for (; reply.kind() != MessageKind::returned; reply = helper_->receive(check)) {
      const Served served = serve_host_call(host_, reply);
      if (served.is_progress) {
        watch.note_progress();
      }
      watch.check();
      if (served.answer) {
        helper_->send(*served.answer, check);
      }
    }
    const auto status = reply.take_number<rfh_status>();
    for (const PluginArgument& argument : arguments) {
      argument.result != nullptr ? reply.take_into(argument.result, argument.size)
                                 : void(reply.take());
    }
    watch_for_end(true);
    return status;
  } catch (const Error& error) {
    fail_ended(error);
  } catch (const std::bad_alloc&) {
    fail_ended({RFH_E_LINK, "was killed, because the library ran out of memory"});
  }
}

rfh_status IsolatedInstance::call(std::uint32_t number, std::span<const PluginArgument> arguments) {
  if (!helper_ && host_.of_driver != nullptr && number != connect_number) {
    fail(RFH_E_LINK, last_end_);
  }
  if (!helper_) {
    start();
  }
  return exchange(MessageKind::call, number, arguments);
}

}  // namespace rfh::runtime
