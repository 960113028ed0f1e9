/* Preloaded, it lets the real libserialport take a pseudo-terminal for a port: it answers the
 * look into sysfs. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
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
