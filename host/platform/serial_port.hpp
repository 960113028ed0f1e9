// What libserialport leaves undone: links to ports, locks, and pseudo-terminals.
#pragma once

#include "platform/descriptor.hpp"

namespace rfh::platform {

struct Terminal {
  Descriptor descriptor;
  std::string path;  // With every symbolic link resolved.
};

// Opens and locks a port, and changes nothing about it.
Terminal claim_terminal(const std::string& path);

// Keeps out the programs that respect no lock, and keeps `other`, a second handle of the same port,
// from child processes.
void seal_terminal(const Terminal& terminal, int other);

// For a port that libserialport cannot open: 8 bits, no echo, no translation, no flow control.
void make_raw(const Descriptor& terminal);
// Throws RFH_E_RANGE for a speed that the system has no name for.
void set_speed(const Descriptor& terminal, std::uint32_t baud);

void discard_input(const Descriptor& terminal);
void discard_output(const Descriptor& terminal);
bool output_has_left(const Descriptor& terminal);

// A pseudo-terminal. Keeping its port open keeps `master` usable while no program has it.
struct Pty {
  Descriptor master;
  Terminal port;
};
Pty make_pty();

}  // namespace rfh::platform
