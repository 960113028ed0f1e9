// What the functions of the C API share: handles, and the checking of pointers.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <rfidhal/support/sized.hpp>
#include <rfidhal/support/value.hpp>
#include <unordered_map>

#include "platform/fork.hpp"
#include "runtime/common/call_limit.hpp"

namespace rfh::runtime {

class Queue;
class Sim;

std::uintptr_t next_handle();

// A handle is a number that is never used twice, so one that was closed is known for what it is.
//
// A forked child neither uses nor destroys what it has inherited: those objects' threads are gone,
// and may have held their locks.
template <class Handle, class Object>
class Handles {
 public:
  static Handle* add(std::shared_ptr<Object> object) {
    auto* const handle = reinterpret_cast<Handle*>(next_handle());
    const std::lock_guard lock(mutex_);
    table().emplace(handle, Entry{std::move(object), platform::process_generation()});
    return handle;
  }

  // Both give null for a handle that is not open in this process.
  static std::shared_ptr<Object> find(const Handle* handle) {
    const std::lock_guard lock(mutex_);
    const auto found = table().find(handle);
    return is_own(found) ? found->second.object : nullptr;
  }
  static std::shared_ptr<Object> remove(const Handle* handle) {
    const std::lock_guard lock(mutex_);
    const auto found = table().find(handle);
    return is_own(found) ? std::move(table().extract(found).mapped().object) : nullptr;
  }

  static std::shared_ptr<Object> get(const Handle* handle, const char* name) {
    if (std::shared_ptr<Object> object = find(handle)) {
      return object;
    }
    if (const std::lock_guard lock(mutex_); table().contains(handle)) {
      fail(RFH_E_STATE, "the ", name, " was inherited through fork(), and works only in the ",
           "process that made it (make a new one after the fork)");
    }
    fail(handle == nullptr ? RFH_E_ARGUMENT : RFH_E_CLOSED, "the ", name,
         handle == nullptr ? " is NULL" : " is closed");
  }

 private:
  struct Entry {
    std::shared_ptr<Object> object;
    unsigned generation;
  };
  using Table = std::unordered_map<const Handle*, Entry>;

  // Never destroyed: a program may exit with readers open.
  static Table& table() {
    static auto* const instance = new Table;
    return *instance;
  }

  static bool is_own(typename Table::iterator entry) {
    return entry != table().end() && entry->second.generation == platform::process_generation();
  }

  static inline platform::ForkSafeMutex mutex_;
};

using Cancels = Handles<rfh_cancel, std::stop_source>;
using Queues = Handles<rfh_queue, Queue>;
using Sims = Handles<rfh_sim, Sim>;

template <class T>
T& required(T* pointer, const char* name) {
  if (pointer == nullptr) {
    fail(RFH_E_ARGUMENT, name, " is NULL");
  }
  return *pointer;
}

inline std::string_view required_text(const char* text, const char* name) {
  return &required(text, name);
}

// Sets a result to zero, so that it is that after any failure.
template <class T>
void clear(T* result) {
  if (result != nullptr) {
    *result = T{};
  }
}

std::stop_token token_of(const rfh_cancel* cancel);
CallLimit limit_of(const rfh_deadline* deadline, milliseconds usual = 30s);

// A JSON object; an empty one for null or no text.
Value parse_arguments(const char* json, const char* name);

// For rfh_free.
void* allocate(std::size_t size);
char* allocate_text(std::string_view text);

}  // namespace rfh::runtime
