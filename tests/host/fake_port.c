/* Preloaded, it lets the real libserialport take a pseudo-terminal for a port: it answers the
 * look into sysfs, and the requests for modem lines. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_pty_in_sysfs(const char* path) {
  static const char start[] = "/sys/class/tty/pts/";
  return strncmp(path, start, sizeof start - 1) == 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's are reserved. */
int lstat(const char* path, struct stat* status) {
  return fstatat(AT_FDCWD, is_pty_in_sysfs(path) ? "/proc/self" : path, status,
                 AT_SYMLINK_NOFOLLOW);
}

/* What lstat was, for a library that was built against an older libc. */
int __lxstat(int version, const char* path, struct stat* status) {
  (void)version;
  return lstat(path, status);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
ssize_t readlink(const char* path, char* target, size_t size) {
  return readlinkat(AT_FDCWD, is_pty_in_sysfs(path) ? "/proc/self" : path, target, size);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int ioctl(int descriptor, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  if (request == TIOCMGET) {
    *(int*)argument = 0;
  }
  if (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC) {
    return 0;
  }
  return (int)syscall(SYS_ioctl, descriptor, request, argument);
}
