#include "platform/files.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <memory>

#include "platform/fork.hpp"

namespace rfh::platform {
namespace {

bool is_same_inode(const struct stat& one, const struct stat& other) {
  return one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

// This process's descriptors for the same file.
std::vector<int> descriptors_like(const Descriptor& file) {
  std::vector<int> alike;
  struct stat wanted {};
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(::opendir("/proc/self/fd"), ::closedir);
  if (!folder || ::fstat(file.native(), &wanted) != 0) {
    return alike;
  }
  while (const dirent* const entry = ::readdir(folder.get())) {
    const int native = std::atoi(entry->d_name);
    struct stat status {};
    if (entry->d_name[0] != '.' && ::fstat(native, &status) == 0 && is_same_inode(status, wanted)) {
      alike.push_back(native);
    }
  }
  return alike;
}

}  // namespace

Descriptor create_private_file(const std::string& path) {
  constexpr mode_t owner_only = S_IRUSR | S_IWUSR;
  const ForkDelay delay;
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
  const ForkDelay delay;
  Descriptor device(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC), kind);
  if (!device || ::flock(device.native(), LOCK_EX | LOCK_NB) != 0) {
    fail_system(errno == EWOULDBLOCK ? EBUSY : errno, "cannot open " + path);
  }
  return device;
}

Descriptor borrow_handle(const Descriptor& device, FunctionRef<void()> open) {
  const ForkDelay delay;
  const std::vector<int> before = descriptors_like(device);
  open();
  for (const int native : descriptors_like(device)) {
    if (native != device.native() && std::ranges::count(before, native) == 0) {
      ::fcntl(native, F_SETFD, FD_CLOEXEC);
      return {native, Descriptor::Kind::borrowed};
    }
  }
  return {};
}

bool is_same_file(const std::string& one, const std::string& other) {
  struct stat first {};
  struct stat second {};
  return ::stat(one.c_str(), &first) == 0 && ::stat(other.c_str(), &second) == 0 &&
         is_same_inode(first, second);
}

}  // namespace rfh::platform
