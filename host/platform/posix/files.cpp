#include "platform/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>

namespace rfh::platform {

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
