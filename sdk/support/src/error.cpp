#include <rfidhal/support/error.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh {
namespace {

std::optional<std::uint32_t> when(std::uint32_t present, std::uint32_t value) {
  return present != 0 ? std::optional(value) : std::nullopt;
}

rfh_error describe_current_exception() noexcept {
  auto report = sized<rfh_error>();
  report.status = RFH_E_INTERNAL;
  try {
    try {
      throw;
    } catch (const Error& error) {
      report.status = error.status;
      report.fields = (error.vendor_code ? RFH_ERROR_HAS_VENDOR_CODE : 0) |
                      (error.words_written ? RFH_ERROR_HAS_WORDS_WRITTEN : 0);
      report.vendor_code = error.vendor_code.value_or(0);
      report.words_written = error.words_written.value_or(0);
      copy_text(report.message, printable(error.what()));
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& error) {
      copy_text(report.message, "internal error: " + printable(error.what()));
    }
  } catch (const std::bad_alloc&) {
    report.status = RFH_E_NO_MEMORY;
    copy_text(report.message, "out of memory");
  } catch (...) {
    copy_text(report.message, "internal error: an unknown exception");
  }
  return report;
}

void hand_over(rfh_error* error, const rfh_error& report) noexcept {
  std::uint32_t size = 0;
  if (error != nullptr) {
    std::memcpy(&size, static_cast<const void*>(error), sizeof size);
  }
  if (size < sizeof size || size > max_struct_size) {
    return;
  }
  copy_out(static_cast<void*>(error), size, report);
  if (size > offsetof(rfh_error, message) && size < sizeof report) {
    static_cast<char*>(static_cast<void*>(error))[size - 1] = '\0';
  }
}

}  // namespace

Error::Error(const rfh_error& error)
    : Error(error.status, std::string(array_text(error.message)),
            when(error.fields & RFH_ERROR_HAS_VENDOR_CODE, error.vendor_code),
            when(error.fields & RFH_ERROR_HAS_WORDS_WRITTEN, error.words_written)) {}

void fail_with(rfh_status status, std::initializer_list<Piece> message) {
  throw Error(status, concatenate(message));
}

rfh_status guard(rfh_error* error, FunctionRef<void()> body) noexcept {
  try {
    body();
  } catch (...) {
    const rfh_error report = describe_current_exception();
    hand_over(error, report);
    return report.status;
  }
  static constexpr rfh_error cleared{};
  hand_over(error, cleared);
  return RFH_OK;
}

}  // namespace rfh
