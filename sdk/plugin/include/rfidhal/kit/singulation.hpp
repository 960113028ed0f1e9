// Finding the one tag that a change may go to. A driver runs single rounds; this decides how many,
// and whether the tag can be told from all others. tag_change.hpp builds on it.
#pragma once

#include <rfidhal/rfidhal.h>

#include <map>
#include <optional>
#include <rfidhal/support/bytes.hpp>

namespace rfh::singulation {

// A whole EPC, or a TID from its start.
struct Name {
  bool is_tid = false;
  Bytes bytes{};
};
Name name_of(const rfh_target& target);

// One answer of one tag.
struct Sighting {
  Bytes epc{};
  Bytes tid{};  // From its start; empty if it could not be read.
  std::optional<std::uint16_t> pc{};
  unsigned antenna = 1;
  int strength = 0;  // In any unit; more is better.
};

// A tag, at the antenna that reads it best, and how a command must address it.
struct Address {
  Sighting tag;
  bool by_tid = false;

  [[nodiscard]] Name name() const { return {by_tid, by_tid ? tag.tid : tag.epc}; }
};

struct Abilities {
  enum class Tid : std::uint8_t {
    no,       // A command names a tag by its EPC.
    alone,    // Or by its TID, and then any tag with that TID obeys.
    with_epc  // Or by its TID and its whole EPC together.
  };

  Tid tid = Tid::no;
  // Whether a command by EPC is known to spare tags whose EPC is a longer or shorter form of it. A
  // Gen2 Select on the EPC alone does not.
  bool compares_length = false;
  // In how many rounds the tag must answer, with nothing new, before it counts as alone.
  unsigned rounds = 5;
};

// What a driver supplies.
class Radio {
 public:
  virtual ~Radio() = default;

  [[nodiscard]] virtual Abilities abilities() const = 0;
  // One round on each antenna in use, in which every tag has a new chance to answer, whatever the
  // user's session, Q and filters are. Adds to `sightings` at least the tags that a command by
  // `name` could reach, each with as much of its TID as can be read, and no tag twice for one
  // antenna. False if the round was spoiled or cut short, so that it proves no tag absent.
  virtual bool look(const Name& name, std::vector<Sighting>& sightings) = 0;
  // One try to read from that tag. Throws what went wrong.
  virtual Bytes read_back(const Address& address, std::uint32_t password, std::uint32_t bank,
                          std::uint32_t word, std::uint32_t words) = 0;

  // For the kit: where the last write ended, and on which tag.
  struct WriteEnd {
    Sighting tag;
    std::uint32_t bank;
    std::size_t word;
  };
  std::optional<WriteEnd> last_write;
};

// The tags that have answered to one name so far, with those that a Select could take for it.
class Candidates {
 public:
  explicit Candidates(Name name) : name_(std::move(name)) {}

  // One round's answers. Whether one is from a tag that was not known.
  bool add(const std::vector<Sighting>& sightings);
  // Those that have the name, and how many of them answered in the last round.
  [[nodiscard]] std::vector<Sighting> named() const;
  [[nodiscard]] std::size_t named_in_last_round() const;
  // Those whose EPC is a longer or shorter form of the name, or whose TID was not read far enough.
  [[nodiscard]] std::vector<Sighting> similar() const;
  // An antenna that reads the target's EPC, but has never read the serial number that another
  // antenna has. So its tag may be a second one with that EPC.
  [[nodiscard]] std::optional<unsigned> antenna_in_doubt() const;

 private:
  struct KnownTag {
    Sighting best;
    std::vector<unsigned> antennas;              // At which it answered in the last round.
    std::map<unsigned, bool> serial_was_read{};  // For each antenna at which it ever answered.
  };

  [[nodiscard]] bool matches_target(const Sighting& tag) const;
  [[nodiscard]] std::vector<Sighting> tags_where(bool named) const;

  Name name_;
  std::vector<KnownTag> known_;
};

// Throws RFH_E_NO_TAG or RFH_E_AMBIGUOUS, unless one tag has this name and the reader can address
// it without reaching another that is there.
Address find_tag(Radio& radio, const Name& name);

// Whether this much of a TID holds a serial number.
inline bool has_serial(ByteView tid) {
  return tid.size() >= 8;
}
// Whether one begins with the other.
bool overlap(ByteView left, ByteView right);

// ---- For readers that take Gen2 Selects from the driver ----

struct Mask {
  std::uint32_t bank;
  std::uint32_t bit;
  std::size_t bits;
  Bytes bytes;
};

// A Select on the flag SL.
struct Select {
  static constexpr std::uint8_t assert_or_deassert = 0;
  static constexpr std::uint8_t deassert_others = 2;

  Mask mask;
  std::uint8_t action;
};

// A TID; or an EPC, and its length in the PC word.
std::vector<Mask> masks_of(const Name& name);
// Selects after which only tags that fit all masks have SL. A mask is cut into pieces of
// `most_bytes`. Each is sent twice as far as `most_selects` allows, since a tag that misses a
// Select keeps the SL that it had: so one miss lets no other tag in, and keeps no fitting one out.
std::vector<Select> selects_for(const std::vector<Mask>& masks, std::size_t most_bytes,
                                std::size_t most_selects);

}  // namespace rfh::singulation
