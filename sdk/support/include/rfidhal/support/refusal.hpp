// Catching a refusal by the reader or a tag, after which the caller can go on.
//
//   if (const std::optional<Error> refusal = refusal_of([&] { set_optional_feature(); })) {
//     host_.log(RFH_LOG_WARNING, refusal->what());
//   }
#pragma once

#include <rfidhal/support/error.hpp>
#include <rfidhal/support/status.hpp>

namespace rfh {

// Runs `body`, and returns the error that it throws if `is_refusal` holds for the error's status.
// Any other error, such as a timeout or a lost link, is thrown on.
inline std::optional<Error> refusal_of(FunctionRef<void()> body) {
  try {
    body();
  } catch (const Error& error) {
    if (!is_refusal(error.status)) {
      throw;
    }
    return error;
  }
  return std::nullopt;
}

}  // namespace rfh
