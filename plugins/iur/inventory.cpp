// Inventories in the reader's four modes.
#include <algorithm>
#include <bit>
#include <rfidhal/kit/gen2.hpp>

#include "driver.hpp"

namespace rfh::iur {
namespace {

constexpr std::uint8_t inventory_command = 0x01;
constexpr std::uint8_t mode_more = 0x80;
constexpr std::uint8_t mode_antennas = 0x10;

// Of one inventory that is cut short or loses a reply, again and again.
constexpr unsigned most_rounds = 16;
constexpr std::size_t buffer_records = 960;
constexpr Millis rest{20};
// The reader repeats a notification after 5 s, and a later acknowledgement would be the repeat's.
constexpr Millis acknowledge_within{4000};
// An acknowledgement may have crossed the repeat. If so, the next batch comes within this time.
constexpr Millis crossing_time{100};

}  // namespace

// ---- Host mode ---------------------------------------------------------------------------------

std::uint32_t Driver::prepare_inventory(const rfh_inventory_options& options) {
  const std::uint32_t antennas = options.antennas != 0 ? options.antennas : config_.antennas();
  // Reading CFG22 also removes a mask that a crashed program left.
  if (config_.own(cfg::mask_bits[0]) == 0 && options.filter_bits != 0 &&
      config_.own(cfg::mask_bits[1]) == 0 && config_.own(cfg::mask_bits[2]) == 0) {
    const std::size_t bits =
        std::min<std::size_t>(options.filter_bits, 8 * Config::borrowed_mask_bytes);
    config_.borrow_mask(RFH_BANK_EPC, gen2::epc_bit, gen2::filter_of(options).first((bits + 7) / 8),
                        bits);
  }
  if (options.read_words != 0) {
    config_.borrow(cfg::identifier, epc_and_tid);
    config_.borrow(cfg::tid_length, 0);
  }
  return antennas;
}

// One request. Returns its status, or nothing if the round has to begin again.
std::optional<std::uint8_t> Driver::fetch_tags(std::uint32_t antennas, bool more, ReadSink sink) {
  const std::uint8_t request[] = {inventory_command,
                                  static_cast<std::uint8_t>(mode_antennas | (more ? mode_more : 0)),
                                  static_cast<std::uint8_t>(antennas)};
  air_.carrier_on = true;
  if (air_.antenna != 0 && antennas != 1U << (air_.antenna - 1)) {
    air_.antenna = 0;
  }
  const std::optional<Reply> reply = channel_.attempt(code::host_command, request);
  if (!reply || (more && reply->status == status::not_available)) {
    return std::nullopt;
  }
  switch (reply->status) {
    case status::ok:
    case status::no_transponder:
    case status::rf_error:
    case status::rf_warning:
    case status::more_data:
      parse_inventory(*reply, sink);
      warn(reply->status);
      return reply->status;
    default:
      channel_.check_clock();  // A reboot may have put the reader into another mode.
      throw error_of(*reply);
  }
}

// A tag may be reported in more than one round. False if even the last round was cut short.
bool Driver::whole_inventory(std::uint32_t antennas,
                             FunctionRef<void(TagRead&, unsigned round)> sink) {
  std::size_t reads = 0;
  unsigned round = 0;
  const auto counted = [&](TagRead& read) {
    ++reads;
    sink(read, round);
  };
  wake_tags(antennas);
  for (; round < most_rounds; ++round) {
    const std::size_t reads_before = reads;
    std::optional<std::uint8_t> last = fetch_tags(antennas, false, counted);
    while (last == status::more_data) {
      last = fetch_tags(antennas, true, counted);
    }
    if (!last) {
      wake_tags(antennas);
    } else if (last == status::rf_warning && reads == 0) {
      throw error_of({code::host_command, *last, {}});
    } else if (last != status::rf_error || reads == reads_before || round + 1 == most_rounds) {
      // Otherwise the time limit cut the round short, and the next one finds the rest.
      return last != status::rf_error;
    }
  }
  fail(RFH_E_TIMEOUT, "the inventory lost a reply in each of ", most_rounds,
       " rounds (check the cable)");
}

// Cuts a read's data to what was asked for. False if it is from an antenna that was not.
bool Driver::shape(TagRead& read) const {
  const rfh_tag& tag = read.tag();
  const bool has_tid = (tag.fields & RFH_TAG_HAS_DATA_BANK) != 0;
  if (!has_tid && tag.data_size != 0 && record_bank_) {
    read.data_bank(*record_bank_);
  } else if (has_tid && options_.read_words != 0) {
    const TagRead whole = read;
    const std::size_t first = std::size_t{2} * options_.read_word;
    const std::size_t size = std::size_t{2} * options_.read_words;
    if (first + size <= whole.data().size()) {
      read.data(whole.data().subspan(first, size));
    } else {
      read.no_data();
    }
  }
  return options_.antennas == 0 || tag.antenna == 0 ||
         (tag.antenna <= antenna_count && (options_.antennas >> (tag.antenna - 1U) & 1U) != 0);
}

void Driver::emit(TagRead& read) {
  if (shape(read)) {
    host_.emit(read);
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  if (options.read_words != 0 && options.read_bank != RFH_BANK_TID) {
    fail(RFH_E_UNSUPPORTED, "an inventory in host mode can read only the TID");
  }
  options_ = options;
  record_bank_.reset();
  on_air([&] {
    whole_inventory(prepare_inventory(options), [&](TagRead& read, unsigned) { emit(read); });
  });
}

Millis Driver::poll_tags() {
  const bool more = round_status_ == status::more_data;
  // After a round that was cut short, the tags that have not answered get their turn first.
  if (!more && repeat_reads_ && round_status_ != status::rf_error) {
    wake_tags(antennas_);
  }
  round_status_ = status::ok;
  std::size_t reads = 0;
  const std::uint8_t last = fetch_tags(antennas_, more, [&](TagRead& read) {
                              ++reads;
                              emit(read);
                            }).value_or(status::ok);
  round_status_ = last == status::rf_error && reads == 0 ? status::ok : last;
  return reads == 0 && last == status::rf_warning ? rest : Millis{0};
}

// ---- Starting and stopping ---------------------------------------------------------------------

// Nothing if the reader sends its lines elsewhere, or in a form that shows no end or no fields.
std::optional<ScanLayout> Driver::scan_layout() {
  constexpr std::uint64_t rs232 = 0;
  constexpr std::uint64_t ascii_hex = 2;
  constexpr std::uint64_t cr_and_lf_choices = 0x07;
  constexpr std::uint64_t plain_separators = 0x78;
  if (host_.link() == "tcp" || config_.own(cfg::scan_interface) != rs232) {
    return std::nullopt;
  }
  const auto fields = static_cast<std::uint16_t>(config_.own(cfg::record_fields));
  const bool extended = (fields & field::extension) != 0 && (fields & 0xFFU) != 0;
  const bool open_ended = (fields & field::data) != 0 &&
                          (config_.own(cfg::whole_bank) != 0 || config_.own(cfg::data_bank) > 3);
  if ((fields & field::identifier) == 0 || extended || open_ended ||
      config_.own(cfg::scan_encoding) != ascii_hex ||
      (config_.own(cfg::scan_end) & cr_and_lf_choices) == 0 ||
      (config_.own(cfg::scan_separator) & ~plain_separators) != 0) {
    return std::nullopt;
  }
  return ScanLayout{.fields = fields,
                    .with_tid = config_.own(cfg::identifier) == epc_and_tid,
                    .address_prefix = config_.own(cfg::address_prefix) != 0,
                    .separated = config_.own(cfg::scan_separator) != 0,
                    .header_bytes = config_.own(cfg::scan_header_bytes),
                    .data_bytes = config_.own(cfg::scan_bytes)};
}

// The reader reads as it is configured, so a read that was asked for must be the configured one.
void Driver::start_reader_mode(Source source) {
  const std::uint64_t fields = config_.own(cfg::record_fields);
  if ((fields & field::identifier) == 0) {
    fail(RFH_E_STATE, "the reader's records hold no EPC (add epc to iur.record_fields)");
  }
  const bool has_data = (fields & field::data) != 0;
  const auto bank = static_cast<std::uint32_t>(config_.own(cfg::data_bank));
  const bool same_words = source == Source::buffer
                              ? config_.own(cfg::data_words) == options_.read_words
                              : config_.own(cfg::scan_first_byte) == 0 &&
                                    config_.own(cfg::scan_bytes) == 2ULL * options_.read_words;
  if (options_.read_words != 0 &&
      !(has_data
            ? bank == options_.read_bank && config_.own(cfg::whole_bank) == 0 &&
                  config_.own(cfg::data_word) == options_.read_word && same_words
            : options_.read_bank == RFH_BANK_TID && config_.own(cfg::identifier) == epc_and_tid)) {
    fail(RFH_E_UNSUPPORTED, "the reader's records hold other memory (see iur.record_fields)");
  }
  record_bank_ = has_data && bank <= RFH_BANK_USER ? std::optional(bank) : std::nullopt;
  config_.own(cfg::mask_bits[0]);  // Reading it removes a mask that a crashed program left.
  if (options_.antennas != 0 && options_.antennas != config_.antennas()) {
    config_.borrow(cfg::multiplex_antennas, options_.antennas);
    config_.borrow(cfg::multiplex, 1);
  }
  resume();                          // That program may also have left the reader suspended.
  resume_due_ = config_.borrowed();  // On the user's own antenna, afterwards.
}

void Driver::start(const rfh_inventory_options& options) {
  options_ = options;
  if (listening()) {
    if (options.read_words != 0) {
      fail(RFH_E_UNSUPPORTED, "a notification holds the memory that iur.record_fields says");
    }
    source_ = Source::notifications;
    return;
  }
  adopt_framing();
  const Mode mode = config_.mode();
  const std::optional<ScanLayout> layout = mode == Mode::scan ? scan_layout() : std::nullopt;
  if (mode == Mode::buffered || layout) {
    const Source source = layout ? Source::scan_lines : Source::buffer;
    scan_layout_ = layout.value_or(ScanLayout{});
    source_ = layout ? source : Source::none;  // Lines may come before the reply that starts them.
    try {
      start_reader_mode(source);
    } catch (const Error&) {
      source_ = Source::none;
      throw;
    }
    source_ = source;
    return;
  }
  if (options.read_words != 0 && options.read_bank != RFH_BANK_TID) {
    fail(RFH_E_UNSUPPORTED, "an inventory in host mode can read only the TID");
  }
  antennas_ = prepare_inventory(options);
  if (!repeat_reads_) {
    wake_tags(antennas_);  // Otherwise each round does.
  }
  round_status_ = status::ok;
  source_ = Source::polls;
}

void Driver::stop() {
  const Source source = source_;
  if (source == Source::scan_lines) {
    host_.handle_waiting_frames();
  }
  source_ = Source::none;
  if (source == Source::buffer) {
    backlog_.clear_from.reset();  // A command of the user's may change what a clear would drop.
  }
  if (source == Source::polls) {
    // A full reply takes 150 ms at 38,400 baud, and a stop has 2 s.
    for (unsigned left = host_.link() == "serial" ? 4 : 64;
         left > 0 && round_status_ == status::more_data; --left) {
      poll_tags();
    }
  }
  tidy();
}

// ---- Buffered read mode and notification mode --------------------------------------------------

void Driver::on_records(const Reply& reply, bool kept_by_reader) {
  Records records = records_of(reply);
  warn(reply.status);
  if (kept_by_reader) {
    // The reader repeats what was not cleared, perhaps with more behind it. After a clear that may
    // or may not have arrived, only a time stamp tells a repeat from a new read of the same tag.
    const ByteView all = records.bytes;
    const Bytes& known = backlog_.records;
    const std::size_t common = std::min(all.size(), known.size());
    const bool repeated = common != 0 && equal(all.first(common), ByteView(known).first(common)) &&
                          (!backlog_.clear_sent || (records.fields & field::time) != 0);
    const Micros now = Host::now();
    backlog_.clear_from = repeated && backlog_.clear_sent ? now + crossing_time : now;
    backlog_.clear_until = now + acknowledge_within;
    backlog_.clear_sent = false;
    records.bytes = all.subspan(repeated ? common : 0);
    backlog_.records.assign(all.begin(), all.end());
  }
  const auto on_read = [&](TagRead& read) {
    // Only a reader that does not wait for its acknowledgement fills the backlog.
    if (!kept_by_reader || backlog_.waiting.size() >= antenna_count * buffer_records) {
      emit(read);
    } else if (shape(read)) {
      backlog_.waiting.push_back(read.tag());
    }
  };
  const auto on_event = [&](const Value& event) { host_.emit_notice(event_notice.name, event); };
  if (const std::size_t malformed = parse_records(records, on_read, on_event)) {
    host_.log(RFH_LOG_WARNING, cat("skipped ", malformed, " malformed records"));
  }
}

// Whether the host now has every read.
bool Driver::hand_over() {
  std::vector<rfh_tag>& waiting = backlog_.waiting;
  if (!waiting.empty() && source_ != Source::none) {
    const std::size_t taken = std::min(host_.offer(waiting), waiting.size());
    waiting.erase(waiting.begin(), waiting.begin() + static_cast<std::ptrdiff_t>(taken));
  }
  return waiting.empty();
}

Millis Driver::poll_buffer() {
  if (!hand_over()) {
    return rest;
  }
  if (!backlog_.clear_from) {
    const std::uint8_t at_most_255[] = {0x00, 0xFF};
    const std::optional<Reply> reply = channel_.attempt(code::read_buffer, at_most_255);
    if (!reply) {
      return Millis{0};
    }
    if (records_of(*reply).bytes.empty()) {
      if (reply->status != status::ok && reply->status != status::no_valid_data &&
          reply->status != status::rf_error && reply->status != status::rf_warning &&
          reply->status != status::buffer_overflow) {
        channel_.check_clock();  // A reboot may have put the reader into another mode.
        throw error_of(*reply);
      }
      warn(reply->status);
      return rest;
    }
    on_records(*reply, true);
    if (!hand_over()) {
      return rest;
    }
  }
  backlog_.clear_from.reset();
  backlog_.clear_sent = true;
  const std::optional<Reply> reply = channel_.attempt(code::clear_buffer);
  if (reply && reply->status == status::ok) {
    backlog_.records.clear();
  }
  return Millis{0};
}

std::optional<Millis> Driver::acknowledge() {
  if (!hand_over()) {
    return source_ != Source::none ? std::optional(rest) : std::nullopt;
  }
  const Micros now = Host::now();
  if (backlog_.clear_from && now < *backlog_.clear_from) {
    return std::chrono::ceil<Millis>(*backlog_.clear_from - now);
  }
  if (backlog_.clear_from && now < backlog_.clear_until) {
    backlog_.clear_sent = true;
    channel_.post(code::clear_buffer);
  }
  backlog_.clear_from.reset();
  return std::nullopt;
}

}  // namespace rfh::iur
