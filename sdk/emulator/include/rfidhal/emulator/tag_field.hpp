// The tags in front of a reader, and Gen2's Select and Query over them.
#pragma once

#include <rfidhal/emulator/tag.hpp>
#include <rfidhal/support/function_ref.hpp>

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

// How a reader runs one round. Ideal air has no collisions, so there only the limits count.
struct RoundRules {
  unsigned q = 4;
  // Whether Q follows the collisions until no tag is left. Otherwise the round is one frame of
  // 2^Q slots, and tags that collide stay unread.
  bool adaptive = true;
  Micros time_limit = Micros::max();
  std::size_t most_tags = SIZE_MAX;
};

struct RoundResult {
  std::vector<Tag*> tags{};           // In the order in which they were read,
  std::vector<Micros> heard_after{};  // each this long after the round's start.
  Micros duration{};
  unsigned collisions = 0;
  unsigned q = 0;          // At the end.
  bool cut_short = false;  // By a limit, with tags still waiting.
};

// The tag that firmware found for an access, or null.
struct Singulated {
  Tag* tag = nullptr;
  Micros duration{};
};

// On ideal air, lists of tags come strongest first, since that one wins a real singulation most
// often. Do not keep their pointers beyond the current frame or timer: tags can be added and
// removed.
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
  // For an emulator that must take back the flags of a round that was cancelled.
  std::span<Tag> tags_to_change() { return tags_; }

  Air& air() { return *air_; }
  // How long this many reads take; an empty round takes four reads' time.
  [[nodiscard]] Micros air_time(std::size_t reads) const;

  // Every tag that this beam powers, whatever its flags. On real air each call is a round: levels
  // fade, and a tag may miss it.
  std::vector<Tag*> in_range(Beam beam);
  // Those of them whose memory fits the mask. As on the air, that is a match by prefix.
  std::vector<Tag*> matching(Beam beam, std::uint32_t bank, std::size_t bit, ByteView mask,
                             std::size_t bits);
  // On real air a tag may miss it, and then keeps the flag that it had.
  void select(Beam beam, const Select& select);
  // One inventory round. The flag of each tag that is read flips.
  RoundResult run_round(Beam beam, const Query& query, const RoundRules& rules);
  // The same by the default rules.
  std::vector<Tag*> round(Beam beam, const Query& query) { return run_round(beam, query, {}).tags; }
  // The slots alone, among tags from `in_range`. No flag changes.
  RoundResult contend(Beam beam, std::vector<Tag*> tags, const RoundRules& rules);
  // What firmware does before an access: it sends these Selects on SL, and takes the first tag with
  // SL that answers and that `fits`, if that is given. On real air it tries `access_tries` times,
  // and can get a tag that missed a Select and still has SL from an earlier one.
  Singulated singulate(Beam beam, std::span<const Select> selects,
                       FunctionRef<bool(const Tag&)> fits = {});
  // The carrier goes off, so session 0 returns to A. The other flags last as long as `Air` says.
  void carrier_off();

  // For the kit.
  void set_time(Micros now) { now_ = now; }
  void set_rate(std::int64_t reads_per_second) { rate_ = reads_per_second; }
  [[nodiscard]] std::size_t changes() const;

 private:
  std::vector<Tag*> powered(Beam beam);
  void power_up(Tag& tag) const;
  RoundResult read_all(std::vector<Tag*> tags, const RoundRules& rules) const;

  std::vector<Tag> tags_;
  std::shared_ptr<Air> air_ = std::make_shared<Air>();
  std::int64_t rate_ = 500;
  std::size_t tags_created_ = 0;
  Micros now_{};
};

}  // namespace rfh::emulator
