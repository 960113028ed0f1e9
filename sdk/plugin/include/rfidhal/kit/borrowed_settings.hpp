// Settings of the reader that a driver replaces for a call or a stream, and must put back.
//
// The user's value is remembered before a byte is sent, and is kept until the reader has confirmed
// that it is back. So a timeout or a lost link loses nothing, if the driver calls `restore` in
// `settle` and `disconnect`, and `reconnected` in `connect`.
#pragma once

#include <functional>
#include <map>
#include <rfidhal/kit/host.hpp>

namespace rfh {

class BorrowedSettings {
 public:
  // The driver's own number for whatever one request reads or writes as a whole.
  using Key = std::uint32_t;
  using Read = std::function<Bytes(Key key)>;
  using Write = std::function<void(Key key, ByteView value)>;

  // `read` may answer from what the driver knows, but not after a new link or a failed `write`.
  BorrowedSettings(Host& host, Read read, Write write)
      : host_(host), read_(std::move(read)), write_(std::move(write)) {}

  // The user's value, whatever the reader holds now.
  Bytes own(Key key);
  // Sends nothing if the reader is known to hold that value.
  void borrow(Key key, ByteView value);
  [[nodiscard]] bool any() const { return !borrowed_.empty(); }
  [[nodiscard]] bool has(Key key) const { return borrowed_.contains(key); }

  // A value that the reader refuses is given up, with the notice `restore_failed`: the call that
  // replaced it may have changed a tag, and must not seem to have failed.
  void restore(Key key);
  // All of them, by rising keys.
  void restore();
  // Runs `work`, and then `restore`, also after a refusal. After a timeout nothing can be sent.
  void during(FunctionRef<void()> work);

  // Restores what the reader still holds from the last link. It leaves alone a value that a reboot
  // or somebody else has replaced, and all on a reader with another `serial` than last time.
  // `recorded` holds the user's values from a restore record that the driver keeps in the reader.
  // Read that record first: then the requests keep their order in a replay that leaves calls out.
  void reconnected(std::string_view serial, const std::map<Key, Bytes>& recorded = {});
  // For `connect`, when it recognises what a killed program left: `restore` will write `own`.
  void adopt(Key key, Bytes user_value);
  // The reader has restarted, so it holds no temporary value.
  void forget() { borrowed_.clear(); }
  // The user has set a new value, so there is nothing to put back.
  void forget(Key key) { borrowed_.erase(key); }

 private:
  struct Entry {
    Bytes user_value;
    // What the reader may hold: one value, or more after writes that were not confirmed.
    std::vector<Bytes> possible_values;
  };

  void write(Key key, Entry& entry, ByteView value);

  Host& host_;
  Read read_;
  Write write_;
  std::map<Key, Entry> borrowed_;
  std::string serial_;
};

}  // namespace rfh
