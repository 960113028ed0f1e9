// rfh_validate.
#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

// Checks a URI and settings, as far as that is possible without a reader.
void validate(std::string_view uri, const Value& settings);

}  // namespace rfh::runtime
