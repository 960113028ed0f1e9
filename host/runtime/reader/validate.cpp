#include "runtime/reader/validate.hpp"

#include <rfidhal/support/schema.hpp>

#include "runtime/loader/driver.hpp"
#include "runtime/reader/reader_config.hpp"

namespace rfh::runtime {

void validate(std::string_view uri, const Value& settings) {
  const ReaderConfig config = make_reader_config(parse_uri(uri));
  make_plain_link(config.link);
  DriverIo no_link;
  no_link.supervision.hang_limit = config.isolation.hang_limit;
  DriverSink discarded;
  const auto description =
      Driver(*config.plugin, config.driver_options, "", config.name, no_link, discarded).describe();
  for (const Member& entry : settings.members()) {
    const Value& setting = description->setting(entry.key);
    check_value(setting, entry.value, entry.key);
    Description::check_set(setting, 0);
  }
}

}  // namespace rfh::runtime
