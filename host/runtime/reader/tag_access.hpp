// Reading and changing one tag, in as many commands as the reader needs.
#pragma once

#include <rfidhal/support/status.hpp>

#include "runtime/reader/driver_link.hpp"

namespace rfh::runtime {

struct MemoryRange {
  std::uint32_t bank;
  std::uint32_t word;
  std::uint32_t words;
};

// Each throws what is wrong with a caller's argument.
void require_capability(const rfh_info& info, std::uint32_t capability, const char* what);
void check_target(const rfh_info& info, const rfh_target& target);
void check_range(const MemoryRange& range, std::uint32_t max_words);
void check_locks(const rfh_locks& locks);

class TagAccess {
 public:
  static constexpr unsigned usual_tries = 4;

  TagAccess(Driver& driver, DriverLink& link, const rfh_info& info)
      : driver_(driver), link_(link), info_(info) {}

  // A tag that misses a round is asked again.
  Bytes read(const rfh_target& target, MemoryRange range, unsigned tries = usual_tries);
  void write(const rfh_target& target, std::uint32_t bank, std::uint32_t word, ByteView data);
  void write_epc(const rfh_target& target, ByteView epc);
  void lock(const rfh_target& target, const rfh_locks& locks);
  void kill(const rfh_target& target, std::uint32_t password);

 private:
  void read_part(const rfh_target& target, MemoryRange range, unsigned tries, std::uint8_t* data);

  Driver& driver_;
  DriverLink& link_;
  const rfh_info& info_;
};

}  // namespace rfh::runtime
