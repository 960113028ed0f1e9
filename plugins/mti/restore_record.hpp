// A record in the reader's own RAM of the user's values that the driver has replaced for a time. A
// killed program restores nothing, and without the record the next one could not tell our Q from
// the user's.
//
// The record lies in the words 244 to 254 of the write buffer, which no change reaches. Its last
// word says which values are recorded, and has a checksum of them. That word is written after them,
// and before any of them is replaced, so the record is valid whenever the program dies.
#pragma once

#include <map>

#include "parameters.hpp"

namespace rfh::mti {

class RestoreRecord {
 public:
  using Values = std::map<SettingKey, Bytes>;

  explicit RestoreRecord(Channel& channel) : channel_(channel) {}

  // Adds these values of the user's.
  void add(const Values& own);
  // Once this one is back.
  void drop(SettingKey key);
  // Once all are back.
  void clear();
  // The reader has restarted, or may be another one.
  void forget();

  // Reads what a program has left, and returns the user's values for the places that still hold
  // what this driver could have put there. `held` tells what a place holds.
  Values recover(FunctionRef<Bytes(SettingKey)> held);

 private:
  std::optional<std::uint16_t> read_word(std::size_t index);
  void write_word(std::size_t index, std::uint16_t word);

  Channel& channel_;
  Values recorded_;  // Only the bytes that the driver replaces.
  bool written_ = false;
};

}  // namespace rfh::mti
