/* A part of preloads: libserialport wants modem lines, which a pseudo-terminal lacks. */
#define _GNU_SOURCE
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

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
