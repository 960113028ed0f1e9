#include "runtime/reader/reader_config.hpp"

#include <algorithm>
#include <rfidhal/support/error.hpp>

#include "platform/fork.hpp"
#include "runtime/common/uri_options.hpp"

namespace rfh::runtime {
namespace {

const Value& host_options() {
  const platform::ForkDelay delay;
  static const Value* const fields = new Value(Value::parse(R"([
      {"name": "trace", "type": "text", "min": 1, "optional": true},
      {"name": "reconnect", "type": "bool", "default": true},
      {"name": "open_ms", "type": "integer", "min": 1, "max": 86400000, "default": 4000},
      {"name": "probe_ms", "type": "integer", "min": 0, "max": 86400000, "default": 5000},
      {"name": "confirm_rounds", "type": "integer", "min": 0, "max": 100, "default": 2}])"));
  return *fields;
}

void check_link_kind(const Plugin& plugin, const std::string& kind) {
  std::vector<std::string> kinds;
  for (const Member& link : plugin.manifest["links"].members()) {
    if (!link_options(link.key).is_null()) {
      kinds.push_back(link.key);
    }
  }
  kinds.insert(kinds.end(), {"sim", "replay"});
  if (std::ranges::count(kinds, kind) == 0) {
    fail(RFH_E_BAD_URI, "the driver ", plugin.name, " has no link ", quote(kind), "; it takes ",
         join(kinds, ", "));
  }
}

}  // namespace

ReaderConfig make_reader_config(const Uri& uri, const CallLimit& limit) {
  ReaderConfig config;
  config.isolation = Isolation::of(uri.options);
  config.plugin = &find_driver(uri.driver, config.isolation, limit);
  config.name = uri.without_options();
  const Value& manifest = config.plugin->manifest;
  check_link_kind(*config.plugin, uri.link);
  const Plugin* const emulator =
      uri.link == "sim" ? &find_emulator(*config.plugin, config.isolation, limit) : nullptr;
  if (emulator != nullptr && !uri.address.empty() && uri.address != "/") {
    fail(RFH_E_BAD_URI, "the link sim takes no address; its options follow a ?");
  }
  if (uri.link == "replay" && uri.address.empty()) {
    fail(RFH_E_BAD_URI, "the link replay needs a file, as in replay://trace.jsonl");
  }

  UriOptions options(uri.options);
  options.expect(link_options(uri.link));
  options.expect(manifest["options"]);
  if (emulator != nullptr) {
    expect_sim_options(options, *emulator);
  }
  options.expect(host_options());
  options.expect(Isolation::options());
  options.refuse_unknown();

  const Value& defaults = manifest["links"][uri.link];
  config.link = {uri.link, uri.address, options.take(link_options(uri.link), defaults), defaults};
  config.driver_options = options.take(manifest["options"]);
  if (uri.link == "none") {
    config.driver_options.set("address", uri.address);
  }
  if (emulator != nullptr) {
    config.sim = take_sim_config(options, *emulator, config.isolation);
  }
  const Value own = options.take(host_options());
  config.trace_file = own["trace"].text_or("");
  config.reconnect = own["reconnect"].as_bool();
  config.time_to_open = milliseconds(own["open_ms"].as_int());
  config.idle_probe = milliseconds(own["probe_ms"].as_int());
  config.confirm_rounds = own["confirm_rounds"].as_uint();
  return config;
}

Value check_driver_options(const Plugin& driver, const Value& options) {
  UriOptions given(options);
  given.expect(driver.manifest["options"]);
  given.expect(Isolation::options());
  given.refuse_unknown();
  return given.take(driver.manifest["options"]);
}

Value without_secrets(const Plugin& driver, Value options) {
  for (const Value& field : driver.manifest["options"].items()) {
    if (field["secret"].is_true()) {
      options.erase(field["name"].as_text());
    }
  }
  return options;
}

}  // namespace rfh::runtime
