#include "gateway/fleet_file.hpp"

#include <rfidhal/cpp/library.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/schema.hpp>
#include <unordered_map>

#include "platform/environment.hpp"
#include "tool_support/event_json.hpp"

namespace rfh::gateway {
namespace {

constexpr std::int64_t format_version = 1;
constexpr std::size_t max_file_bytes = std::size_t{8} << 20U;
constexpr std::size_t max_secret_bytes = 65535;  // MQTT's limit.
constexpr int plain_port = 1883;
constexpr int tls_port = 8883;

// The keys of each kind of object, as the fields of docs/descriptions.md.
constexpr std::string_view format = R"({
"fleet": [
  {"name": "version", "type": "any", "optional": true},
  {"name": "gateway", "type": "text", "min": 1, "max": 128, "optional": true},
  {"name": "readers", "type": "any"},
  {"name": "presence", "type": "any", "default": false},
  {"name": "mqtt", "type": "any", "optional": true},
  {"name": "comment", "type": "any", "optional": true}],
"reader": [
  {"name": "name", "type": "text", "min": 1, "max": 128},
  {"name": "uri", "type": "text", "min": 1, "secret": true},
  {"name": "settings", "type": "any", "default": {}},
  {"name": "inventory", "type": "any", "optional": true},
  {"name": "watch_pins", "type": "list", "max": 32, "default": [],
   "items": {"type": "integer", "min": 1, "max": 32}},
  {"name": "comment", "type": "any", "optional": true}],
"inventory": [
  {"name": "antennas", "type": "list", "min": 1, "max": 32, "optional": true,
   "items": {"type": "integer", "min": 1, "max": 32}},
  {"name": "filter", "type": "hex", "max": 62, "default": ""},
  {"name": "filter_bits", "type": "integer", "min": 1, "max": 496, "optional": true},
  {"name": "read", "type": "any", "optional": true}],
"read": [
  {"name": "bank", "type": "choice", "choices": ["epc", "tid", "user"]},
  {"name": "word", "type": "integer", "min": 0, "max": 4294967295, "default": 0},
  {"name": "words", "type": "integer", "min": 1, "max": 32, "default": 6}],
"presence": [
  {"name": "depart_after_ms", "type": "integer", "min": 1, "max": 86400000, "optional": true},
  {"name": "move_after_ms", "type": "integer", "min": 1, "max": 86400000, "optional": true},
  {"name": "move_margin_db", "type": "integer", "min": 1, "max": 100, "optional": true},
  {"name": "keep_reads", "type": "bool", "default": false}],
"mqtt": [
  {"name": "host", "type": "text", "min": 1, "max": 253},
  {"name": "port", "type": "integer", "min": 1, "max": 65535, "optional": true},
  {"name": "topic", "type": "text", "min": 1, "max": 190, "default": "rfid/{reader}/{event}"},
  {"name": "client_id", "type": "text", "min": 1, "max": 128, "optional": true},
  {"name": "username", "type": "text", "optional": true},
  {"name": "username_file", "type": "text", "min": 1, "optional": true},
  {"name": "username_env", "type": "text", "min": 1, "optional": true},
  {"name": "password", "type": "text", "optional": true, "secret": true},
  {"name": "password_file", "type": "text", "min": 1, "optional": true},
  {"name": "password_env", "type": "text", "min": 1, "optional": true},
  {"name": "tls", "type": "any", "optional": true},
  {"name": "keepalive_s", "type": "integer", "min": 5, "max": 65535, "default": 30},
  {"name": "backlog_events", "type": "integer", "min": 1, "max": 100000000, "default": 100000},
  {"name": "flush_timeout_ms", "type": "integer", "min": 0, "max": 3600000, "default": 5000},
  {"name": "health_interval_ms", "type": "integer", "min": 200, "max": 86400000, "default": 10000}],
"tls": [
  {"name": "ca_file", "type": "text", "min": 1, "optional": true},
  {"name": "cert_file", "type": "text", "min": 1, "optional": true},
  {"name": "key_file", "type": "text", "min": 1, "optional": true},
  {"name": "verify", "type": "bool", "default": true}]
})";

constexpr std::size_t max_readers = 4096;

// Runs `body`, and puts `place` before the message of its failure.
void at(const std::string& place, FunctionRef<void()> body) {
  try {
    body();
  } catch (const Error& error) {
    fail(RFH_E_BAD_FILE, place, ": ", error.what());
  } catch (const rfidhal::Error& error) {
    fail(RFH_E_BAD_FILE, place, ": ", error.what());
  }
}

// An isolated plugin that crashes must not keep the other readers from running.
void validate_entry(ReaderEntry& entry, const std::string& settings) {
  try {
    rfidhal::validate(entry.uri, settings);
  } catch (const rfidhal::Error& error) {
    if (error.status() != RFH_E_PLUGIN && error.status() != RFH_E_LINK) {
      throw;
    }
    entry.plugin_failure.emplace(error.status(), cat(entry.name, ": ", error.what()));
  }
}

// C strings end at a zero, so the rest would be ignored in silence.
void refuse_zeros(const Value& object, const std::string& place) {
  for (const Member& member : object.members()) {
    if (member.value.is_text() && member.value.as_text().find('\0') != std::string::npos) {
      fail(RFH_E_ARGUMENT, place, place.empty() ? "" : ".", member.key, " holds a zero character");
    }
  }
}

std::vector<unsigned> numbers_in(const Value& list) {
  std::vector<unsigned> numbers;
  for (const Value& number : list.items()) {
    numbers.push_back(number.as_uint());
  }
  return numbers;
}

// The same at each start, so that the broker drops a connection that a crash left half open; and
// different for two fleets on one machine. Every broker takes 23 letters and digits.
std::string default_client_id(const Fleet& fleet) {
  std::string identity = cat(platform::host_name(), "\n", fleet.gateway);
  for (const ReaderEntry& reader : fleet.readers) {
    identity += "\n" + reader.name;
  }
  return "rfidhal" + hex_number(std::hash<std::string>{}(identity), 16).substr(2);
}

class Loader {
 public:
  explicit Loader(const std::string& path)
      : folder_(path.substr(0, path.find_last_of('/') + 1)),
        stem_(path.substr(folder_.size(), path.find_last_of('.') - folder_.size())) {}

  [[nodiscard]] Fleet fleet(const Value& given) const {
    const Value file = check("fleet", given, "");
    Fleet fleet;
    fleet.gateway = file["gateway"].text_or(printable(cat(platform::host_name(), "-", stem_)));
    check_name(fleet.gateway, "gateway");
    fleet.readers = readers(file["readers"]);
    if (const std::optional<Value> options = section("presence", file["presence"], "presence")) {
      fleet.presence = {
          .depart_after = std::chrono::milliseconds((*options)["depart_after_ms"].int_or(0)),
          .move_after = std::chrono::milliseconds((*options)["move_after_ms"].int_or(0)),
          .move_margin_db = static_cast<std::uint32_t>((*options)["move_margin_db"].int_or(0)),
          .keep_reads = (*options)["keep_reads"].as_bool()};
    }
    if (file.has("mqtt")) {
      fleet.mqtt = mqtt(check("mqtt", file["mqtt"], "mqtt"), fleet);
    }
    return fleet;
  }

 private:
  [[nodiscard]] Value check(const char* kind, const Value& object, const std::string& place) const {
    Value checked = check_object(format_[kind], object, place);
    refuse_zeros(checked, place);
    return checked;
  }

  // An object, or true for its defaults, or false for none.
  [[nodiscard]] std::optional<Value> section(const char* kind, const Value& given,
                                             const std::string& place) const {
    if (given == false) {
      return std::nullopt;
    }
    return check(kind, given.is_true() ? Value() : given, place);
  }

  [[nodiscard]] std::vector<ReaderEntry> readers(const Value& list) const {
    if (!list.is_list() || list.size() == 0 || list.size() > max_readers) {
      fail(RFH_E_ARGUMENT, "readers must be a list of 1 to ", max_readers, " readers");
    }
    std::vector<ReaderEntry> entries;
    std::unordered_map<std::string, std::size_t> index_by_name;
    for (const Value& item : list.items()) {
      const std::string place = cat("readers[", entries.size(), "]");
      ReaderEntry entry = reader(check("reader", item, place), place);
      if (const auto [first, is_new] = index_by_name.emplace(entry.name, entries.size()); !is_new) {
        fail(RFH_E_ARGUMENT, place, ".name: ", quote(entry.name), " is also the name of readers[",
             first->second, "]");
      }
      entries.push_back(std::move(entry));
    }
    return entries;
  }

  [[nodiscard]] ReaderEntry reader(const Value& object, const std::string& place) const {
    ReaderEntry entry{.name = object["name"].as_text(),
                      .uri = object["uri"].as_text(),
                      .settings = object["settings"],
                      .inventory = inventory(object["inventory"], place + ".inventory"),
                      .watch_pins = numbers_in(object["watch_pins"])};
    check_name(entry.name, place + ".name");
    at(place + ".uri", [&] { validate_entry(entry, "{}"); });
    if (!entry.settings.is_object()) {
      fail(RFH_E_ARGUMENT, place, ".settings must be a JSON object, not ",
           type_name(entry.settings.type()));
    }
    if (!entry.plugin_failure && entry.settings.size() > 0) {
      at(place + ".settings", [&] { validate_entry(entry, entry.settings.dump()); });
    }
    return entry;
  }

  [[nodiscard]] rfidhal::InventoryOptions inventory(const Value& given,
                                                    const std::string& place) const {
    const Value object = check("inventory", given, place);
    rfidhal::InventoryOptions options{.antennas = numbers_in(object["antennas"]),
                                      .filter = object["filter"].as_bytes()};
    if (object.has("filter_bits")) {
      options.filter_bits = object["filter_bits"].as_uint();
      if (*options.filter_bits > 8 * options.filter.size()) {
        fail(RFH_E_RANGE, place, ".filter_bits is more than the ", 8 * options.filter.size(),
             " bits of its filter");
      }
    }
    if (const Value& wanted = object["read"]; !wanted.is_null()) {
      const Value read = check(
          "read", wanted.is_text() ? Value::object({{"bank", wanted}}) : wanted, place + ".read");
      options.read = {.word = read["word"].as_uint(), .words = read["words"].as_uint()};
      for (const std::uint32_t bank : {RFH_BANK_EPC, RFH_BANK_TID, RFH_BANK_USER}) {
        if (read["bank"] == bank_name(bank)) {
          options.read->bank = static_cast<rfidhal::Bank>(bank);
        }
      }
    }
    return options;
  }

  [[nodiscard]] std::string path_of(const Value& given) const {
    const std::string path = given.text_or("");
    return path.empty() || path.starts_with('/') ? path : folder_ + path;
  }

  // From KEY, KEY_file or KEY_env.
  [[nodiscard]] std::optional<std::string> credential(const Value& object,
                                                      const std::string& key) const {
    const Value& file = object[key + "_file"];
    const Value& variable = object[key + "_env"];
    if (object.has(key) ? !file.is_null() || !variable.is_null()
                        : !file.is_null() && !variable.is_null()) {
      fail(RFH_E_ARGUMENT, "mqtt takes only one of ", key, ", ", key, "_file and ", key, "_env");
    }
    std::optional<std::string> text;
    if (object.has(key)) {
      text = object[key].as_text();
    } else if (!file.is_null()) {
      at(cat("mqtt.", key, "_file"), [&] { text = read_text_file(path_of(file), max_file_bytes); });
      text->erase(text->find_last_not_of('\n') + 1);
    } else if (!variable.is_null()) {
      text = platform::environment_variable(variable.as_text());
      if (!text) {
        fail(RFH_E_ARGUMENT, "mqtt.", key, "_env: the variable ", quote(variable.as_text()),
             " is not set");
      }
    }
    if (text && (text->size() > max_secret_bytes ||
                 text->find_first_of(std::string_view("\n\0", 2)) != std::string::npos)) {
      fail(RFH_E_RANGE, "mqtt.", key, " must be one line of at most ", max_secret_bytes, " bytes");
    }
    return text;
  }

  [[nodiscard]] std::string pem_file(const Value& object, const char* key,
                                     std::string_view label) const {
    std::string path = path_of(object[key]);
    at(cat("mqtt.tls.", key), [&] {
      if (!path.empty() &&
          read_text_file(path, max_file_bytes).find(cat(label, "-----")) == std::string::npos) {
        fail(RFH_E_BAD_FILE, path, " holds no ", lower(label), " in PEM form");
      }
    });
    return path;
  }

  [[nodiscard]] std::optional<Tls> tls(const Value& given) const {
    const std::optional<Value> object = section("tls", given, "mqtt.tls");
    if (!object) {
      return std::nullopt;
    }
    if (object->has("cert_file") != object->has("key_file")) {
      fail(RFH_E_ARGUMENT, "mqtt.tls needs both cert_file and key_file, or neither");
    }
    return Tls{.ca_file = pem_file(*object, "ca_file", "CERTIFICATE"),
               .cert_file = pem_file(*object, "cert_file", "CERTIFICATE"),
               .key_file = pem_file(*object, "key_file", "PRIVATE KEY"),
               .verify = (*object)["verify"].as_bool()};
  }

  [[nodiscard]] Mqtt mqtt(const Value& object, const Fleet& fleet) const {
    Broker broker{.host = object["host"].as_text(),
                  .client_id = object["client_id"].text_or(default_client_id(fleet)),
                  .username = credential(object, "username"),
                  .password = credential(object, "password"),
                  .tls = tls(object.has("tls") ? object["tls"] : Value(object["port"] == tls_port)),
                  .keepalive = std::chrono::seconds(object["keepalive_s"].as_int())};
    broker.port = static_cast<int>(object["port"].int_or(broker.tls ? tls_port : plain_port));
    if (broker.host.find_first_of("/@[ ") != std::string::npos ||
        std::count(broker.host.begin(), broker.host.end(), ':') == 1) {
      fail(RFH_E_ARGUMENT, "mqtt.host must be a bare name or address (the port has its own key)");
    }
    check_name(broker.host, "mqtt.host");
    check_name(broker.client_id, "mqtt.client_id");
    check_name(broker.username.value_or(""), "mqtt.username");
    if (broker.password && !broker.username) {
      fail(RFH_E_ARGUMENT, "mqtt.username is missing (MQTT takes no password without one)");
    }
    return {.broker = std::move(broker),
            .topics = Topics(object["topic"].as_text(), fleet.gateway, "mqtt.topic"),
            .backlog_events = object["backlog_events"].as_uint(),
            .flush_timeout = std::chrono::milliseconds(object["flush_timeout_ms"].as_int()),
            .health_interval = std::chrono::milliseconds(object["health_interval_ms"].as_int())};
  }

  Value format_ = Value::parse(format);
  std::string folder_;
  std::string stem_;
};

}  // namespace

Fleet read_fleet_file(const std::string& path) {
  const Value file = read_json_file(path, max_file_bytes);
  // First, because a later version's keys are not mistakes.
  check_format_version(file.is_object() ? file["version"] : Value(), format_version, path);
  Fleet fleet;
  at(path, [&] { fleet = Loader(path).fleet(file); });
  return fleet;
}

}  // namespace rfh::gateway
