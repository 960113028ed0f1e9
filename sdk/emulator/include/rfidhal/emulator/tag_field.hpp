// The tags in front of a reader, and Gen2's Select and Query over them.
#pragma once

#include <rfidhal/emulator/tag.hpp>

namespace rfh::emulator {

// Where the reader transmits.
struct Beam {
  unsigned antenna = 1;
  double power_dbm = 30;
};

struct Select {
  static constexpr unsigned sl = 4;

  unsigned target = sl;  // A session, or SL.
  unsigned action = 0;   // Gen2's 0 to 7. 0: matching tags get SL or A, the others not SL or B.
  std::uint32_t bank = 1;
  std::size_t bit = 0;
  std::size_t bits = 0;
  Bytes mask{};
};

struct Query {
  enum class Sel : std::uint8_t { all, not_sl, sl };

  Sel sel = Sel::all;
  unsigned session = 0;
  bool target_b = false;
};

// Lists of tags come strongest first, since that one wins a real singulation most often. Do not
// keep their pointers beyond the current frame or timer: tags can be added and removed.
class TagField {
 public:
  static constexpr std::size_t max_tags = 100'000;

  // SGTINs from 3074257BF7194E4000001A85 upward, on antenna 1, with zero passwords.
  void generate(std::size_t count);
  // Replaces the tags with those of a field file; its times count from now.
  void load(const Value& field);
  void add(const Value& entry);
  std::size_t remove(ByteView epc);
  [[nodiscard]] const std::vector<Tag>& tags() const { return tags_; }

  // Every tag that this beam powers, whatever its flags.
  std::vector<Tag*> in_range(Beam beam);
  // Those of them whose memory fits the mask. As on the air, that is a match by prefix.
  std::vector<Tag*> matching(Beam beam, std::uint32_t bank, std::size_t bit, ByteView mask,
                             std::size_t bits);
  void select(Beam beam, const Select& select);
  // One inventory round, with no collisions: the tags that answer, whose flag then flips.
  std::vector<Tag*> round(Beam beam, const Query& query);
  // The carrier goes off, so session 0 returns to A. Session 1 does so 1 s after it was set;
  // sessions 2 and 3 and SL after 2 s without power.
  void carrier_off();

  void set_time(Micros now) { now_ = now; }
  [[nodiscard]] std::size_t changes() const;

 private:
  std::vector<Tag> tags_;
  std::size_t made_ = 0;
  Micros now_{};
};

}  // namespace rfh::emulator
