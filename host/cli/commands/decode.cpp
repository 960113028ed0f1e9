// rfidhal decode
#include "cli/commands.hpp"
#include "cli/views.hpp"
#include "platform/console.hpp"

namespace rfh::cli {
namespace {

int run_decode(const Arguments& arguments) {
  std::unique_ptr<View> view = machine_view(arguments);
  view = view ? std::move(view) : row_view();
  const auto [events, counters] =
      rfidhal::decode_file(arguments.text("DRIVER"), platform::input_path(arguments.text("FILE")));
  for (std::size_t i = 0; i < events.size(); ++i) {
    view->add(events[i].raw);
    if (i % 256 == 255) {
      view->flush();
    }
  }
  view->finish();
  tell(cat(counted(counters.frames, "frame"), ", ", counted(counters.reads, "read"), ", ",
           counted(counters.checksum_errors, "checksum error"), ", ",
           counted(counters.bytes_skipped, "byte"), " skipped"));
  return exit_ok;
}

}  // namespace

Command decode_command() {
  return {.name = "decode",
          .summary = "Run captured bytes through a driver's decoder",
          .options = {{.name = "DRIVER", .help = "A name from rfidhal plugins", .required = true},
                      {.name = "FILE",
                       .help = "Bytes from a reader as hex text, or a trace; - for standard input",
                       .required = true},
                      csv_option},
          .examples =
              "rfidhal decode nur capture.hex\n"
              "rfidhal decode nur trace.jsonl --json",
          .run = run_decode};
}

}  // namespace rfh::cli
