// Reading and changing one tag, in as many commands as the reader needs.
#pragma once

#include <rfidhal/support/status.hpp>

#include "runtime/reader/driver_link.hpp"

namespace rfh::host {

struct Place {
  std::uint32_t bank;
  std::uint32_t word;
  std::uint32_t words;
};

// Each throws what is wrong with a caller's argument.
void require_capability(const rfh_info& info, std::uint32_t capability, const char* what);
void check_target(const rfh_info& info, const rfh_target& target);
void check_place(const Place& place, std::uint32_t max_words);
void check_locks(const rfh_locks& locks);

class Access {
 public:
  static constexpr unsigned usual_tries = 4;

  Access(Driver& driver, Line& line, const rfh_info& info)
      : driver_(driver), line_(line), info_(info) {}

  // A tag that misses a round is asked again.
  Bytes read(const rfh_target& target, Place place, unsigned tries = usual_tries);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void write_epc(const rfh_target& target, ByteView epc);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t password);

 private:
  void read_part(const rfh_target& target, Place place, unsigned tries, std::uint8_t* data);

  Driver& driver_;
  Line& line_;
  const rfh_info& info_;
};

}  // namespace rfh::host
