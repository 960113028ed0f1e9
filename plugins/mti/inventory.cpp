// Inventories. One that reads memory is the reader's read command, sent to all tags.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/hex.hpp>
#include <set>
#include <utility>

#include "driver.hpp"
#include "status.hpp"

namespace rfh::mti {
namespace {

// With the target toggled, that is one cycle on A and one on B.
constexpr std::uint16_t cycles_of_one_inventory = 2;
constexpr int most_passes = 3;
constexpr int rounds_to_count_duplicates = 2;
// No retry follows in those rounds, so a collision must be rare.
constexpr std::size_t duplicate_slot_factor = 4;

// At least two slots for each tag, and enough for some that the count missed.
std::uint8_t q_for(std::size_t tags) {
  constexpr int least_q = 4;
  return static_cast<std::uint8_t>(
      std::clamp(static_cast<int>(std::bit_width(tags)) + 1, least_q, int{greatest_q}));
}

bool has_data(const TagReply& answer, const rfh_inventory_options& options) {
  return answer.result && !answer.result->failed() &&
         answer.data.size() == std::size_t{2} * options.read_words;
}

}  // namespace

Request Driver::inventory_request(const rfh_inventory_options& options) const {
  const bool filtered = options.filter_bits != 0;
  return options.read_words != 0
             ? read_request(options.read_bank, options.read_word, options.read_words, filtered)
             : Request(op_inventory, wire().u8(filtered ? 1 : 0));
}

QueryGroup Driver::query_for(const rfh_inventory_options& options) {
  QueryGroup group = QueryGroup::from(temporary_.user_value(key_of(op_set_query_group)));
  group.selected = options.filter_bits != 0 ? QueryGroup::asserted : QueryGroup::all;
  return group;
}

// So many whole cycles, however long they take.
Request Driver::port_for_cycles(std::uint16_t cycles) {
  PortConfiguration port =
      PortConfiguration::from(temporary_.user_value(key_of(op_set_port_configuration)));
  port.dwell_ms = 0;
  port.cycles = cycles;
  return port.request();
}

// These two are the user's parameters, with the target toggled if presence needs that.
FixedQ Driver::fixed_q_to_run() {
  FixedQ fixed = FixedQ::from(temporary_.user_value(key_of(op_set_algorithm_parameters, fixed_q)));
  fixed.toggle_target = alternation_.wanted() ? 1 : fixed.toggle_target;
  return fixed;
}

DynamicQ Driver::dynamic_q_to_run() {
  DynamicQ dynamic =
      DynamicQ::from(temporary_.user_value(key_of(op_set_algorithm_parameters, dynamic_q)));
  dynamic.toggle_target = alternation_.wanted() ? 1 : dynamic.toggle_target;
  return dynamic;
}

// The reader does not tell of collisions, so only a Q that can grow is sure to reach every tag.
DynamicQ Driver::unlimited_q() {
  DynamicQ dynamic = dynamic_q_to_run();
  dynamic.max_q = greatest_q;
  if (temporary_.user_value(key_of(op_set_algorithm)).front() == fixed_q) {
    dynamic.toggle_target = fixed_q_to_run().toggle_target;
  }
  return dynamic;
}

// The host drops the read of a tag that missed the Select.
void Driver::filter(const rfh_inventory_options& options) {
  if (options.filter_bits != 0) {
    temporary_.select(
        {{RFH_BANK_EPC, gen2::epc_bit, options.filter_bits, to_bytes(gen2::filter_of(options))}},
        TemporarySettings::Selects::once);
  }
}

// A damaged report may have been a tag's only one. If the session's `flags_last`, that tag does not
// answer again, and a clean pass proves nothing.
void Driver::run_passes(const Request& request, bool flags_last) {
  bool found_tags = false;
  std::string gap;
  for (int passes = 0; passes < most_passes; ++passes) {
    temporary_.check_not_restarted();
    result_due_.reset();
    tally_.emplace();
    channel_.run(request);
    found_tags = found_tags || channel_.reports() != 0;
    if (channel_.end_status() != 0) {
      gap = firmware_error(channel_.end_status()).what();
      if (host_.replays_before(2)) {
        break;
      }
    } else if (!channel_.complete()) {
      gap = "reports of the reader were damaged or dropped (check the cable)";
    } else if (gap.empty() || !flags_last) {
      return;
    } else {
      break;
    }
  }
  if (!found_tags) {
    channel_.require_clean_end();
  }
  tally_.reset();
  host_.report_incomplete(gap);
}

void Driver::tally(const TagRead& read) {
  if (tally_->size() < most_answers) {
    ++(*tally_)[{to_bytes(read.epc()), read.tag().antenna}];
  }
}

// Tags with one EPC are listed once, unless the memory that was read differs. The reports do not
// tell where a round ends, and a tag answers again after a hop. So the EPC with the most answers
// for each listed tag gets single rounds of its own, in which two answers are two tags.
void Driver::report_unlisted_duplicates(const rfh_inventory_options& options, bool toggles) {
  if (!tally_ || host_.replays_before(2)) {
    return;
  }
  std::map<Bytes, std::set<Bytes>> memories;
  for (const TagReply& answer : answers_) {
    if (has_data(answer, options)) {
      memories[to_bytes(answer.tag_report.read.epc())].insert(answer.data);
    }
  }
  struct DuplicateCandidate {
    Bytes epc;
    std::size_t answers;
    std::size_t listed;
  };
  DuplicateCandidate likeliest{{}, toggles ? 2U : 1U, 1};
  bool found = false;
  for (const auto& [key, answers] : *tally_) {
    const Bytes& epc = key.first;
    const std::size_t listed = std::max<std::size_t>(memories[epc].size(), 1);
    if (answers * likeliest.listed > likeliest.answers * listed &&
        bits_match(epc, 0, gen2::filter_of(options), options.filter_bits)) {
      likeliest = {epc, answers, listed};
      found = true;
    }
  }
  for (int round = 0; found && round < rounds_to_count_duplicates; ++round) {
    configure_access({.q = q_for(duplicate_slot_factor * likeliest.answers)}, 0);
    temporary_.select(singulation::masks_of({false, likeliest.epc}),
                      TemporarySettings::Selects::once);
    run_access(read_request(RFH_BANK_EPC, gen2::pc_bit / 16, 1, true));
    const auto tags = std::ranges::count_if(answers_, [&](const TagReply& answer) {
      return equal(answer.tag_report.read.epc(), likeliest.epc);
    });
    if (std::cmp_greater(tags, likeliest.listed)) {
      host_.report_incomplete(cat("at least ", tags, " tags have the EPC ", to_hex(likeliest.epc),
                                  ", and ", likeliest.listed,
                                  " of them could be listed (only a TID ",
                                  "that is read tells them apart)"));
      return;
    }
  }
}

// In session 0, whose flags are back at A before the next operation.
std::size_t Driver::count_tags(const rfh_inventory_options& options) {
  temporary_.set_temporarily({operation_mode(false),
                              QueryGroup{query_for(options).selected}.request(), port_for_cycles(1),
                              use_algorithm(dynamic_q), unlimited_q().request()});
  filter(options);
  do {
    run_access(Request(op_inventory, wire().u8(options.filter_bits != 0 ? 1 : 0)));
  } while (!ended_cleanly());
  // A read uses only the first logical port.
  return static_cast<std::size_t>(std::ranges::count_if(answers_, [&](const TagReply& answer) {
    return answer.tag_report.read.tag().antenna == answers_.front().tag_report.read.tag().antenna;
  }));
}

// A read has only fixed Q, which must fit the number of tags. RepeatUntilNoTags is no way out: it
// stops when all tags collide, and never stops if session 0 forgets at each hop (section 6.1).
FixedQ Driver::q_to_read_all(const rfh_inventory_options& options) {
  FixedQ rounds = fixed_q_to_run();
  rounds.q = q_for(count_tags(options));
  rounds.retries = further_rounds;
  rounds.repeat_until_no_tags = 0;
  return rounds;
}

// A tag that lacks the memory, or has locked it, has given its whole answer.
void Driver::emit_answers(const rfh_inventory_options& options) {
  std::set<Bytes> seen;
  std::set<Bytes> read;
  for (TagReply& answer : answers_) {
    if (answer.tag_report.truncated) {
      continue;
    }
    TagRead& tag = answer.tag_report.read;
    seen.insert(to_bytes(tag.epc()));
    if (has_data(answer, options) || (answer.result && answer.result->tag_error)) {
      read.insert(to_bytes(tag.epc()));
    }
    if (has_data(answer, options)) {
      tag.data(answer.data).data_bank(options.read_bank);
    }
    host_.emit(tag);
  }
  if (answers_.size() == most_answers) {
    host_.report_incomplete(cat("only the first ", most_answers, " answers were kept"));
  } else if (read.size() < seen.size()) {
    host_.report_incomplete(cat("the memory of ", seen.size() - read.size(), " of ", seen.size(),
                                " tags could not be read (move them closer)"));
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  const Request request = inventory_request(options);
  const bool reads = options.read_words != 0;
  make_idle();
  const QueryGroup query = query_for(options);
  std::vector<Request> wanted = {operation_mode(false), query.request()};
  bool toggles = false;
  if (host_.replays_before(2)) {
    wanted.push_back(reads ? access_password(0) : port_for_cycles(cycles_of_one_inventory));
  } else if (reads) {
    const FixedQ rounds = q_to_read_all(options);
    toggles = rounds.toggle_target != 0;
    wanted.insert(wanted.end(), {port_for_cycles(cycles_of_one_inventory), use_algorithm(fixed_q),
                                 rounds.request(), access_password(0)});
  } else {
    const DynamicQ rounds = unlimited_q();
    toggles = rounds.toggle_target != 0;
    wanted.insert(wanted.end(), {port_for_cycles(cycles_of_one_inventory), use_algorithm(dynamic_q),
                                 rounds.request()});
  }
  temporary_.set_temporarily(wanted);
  filter(options);
  direct_reports(reads ? Sink::list : Sink::host);
  run_passes(request, query.session != 0);
  emit_answers(options);
  report_unlisted_duplicates(options, toggles);
  direct_reports(Sink::answers);
}

// At the Q of the manual's traces, 100 tags collide in every slot and the stream is silent. A count
// of the tags would delay the start, and miss those that come later.
std::optional<FixedQ> Driver::q_for_stream() {
  if (fixed_q_was_set_ || host_.replays_before(2)) {
    return alternation_.wanted() ? std::optional(fixed_q_to_run()) : std::nullopt;
  }
  FixedQ rounds = fixed_q_to_run();
  rounds.q = std::max(rounds.q, least_stream_q);
  return rounds;
}

// A read takes the fixed Q's toggle whichever algorithm is in use, so both count.
void Driver::keep_reading(Millis within) {
  for_presence_ = within > Millis{0};
  alternation_.keep_reading(within, [&] {
    make_idle();
    const unsigned session = query_for({}).session;
    return TargetAlternation::Query{session, session != 0 && fixed_q_to_run().toggle_target != 0 &&
                                                 dynamic_q_to_run().toggle_target != 0};
  });
}

// The target toggles from one cycle to the next (table 4.4). The manual does not say that it stays
// toggled until the port's next turn, so each turn must have room for two cycles.
std::vector<Request> Driver::toggling_inventory() {
  constexpr std::uint16_t least_dwell_ms = 100;
  const bool fixed = temporary_.user_value(key_of(op_set_algorithm)).front() == fixed_q;
  std::vector<Request> wanted = {fixed ? fixed_q_to_run().request() : dynamic_q_to_run().request()};
  const PortConfiguration port =
      PortConfiguration::from(temporary_.user_value(key_of(op_set_port_configuration)));
  if (port.cycles == 1 || (port.dwell_ms != 0 && port.dwell_ms < least_dwell_ms)) {
    wanted.push_back(port_for_cycles(cycles_of_one_inventory));
  }
  return wanted;
}

void Driver::start(const rfh_inventory_options& options) {
  const Request request = inventory_request(options);
  const bool reads = options.read_words != 0;
  make_idle();
  std::vector<Request> wanted = {operation_mode(true), query_for(options).request()};
  if (reads) {
    if (const std::optional<FixedQ> rounds = q_for_stream()) {
      wanted.push_back(rounds->request());
    }
    wanted.push_back(access_password(0));
  } else if (alternation_.wanted()) {
    std::ranges::move(toggling_inventory(), std::back_inserter(wanted));
  }
  temporary_.set_temporarily(wanted);
  filter(options);
  read_bank_ = options.read_bank;
  direct_reports(reads ? Sink::host_with_data : Sink::host);
  temporary_.check_not_restarted();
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
  temporary_.check_not_restarted();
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
