// Errors, deadlines, and the plumbing between C++ and the C API.
#pragma once

#include <rfidhal/rfidhal.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace rfidhal {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using Time = std::chrono::sys_time<std::chrono::microseconds>;

class Error : public std::runtime_error {
 public:
  explicit Error(const rfh_error& error)
      : std::runtime_error(error.message),
        status_(error.status),
        fields_(error.fields),
        vendor_code_(error.vendor_code),
        words_written_(error.words_written) {}
  Error(rfh_status status, const std::string& message)
      : std::runtime_error(message), status_(status) {}

  // An RFH_E_... value.
  [[nodiscard]] rfh_status status() const { return status_; }
  [[nodiscard]] std::string_view status_name() const { return rfh_status_name(status_); }
  [[nodiscard]] std::optional<std::uint32_t> vendor_code() const {
    return (fields_ & RFH_ERROR_HAS_VENDOR_CODE) != 0 ? std::optional(vendor_code_) : std::nullopt;
  }
  [[nodiscard]] std::optional<std::uint32_t> words_written() const {
    return (fields_ & RFH_ERROR_HAS_WORDS_WRITTEN) != 0 ? std::optional(words_written_)
                                                        : std::nullopt;
  }

 private:
  rfh_status status_;
  std::uint32_t fields_ = 0;
  std::uint32_t vendor_code_ = 0;
  std::uint32_t words_written_ = 0;
};

namespace detail {

template <class Struct>
Struct sized() {
  Struct value{};
  value.size = sizeof value;
  return value;
}

// Calls a C function whose last parameter is the error.
template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  auto error = sized<rfh_error>();
  if (function(arguments..., &error) != RFH_OK) {
    throw Error(error);
  }
}

template <auto release>
struct Releaser {
  template <class T>
  void operator()(T* pointer) const {
    release(pointer);
  }
};
template <class T, auto release>
using Owned = std::unique_ptr<T, Releaser<release>>;

inline std::string take(char* text) {
  const Owned<char, rfh_free> owned(text);
  return text != nullptr ? text : "";
}

template <class Element, class Raw>
std::vector<Element> take(Raw* array, std::uint32_t count) {
  const Owned<Raw, rfh_free> owned(array);
  return std::vector<Element>(array, array + count);
}

// Sizes past 32 bits stay too large, for the library to refuse.
inline std::uint32_t size32(std::size_t size) {
  return static_cast<std::uint32_t>(std::min<std::size_t>(size, UINT32_MAX));
}

inline std::uint32_t to_ms(std::chrono::milliseconds duration) {
  return static_cast<std::uint32_t>(std::clamp<std::int64_t>(duration.count(), 0, RFH_FOREVER));
}

inline std::uint16_t copy_into(std::span<std::uint8_t> array, ByteView bytes, const char* what) {
  if (bytes.size() > array.size()) {
    throw Error(RFH_E_RANGE,
                std::string(what) + " has at most " + std::to_string(array.size()) + " bytes");
  }
  std::copy(bytes.begin(), bytes.end(), array.begin());
  return static_cast<std::uint16_t>(bytes.size());
}

}  // namespace detail

inline constexpr std::chrono::milliseconds forever{RFH_FOREVER};

// Once triggered, ends every call that was given it with RFH_E_CANCELLED.
class Cancel {
 public:
  Cancel() {
    rfh_cancel* made = nullptr;
    detail::call(rfh_cancel_create, &made);
    handle_.reset(made);
  }
  void trigger() const { rfh_cancel_trigger(handle()); }
  [[nodiscard]] rfh_cancel* handle() const { return handle_.get(); }

 private:
  detail::Owned<rfh_cancel, rfh_cancel_close> handle_;
};

// How long a call may block: `{}` for the default, `{2s}`, `{cancel}` or `{2s, cancel}`.
class Deadline {
 public:
  Deadline() = default;
  template <class Count, class Unit>
  Deadline(std::chrono::duration<Count, Unit> timeout) {
    raw_.timeout_ms =
        std::max(detail::to_ms(std::chrono::ceil<std::chrono::milliseconds>(timeout)), 1U);
  }
  Deadline(const Cancel& cancel) { raw_.cancel = cancel.handle(); }
  Deadline(std::chrono::milliseconds timeout, const Cancel& cancel) : Deadline(timeout) {
    raw_.cancel = cancel.handle();
  }
  [[nodiscard]] const rfh_deadline* raw() const { return &raw_; }

 private:
  rfh_deadline raw_ = detail::sized<rfh_deadline>();
};

// Upper case, with no separators.
inline std::string to_hex(ByteView bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes) {
    text += "0123456789ABCDEF"[byte >> 4U];
    text += "0123456789ABCDEF"[byte & 0xFU];
  }
  return text;
}

// Hex as people paste it.
inline Bytes from_hex(const std::string& text) {
  Bytes bytes(text.size() / 2 + 1);
  std::uint32_t size = 0;
  detail::call(rfh_hex_parse, text.c_str(), bytes.data(), detail::size32(bytes.size()), &size);
  bytes.resize(size);
  return bytes;
}

}  // namespace rfidhal
