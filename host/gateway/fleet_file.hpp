// A fleet file, checked. docs/fleet.md describes the format.
#pragma once

#include <rfidhal/cpp/reader.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/value.hpp>

#include "gateway/topics.hpp"

namespace rfh::gateway {

struct ReaderEntry {
  std::string name;
  std::string uri;
  Value settings;
  rfidhal::InventoryOptions inventory;
  std::vector<unsigned> watch_pins;
  // Its plugin failed while the entry was checked, which is no mistake in the file.
  std::optional<Error> plugin_failure{};
};

// A path is empty when it is not given.
struct Tls {
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
  bool verify = true;
};

struct Broker {
  std::string host;
  int port = 0;
  std::string client_id;
  std::optional<std::string> username;
  std::optional<std::string> password;
  std::optional<Tls> tls;
  std::chrono::seconds keepalive{};
};

struct Mqtt {
  Broker broker;
  Topics topics;
  std::size_t backlog_events = 0;
  std::chrono::milliseconds flush_timeout{};
  std::chrono::milliseconds health_interval{};
};

struct Fleet {
  std::string gateway;
  std::vector<ReaderEntry> readers;
  std::optional<rfidhal::PresenceOptions> presence;
  std::optional<Mqtt> mqtt;
  // For each call to a reader. It comes from the command line.
  std::optional<std::chrono::milliseconds> timeout;
};

// Opens no link. A mistake is RFH_E_BAD_FILE, with the file and the place in it.
Fleet read_fleet_file(const std::string& path);

}  // namespace rfh::gateway
