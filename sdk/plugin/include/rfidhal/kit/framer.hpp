// Cuts a stream of untrusted bytes into frames, and finds its feet again after damage.
#pragma once

#include <chrono>
#include <optional>
#include <rfidhal/support/bytes.hpp>

namespace rfh {

using Millis = std::chrono::milliseconds;
using Micros = std::chrono::microseconds;

// All that the framer knows of a protocol.
struct FrameFormat {
  static constexpr std::size_t need_more = 0;
  static constexpr std::size_t not_a_frame = SIZE_MAX;

  // The whole length of the frame that begins `bytes` (never empty), by its header alone. Refuse
  // what you can, impossible lengths above all: that is what bounds the framer's memory and work.
  std::size_t (*length)(ByteView bytes);
  // Whether a frame of that length has the right checksum.
  bool (*intact)(ByteView frame);
  // Zeros between frames are padding, as in HID reports, and no sign of damage.
  bool zero_padding = false;
};

// After damage it moves on by one byte, never by a length that it cannot trust.
//
// A frame that stays incomplete may have a damaged length, or may just be slow, and a slow one can
// hold what looks like a frame (anyone can write an EPC). So it is given up only when it is older
// than `patience` and intact frames lie behind it: one if the link has gone quiet, otherwise two
// in a row.
class Framer {
 public:
  static constexpr Millis patience{100};

  struct Counts {
    std::uint32_t frames = 0;
    std::uint32_t checksum_errors = 0;
    std::uint32_t bytes_skipped = 0;
  };

  explicit Framer(FrameFormat format) : format_(format) {}

  void set_format(FrameFormat format) { format_ = format; }
  void reset();

  // Adding bytes ends the life of the frames returned so far. Times are from any origin. Adding no
  // bytes tells the framer that the link was still quiet then: it has no clock of its own.
  void add(ByteView bytes, Micros now);
  // The same without a copy: fill the start of `room`, then say how much.
  std::span<std::uint8_t> room();
  void added(std::size_t size, Micros now);

  std::optional<ByteView> next() { return scan(false); }
  // When no more bytes will come: an incomplete frame is damage.
  std::optional<ByteView> next_at_end() { return scan(true); }

  // When `next` may find a frame although no more bytes have come.
  [[nodiscard]] std::optional<Micros> retry_at() const { return retry_at_; }

  // Since the last call.
  Counts take_counts();

 private:
  enum class Found : std::uint8_t { frame, incomplete, bad_header, bad_checksum };
  struct Look {
    Found found;
    std::size_t length;
  };

  [[nodiscard]] Look look(std::size_t at) const;
  [[nodiscard]] std::size_t after_padding(std::size_t at) const;
  [[nodiscard]] bool frames_lie_behind(bool two) const;
  bool gives_up_head();
  std::optional<ByteView> scan(bool at_end);
  ByteView accept(std::size_t at, std::size_t length);

  FrameFormat format_;
  Bytes buffer_;
  std::size_t head_ = 0;
  std::size_t end_ = 0;
  bool after_frame_ = false;  // The byte before `head_` ended an intact frame.
  std::optional<Micros> waiting_since_;
  std::optional<Micros> retry_at_;
  Micros now_{};
  Micros last_byte_at_{};
  Micros next_search_at_{};
  Counts counts_;
};

}  // namespace rfh
