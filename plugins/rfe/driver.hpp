// RF-Embedded's Reader-Host-Protocol, with the PUR extension.
#pragma once

#include <map>
#include <rfidhal/kit/plugin.hpp>

#include "reports.hpp"
#include "status.hpp"

namespace rfh::rfe {

// How long to wait for a reply before asking again, and how long in all.
struct Patience {
  Millis each;
  Millis total;
};

// The vendor's client waits 1 s, 4 s for a tag, and 10 s for a pending result.
inline constexpr Patience usual{Millis{1000}, Millis{2000}};
inline constexpr Patience brisk{Millis{250}, Millis{1500}};
inline constexpr Patience for_tag{Millis{4000}, Millis{4000}};
inline constexpr Millis pending_timeout{10'000};
// Bytes that make no frame and are followed by this much silence were a damaged reply.
inline constexpr Millis damage_gap{50};

inline constexpr Field driver_options[] = {
    fields::real("max_dbm").range(0, 40).unit("dBm").optional().about(
        "The reader's power with no attenuation, from its data sheet; power_dbm needs it")};

class Driver {
 public:
  static constexpr Manifest manifest = {
      .name = "rfe",
      .vendor = "RF-Embedded",
      .summary = "RF-Embedded PUR readers, and others with its Reader-Host-Protocol",
      .links = R"({"serial": {"baud": 115200}, "tcp": {}, "hid": {"report_bytes": 64}})",
      .options = {driver_options[0]}};
  static constexpr FrameFormat framing = {.length = report_length, .intact = report_intact};

  Driver(Host& host, const Value& options);

  Info connect();
  void disconnect();
  void on_frame(ByteView bytes);
  std::optional<Millis> tick();
  void probe();
  void settle();

  void inventory(const rfh_inventory_options& options);
  void start(const rfh_inventory_options& options);
  void stop();

  Bytes read(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, std::uint32_t words);
  void write(const rfh_target& tag, std::uint32_t bank, std::uint32_t word, ByteView data);
  void lock(const rfh_target& tag, const rfh_locks& locks);
  void kill(const rfh_target& tag, std::uint32_t kill_password);

  rfh_gpio gpio_read();
  void gpio_write(unsigned pin, bool level);
  bool gpio_watch(std::uint32_t pins);

  void catalog(Catalog& catalog);

 private:
  // What the reader said of itself. Before it has, the most that any reader can do.
  struct Model {
    std::uint16_t kernel = 0xFFFF;
    unsigned antennas = 32;
    unsigned max_attenuation_db = 100;
    std::uint32_t pins = UINT32_MAX;
    std::uint32_t outputs = 0;
    std::uint32_t inputs = 0;
  };

  // What this connection has set or learnt, and a reboot undoes.
  struct Session {
    bool greeted = false;  // From here on, a boot is news.
    bool reports_prepared = false;
    bool duplex = false;
    bool streaming = false;  // For the host.
    bool sweeping = false;   // For a call of our own.
    bool halted = false;     // The reader says that it has ended the stream.
    bool doubtful = false;   // It may have.
    bool read_since_heartbeat = false;
    unsigned stream_antenna = 0;  // If it is only one.
    unsigned working_antenna = 0;
    std::uint32_t last_inventory = 0;  // Its antennas.
    std::optional<std::uint8_t> epc_size;
    std::map<std::uint16_t, std::optional<std::uint8_t>> own_params;  // None if it lacks one.
    std::optional<std::uint32_t> levels;                              // While pins are watched.
  };

  // The packets of one Inventory-Single.
  struct Round {
    bool take(const Frame& frame);
    [[nodiscard]] bool complete() const { return total && reads.size() >= *total; }

    unsigned antenna = 0;
    std::optional<std::uint8_t> pending{};
    std::optional<std::size_t> total{};
    std::vector<TagRead> reads{};
    std::uint8_t return_code = status::success;
  };

  // exchange.cpp. `ask` and `change` return what follows the return code, or throw that code.
  void send(Code code, ByteView payload = {});
  std::optional<Bytes> await_reply(Code code, Millis timeout, Millis gap);
  Bytes repeat(Code code, ByteView payload, Patience patience);
  Bytes exchange(Code code, ByteView payload, Patience patience);
  Bytes exchange_once(Code code, ByteView payload);
  Bytes ask(Code code, ByteView payload = {}, Patience patience = usual);
  std::uint32_t ask_u32(Code code);
  Bytes change(Code code, ByteView payload);
  void fence(Patience patience = brisk);

  // driver.cpp
  void learn_model(Info& info);
  void on_interrupt(const Frame& frame);
  void check_not_rebooted();
  void check_stream();
  [[nodiscard]] bool has(std::uint16_t kernel) const { return model_.kernel >= kernel; }

  // inventory.cpp
  void prepare_reports();
  Bytes sequence();
  void choose_sequence(ByteView steps);
  void return_sequence();
  std::uint32_t antennas();
  void choose_antennas(std::uint32_t mask);
  void use_antenna(unsigned antenna);
  void use_antennas(std::uint32_t mask);
  Round single_round(unsigned antenna);
  void take_round(unsigned antenna, FunctionRef<void(const Round&)> use);
  void sweep(std::uint32_t mask, ByteView request, FunctionRef<void()> listen);
  void sweep_crowd(unsigned antenna);
  Value scan(Millis duration);

  // access.cpp
  Bytes ask_tag(Code code, ByteView payload, std::uint32_t mask);
  void refuse_twins(ByteView epc, Search search);
  void refuse_twins_elsewhere(ByteView epc);
  void single_out(ByteView epc);
  Bytes change_tag(Code code, ByteView payload);

  // settings.cpp
  Bytes get_param(std::uint16_t address, Patience patience = usual);
  void set_param(std::uint16_t address, ByteView value);
  void offer_param(std::uint16_t address, std::uint8_t value);
  void displace_param(std::uint16_t address, std::uint8_t value);
  void return_params();
  void set_rf(Code code, ByteView payload);
  void list_common_settings(Catalog& catalog);
  void list_reader_settings(Catalog& catalog);
  void list_frequency_settings(Catalog& catalog);
  void list_antenna_settings(Catalog& catalog);
  void list_report_settings(Catalog& catalog);
  void list_parameters(Catalog& catalog);

  // commands.cpp
  void list_table_commands(Catalog& catalog);
  void list_irregular_commands(Catalog& catalog);

  Host& host_;
  std::optional<double> max_dbm_;
  bool report_states_;
  Model model_;
  Session session_;
  Round* round_ = nullptr;
  unsigned fences_ = 0;
  // The antenna sequence that the user chose or the reader had. While an inventory has put another
  // in its place, it outlives the connection.
  std::optional<Bytes> sequence_;
  bool sequence_displaced_ = false;
  // The same for the parameters that a search for twins has changed.
  std::map<std::uint16_t, std::uint8_t> displaced_params_;
  bool carrier_off_at_close_ = false;
};

}  // namespace rfh::rfe
