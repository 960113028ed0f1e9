#include "platform/environment.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <rfidhal/support/error.hpp>

namespace rfh::platform {

std::vector<std::string> paths_in_environment(const char* variable) {
  const char* const value = ::secure_getenv(variable);
  const std::vector<std::string_view> paths = split(value != nullptr ? value : "", ":");
  return {paths.begin(), paths.end()};
}

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "localhost";
}

std::optional<std::string> environment_variable(const std::string& name) {
  const char* const value = std::getenv(name.c_str());
  return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
}

std::string own_program() {
  char path[PATH_MAX];
  const ssize_t size = readlink("/proc/self/exe", path, sizeof path);
  if (size <= 0) {
    fail(RFH_E_INTERNAL, "cannot find this program's own file: is /proc mounted?");
  }
  return {path, static_cast<std::size_t>(size)};
}

const char* certificate_folder() {
  return "/etc/ssl/certs";
}

void raise_descriptor_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

}  // namespace rfh::platform
