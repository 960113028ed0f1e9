// Ctrl-C and other requests to end. For the tools: the library installs no signal handler.
#pragma once

namespace rfh::platform {

// From now on SIGINT, SIGTERM and SIGHUP end `wait_for_interrupt`, and a second SIGINT or SIGTERM
// ends the process. SIGPIPE is ignored; a child process inherits that.
void catch_signals();
bool was_signalled();

// Blocks until a signal (true), or until `end_waiting` (false). For one thread only.
bool wait_for_interrupt();
void end_waiting();

// From now on, `wait_for_interrupt` also returns true when the reader of standard output goes away.
void watch_output();

}  // namespace rfh::platform
