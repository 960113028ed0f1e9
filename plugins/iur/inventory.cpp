// Starting and stopping an inventory in each of the reader's four modes, and shaping its reads.
#include <algorithm>
#include <rfidhal/kit/gen2.hpp>
#include <rfidhal/support/status.hpp>

#include "driver.hpp"
#include "restore_record.hpp"

namespace rfh::iur {

// The first mask behind those of the user, if a filter needs one.
std::optional<std::size_t> Driver::free_mask(bool needed) {
  // Reading CFG22 also removes a mask that a killed program of version 1.0 left.
  std::size_t index = config_.user_value(cfg::mask_bits[0]) != 0 ? 1 : 0;
  if (!needed || (index != 0 && replays_1_0())) {
    return std::nullopt;
  }
  for (std::size_t later = 1; later < std::size(cfg::mask_bits); ++later) {
    index = config_.user_value(cfg::mask_bits[later]) != 0 ? later + 1 : index;
    if (index != 0 && replays_1_0()) {
      return std::nullopt;
    }
  }
  return index < std::size(cfg::mask_bits) ? std::optional(index) : std::nullopt;
}

// With the filter's last bits if it is too long: in an EPC they tell the most tags apart. The host
// checks the rest, or all of it if the masks are taken or protected.
std::optional<Config::Mask> Driver::filter_mask(const rfh_inventory_options& options) {
  std::optional<std::size_t> found;
  try {
    found = free_mask(options.filter_bits != 0);
  } catch (const Error& error) {
    if (!is_refusal(error.status) || replays_1_0()) {
      throw;
    }
  }
  if (!found) {
    return std::nullopt;
  }
  const std::size_t index = *found;
  const ByteView filter = gen2::filter_of(options);
  if (replays_1_0()) {
    const std::size_t bits = std::min<std::size_t>(options.filter_bits, mask_bits_of_1_0);
    return Config::Mask{0, RFH_BANK_EPC, gen2::epc_bit, filter.first((bits + 7) / 8), bits};
  }
  const std::size_t room =
      index == 2 ? RestoreRecord::longest_third_mask_bits / 8 : cfg::mask_bytes;
  const std::size_t skipped = filter.size() - std::min(filter.size(), room);
  return Config::Mask{index, RFH_BANK_EPC, gen2::epc_bit + 8 * skipped, filter.subspan(skipped),
                      options.filter_bits - 8 * skipped};
}

// Cuts a read's data to what was asked for. False if it is from an antenna that was not.
bool Driver::trim_to_request(TagRead& read) const {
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
  // Behind external multiplexers, the last digit of an antenna's number is the reader's port (9.4).
  const unsigned port = tag.antenna % 10U;
  return options_.antennas == 0 || tag.antenna == 0 ||
         (port != 0 && (options_.antennas & bit_of(port)) != 0);
}

void Driver::emit(TagRead& read) {
  if (trim_to_request(read)) {
    host_.emit(read);
  }
}

// ---- Starting and stopping ---------------------------------------------------------------------

// Nothing if the reader sends its lines elsewhere, or in a form that shows no end or no fields.
std::optional<ScanLayout> Driver::scan_layout() {
  constexpr std::uint64_t rs232 = 0;
  constexpr std::uint64_t ascii_hex = 2;
  constexpr std::uint64_t cr_and_lf_choices = 0x07;
  constexpr std::uint64_t plain_separators = 0x78;
  if (host_.link() == "tcp" || config_.user_value(cfg::scan_interface) != rs232) {
    return std::nullopt;
  }
  const auto fields = static_cast<std::uint16_t>(config_.user_value(cfg::record_fields));
  const bool extended = (fields & field::extension) != 0 && (fields & 0xFFU) != 0;
  const bool open_ended =
      (fields & field::data) != 0 &&
      (config_.user_value(cfg::whole_bank) != 0 || config_.user_value(cfg::data_bank) > 3);
  if ((fields & field::identifier) == 0 || extended || open_ended ||
      config_.user_value(cfg::scan_encoding) != ascii_hex ||
      (config_.user_value(cfg::scan_end) & cr_and_lf_choices) == 0 ||
      (config_.user_value(cfg::scan_separator) & ~plain_separators) != 0) {
    return std::nullopt;
  }
  return ScanLayout{.fields = fields,
                    .with_tid = config_.user_value(cfg::identifier) == epc_and_tid,
                    .address_prefix = config_.user_value(cfg::address_prefix) != 0,
                    .separated = config_.user_value(cfg::scan_separator) != 0,
                    .header_bytes = config_.user_value(cfg::scan_header_bytes),
                    .data_bytes = config_.user_value(cfg::scan_bytes)};
}

// The reader reads as it is configured, so a read that was asked for must be the configured one.
void Driver::start_reader_mode(Source source) {
  const std::uint64_t fields = config_.user_value(cfg::record_fields);
  if ((fields & field::identifier) == 0) {
    fail(RFH_E_STATE, "the reader's records hold no EPC (add epc to iur.record_fields)");
  }
  const bool has_data = (fields & field::data) != 0;
  const auto bank = static_cast<std::uint32_t>(config_.user_value(cfg::data_bank));
  const bool same_words =
      source == Source::buffer
          ? config_.user_value(cfg::data_words) == options_.read_words
          : config_.user_value(cfg::scan_first_byte) == 0 &&
                config_.user_value(cfg::scan_bytes) == 2ULL * options_.read_words;
  if (options_.read_words != 0 &&
      !(has_data ? bank == options_.read_bank && config_.user_value(cfg::whole_bank) == 0 &&
                       config_.user_value(cfg::data_word) == options_.read_word && same_words
                 : options_.read_bank == RFH_BANK_TID &&
                       config_.user_value(cfg::identifier) == epc_and_tid)) {
    fail(RFH_E_UNSUPPORTED, "the reader's records hold other memory (see iur.record_fields)");
  }
  record_bank_ = has_data && bank <= RFH_BANK_USER ? std::optional(bank) : std::nullopt;
  const Config::Change antennas[] = {{cfg::multiplex_antennas, options_.antennas},
                                     {cfg::multiplex, 1}};
  // The mask points into these.
  const rfh_inventory_options filtered = replays_1_0() ? rfh_inventory_options{} : options_;
  const std::optional<Config::Mask> mask = filter_mask(filtered);
  const bool others = options_.antennas != 0 && options_.antennas != config_.antennas();
  config_.set_temporarily(std::span(antennas).first(others ? std::size(antennas) : 0), mask);
  resume();  // Another program may have left the reader suspended.
  resume_due_ = config_.has_temporary_values();  // On the user's own antenna, afterwards.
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
  check_not_rebooted();
  end_restoring();
  set_framing_for_mode();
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
  start_rounds(options);
  source_ = Source::polls;
}

// How long a tag that has answered may wait for the reader to reset its flag (5.15).
Millis Driver::longest_persistence(bool own_mode) {
  const auto time_of = [&](unsigned antenna) {
    const auto byte = static_cast<std::uint8_t>(2 * antenna);
    return Millis{5 * config_.user_value({cfg::persistence_per_antenna.block, byte, 0, 16})};
  };
  Millis longest = time_of(1);
  if (!own_mode || config_.user_value(cfg::persistence_per_antenna) != 0) {
    for (unsigned antenna = 2; antenna <= antenna_count; ++antenna) {
      longest = std::max(longest, time_of(antenna));
    }
  }
  return longest;
}

// The reader has no target B. It resets the tags' flags, when the driver asks or its timers end.
void Driver::keep_reading(Millis within) {
  if (within == Millis{0}) {
    return;
  }
  if (listening()) {
    fail(RFH_E_UNSUPPORTED,
         "the reader repeats a tag only after iur.valid_time_ms, which is 5500 from the factory "
         "and cannot be read on this link (check that it is saved well below depart_after_ms)");
  }
  const Mode mode = config_.mode();
  const bool own_mode = mode == Mode::buffered || (mode == Mode::scan && scan_layout());
  if (!own_mode && repeat_reads_) {
    return;
  }
  // The valid time acts only once it is saved.
  const Millis valid_time{
      own_mode
          ? 100 * value_at(config_.read(cfg::valid_time.block, Memory::eeprom), cfg::valid_time)
          : 0};
  const Millis persistence = longest_persistence(own_mode);
  if (valid_time + persistence < within) {
    return;
  }
  if (valid_time > persistence) {
    fail(RFH_E_UNSUPPORTED, "the reader repeats a tag only after ", valid_time.count(),
         " ms (save an iur.valid_time_ms well below depart_after_ms)");
  }
  fail(RFH_E_UNSUPPORTED, "a tag that was read may stay quiet for ", persistence.count(),
       " ms (set iur.persistence1_ms to iur.persistence4_ms well below depart_after_ms",
       own_mode ? ")" : ", or iur.repeat_reads=true)");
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
    finish_continuation();
  }
  clean_up();
}

}  // namespace rfh::iur
