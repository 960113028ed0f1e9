// Inventories in host mode (8.2): rounds over the antennas, for one inventory and for a stream.
#include <bit>
#include <rfidhal/support/refusal.hpp>
#include <set>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t inventory_command = 0x01;
constexpr std::uint8_t mode_more = 0x80;
constexpr std::uint8_t mode_antennas = 0x10;

// Of one inventory.
constexpr unsigned most_rounds = 16;
constexpr unsigned most_failed_rounds = 3;
// To one command. Far more than any field fills, but a broken reader must not hold up a stop.
constexpr unsigned most_replies = 4096;
// Among more tags, some miss every round. Rounds for those alone are much shorter than whole ones.
constexpr std::size_t many_tags = 32;

// What one tag or a moment's noise can cause.
bool spoils_one_round(std::uint8_t status_byte) {
  return status_byte == status::data_false || status_byte == status::authent_error ||
         status_byte == status::busy || status_byte == status::tag_error;
}

}  // namespace

// ---- One round ---------------------------------------------------------------------------------

// One request: the next reply of an Inventory command, or a new command for the next antennas.
void Driver::advance(Round& round, ReadSink sink) {
  const bool more = round.continues;
  if (!more) {
    const std::uint32_t together = antennas_take_turns_ ? 0 : round.waiting & ~failed_antennas_;
    round.asked = together != 0 ? together : bit_of(first_of(round.waiting));
    round.waiting &= ~round.asked;
    round.reads_of_asked = 0;
  }
  carrier_.switched_on = true;
  if (carrier_.antenna != 0 && round.asked != bit_of(carrier_.antenna)) {
    carrier_.antenna = 0;
  }
  const auto antennas = static_cast<std::uint8_t>(round.asked);
  const std::uint8_t first[] = {inventory_command, mode_antennas, antennas};
  const std::uint8_t next[] = {inventory_command, mode_antennas | mode_more, antennas};
  const auto [reply, lost] = channel_.ask_inventory(more ? ByteView() : first, next);
  round.continues = false;
  round.lost = round.lost || lost;
  if (reply.status == status::not_available && (more || lost)) {
    round.lost = true;
    return;
  }
  if (spoils_one_round(reply.status) && !replays_1_0()) {
    round.failure = error_of(reply);
    return;
  }
  if (reply.status != status::no_transponder && !lists_tags(reply.status)) {
    channel_.check_clock();  // A reboot may have put the reader into another mode.
    throw error_of(reply);
  }
  std::size_t reads = 0;
  round.malformed += parse_inventory(reply, [&](TagRead& read) {
    ++reads;
    sink(read);
  });
  round.reads_of_asked += reads;
  round.reads += reads;
  round.continues = reply.status == status::more_data;
  if (reply.status == status::rf_error) {
    round.cut_short = true;
    round.tags_wait = round.tags_wait || reads > 0;
    // The antennas share one time limit, so a crowd at the first would shut out the others.
    antennas_take_turns_ = !replays_1_0();
  } else if (reply.status == status::rf_warning) {
    follow_up_warning(round);
  } else if (!round.continues) {
    mark_antennas_working(round.asked);
  }
  if (round.done()) {
    warn(round.warned ? status::rf_warning : status::ok);
    antennas_take_turns_ = antennas_take_turns_ && (round.cut_short || round.silent != 0);
  }
}

// The manual has no records follow this status, so one bad antenna may have cost all their tags.
void Driver::follow_up_warning(Round& round) {
  round.warned = true;
  if ((round.asked & ~failed_antennas_) != 0) {
    find_failed_antennas(round.asked);
  }
  if (round.reads_of_asked != 0) {
    return;
  }
  if (std::has_single_bit(round.asked) || replays_1_0()) {
    round.silent |= round.asked;
    return;
  }
  antennas_take_turns_ = antennas_take_turns_ || (round.asked & failed_antennas_) == 0;
  round.waiting |= round.asked;
  reset_tag_flags(round.asked);
}

Driver::Round Driver::run_round(std::uint32_t antennas, ReadSink sink) {
  Round round{.waiting = antennas};
  while (!round.done()) {
    advance(round, sink);
  }
  return round;
}

// ---- One inventory -----------------------------------------------------------------------------

std::uint32_t Driver::prepare_rounds(const rfh_inventory_options& options, bool with_tid) {
  const std::uint32_t antennas = options.antennas != 0 ? options.antennas : config_.antennas();
  const Config::Change tid[] = {{cfg::identifier, epc_and_tid}, {cfg::tid_length, 0}};
  config_.set_temporarily(std::span(tid).first(with_tid ? std::size(tid) : 0),
                          filter_mask(options));
  return antennas;
}

// The reader would wake the tags that have answered, after 400 ms from the factory, and the next
// round would spend its time on them again.
void Driver::keep_tags_quiet() {
  const Config::Change never[] = {{cfg::persistence_times[0], UINT32_MAX},
                                  {cfg::persistence_times[1], UINT32_MAX}};
  if (const std::optional<Error> refusal = refusal_of([&] { config_.set_temporarily(never); })) {
    host_.log(RFH_LOG_WARNING, cat("cannot keep tags quiet between rounds: ", refusal->what()));
  }
}

// `is_new` tells whether a read is the first of its tag. Returns the last round, with the malformed
// records of all.
Driver::Round Driver::rounds_until_nothing_new(std::uint32_t antennas,
                                               FunctionRef<bool(TagRead&)> is_new) {
  std::size_t tags = 0;
  std::size_t malformed = 0;
  unsigned failed = 0;
  bool quiet = false;
  reset_tag_flags(antennas);
  for (unsigned count = 1;; ++count) {
    const std::size_t before = tags;
    Round round = run_round(antennas, [&](TagRead& read) { tags += is_new(read) ? 1 : 0; });
    malformed += round.malformed;
    const bool spoiled = round.lost || round.failure || (round.silent == antennas && tags == 0);
    failed = spoiled && tags == before ? failed + 1 : 0;
    const bool crowded = tags > before && (round.cut_short || tags > many_tags);
    const bool again = replays_1_0() ? round.lost || (round.cut_short && round.reads > 0)
                                     : crowded || (spoiled && failed < most_failed_rounds);
    if (!again || count == most_rounds) {
      if (tags == 0 && round.silent == antennas) {
        throw error_of({code::host_command, status::rf_warning, {}});
      }
      if (tags == 0 && round.failure) {
        throw Error(*round.failure);
      }
      round.malformed = malformed;
      return round;
    }
    if (crowded && !replays_1_0() && !std::exchange(quiet, true)) {
      keep_tags_quiet();
    }
    if (round.lost || round.failure) {
      reset_tag_flags(antennas);
    }
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  // The host answers this by asking again, and then reads each tag by its EPC.
  const bool reads_follow =
      std::exchange(refused_read_, options.read_words != 0 && options.read_bank != RFH_BANK_TID);
  if (refused_read_) {
    fail(RFH_E_UNSUPPORTED, "an inventory in host mode can read only the TID");
  }
  options_ = options;
  record_bank_.reset();
  // The reader lists an identifier once, so only the TID shows that two tags share an EPC.
  const bool tid_for_duplicates = reads_follow && options.read_words == 0 && !replays_1_0();
  std::set<std::pair<Bytes, Bytes>> seen;     // By EPC and whole TID.
  std::set<std::pair<Bytes, Bytes>> emitted;  // By EPC and the data that the host gets.
  const auto take = [&](TagRead& read) {
    const bool is_new = seen.emplace(to_bytes(read.epc()), to_bytes(read.data())).second;
    const bool has_tid = !read.data().empty();
    if (trim_to_request(tid_for_duplicates ? read.no_data() : read)) {
      const bool repeats = !emitted.emplace(to_bytes(read.epc()), to_bytes(read.data())).second;
      host_.emit(is_new && repeats && has_tid ? read.twin() : read);
    }
    return is_new;
  };
  with_cleanup([&] {
    const std::uint32_t antennas =
        prepare_rounds(options, options.read_words != 0 || tid_for_duplicates);
    const Round last = rounds_until_nothing_new(antennas, take);
    if (last.lost) {
      host_.report_incomplete("the reader's replies got lost again and again (check the cable)");
    } else if (last.failure) {
      host_.report_incomplete(last.failure->what());
    } else if (last.cut_short) {
      host_.report_incomplete(
          "the reader cut its last round short (status 0x83; raise iur.time_limit_ms, or filter)");
    } else if (last.silent != 0) {
      host_.report_incomplete(cat("antenna ", first_of(last.silent),
                                  " gave an RF warning (status 0x84; see iur.rf_warnings)"));
    } else if (last.malformed != 0) {
      host_.report_incomplete("the reader listed a tag in a form that cannot be decoded");
    }
  });
}

// ---- A stream ----------------------------------------------------------------------------------

void Driver::start_rounds(const rfh_inventory_options& options) {
  if (options.read_words != 0 && options.read_bank != RFH_BANK_TID) {
    fail(RFH_E_UNSUPPORTED, "an inventory in host mode can read only the TID");
  }
  antennas_ = prepare_rounds(options, options.read_words != 0);
  if (!repeat_reads_) {
    reset_tag_flags(antennas_);  // Otherwise each round does.
  }
  // Watched pins pause a stream ten times a second, and the last antennas must get their turn.
  first_antennas_ = round_.waiting & antennas_;
  round_ = {};
}

Millis Driver::poll_tags() {
  if (round_.done()) {
    // After a round that was cut short, the tags that have not answered get their turn first.
    if ((repeat_reads_ && !round_.tags_wait) || (round_.lost && !replays_1_0())) {
      reset_tag_flags(antennas_);
    }
    const std::uint32_t first = std::exchange(first_antennas_, 0);
    round_ = {.waiting = first != 0 ? first : antennas_};
  }
  const bool had_lost = round_.lost;
  // A reply that came between two polls would go to `on_frame`, and be missed here.
  unsigned left = most_replies;
  do {
    advance(round_, [&](TagRead& read) { emit(read); });
  } while (round_.continues && !channel_.synchronised() && --left > 0);
  if (round_.lost && !had_lost) {
    host_.report_lost_reads("a reply to an inventory was damaged or lost (check the cable)");
  }
  if (const std::size_t malformed = std::exchange(round_.malformed, 0)) {
    host_.log(RFH_LOG_WARNING, cat("skipped ", malformed, " malformed records"));
  }
  if (round_.done() && round_.failure) {
    throw Error(*round_.failure);
  }
  return round_.done() && round_.warned && round_.reads == 0 ? poll_pause : Millis{0};
}

// Any other request would drop the tags that the reader has yet to tell.
void Driver::finish_continuation() {
  const unsigned most_in_1_0 = host_.link() == "serial" ? 4 : 64;
  for (unsigned left = replays_1_0() ? most_in_1_0 : most_replies;
       left > 0 && round_.continues && channel_.synchronised(); --left) {
    poll_tags();
  }
  if (std::exchange(round_.continues, false)) {
    host_.report_lost_reads("the stream ended while the reader had more tags to tell");
  }
}

}  // namespace rfh::iur
