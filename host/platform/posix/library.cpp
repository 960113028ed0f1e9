#include "platform/library.hpp"

#include <boost/dll/runtime_symbol_info.hpp>
#include <boost/dll/shared_library.hpp>
#include <list>
#include <rfidhal/support/error.hpp>

namespace rfh::platform {
namespace {

// Boost.DLL wraps the reason: "... (dlerror system message: FILE: REASON): ...".
std::string reason_in(std::string_view message, const std::string& path) {
  constexpr std::string_view opening = "(dlerror system message: ";
  const std::size_t start = message.find(opening);
  const std::size_t end = message.rfind(')');
  if (start != std::string_view::npos && end != std::string_view::npos && end > start) {
    message = message.substr(start + opening.size(), end - start - opening.size());
  }
  message.remove_prefix(message.starts_with(path + ": ") ? path.size() + 2 : 0);
  return std::string(message);
}

std::string find_own_library() noexcept {
  std::error_code ignored;
  return std::filesystem::canonical(boost::dll::symbol_location(find_own_library, ignored),
                                    ignored);
}

// At load time, because the loader's path may be relative and the program may change its folder.
const std::string* const own_path = new std::string(find_own_library());

}  // namespace

std::string own_library() {
  return *own_path;
}

const rfh_plugin* load_plugin(const std::string& absolute_path) {
  constexpr const char* entry = "rfh_plugin_entry";
  static auto* const loaded = new std::list<boost::dll::shared_library>;
  boost::dll::shared_library library;
  try {
    library.load(absolute_path, boost::dll::load_mode::rtld_now);
  } catch (const std::system_error& error) {
    fail(RFH_E_PLUGIN, "it does not load: ", reason_in(error.what(), absolute_path));
  }
  if (!library.has(entry)) {
    fail(RFH_E_PLUGIN, "it does not export ", entry);
  }
  return loaded->emplace_back(std::move(library)).get<decltype(rfh_plugin_entry)>(entry)();
}

bool lacks_dependency(std::string_view reason) {
  return reason.find("undefined symbol") != std::string_view::npos ||
         reason.find("cannot open shared object file") != std::string_view::npos;
}

}  // namespace rfh::platform
