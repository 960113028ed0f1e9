// What the library and its helper process send each other. Both come from one build, so numbers and
// the ABI's structs travel as they lie in memory.
#pragma once

#include <cstring>
#include <rfidhal/support/error.hpp>

#include "platform/descriptor.hpp"

namespace rfh::runtime {

// The library tells the helper this, and a helper of another version refuses to run. Raise the
// number when a message or functions.hpp changes.
inline constexpr const char* helper_protocol = RFH_RELEASE "/1";

// A PluginOutput's 16 MiB fit.
inline constexpr std::size_t max_message_bytes = std::size_t{17} << 20U;

// Each comment lists the fields.
enum class MessageKind : std::uint32_t {
  // From the helper, as it starts.
  started,
  loaded,   // name, ABI, manifest, names of the tables, mask of the functions
  refused,  // why the file is no plugin

  // From the library. The helper sends the same message back as `returned`, with the status in its
  // first field, and with whatever the plugin has written into the others.
  create,   // 0, kind of link, options, error
  destroy,  // 0
  call,     // the function's number, its arguments
  returned,
  exit,  // From the library, and not sent back.

  // From the helper, during a call: what the plugin asks of its host. The fields are the arguments.
  // The library sends an `answer` to the first five.
  read,
  write,
  sleep,
  set_baud,
  offer_tags,
  emit_tags,
  emit_gpio,
  emit_notice,
  count,
  log,
  append,
  send_frame,
  hang_up,
  answer,  // the result; for `read`, also the bytes
};

// A kind and its fields. A field is some bytes, or null. Fields are taken in the order in which
// they were added, and lie aligned for any of the ABI's structs.
class Message {
 public:
  explicit Message(MessageKind kind);

  [[nodiscard]] MessageKind kind() const { return static_cast<MessageKind>(number_at(0)); }
  void set_kind(MessageKind kind) { set_number_at(0, static_cast<std::uint32_t>(kind)); }

  Message& add(const void* data, std::size_t size);
  Message& add_text(const char* text);
  template <class Number>
  Message& add_number(Number number) {
    return add(&number, sizeof number);
  }

  // These throw RFH_E_PROTOCOL if the next field is missing, or is not of that kind.
  std::span<std::uint8_t> take();
  const char* take_text();
  void take_into(void* data, std::size_t size);
  template <class Number>
  Number take_number() {
    Number number{};
    take_into(&number, sizeof number);
    return number;
  }

 private:
  friend class MessageStream;

  // A message begins with its kind and its size, and a field with its size and whether it is null.
  static constexpr std::size_t header_bytes = 8;

  [[nodiscard]] std::uint32_t number_at(std::size_t place) const;
  void set_number_at(std::size_t place, std::size_t number);

  Bytes bytes_;
  std::size_t next_field_ = header_bytes;
};

// Throws RFH_E_LINK once the other side is gone.
class MessageStream {
 public:
  // Blocks until the stream is ready, and may return early.
  using Wait = FunctionRef<void(platform::Watch)>;

  explicit MessageStream(const platform::Descriptor& stream) : stream_(stream) {}

  void send(const Message& message, Wait wait) const;
  Message receive(Wait wait);

 private:
  const platform::Descriptor& stream_;
  Bytes buffer_ = Bytes(16384);
  ByteView unread_;
};

}  // namespace rfh::runtime
