// The view with a row for each tag.
#include <map>
#include <rfidhal/support/hex.hpp>

#include "cli/views.hpp"
#include "platform/clock.hpp"
#include "platform/console.hpp"

namespace rfh::cli {
namespace {

constexpr auto redraw_every = 100ms;
constexpr auto silent_after = 2s;
constexpr std::string_view erase_below = "\r\x1B[J";

struct Seen {
  rfh_tag last{};
  Clock::time_point last_time;
  std::uint64_t reads = 0;
  std::uint32_t antennas = 0;
};

// An `rssi_raw` has no known range, so the lowest and highest values so far stand for its range.
struct RawRange {
  double lowest = INT32_MAX;
  double highest = INT32_MIN;
};

// From 0 to 1, over the range in which tags are read in practice.
std::optional<double> strength(const rfh_tag& tag, RawRange raw) {
  if ((tag.fields & RFH_TAG_HAS_RSSI) != 0) {
    return (tag.rssi_tenth_dbm / 10.0 + 80) / 50;
  }
  if ((tag.fields & RFH_TAG_HAS_RSSI_IQ) != 0) {
    return std::max(tag.rssi_i_db, tag.rssi_q_db) / 30.0;
  }
  if ((tag.fields & RFH_TAG_HAS_RSSI_RAW) != 0) {
    return (tag.rssi_raw - raw.lowest + 1) / (raw.highest - raw.lowest + 1);
  }
  return std::nullopt;
}

// Empty cells only, once the tag is silent.
std::string signal_bar(const Seen& seen, RawRange raw, bool utf8) {
  constexpr int cells = 8;
  const std::optional<double> level = strength(seen.last, raw);
  if (!level) {
    return "";
  }
  const bool silent = Clock::now() - seen.last_time > silent_after;
  const int filled = silent ? 0 : std::clamp(static_cast<int>(*level * cells) + 1, 1, cells);
  const char* const full = utf8 ? "█" : "#";
  const char* const empty = utf8 ? "·" : ".";
  std::string bar;
  for (int cell = 0; cell < cells; ++cell) {
    bar += cell < filled ? full : empty;
  }
  return bar;
}

std::string antenna_list(std::uint32_t mask) {
  std::vector<std::string> numbers;
  for (unsigned number = 1; mask != 0; ++number, mask >>= 1U) {
    if ((mask & 1U) != 0) {
      numbers.push_back(cat(number));
    }
  }
  return join(numbers, ",");
}

class TagTable : public View {
 public:
  explicit TagTable(bool live) : live_(live) {}

  void add(const rfh_event& event) override {
    if (event.kind != RFH_EVENT_TAG) {
      print(live_ ? erase_below : "");
      tell_event(event);
      return;
    }
    const rfh_tag& tag = event.tag;
    Seen& seen = tags_[{to_hex({tag.epc, tag.epc_size}), to_hex({tag.data, tag.data_size})}];
    seen.last = tag;
    seen.last_time = Clock::now();
    ++seen.reads;
    if ((tag.fields & RFH_TAG_HAS_ANTENNA) != 0 && tag.antenna >= 1 && tag.antenna <= 32) {
      seen.antennas |= 1U << (tag.antenna - 1U);
    }
    if ((tag.fields & RFH_TAG_HAS_RSSI_RAW) != 0) {
      raw_ = {std::min<double>(raw_.lowest, tag.rssi_raw),
              std::max<double>(raw_.highest, tag.rssi_raw)};
    }
    ++reads_;
  }

  std::chrono::milliseconds flush() override {
    if (!live_) {
      return rfidhal::forever;
    }
    if (Clock::now() - drawn_ >= redraw_every) {
      drawn_ = Clock::now();
      draw();
    }
    return redraw_every;
  }

  void finish() override {
    print(cat(live_ ? erase_below : "", table(tags_.size()).text()));
    tell(totals());
  }

 private:
  [[nodiscard]] Table table(std::size_t rows) const {
    Table table({"EPC", "DATA", "ANT", ">READS", ">RSSI", "SIGNAL", "IDENTITY"});
    for (auto entry = tags_.begin(); rows > 0; ++entry, --rows) {
      const auto& [key, seen] = *entry;
      std::string identity = identity_of(seen.last).uri;
      // So that an SGTIN fits in 80 columns.
      identity.erase(0, live_ ? std::string_view("urn:epc:id:").size() : 0);
      table.add({key.first, key.second, antenna_list(seen.antennas), cat(seen.reads),
                 signal_text(seen.last), live_ ? signal_bar(seen, raw_, utf8_) : "", identity});
    }
    return table;
  }

  [[nodiscard]] std::string totals() const {
    return cat(counted(tags_.size(), "tag"), ", ", counted(reads_, "read"));
  }

  void measure_rate() {
    if (const std::chrono::duration<double> passed = drawn_ - measured_; passed >= 1s) {
      rate_ = static_cast<std::uint64_t>(static_cast<double>(reads_ - measured_reads_) /
                                         passed.count());
      measured_ = drawn_;
      measured_reads_ = reads_;
    }
  }

  // Leaves the cursor at the table's start, and changes no mode of the terminal: however the
  // process ends, and whatever size the window takes, there is nothing to restore.
  void draw() {
    measure_rate();
    const platform::TerminalSize size = platform::terminal_size();
    const std::size_t shown = std::min(tags_.size(), std::max<std::size_t>(size.rows, 4) - 4);
    std::vector<std::string> lines = table(shown).lines();
    lines.push_back(cat(totals(), rate_ ? cat(", ", *rate_, " a second") : "",
                        shown < tags_.size() ? cat("; ", shown, " shown") : "", ". Ctrl-C stops."));
    std::string screen = "\r";
    for (const std::string& line : lines) {
      screen += cat(fit(line, size.columns - 1), "\x1B[K\n");
    }
    print(cat(screen, "\x1B[J\x1B[", lines.size(), "A"));
  }

  bool live_;
  bool utf8_ = platform::locale_is_utf8();
  std::map<std::pair<std::string, std::string>, Seen> tags_;  // By EPC and data.
  RawRange raw_;
  std::uint64_t reads_ = 0;
  Clock::time_point drawn_;
  Clock::time_point measured_ = Clock::now();
  std::uint64_t measured_reads_ = 0;
  std::optional<std::uint64_t> rate_;
};

}  // namespace

std::unique_ptr<View> tag_table_view(bool live) {
  return std::make_unique<TagTable>(live);
}

}  // namespace rfh::cli
