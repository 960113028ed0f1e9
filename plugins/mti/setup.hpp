// What an operation finds in the reader when it begins.
//
// An inventory or an access takes its mode, query, Q and password from the same stored values that
// the user's settings are. The driver borrows those, and gives them back before anything else looks
// at them. The select and post-match criteria it just overwrites. Nothing is sent that the reader
// is known to hold.
#pragma once

#include <map>

#include "channel.hpp"

namespace rfh::mti {

// Bits that a tag's memory must have.
struct Pattern {
  std::uint32_t bank;
  std::size_t bit;
  ByteView mask;
  std::size_t bits;
};

// The parameters of the commands that both the settings and the operations use, in wire order.
struct PortConfiguration {
  explicit PortConfiguration(ByteReader in)
      : power_tenth_dbm(in.u16()), dwell_ms(in.u16()), cycles(in.u16()), physical_port(in.u8()) {}
  [[nodiscard]] Request request() const;

  std::uint16_t power_tenth_dbm;
  std::uint16_t dwell_ms;
  std::uint16_t cycles;
  std::uint8_t physical_port;
};

struct QueryGroup {
  static constexpr std::uint8_t all = 0;
  static constexpr std::uint8_t asserted = 3;

  static QueryGroup from(ByteReader in) { return {in.u8(), in.u8(), in.u8()}; }
  [[nodiscard]] Request request() const;

  std::uint8_t selected;
  std::uint8_t session;
  std::uint8_t target;
};

enum Algorithm : std::uint8_t { fixed_q, dynamic_q };

Request operation_mode(bool continuous);
Request access_password(std::uint32_t password);

class Setup {
 public:
  explicit Setup(Channel& channel) : channel_(channel) {}

  // The user's value of what this command sets; of port 0 or of fixed Q, where there are several.
  // The reader lives until `give_back`.
  ByteReader own(Op setter);
  // Afterwards the reader holds these, and the user's values for all else.
  void borrow(std::initializer_list<Request> requests);
  void give_back();

  // Has the next operation assert SL on the tags that fit all patterns, and on no others.
  void select(std::initializer_list<Pattern> patterns);
  void post_match(ByteView epc);

  // A reader sends nothing when it restarts, but it forgets a mark. With firmware that keeps
  // no mark, the query of an aim or a filter stands in for it.
  void leave_mark();
  void check_mark();

  // The reader may have changed: nothing is known to hold, but what was borrowed is still owed.
  void distrust() { held_.clear(); }
  void distrust_unless_marked();

 private:
  void hold(const Request& request);
  bool lost_query();

  Channel& channel_;
  std::map<std::uint32_t, Request> held_;
  std::map<std::uint8_t, Request> owed_;
  bool marked_ = false;
};

}  // namespace rfh::mti
