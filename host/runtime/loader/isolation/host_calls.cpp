#include "runtime/loader/isolation/host_calls.hpp"

#include <algorithm>

namespace rfh::runtime {
namespace {

constexpr std::uint32_t longest_isolated_read = 16384;

template <class Number>
Message answer_with(Number result) {
  Message answer(MessageKind::answer);
  answer.add_number(result);
  return answer;
}

// Bytes that the helper could not send arrive as a null pointer with their size, which the host
// refuses.
struct SizedBytes {
  explicit SizedBytes(Message& request) : size(request.take_number<std::uint32_t>()) {
    const ByteView field = request.take();
    data = field.size() == size ? field.data() : nullptr;
  }

  std::uint32_t size;
  const std::uint8_t* data;
};

Served serve_read(const rfh_host& host, Message& request) {
  const auto capacity = std::min(request.take_number<std::uint32_t>(), longest_isolated_read);
  const auto timeout_ms = request.take_number<std::uint32_t>();
  std::uint8_t bytes[longest_isolated_read];
  std::uint32_t size = 0;
  const rfh_status status = host.read(host.context, bytes, capacity, &size, timeout_ms);
  return {std::move(answer_with(status).add(bytes, size)),
          status == RFH_OK && (size > 0 || timeout_ms > 0)};
}

Served serve_tags(const rfh_host& host, Message& request) {
  const auto count = request.take_number<std::uint32_t>();
  const ByteView field = request.take();
  std::uint32_t stride = 0;
  if (field.size() >= sizeof stride) {
    std::memcpy(&stride, field.data(), sizeof stride);
  }
  const bool whole = field.size() >= std::max<std::uint64_t>(std::uint64_t{count} * stride, 8);
  const auto* const tags =
      whole ? static_cast<const rfh_tag*>(static_cast<const void*>(field.data())) : nullptr;
  if (request.kind() == MessageKind::offer_tags) {
    return {answer_with(host.offer_tags(host.context, tags, count))};
  }
  host.emit_tags(host.context, tags, count);
  return {};
}

std::optional<Served> serve_driver(const rfh_host& host, Message& request) {
  const auto number = [&] { return request.take_number<std::uint32_t>(); };
  const auto waited = [](rfh_status status, bool really) {
    return Served{answer_with(status), status == RFH_OK && really};
  };
  switch (request.kind()) {
    case MessageKind::read:
      return serve_read(host, request);
    case MessageKind::write: {
      const SizedBytes bytes(request);
      return waited(host.write(host.context, bytes.data, bytes.size), bytes.size > 0);
    }
    case MessageKind::sleep: {
      const std::uint32_t duration_ms = number();
      return waited(host.sleep(host.context, duration_ms), duration_ms > 0);
    }
    case MessageKind::set_baud:
      return waited(host.set_baud(host.context, number()), false);
    case MessageKind::emit_tags:
    case MessageKind::offer_tags:
      return serve_tags(host, request);
    case MessageKind::emit_gpio: {
      const std::uint32_t pin = number();
      host.emit_gpio(host.context, pin, number());
      return Served();
    }
    case MessageKind::emit_notice: {
      const char* const name = request.take_text();
      host.emit_notice(host.context, name, request.take_text());
      return Served();
    }
    case MessageKind::count: {
      const std::uint32_t frames = number();
      const std::uint32_t checksum_errors = number();
      host.count(host.context, frames, checksum_errors, number());
      return Served();
    }
    case MessageKind::log: {
      const std::uint32_t level = number();
      host.log(host.context, level, request.take_text());
      return Served();
    }
    default:
      return std::nullopt;
  }
}

}  // namespace

Served serve_host_call(const PluginHost& host, Message& request) {
  const MessageKind kind = request.kind();
  if (host.output != nullptr && kind == MessageKind::append) {
    const SizedBytes text(request);
    host.output->append(host.output->context,
                        static_cast<const char*>(static_cast<const void*>(text.data)), text.size);
    return {};
  }
  if (host.of_emulator != nullptr && kind == MessageKind::send_frame) {
    const SizedBytes frame(request);
    host.of_emulator->send(host.of_emulator->context, frame.data, frame.size);
    return {};
  }
  if (host.of_emulator != nullptr && kind == MessageKind::hang_up) {
    host.of_emulator->hang_up(host.of_emulator->context);
    return {};
  }
  std::optional<Served> served =
      host.of_driver != nullptr ? serve_driver(*host.of_driver, request) : std::nullopt;
  if (!served) {
    fail(RFH_E_PROTOCOL, "sent a message out of turn");
  }
  return std::move(*served);
}

}  // namespace rfh::runtime
