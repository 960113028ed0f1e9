// A change to one tag, the same way on every reader: find the tag, have the driver send its command
// once, check afterwards, and tell the outcome truthfully.
//
//   singulation::kill_tag(*this, target, [&](const singulation::Address& address) {
//     const Reply reply = send_kill(address, password);
//     return reply.ok ? Answer::confirmed() : Answer::unconfirmed(error_of(reply));
//   });
#pragma once

#include <rfidhal/kit/singulation.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh::singulation {

// What the reader said to a change.
struct Answer {
  enum class Kind : std::uint8_t { confirmed, confirmed_by_name, refused, unconfirmed };

  // The tag confirmed all of it.
  static Answer confirmed() { return {Kind::confirmed, {}}; }
  // The same, and the reply shows that it was the addressed tag and no other.
  static Answer confirmed_by_name() { return {Kind::confirmed_by_name, {}}; }
  // The tag sent an error code, or the reply proves that the command reached no tag.
  static Answer refused(const Error& cause) { return {Kind::refused, cause}; }
  // All else. "No tag" belongs here unless the manual says that no tag was singulated: a tag that
  // obeys and whose reply is lost looks the same.
  static Answer unconfirmed(const Error& cause) { return {Kind::unconfirmed, cause}; }
  // For a request that returns on a confirmation and otherwise throws. RFH_E_NO_TAG and RFH_E_TAG
  // are unconfirmed, and other errors of the reader or the tag are refusals.
  static Answer of(FunctionRef<void()> request);

  Kind kind;
  std::optional<Error> cause;
};

// Sends the change once, and never again. It may throw before that, or when the link fails.
using Send = FunctionRef<Answer(const Address& address)>;

// Each returns if the change was made, and otherwise throws: RFH_E_NO_TAG or RFH_E_AMBIGUOUS before
// `send`, then the cause of a refusal or RFH_E_OUTCOME_UNKNOWN.

// For any command after which the tag holds `data`. An unconfirmed one is read back.
void write_tag(Radio& radio, const rfh_target& target, std::uint32_t bank, std::uint32_t word,
               ByteView data, Send send);
void kill_tag(Radio& radio, const rfh_target& target, Send send);
// For a lock, and any other change that cannot be read back.
void change_tag(Radio& radio, const rfh_target& target, Send send);

// For a change that the driver sends by itself, with no search before it and no check after it.
// Returns if `answer` is a confirmation, and throws the cause of a refusal. For an unconfirmed
// change it throws RFH_E_OUTCOME_UNKNOWN, with the cause and then `advice` as the message.
void require_confirmed(const Answer& answer, std::string_view advice);

}  // namespace rfh::singulation
