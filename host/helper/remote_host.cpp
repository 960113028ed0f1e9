#include "helper/remote_host.hpp"

#include <algorithm>
#include <rfidhal/support/sized.hpp>
#include <utility>

#include "platform/helper_process.hpp"

namespace rfh::helper {
namespace {

constexpr std::size_t longest_field = std::size_t{16} << 20U;
constexpr std::uint32_t tags_per_message = 512;

// Reads and writes of this stream block.
constexpr auto no_wait = [](platform::Watch /*watch*/) {};

template <class... Numbers>
Message with_numbers(MessageKind kind, Numbers... numbers) {
  Message message(kind);
  (message.add_number(numbers), ...);
  return message;
}

// Too many bytes are sent as a null pointer, which the library refuses.
Message with_bytes(MessageKind kind, const void* bytes, std::uint32_t size) {
  return std::move(with_numbers(kind, size).add(size <= longest_field ? bytes : nullptr, size));
}

// The library cuts a longer text anyway.
Message& add_short_text(Message& message, const char* text) {
  constexpr std::size_t longest_text = std::size_t{1} << 20U;
  return message.add_text(
      text != nullptr ? std::string(std::string_view(text).substr(0, longest_text)).c_str() : text);
}

}  // namespace

RemoteHost::RemoteHost(const platform::Descriptor& stream) : messages_(stream) {
  output_ = {sizeof output_, 0, this, [](void* context, const char* text, std::uint32_t size) {
               of(context).tell(with_bytes(MessageKind::append, text, size));
             }};
}

void RemoteHost::send(const Message& message) noexcept {
  if (guard(nullptr, [&] { messages_.send(message, no_wait); }) != RFH_OK) {
    platform::end_helper();
  }
}

Message RemoteHost::receive() noexcept {
  try {
    return messages_.receive(no_wait);
  } catch (...) {
    platform::end_helper();
  }
}

rfh_status RemoteHost::run_call(FunctionRef<rfh_status()> call) {
  std::unique_lock lock(mutex_);
  in_call_ = true;
  if (called_out_of_turn_ && driver_host_.size != 0 && !std::exchange(has_warned_, true)) {
    send(with_numbers(MessageKind::log, RFH_LOG_ERROR)
             .add_text("the driver calls the host between calls; what it reports then is lost"));
  }
  lock.unlock();
  const rfh_status status = call();
  lock.lock();
  in_call_ = false;
  return status;
}

bool RemoteHost::is_in_call() {
  called_out_of_turn_ = called_out_of_turn_ || !in_call_;
  return in_call_;
}

void RemoteHost::tell(const Message& request) noexcept {
  const std::lock_guard lock(mutex_);
  if (is_in_call()) {
    send(request);
  }
}

std::optional<Message> RemoteHost::ask(const Message& request) noexcept {
  const std::lock_guard lock(mutex_);
  if (!is_in_call()) {
    return std::nullopt;
  }
  send(request);
  return receive();
}

rfh_status RemoteHost::ask_status(const Message& request) noexcept {
  std::optional<Message> answer = ask(request);
  return answer ? answer->take_number<rfh_status>() : RFH_E_PLUGIN;
}

// A null pointer is sent as the capacity 0, which the library refuses too.
rfh_status RemoteHost::read(std::uint8_t* bytes, std::uint32_t capacity, std::uint32_t* size,
                            std::uint32_t timeout_ms) noexcept {
  const bool has_room = bytes != nullptr && size != nullptr;
  std::optional<Message> answer =
      ask(with_numbers(MessageKind::read, has_room ? capacity : 0, timeout_ms));
  const rfh_status status = answer ? answer->take_number<rfh_status>() : RFH_E_PLUGIN;
  if (has_room) {
    const ByteView received = answer ? answer->take() : ByteView();
    std::ranges::copy(received, bytes);
    *size = static_cast<std::uint32_t>(received.size());
  }
  return status;
}

// Reads with an impossible size are sent as a null pointer, which the library refuses.
std::uint32_t RemoteHost::pass_tags(MessageKind kind, const rfh_tag* tags,
                                    std::uint32_t count) noexcept {
  const std::size_t stride = tags != nullptr && count > 0 ? tags->size : 0;
  const bool usable = stride >= offsetof(rfh_tag, epc) && stride <= max_struct_size;
  const auto* const bytes = static_cast<const char*>(static_cast<const void*>(tags));
  std::uint32_t done = 0;
  while (done < count) {
    const std::uint32_t part = usable ? std::min(count - done, tags_per_message) : count;
    Message request = with_numbers(kind, part);
    request.add(usable ? bytes + done * stride : nullptr, part * stride);
    std::uint32_t taken = part;
    if (kind == MessageKind::emit_tags) {
      tell(request);
    } else {
      std::optional<Message> answer = ask(request);
      taken = answer ? answer->take_number<std::uint32_t>() : 0;
    }
    done += taken;
    if (taken < part) {
      break;
    }
  }
  return done;
}

const rfh_host* RemoteHost::for_driver(const char* link) {
  link_ = link;
  rfh_host& host = driver_host_ = sized<rfh_host>();
  host.context = this;
  host.link = link_.c_str();
  host.tag_size = sizeof(rfh_tag);
  host.read = [](void* context, std::uint8_t* bytes, std::uint32_t capacity, std::uint32_t* size,
                 std::uint32_t timeout_ms) {
    return of(context).read(bytes, capacity, size, timeout_ms);
  };
  host.write = [](void* context, const std::uint8_t* bytes, std::uint32_t size) {
    return of(context).ask_status(with_bytes(MessageKind::write, bytes, size));
  };
  host.sleep = [](void* context, std::uint32_t duration_ms) {
    return of(context).ask_status(with_numbers(MessageKind::sleep, duration_ms));
  };
  host.set_baud = [](void* context, std::uint32_t baud) {
    return of(context).ask_status(with_numbers(MessageKind::set_baud, baud));
  };
  host.emit_tags = [](void* context, const rfh_tag* tags, std::uint32_t count) {
    of(context).pass_tags(MessageKind::emit_tags, tags, count);
  };
  host.offer_tags = [](void* context, const rfh_tag* tags, std::uint32_t count) {
    return of(context).pass_tags(MessageKind::offer_tags, tags, count);
  };
  host.emit_gpio = [](void* context, std::uint32_t pin, std::uint32_t level) {
    of(context).tell(with_numbers(MessageKind::emit_gpio, pin, level));
  };
  host.emit_notice = [](void* context, const char* name, const char* json) {
    Message notice(MessageKind::emit_notice);
    of(context).tell(add_short_text(add_short_text(notice, name), json));
  };
  host.count = [](void* context, std::uint32_t frames, std::uint32_t errors, std::uint32_t bytes) {
    of(context).tell(with_numbers(MessageKind::count, frames, errors, bytes));
  };
  host.log = [](void* context, std::uint32_t level, const char* message) {
    Message line = with_numbers(MessageKind::log, level);
    of(context).tell(add_short_text(line, message));
  };
  return &host;
}

const rfh_emulator_host* RemoteHost::for_emulator(const char* link) {
  link_ = link;
  rfh_emulator_host& host = emulator_host_ = sized<rfh_emulator_host>();
  host.context = this;
  host.link = link_.c_str();
  host.send = [](void* context, const std::uint8_t* frame, std::uint32_t size) {
    of(context).tell(with_bytes(MessageKind::send_frame, frame, size));
  };
  host.hang_up = [](void* context) { of(context).tell(Message(MessageKind::hang_up)); };
  return &host;
}

}  // namespace rfh::helper
