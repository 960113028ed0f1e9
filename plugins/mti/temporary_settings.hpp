// What an operation finds in the reader when it begins.
//
// An inventory or an access takes its mode, query, Q, criteria and password from the same stored
// values that hold the user's settings. The driver replaces those for a call, and restores them
// before anything else reads them. Nothing is sent that the reader is known to hold.
#pragma once

#include <rfidhal/kit/borrowed_settings.hpp>
#include <rfidhal/kit/singulation.hpp>

#include "restore_record.hpp"

namespace rfh::mti {

class TemporarySettings {
 public:
  // A tag that misses a Select keeps the SL that it had. Where that could cost more than a read,
  // each is sent twice.
  enum class Selects : std::uint8_t { once, twice };

  TemporarySettings(Host& host, Channel& channel);

  // The user's value.
  Bytes user_value(SettingKey key) { return borrowed_.own(key); }
  // Afterwards the reader holds these, and the user's values for all else but the criteria.
  void set_temporarily(const std::vector<Request>& requests);
  // Has the next operation assert SL on the tags that fit all masks, and on no others.
  void select(const std::vector<singulation::Mask>& masks, Selects selects);
  void post_match(ByteView epc);

  void restore();
  // For a new link: restores what an earlier link or a killed program has left.
  void recover(std::string_view serial);

  // A reader sends nothing when it restarts, but it forgets a mark. With firmware that keeps no
  // mark, the query of a tag access or a filter stands in for it, and each call starts afresh.
  void write_restart_marker();
  void check_not_restarted();
  void restore_unless_marked();

 private:
  Bytes read(SettingKey key);
  void write(SettingKey key, ByteView value);
  void set_one(const Request& request);
  bool lost_query();

  Host& host_;
  Channel& channel_;
  BorrowedSettings borrowed_;
  RestoreRecord record_;
  std::map<SettingKey, Bytes> held_;
  bool marked_ = false;
  // Of the reader whose record may name the password because this driver wrote that.
  std::optional<std::string> password_recorded_in_;
  std::string serial_;
};

}  // namespace rfh::mti
