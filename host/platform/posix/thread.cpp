#include "platform/thread.hpp"

#include <pthread.h>

#include <csignal>
#include <rfidhal/support/error.hpp>
#include <system_error>

namespace rfh::platform {
namespace {

// A new thread inherits its maker's mask, so that is the only way to leave it no unmasked moment.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) {
      sigdelset(&all, fault);  // These go to the thread at fault, and runtimes handle them.
    }
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

}  // namespace

std::thread start_thread(const char* name, std::function<void()> body) {
  const SignalsBlocked blocked;
  try {
    return std::thread([name, run = std::move(body)] {
      pthread_setname_np(pthread_self(), name);
      run();
    });
  } catch (const std::system_error& error) {
    fail(RFH_E_NO_MEMORY, "cannot start a thread: ", error.code().message());
  }
}

}  // namespace rfh::platform
