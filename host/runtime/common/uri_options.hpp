// The options of a URI, checked and shared out among the parts that take them: the link, the
// driver, the emulator and the host. An option goes to every part that has one of its name.
#pragma once

#include <rfidhal/support/value.hpp>

namespace rfh::runtime {

// Each `fields` is one part's list of field descriptions.
class UriOptions {
 public:
  explicit UriOptions(const Value& given) : given_(given) {}

  void expect(const Value& fields);
  // Throws RFH_E_UNKNOWN_OPTION for an option that no part expects.
  void refuse_unknown() const;
  // One part's options, with their defaults. Throws RFH_E_BAD_URI for a wrong value.
  [[nodiscard]] Value take(const Value& fields, const Value& defaults = {}) const;

 private:
  const Value& given_;
  std::vector<std::string> known_;
};

}  // namespace rfh::runtime
