// rfidhal inventory
#include "cli/commands.hpp"
#include "cli/follow.hpp"
#include "cli/settings.hpp"
#include "cli/tag_arguments.hpp"
#include "platform/console.hpp"

namespace rfh::cli {
namespace {

// BANK[:WORD[:WORDS]]
rfidhal::MemoryRange parse_range(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, ":");
  if (parts.empty() || parts.size() > 3 || text.find("::") != std::string::npos) {
    fail(RFH_E_ARGUMENT, "--read must be BANK[:WORD[:WORDS]], such as tid or user:0:4, not ",
         quote(text));
  }
  const rfidhal::Bank bank = parse_bank(parts[0], "the bank of --read");
  return {.bank = bank,
          .word = parts.size() > 1 ? parse_number(parts[1], 0, UINT32_MAX, "WORD in --read") : 0,
          .words = parts.size() > 2
                       ? parse_number(parts[2], 1, RFH_MAX_DATA_BYTES / 2, "WORDS in --read")
                       : usual_words(bank)};
}

rfidhal::InventoryOptions inventory_options(const Arguments& arguments) {
  rfidhal::InventoryOptions options;
  if (arguments.has("--antennas")) {
    options.antennas = parse_numbers(arguments.text("--antennas"), "--antennas");
  }
  if (arguments.has("--read")) {
    options.read = parse_range(arguments.text("--read"));
  }
  if (arguments.has("--filter")) {
    const std::string text = arguments.text("--filter");
    const std::size_t slash = text.find('/');
    // A prefix may end within a byte.
    const std::string digits(trim(text.substr(0, slash)));
    const bool half = digits.size() % 2 != 0 &&
                      digits.find_first_not_of("0123456789abcdefABCDEF") == std::string::npos;
    options.filter = parse_bytes(half ? digits + "0" : digits, "--filter");
    options.filter_bits = 8 * options.filter.size() - (half ? 4 : 0);
    if (options.filter.size() > RFH_MAX_EPC_BYTES) {
      fail(RFH_E_RANGE, "--filter has at most ", RFH_MAX_EPC_BYTES, " bytes");
    }
    if (slash != std::string::npos) {
      const auto most = static_cast<std::uint32_t>(*options.filter_bits);
      options.filter_bits = parse_number(text.substr(slash + 1), 1, most, "the bits of --filter");
    }
  }
  return options;
}

rfidhal::QueueOptions queue_options(const Arguments& arguments) {
  const auto depart_after = arguments.duration("--depart-after");
  if (!arguments.has("--presence")) {
    if (depart_after) {
      fail(RFH_E_ARGUMENT, "--depart-after needs --presence");
    }
    return {};
  }
  return {.presence = rfidhal::PresenceOptions{
              .depart_after = depart_after.value_or(std::chrono::milliseconds())}};
}

std::unique_ptr<View> inventory_view(const Arguments& arguments) {
  if (std::unique_ptr<View> view = machine_view(arguments)) {
    return view;
  }
  // The log would scribble over a live table.
  const bool live = platform::output_is_terminal() && !arguments.has("--verbose");
  const bool ends =
      arguments.has("--once") || arguments.has("--duration") || arguments.has("--count");
  // A table at the end is no use to a pipe when there is no end.
  return arguments.has("--presence") || (!live && !ends) ? row_view() : tag_table_view(live);
}

int run_inventory(const Arguments& arguments) {
  for (const char* continuous : {"--duration", "--count", "--presence"}) {
    arguments.allow_one_of({"--once", continuous});
  }
  const rfidhal::InventoryOptions options = inventory_options(arguments);
  const Limits limits = limits_of(arguments);
  const std::unique_ptr<View> view = inventory_view(arguments);
  const rfidhal::Queue queue(queue_options(arguments));
  const rfidhal::Reader reader = open_with_settings(arguments, {.queue = &queue});

  if (!arguments.has("--once")) {
    reader.start(options, arguments.deadline());
    follow(reader, arguments, limits, *view);
    return exit_ok;
  }
  for (const rfidhal::Tag& tag : reader.inventory(options, arguments.deadline())) {
    rfh_event event{};
    event.kind = RFH_EVENT_TAG;
    event.time_us = tag.raw.time_us;
    event.tag = tag.raw;
    view->add(event);
  }
  std::vector<rfidhal::Event> batch(256);
  for (std::span<rfidhal::Event> events; !(events = queue.poll(batch, {})).empty();) {
    for (const rfidhal::Event& event : events) {
      // Lost reads that no later round brought again have made it incomplete.
      if (event.name() == "inventory_incomplete" || event.name() == "antenna_failed" ||
          event.name() == "restore_failed") {
        view->add(event.raw);
      }
    }
  }
  view->finish();
  return exit_ok;
}

}  // namespace

Command inventory_command() {
  return {
      .name = "inventory",
      .summary = "Read the tags in the field",
      .options = {uri_argument,
                  {"--once", "One inventory: each tag once"},
                  {"--duration", "Stop after this long, such as 500ms, 2s or 5m", "TIME"},
                  {"--count", "Stop after this many reads, or presence events", "N"},
                  {"--filter", "Only EPCs that begin with this hex, or HEX/BITS", "PREFIX"},
                  {"--read", "Read memory too: tid or user, with [:WORD[:WORDS]]", "BANK"},
                  {"--antennas", "Only these antennas, such as 1,2", "LIST"},
                  {"--presence", "Report arrived, moved and departed, not reads"},
                  {"--depart-after", "A tag unseen this long has departed; 2s by default", "TIME"},
                  set_option,
                  csv_option},
      .examples =
          "rfidhal inventory 'nur+sim://?tags=20'\n"
          "rfidhal inventory nur+sim:// --once --read tid --json\n"
          "rfidhal inventory nur+sim:// --duration 2s --set power_dbm=20 --csv\n"
          "rfidhal inventory nur+sim:// --presence --filter 3074",
      .run = run_inventory,
      .details = "Runs until Ctrl-C, unless it is given an end. A terminal gets a live table."};
}

}  // namespace rfh::cli
