// What keeps a forked child from holding the parent's ports, and from waiting for its locks.
#pragma once

namespace rfh::platform {

// Never 0, and higher in a forked child than it was in the parent. What was made under another
// number is inherited: its threads are gone, and its descriptors are closed.
unsigned process_generation();

// While this lives, a fork on another thread waits, so that the child sees no step half done. They
// may nest. A fork waits for at most 2 s, so hold one briefly, and do not log meanwhile: the log's
// sink may need a lock that the forking thread holds, such as Python's.
// Hold one also while a function's static is made: a child would wait for ever for a half-made one.
class ForkDelay {
 public:
  ForkDelay();
  ForkDelay(const ForkDelay&) = delete;
  ForkDelay& operator=(const ForkDelay&) = delete;
  ~ForkDelay();
};

// A mutex that is free in a forked child, whoever held it. A fork does not wait for it.
class ForkResetMutex {
 public:
  void lock();
  void unlock();

 private:
  unsigned held_in_ = 0;  // The generation, or 0 while it is free.
};

// The mutex for data of the whole process: a ForkResetMutex that is also a ForkDelay while it is
// held, so a child finds the data whole. It needs no initialising at run time, and no lock order.
class ForkSafeMutex {
 public:
  void lock();
  void unlock();

 private:
  ForkResetMutex mutex_;
};

// For Descriptor: whether a forked child closes this one before `fork` returns in either process.
void set_closed_in_child(int native, bool closed);

}  // namespace rfh::platform
