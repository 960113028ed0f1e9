/* Preloaded, it shows the real libserialport the /sys and the /dev/ttyACM* of the folder in
 * FAKE_USB_PORTS. An on-board port, /dev/ttyS*, is a file there that grows with each open. */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int is_port(const char* path) {
  return strncmp(path, "/dev/ttyACM", strlen("/dev/ttyACM")) == 0;
}

static int is_on_board(const char* path) {
  return strncmp(path, "/dev/ttyS", strlen("/dev/ttyS")) == 0;
}

static const char* moved(const char* path, char* buffer) {
  const char* const root = getenv("FAKE_USB_PORTS");
  if (root == NULL ||
      (!is_port(path) && !is_on_board(path) && strncmp(path, "/sys/", strlen("/sys/")) != 0)) {
    return path;
  }
  snprintf(buffer, PATH_MAX, "%s%s", root, path);
  return buffer;
}
#define MOVED(path) moved(path, (char[PATH_MAX]){0})

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved. */
int open(const char* path, int flags, ...) {
  const int file = openat(AT_FDCWD, MOVED(path), flags, S_IRUSR | S_IWUSR);
  struct stat status;
  if (is_on_board(path) && fstat(file, &status) == 0 && ftruncate(file, status.st_size + 1) != 0) {
    abort();
  }
  return file;
}

int __open_2(const char* path, int flags) {
  return open(path, flags);
}

FILE* fopen(const char* path, const char* mode) {
  return fopen64(MOVED(path), mode);
}

DIR* opendir(const char* path) {
  return fdopendir(open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

int lstat(const char* path, struct stat* status) {
  return fstatat(AT_FDCWD, MOVED(path), status, AT_SYMLINK_NOFOLLOW);
}

int __lxstat(int version, const char* path, struct stat* status) {
  (void)version;
  return lstat(path, status);
}

ssize_t readlink(const char* path, char* target, size_t size) {
  return readlinkat(AT_FDCWD, MOVED(path), target, size);
}

/* A port is a link to its pseudo-terminal, which must not show, nor through a link to the port. */
char* realpath(const char* path, char* resolved) {
  char target[PATH_MAX] = "";
  const char* const port = readlinkat(AT_FDCWD, path, target, sizeof target - 1) > 0
                               ? strstr(target, "/dev/ttyACM")
                               : NULL;
  if (port != NULL) {
    path = port;
  }
  char* const found = is_port(path) ? strdup(path) : canonicalize_file_name(path);
  if (found == NULL || resolved == NULL) {
    return found;
  }
  snprintf(resolved, PATH_MAX, "%s", found);
  free(found);
  return resolved;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
