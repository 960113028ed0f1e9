// The cable between an emulator and its host, with the faults that tests ask for.
#pragma once

#include <deque>
#include <optional>
#include <random>
#include <rfidhal/support/value.hpp>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

class Cable {
 public:
  // Its URI options, as field descriptions.
  static const Value& options();

  explicit Cable(const Value& options);

  // From the reader.
  void send(ByteView frame);
  // Writes what is due. Whether the connection must take more before the rest can follow.
  bool flush(const platform::Descriptor& connection);
  [[nodiscard]] Instant next_due() const;
  [[nodiscard]] bool empty() const { return outgoing_.empty(); }
  void cut();

  // From the host: what of it reaches the emulator.
  Bytes receive(ByteView bytes);

  // The actions of docs/emulators.md that are about the cable; nothing for any other.
  std::optional<Value> control(std::string_view action, const Value& arguments);

 private:
  struct Piece {
    Instant due;
    Bytes bytes;
  };
  struct Answer {
    Bytes request;
    Bytes reply;
  };

  void set_faults(const Value& faults);
  bool damage(Bytes& frame);
  void queue(Bytes bytes);
  std::size_t below(std::size_t limit) { return random_() % limit; }

  std::mt19937 random_;
  double flip_ = 0;
  double lose_ = 0;
  double add_ = 0;
  std::size_t chunk_ = 0;
  milliseconds delay_{};
  bool mute_ = false;

  std::deque<Piece> outgoing_;
  std::size_t outgoing_bytes_ = 0;
  std::size_t written_ = 0;  // Of the first piece.
  std::deque<Answer> answers_;
  Bytes held_;  // The start of what may be the first answer's request.
  Bytes received_;
  std::uint64_t frames_ = 0;
  std::uint64_t damaged_ = 0;
};

}  // namespace rfh::runtime
