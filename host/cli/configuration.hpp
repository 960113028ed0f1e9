// Saved configurations: what `get --json` prints, and `set --from` restores.
#pragma once

#include "cli/settings.hpp"

namespace rfh::cli {

inline constexpr std::int64_t configuration_version = 1;

struct Configuration {
  std::string path;
  std::string driver;
  Value settings;
};

// Says on standard error what it leaves out.
Value save_configuration(const rfh_info& info, const Settings& settings);

// Checks all that needs no reader. A mistake is RFH_E_BAD_FILE.
Configuration read_configuration(const std::string& path);

// Checks every value before it sets the first, and says what it skips. What has a risk or changes
// the link is skipped unless it is `confirmed`.
void restore_configuration(const Configuration& configuration, const rfh_info& info,
                           const Settings& settings, bool confirmed);

}  // namespace rfh::cli
