// What every driver must do, as named checks through the public API. No check knows a vendor: each
// goes by the reader's capabilities and description.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace rfh::conformance {

class CheckContext;

// What is checked.
struct Subject {
  std::string uri;             // DRIVER+sim:// with any options, or a real reader.
  std::string trace_folder{};  // Empty: no traces. An emulator's are kept only after a failure.
  std::string spare_epc{};     // The one tag that may be written on a real reader; empty: none.

  [[nodiscard]] std::string driver() const { return uri.substr(0, uri.find('+')); }
  // The driver's name as rfh_decode takes it, with the URI's option `isolate`.
  [[nodiscard]] std::string decoder() const {
    const std::size_t start = std::min(uri.find("?isolate="), uri.find("&isolate="));
    return start == std::string::npos
               ? driver()
               : driver() + "?" + uri.substr(start + 1, uri.find('&', start + 1) - start - 1);
  }
  [[nodiscard]] bool emulated() const { return uri.starts_with(driver() + "+sim:"); }
};

struct Check {
  // `any_reader` changes no saved setting, and no tag but the spare one.
  enum class Runs : std::uint8_t { on_any_reader, on_emulator };

  const char* name;
  const char* promise;  // What holds if it passes.
  Runs runs;
  void (*body)(CheckContext& context);
};

enum class Verdict : std::uint8_t { passed, skipped, failed };

struct Result {
  Verdict verdict = Verdict::passed;
  std::vector<std::string> findings{};  // What went wrong, and what was left out and why.
};

// The first one opens the reader: when that fails, the others can tell nothing more.
const std::vector<Check>& all_checks();

Result run(const Check& check, const Subject& subject);

}  // namespace rfh::conformance
