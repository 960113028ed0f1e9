// One inventory through the reader's tag buffer, and the stream.
#include <algorithm>

#include "driver.hpp"

namespace nur {
namespace {

constexpr std::size_t most_mask_bits = 255;

// The part of the filter that goes on the air; the host applies all of it. Manual 8.4 asks for 13
// bytes of parameters, which a mask of one byte does not fill.
std::optional<Mask> filter_mask(const rfh_inventory_options& options) {
  const std::size_t bits = std::min<std::size_t>(options.filter_bits, most_mask_bits);
  if (bits <= 8) {
    return std::nullopt;
  }
  return Mask{RFH_BANK_EPC, gen2::epc_bit, bits,
              to_bytes(gen2::filter_of(options).first((bits + 7) / 8))};
}

ByteWriter query_of(const Setup& setup) {
  return payload()
      .u8(setup.number(Setup::q))
      .u8(setup.number(Setup::session))
      .u8(setup.number(Setup::rounds));
}

// Manual 8.4 and 8.5.
Bytes select_request(const Setup& setup, const Mask& mask) {
  constexpr std::uint8_t not_inverted = 0;
  const ByteWriter block =
      payload().u8(mask.bank).u8(not_inverted).u32(mask.bit).u8(mask.bits).bytes(mask.bytes);
  return query_of(setup).u8(block.size()).bytes(block).take();
}

}  // namespace

// ---- What both kinds need ----

// Inventory + read stays in force until it is changed, so it is sent only then.
void Driver::use_read(ByteView configuration) {
  if (equal(configuration, read_in_force_)) {
    return;
  }
  read_in_force_.clear();
  channel_.ask(op::inventory_read, configuration);
  read_in_force_ = to_bytes(configuration);
  ByteReader in(configuration, Endian::little);
  const bool on = in.u8() != 0;
  format_.data_only = on && in.u8() != 0;
  format_.data_bank = on ? std::optional(in.u8()) : std::nullopt;
}

// Manual 8.10. No words turns it off.
void Driver::use_read(std::uint32_t bank, std::uint32_t word, std::uint32_t words) {
  constexpr std::uint8_t epc_and_data = 0;
  if (words != 0) {
    use_read(payload().u8(1).u8(epc_and_data).u8(bank).u32(word).u8(words));
  } else if (model_.has(Feature::inventory_read)) {
    use_read(payload().u8(0));
  }
}

void Driver::prepare(const rfh_inventory_options& options) {
  if (options.read_words != 0 && options.read_bank == RFH_BANK_RESERVED) {
    fail(RFH_E_UNSUPPORTED, "the reader cannot read the reserved bank within an inventory");
  }
  use_read(options.read_bank, options.read_word, options.read_words);
  end_loan();
  setup();
  if (options.antennas != 0) {
    lend(antennas_setup(options.antennas));
  }
}

void Driver::lend(const Setup& wanted) {
  Setup own;
  for (unsigned bit = 0; bit < Setup::field_count; ++bit) {
    if (wanted.has(bit)) {
      own.set(bit, setup().bytes(bit));
    }
  }
  if (wanted != own) {
    loan_ = {own, wanted};
    write_setup(wanted);
  }
}

void Driver::end_loan() {
  if (loan_) {
    write_setup(loan_->own);
    loan_.reset();
  }
}

EntryFormat Driver::entry_format(std::uint16_t header_flags) const {
  EntryFormat format = format_;
  format.has_data = (header_flags & header::has_read_data) != 0;
  return format;
}

// ---- One inventory ----

// Whether the tag buffer had room for all. It is fetched without being cleared, so that a damaged
// reply can be asked for again.
bool Driver::collect(std::uint8_t command, ByteView request, ReadSink sink) {
  channel_.ask(op::clear_id_buffer);
  buffer_used_ = true;
  const std::uint8_t outcome = channel_.exchange(command, request, wait::inventory)
                                   .check({status::no_tag, status::buffer_full})
                                   .status;
  const Reply buffer =
      channel_.exchange(op::meta_buffer, {}, wait::inventory).check({status::no_tag});
  if (buffer.status == status::ok) {
    for_each_read(buffer.data, entry_format(buffer.flags), sink);
  }
  return outcome != status::buffer_full;
}

// The tags that fit every mask (manual 12). `query` is Q, session and rounds.
bool Driver::collect_matching(ByteView query, unsigned target, const std::vector<Mask>& masks,
                              ReadSink sink) {
  constexpr std::uint8_t run_once = 0;
  constexpr std::uint16_t usual_channel_time = 0;
  constexpr std::uint8_t with_sl = 3;  // The manual swaps 2 and 3.
  constexpr std::uint8_t no_truncation = 0;
  constexpr std::uint8_t sl_flag = 4;
  constexpr std::uint8_t assert_or_deassert = 0;
  constexpr std::uint8_t deassert_others = 2;
  ByteWriter request = payload().u8(run_once).bytes(query).u16(usual_channel_time);
  request.u8(target).u8(with_sl).u8(masks.size());
  for (const Mask& mask : masks) {
    request.u8(no_truncation).u8(sl_flag);
    request.u8(&mask == masks.data() ? assert_or_deassert : deassert_others);
    request.u8(mask.bank).u32(mask.bit).u8(mask.bits).bytes(mask.bytes);
  }
  return collect(op::extended_inventory, request, sink);
}

// More tags than the buffer holds are split by the first bits of their stored CRC, which spreads
// any numbering evenly. The tags whose CRC begins with `crc_bits` bits of `crc` were too many.
void Driver::collect_in_halves(const std::vector<Mask>& masks, unsigned crc, unsigned crc_bits) {
  constexpr unsigned most_crc_bits = 10;
  if (crc_bits == most_crc_bits) {
    throw refusal(op::inventory, status::buffer_full, {{}, Endian::little});
  }
  for (const unsigned half : {crc, crc | 0x8000U >> crc_bits}) {
    Bytes first_bits = ByteWriter(Endian::big).u16(half).take();
    first_bits.resize(crc_bits / 8 + 1);
    std::vector<Mask> narrower = masks;
    narrower.push_back({RFH_BANK_EPC, 0, crc_bits + 1, first_bits});
    if (!collect_matching(query_of(setup_), setup_.number(Setup::target), narrower,
                          [&](const TagRead& read) { host_.emit(read); })) {
      collect_in_halves(masks, half, crc_bits + 1);
    }
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  const std::optional<Mask> filter = filter_mask(options);
  const auto emit = [&](const TagRead& read) { host_.emit(read); };
  try {
    prepare(options);
    if (!(filter ? collect(op::inventory_select, select_request(setup_, *filter), emit)
                 : collect(op::inventory, {}, emit))) {
      collect_in_halves(filter ? std::vector{*filter} : std::vector<Mask>(), 0, 0);
    }
  } catch (const Error& error) {
    if (error.vendor_code) {
      end_loan();  // After any other failure `settle` or `connect` does it.
    }
    throw;
  }
  end_loan();
}

// ---- The stream ----

void Driver::start(const rfh_inventory_options& options) {
  const std::optional<Mask> filter = filter_mask(options);
  try {
    prepare(options);
    if (buffer_used_) {
      channel_.ask(op::clear_id_buffer);
      buffer_used_ = false;
    }
    // Manual 11: any one byte starts it with the setup's Q, session and rounds.
    stream_request_ = filter ? select_request(setup_, *filter) : Bytes{0};
    run_stream();
  } catch (const Error& error) {
    if (error.vendor_code) {
      stream_request_.clear();
      end_loan();
    }
    throw;
  }
}

void Driver::run_stream() {
  stream_stopped_ = false;
  channel_.ask(op::stream, stream_request_);
}

void Driver::stop() {
  channel_.exchange(op::stream, {}, wait::quick);
  stream_request_.clear();
  end_loan();
}

// The reader ends each stream by itself after about 20 s.
std::optional<Millis> Driver::tick() {
  const auto due = [&] { return stream_stopped_ && !stream_request_.empty(); };
  if (due()) {
    run_stream();
  }
  return due() ? std::optional(Millis{0}) : std::nullopt;
}

// Manual 11.1, after a status byte that it leaves out.
void Driver::on_stream(Frame frame) {
  ByteReader& in = frame.body;
  const std::uint8_t outcome = in.u8();
  const bool faulty =
      outcome != status::ok && outcome != status::no_tag && outcome != status::buffer_full;
  if (faulty) {
    report_fault(host_, outcome);
  }
  if (in.empty()) {
    return;
  }
  const bool stopped = in.u8() != 0;
  // After a fault the next probe starts it, so that a lasting one is not retried without a pause.
  stream_stopped_ |= stopped && !faulty;
  in.skip(4);  // Rounds, collisions and Q.
  if (!stream_request_.empty() || decoding()) {
    emit_reads(host_, in, entry_format(frame.flags));
    return;
  }
  // The host takes reads only during its own inventories.
  for_each_read(in, entry_format(frame.flags), [&](const TagRead& read) {
    host_.emit_notice("nur.read", Value::object({{"tag", read_as_value(read)}}));
  });
  if (stopped) {
    host_.emit_notice("nur.stream_stopped");
  }
}

}  // namespace nur
