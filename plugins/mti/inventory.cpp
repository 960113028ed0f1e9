// Inventories. One that reads memory is the reader's read command, aimed at all tags.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>
#include <set>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

// With the target toggled, that is one cycle on A and one on B.
constexpr std::uint16_t cycles_of_one_inventory = 2;
constexpr int most_passes = 3;

// At least two slots for each tag, and enough for some that the count missed.
std::uint8_t q_for(std::size_t tags) {
  constexpr int least_q = 4;
  return static_cast<std::uint8_t>(
      std::clamp(static_cast<int>(std::bit_width(tags)) + 1, least_q, int{greatest_q}));
}

}  // namespace

Request Driver::inventory_request(const rfh_inventory_options& options) const {
  const bool filtered = options.filter_bits != 0;
  return options.read_words != 0
             ? read_request(options.read_bank, options.read_word, options.read_words, filtered)
             : Request(op_inventory, wire().u8(filtered ? 1 : 0));
}

QueryGroup Driver::query_for(const rfh_inventory_options& options) {
  QueryGroup group = QueryGroup::from(setup_.own(place_of(op_set_query_group)));
  group.selected = options.filter_bits != 0 ? QueryGroup::asserted : QueryGroup::all;
  return group;
}

// So many whole cycles, however long they take.
Request Driver::port_for_cycles(std::uint16_t cycles) {
  PortConfiguration port = PortConfiguration::from(setup_.own(place_of(op_set_port_configuration)));
  port.dwell_ms = 0;
  port.cycles = cycles;
  return port.request();
}

// The reader does not tell of collisions, so only a Q that can grow is sure to reach every tag.
DynamicQ Driver::unlimited_q() {
  DynamicQ dynamic = DynamicQ::from(setup_.own(place_of(op_set_algorithm_parameters, dynamic_q)));
  dynamic.max_q = greatest_q;
  if (setup_.own(place_of(op_set_algorithm)).front() == fixed_q) {
    dynamic.toggle_target =
        FixedQ::from(setup_.own(place_of(op_set_algorithm_parameters, fixed_q))).toggle_target;
  }
  return dynamic;
}

// The host drops the read of a tag that missed the Select.
void Driver::filter(const rfh_inventory_options& options) {
  if (options.filter_bits != 0) {
    setup_.select(
        {{RFH_BANK_EPC, gen2::epc_bit, options.filter_bits, to_bytes(gen2::filter_of(options))}},
        Setup::Selects::once);
  }
}

// A damaged report may have been a tag's only one.
void Driver::run_passes(const Request& request) {
  bool heard_tags = false;
  for (int passes = 0; passes < most_passes; ++passes) {
    setup_.check_mark();
    result_due_.reset();
    channel_.run(request);
    heard_tags = heard_tags || channel_.reports() != 0;
    if (channel_.end_status() != 0 && heard_tags) {
      host_.report_incomplete(firmware_error(channel_.end_status()).what());
      return;
    }
    channel_.require_clean_end();
    if (channel_.complete()) {
      return;
    }
  }
  host_.report_incomplete("the reader's reports keep arriving damaged (check the cable)");
}

// In session 0, whose flags are back at A before the next operation.
std::size_t Driver::count_tags(const rfh_inventory_options& options) {
  setup_.borrow({operation_mode(false), QueryGroup{query_for(options).selected}.request(),
                 port_for_cycles(1), use_algorithm(dynamic_q), unlimited_q().request()});
  filter(options);
  run_access(Request(op_inventory, wire().u8(options.filter_bits != 0 ? 1 : 0)));
  // A read uses only the first logical port.
  return static_cast<std::size_t>(std::ranges::count_if(answers_, [&](const Answer& answer) {
    return answer.sighting.read.tag().antenna == answers_.front().sighting.read.tag().antenna;
  }));
}

// A read has only fixed Q, which must fit the number of tags. RepeatUntilNoTags is no way out: it
// stops when all tags collide, and never stops if session 0 forgets at each hop (section 6.1).
FixedQ Driver::q_to_read_all(const rfh_inventory_options& options) {
  FixedQ rounds = FixedQ::from(setup_.own(place_of(op_set_algorithm_parameters, fixed_q)));
  rounds.q = q_for(count_tags(options));
  rounds.retries = further_rounds;
  rounds.repeat_until_no_tags = 0;
  return rounds;
}

// A tag that lacks the memory, or has locked it, has given its whole answer.
void Driver::emit_answers(const rfh_inventory_options& options) {
  std::set<Bytes> heard;
  std::set<Bytes> read;
  for (Answer& answer : answers_) {
    if (answer.sighting.truncated) {
      continue;
    }
    TagRead& tag = answer.sighting.read;
    const bool has_data = answer.result && !answer.result->failed() &&
                          answer.data.size() == std::size_t{2} * options.read_words;
    heard.insert(to_bytes(tag.epc()));
    if (has_data || (answer.result && answer.result->tag_error)) {
      read.insert(to_bytes(tag.epc()));
    }
    if (has_data) {
      tag.data(answer.data).data_bank(options.read_bank);
    }
    host_.emit(tag);
  }
  if (answers_.size() == most_answers) {
    host_.report_incomplete(cat("only the first ", most_answers, " answers were kept"));
  } else if (read.size() < heard.size()) {
    host_.report_incomplete(cat("the memory of ", heard.size() - read.size(), " of ", heard.size(),
                                " tags could not be read (move them closer)"));
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  const Request request = inventory_request(options);
  const bool reads = options.read_words != 0;
  make_idle();
  std::vector<Request> wanted = {operation_mode(false), query_for(options).request()};
  if (host_.replays_before(2)) {
    wanted.push_back(reads ? access_password(0) : port_for_cycles(cycles_of_one_inventory));
  } else if (reads) {
    wanted.insert(wanted.end(), {port_for_cycles(cycles_of_one_inventory), use_algorithm(fixed_q),
                                 q_to_read_all(options).request(), access_password(0)});
  } else {
    wanted.insert(wanted.end(), {port_for_cycles(cycles_of_one_inventory), use_algorithm(dynamic_q),
                                 unlimited_q().request()});
  }
  setup_.borrow(wanted);
  filter(options);
  direct_reports(reads ? Sink::list : Sink::host);
  run_passes(request);
  emit_answers(options);
  direct_reports(Sink::answers);
}

void Driver::start(const rfh_inventory_options& options) {
  const Request request = inventory_request(options);
  const bool reads = options.read_words != 0;
  make_idle();
  std::vector<Request> wanted = {operation_mode(true), query_for(options).request()};
  if (reads) {
    wanted.push_back(access_password(0));
  }
  setup_.borrow(wanted);
  filter(options);
  read_bank_ = options.read_bank;
  direct_reports(reads ? Sink::host_with_data : Sink::host);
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
  emit_unread();
  result_due_.reset();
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
