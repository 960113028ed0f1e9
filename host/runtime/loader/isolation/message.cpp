#include "runtime/loader/isolation/message.hpp"

#include <algorithm>

namespace rfh::runtime {
namespace {

constexpr std::size_t field_alignment = 8;

std::size_t padded_field(std::size_t size) {
  return (size + field_alignment - 1) / field_alignment * field_alignment;
}

void require_of_message(bool holds) {
  if (!holds) {
    fail(RFH_E_PROTOCOL, "sent a malformed message");
  }
}

}  // namespace

Message::Message(MessageKind kind) : bytes_(header_bytes) {
  set_kind(kind);
  set_number_at(4, header_bytes);
}

std::uint32_t Message::number_at(std::size_t place) const {
  std::uint32_t number = 0;
  std::memcpy(&number, &bytes_[place], sizeof number);
  return number;
}

void Message::set_number_at(std::size_t place, std::size_t number) {
  const auto narrow = static_cast<std::uint32_t>(number);
  std::memcpy(&bytes_[place], &narrow, sizeof narrow);
}

Message& Message::add(const void* data, std::size_t size) {
  const std::size_t start = bytes_.size();
  size = data != nullptr ? size : 0;
  if (size > max_message_bytes || start + header_bytes + padded_field(size) > max_message_bytes) {
    fail(RFH_E_RANGE, "at most 16 MiB pass to or from an isolated plugin at once");
  }
  bytes_.resize(start + header_bytes + padded_field(size));
  set_number_at(4, bytes_.size());
  set_number_at(start, size);
  set_number_at(start + 4, data == nullptr ? 1 : 0);
  std::copy_n(static_cast<const std::uint8_t*>(data), size, bytes_.data() + start + header_bytes);
  return *this;
}

Message& Message::add_text(const char* text) {
  return add(text, text != nullptr ? std::strlen(text) + 1 : 0);
}

std::span<std::uint8_t> Message::take() {
  const std::size_t header = next_field_;
  const std::size_t start = header + header_bytes;
  require_of_message(start <= bytes_.size() && number_at(header) <= bytes_.size() - start);
  next_field_ = start + padded_field(number_at(header));
  return number_at(header + 4) != 0 ? std::span<std::uint8_t>()
                                    : std::span(bytes_).subspan(start, number_at(header));
}

const char* Message::take_text() {
  const ByteView field = take();
  require_of_message(field.data() == nullptr || (!field.empty() && field.back() == 0));
  return static_cast<const char*>(static_cast<const void*>(field.data()));
}

void Message::take_into(void* data, std::size_t size) {
  const ByteView field = take();
  require_of_message(field.size() == size);
  std::ranges::copy(field, static_cast<std::uint8_t*>(data));
}

void MessageStream::send(const Message& message, Wait wait) const {
  for (ByteView rest = message.bytes_; !(rest = rest.subspan(stream_.write(rest))).empty();) {
    wait({.descriptor = &stream_, .for_writing = true});
  }
}

Message MessageStream::receive(Wait wait) {
  Message message(MessageKind::started);
  const auto fill_from = [&](std::size_t place) {
    while (place < message.bytes_.size()) {
      if (unread_.empty()) {
        wait({&stream_});
        unread_ = ByteView(buffer_).first(stream_.read(buffer_));
      }
      const std::size_t size = std::min(unread_.size(), message.bytes_.size() - place);
      std::copy_n(unread_.begin(), size, &message.bytes_[place]);
      unread_ = unread_.subspan(size);
      place += size;
    }
  };
  fill_from(0);
  const std::size_t size = message.number_at(4);
  require_of_message(size >= Message::header_bytes && size <= max_message_bytes);
  message.bytes_.resize(size);
  fill_from(Message::header_bytes);
  return message;
}

}  // namespace rfh::runtime
