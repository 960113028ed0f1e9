#include "runtime/common/uri_options.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh::runtime {

void UriOptions::expect(const Value& fields) {
  const std::vector<std::string> names = names_in(fields);
  known_.insert(known_.end(), names.begin(), names.end());
}

void UriOptions::refuse_unknown() const {
  for (const Member& option : given_.members()) {
    if (std::ranges::count(known_, option.key) == 0) {
      fail(RFH_E_UNKNOWN_OPTION, "unknown option ", quote(option.key), suggest(option.key, known_));
    }
  }
}

Value UriOptions::take(const Value& fields, const Value& defaults) const {
  Value own = Value::object();
  for (const std::string& name : names_in(fields)) {
    own.set(name, given_.has(name) ? given_[name] : defaults[name]);
  }
  try {
    return check_object(fields, own, "");
  } catch (const Error& error) {
    fail(RFH_E_BAD_URI, "the option ", error.what());
  }
}

}  // namespace rfh::runtime
