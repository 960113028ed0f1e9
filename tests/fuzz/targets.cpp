#include "targets.hpp"

#include <cstdio>
#include <cstdlib>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/links/trace.hpp"
#include "runtime/loader/loader.hpp"
#include "runtime/reader/validate.hpp"

namespace rfh::fuzz {
namespace {

void require(bool holds, const char* finding) {
  if (!holds) {
    std::fprintf(stderr, "finding: %s\n", finding);
    std::abort();
  }
}

}  // namespace

void tolerate_errors(FunctionRef<void()> body) {
  auto error = sized<rfh_error>();
  guard(&error, body);
  require(error.status < RFH_E_PLUGIN, error.message);
}

void run_target(std::string_view target, ByteView input) {
  [[maybe_unused]] static const bool added = (runtime::add_plugin_path(RFH_PLUGIN_DIR), true);
  const std::string text(as_text(input));
  const std::string_view driver = target.substr(target.find('-') + 1);
  if (target == "uri") {
    tolerate_errors([&] { runtime::validate(text, {}); });  // It opens no link and no file.
  } else if (target == "trace") {
    tolerate_errors([&] { runtime::parse_trace(decode_text(text), "trace"); });
  } else if (target == "hex") {
    require(equal(parse_hex(to_hex(input)), input), "hex does not come back");
    tolerate_errors([&] { parse_hex(decode_text(text)); });
  } else {
    converse(std::string(driver), target.starts_with("emulator-"), input);
  }
}

}  // namespace rfh::fuzz

namespace {

const char* chosen_target() {
  static const char* const target = std::getenv("FUZZ_TARGET");
  return target != nullptr ? target : "hex";
}

}  // namespace

// Plugins must be loaded before libFuzzer counts the code that it watches.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  rfh::fuzz::run_target("uri", {});
  for (const rfh::runtime::Plugin* plugin : rfh::runtime::all_drivers()) {
    rfh::runtime::find_emulator(rfh::runtime::find_driver(plugin->name));
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  rfh::fuzz::run_target(chosen_target(), {data, size});
  return 0;
}
