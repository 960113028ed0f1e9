#include "platform/thread.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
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

std::vector<std::string> paths_in_environment(const char* variable) {
  const char* const value = ::secure_getenv(variable);
  const std::vector<std::string_view> paths = split(value != nullptr ? value : "", ":");
  return {paths.begin(), paths.end()};
}

Descriptor create_private_file(const std::string& path) {
  constexpr mode_t owner_only = S_IRUSR | S_IWUSR;
  Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, owner_only),
                  Descriptor::Kind::plain);
  struct stat status {};
  if (!file || ::fstat(file.native(), &status) != 0 ||
      (S_ISREG(status.st_mode) && ::fchmod(file.native(), owner_only) != 0)) {
    fail_system(errno, "cannot create " + path);
  }
  return file;
}

Descriptor lock_device(const std::string& path, Descriptor::Kind kind) {
  Descriptor device(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC), kind);
  if (!device || ::flock(device.native(), LOCK_EX | LOCK_NB) != 0) {
    fail_system(errno == EWOULDBLOCK ? EBUSY : errno, "cannot open " + path);
  }
  return device;
}

}  // namespace rfh::platform
