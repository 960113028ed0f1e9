// Inventories. One that reads memory is the reader's read command, aimed at all tags.
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::mti {
namespace {

// With the target toggled, that is one cycle on A and one on B.
constexpr std::uint16_t cycles_of_one_inventory = 2;
constexpr int most_passes = 3;

}  // namespace

Request Driver::prepare_inventory(const rfh_inventory_options& options, bool continuous) {
  const bool filtered = options.filter_bits != 0;
  const bool reads = options.read_words != 0;
  const Request request =
      reads ? read_request(options.read_bank, options.read_word, options.read_words, filtered)
            : Request(op_inventory, wire().u8(filtered ? 1 : 0));
  channel_.cancel();
  setup_.distrust_unless_marked();
  QueryGroup group = QueryGroup::from(setup_.own(op_set_query_group));
  group.selected = filtered ? QueryGroup::asserted : QueryGroup::all;
  if (reads) {
    setup_.borrow({operation_mode(continuous), group.request(), access_password(0)});
  } else if (continuous) {
    setup_.borrow({operation_mode(true), group.request()});
  } else {
    PortConfiguration port(setup_.own(op_set_port_configuration));
    port.dwell_ms = 0;
    port.cycles = cycles_of_one_inventory;
    setup_.borrow({operation_mode(false), group.request(), port.request()});
  }
  if (filtered) {
    setup_.select({{RFH_BANK_EPC, gen2::epc_bit, gen2::filter_of(options), options.filter_bits}});
  }
  read_bank_ = options.read_bank;
  direct_reports(reads ? Sink::host_with_data : Sink::host);
  return request;
}

void Driver::inventory(const rfh_inventory_options& options) {
  const Request request = prepare_inventory(options, false);
  // A damaged report may have been a tag's only one.
  int passes = 0;
  do {
    setup_.check_mark();
    channel_.run(request);
    emit_unread();
    channel_.require_clean_end();
  } while (!channel_.complete() && ++passes < most_passes);
}

void Driver::start(const rfh_inventory_options& options) {
  const Request request = prepare_inventory(options, true);
  setup_.check_mark();
  channel_.launch(request);
  stream_ = request;
  paused_ = false;
}

void Driver::stop() {
  stream_.reset();
  channel_.cancel();
  emit_unread();
}

std::optional<Millis> Driver::tick() {
  if (!stream_ || paused_ || channel_.running()) {
    return std::nullopt;
  }
  if (const Micros left = restart_at_ - Host::now(); left > Micros{0}) {
    return std::chrono::ceil<Millis>(left);
  }
  setup_.check_mark();
  channel_.launch(*stream_);
  return channel_.running() ? std::nullopt : std::optional(Millis{0});
}

void Driver::pause_stream() {
  paused_ = true;
  channel_.send(Request(op_pause));
}

void Driver::resume_stream() {
  paused_ = false;
  channel_.send(Request(op_resume));
}

}  // namespace rfh::mti
