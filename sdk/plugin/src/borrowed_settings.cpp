#include <algorithm>
#include <rfidhal/kit/borrowed_settings.hpp>
#include <rfidhal/support/refusal.hpp>
#include <utility>

namespace rfh {

Bytes BorrowedSettings::own(Key key) {
  const auto found = borrowed_.find(key);
  return found != borrowed_.end() ? found->second.user_value : read_(key);
}

void BorrowedSettings::write(Key key, Entry& entry, ByteView value) {
  if (entry.possible_values.size() != 1 || !equal(entry.possible_values[0], value)) {
    entry.possible_values.push_back(to_bytes(value));
    write_(key, value);
    entry.possible_values.assign(1, to_bytes(value));
  }
}

void BorrowedSettings::borrow(Key key, ByteView value) {
  if (!has(key)) {
    const Bytes found = read_(key);
    if (equal(found, value)) {
      return;
    }
    borrowed_.emplace(key, Entry{found, {found}});
  }
  write(key, borrowed_.at(key), value);
}

void BorrowedSettings::restore(Key key) {
  if (!has(key)) {
    return;
  }
  Entry& entry = borrowed_.at(key);
  if (const std::optional<Error> error =
          refusal_of([&] { write(key, entry, Bytes(entry.user_value)); })) {
    host_.log(RFH_LOG_ERROR, cat("cannot restore a temporary setting: ", error->what()));
    host_.emit_notice("restore_failed",
                      Value::object({{"status", error->status == RFH_E_LOGIN ? "login" : "reader"},
                                     {"message", std::string_view(error->what()).substr(0, 250)}}));
  }
  borrowed_.erase(key);
}

void BorrowedSettings::restore() {
  while (any()) {
    restore(borrowed_.begin()->first);
  }
}

void BorrowedSettings::during(FunctionRef<void()> work) {
  try {
    work();
  } catch (const Error& error) {
    if (is_refusal(error.status)) {
      restore();
    }
    throw;
  }
  restore();
}

void BorrowedSettings::reconnected(std::string_view serial, const std::map<Key, Bytes>& recorded) {
  if (std::exchange(serial_, serial) != serial) {
    forget();
  }
  for (const auto& [key, user_value] : recorded) {
    adopt(key, user_value);
  }
  while (any()) {
    const Key key = borrowed_.begin()->first;
    std::optional<Bytes> found;
    refusal_of([&] { found = read_(key); });
    std::vector<Bytes>& possible_values = borrowed_.at(key).possible_values;
    if (found && std::ranges::count(possible_values, *found) == 0) {
      borrowed_.erase(key);
      continue;
    }
    if (found) {
      possible_values.assign(1, *found);
    }
    restore(key);
  }
}

void BorrowedSettings::adopt(Key key, Bytes user_value) {
  if (!has(key)) {
    Bytes found = read_(key);
    borrowed_.emplace(key, Entry{std::move(user_value), {std::move(found)}});
  }
}

}  // namespace rfh
