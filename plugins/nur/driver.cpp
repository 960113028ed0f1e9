// Connecting, staying connected, and what the reader sends unasked.
#include "driver.hpp"

#include <algorithm>

#include "network.hpp"
#include "restore_record.hpp"

namespace nur {

Driver::Driver(Host& host, const Value& options)
    : host_(host),
      channel_(host),
      borrowed_(
          host, [this](BorrowedSettings::Key) { return temporary_fields().encode(); },
          [this](BorrowedSettings::Key, ByteView value) {
            write_temporary_fields(Setup::parse({value, Endian::little}));
          }),
      exact_addressing_(options["aim"] != "prefix"),
      max_round_(options["max_round_ms"].int_or(5000)) {}

Info Driver::connect() {
  connected_ = false;
  stream_ = {};
  active_read_.clear();
  buffer_used_ = true;
  written_fields_ = 0;
  has_user_setup_ = false;
  if (hop_table_) {
    hop_table_->sent = false;
  }
  alternation_.reconnected();
  channel_.reset();
  // Whatever the status: a bootloader does not have this command, and is named further on.
  try {
    channel_.exchange(op::stop_all, {},
                      host_.link() == "listen" ? retry::first_connection : retry::quick);
  } catch (const Error& error) {
    if (error.status != RFH_E_TIMEOUT || host_.link() != "listen") {
      throw;
    }
    fail(RFH_E_TIMEOUT,
         "no reader has called and answered (check its nur.host_mode, nur.host_address and "
         "nur.host_port)");
  }
  connected_ = true;

  Info info = identify();
  load_setup();
  use_read(InventoryRead());
  takes_restore_record_ = model_.has(Feature::antenna_power) &&
                          setup_.holds_all_up_to(Setup::wide_antenna_levels) &&
                          model_.antennas <= restore_record::most_antennas && !replays_1_0();
  borrowed_.reconnected(info.serial);
  restore_after_killed_program();
  return info;
}

// Manual 5.9 and 5.23.
Info Driver::identify() {
  constexpr unsigned least_buffer_tags = 16;  // Less is taken for no answer.
  Info info{.max_read_words = 255, .max_write_words = max_write_words};
  ByteReader in = channel_.ask(op::reader_info);
  const auto text = [&] { return std::string(in.text(in.u8())); };
  in.skip(4);  // The layout's version.
  info.serial = text();
  text();  // Another serial number.
  info.model = text();
  text();  // The FCC ID.
  info.hardware = text();
  const std::uint8_t major = in.u8();
  const std::uint8_t minor = in.u8();
  info.firmware = cat(major, ".", minor, "-", in.text(1));
  const unsigned pins = in.u8();

  in = channel_.ask(op::capabilities);
  in.skip(4);  // The size of the part in use.
  Model model{.features = in.u32()};
  in.skip(4);  // The second flag set.
  model.most_dbm = in.i32();
  model.step_db = in.i32();
  in.skip(2);  // The same power in mW.
  const unsigned steps = in.u16();
  if (const unsigned buffer_tags = in.u16(); buffer_tags >= least_buffer_tags) {
    model.buffer_tags = buffer_tags;
  }
  model.antennas = std::clamp<unsigned>(in.u16(), 1, 32);
  model.pins = std::min<unsigned>({pins, in.u16(), 8});
  if (steps == 0 || model.step_db <= 0) {
    fail(RFH_E_READER, "the reader reports no radio, as it does in its bootloader ",
         "(restart it, or install its firmware)");
  }
  model.least_dbm =
      model.most_dbm - (std::min<unsigned>(steps, Setup::automatic) - 1) * model.step_db;
  model_ = model;

  info.antenna_count = model.antennas;
  info.pin_count = model.pins;
  info.capabilities = RFH_CAN_TARGET_TID | RFH_CAN_FILTER_ON_AIR |
                      (model.has(Feature::inventory_read) ? RFH_CAN_READ_IN_INVENTORY : 0);
  info.lacks = model.pins == 0 ? RFH_CAN_GPIO : 0;
  return info;
}

void Driver::disconnect() {
  if (stop_at_close_) {
    channel_.ask(op::stop_all);
  }
  if (carrier_off_at_close_) {
    channel_.exchange(op::carrier, payload().u32(0), retry::quick);  // Old firmware refuses it.
  }
  borrowed_.restore();
  use_read(InventoryRead());
}

// The notifications of a reboot and of a stream's end can both be damaged, and then no more rounds
// are reported. So this checks whether what was set still holds, and starts the stream again. It
// would also end a round that is under way, and so waits until none can be.
void Driver::probe() {
  const bool streaming = !stream_.request.empty();
  // A replay repeats only the probes that sent something.
  if (streaming && (stream_.restart_at || !(replays() || stream_overdue()))) {
    return;
  }
  require_setup_kept(Setup::parse(channel_.ask(op::setup, {}, retry::probe)));
  if (!setup_current_) {
    load_setup();
  }
  // Inventory + read is no part of the setup, and a reboot would have turned it off.
  const Bytes read = format_.data_bank ? std::exchange(active_read_, {}) : active_read_;
  if (streaming) {
    host_.log(RFH_LOG_WARNING,
              "the stream fell silent, and is started again (if a round takes that long, raise "
              "max_round_ms)");
    ++stream_.probes;
    use_read(read);
    run_stream();
  }
}

void Driver::settle() {
  reboot_checked_at_.reset();
  channel_.ask(op::stop_all);
  stream_.restart_at = stream_.probe_at = std::nullopt;
  borrowed_.restore();
}

void Driver::on_frame(ByteView bytes) {
  Frame frame(bytes);
  channel_.acknowledge(frame);
  if ((frame.flags & header::unsolicited) == 0) {
    // On a link this is a late reply, whose reads belong to an inventory that has ended.
    if (decoding()) {
      report_reply(host_, frame);
    }
  } else if (!connected_ && !decoding()) {
    return;  // It was meant for whoever had the reader before.
  } else if (frame.code == notification::stream || frame.code == notification::extended_stream) {
    const std::uint8_t outcome = frame.body.u8();
    on_stream(frame.flags, outcome, frame.body);
  } else if (frame.code == notification::boot && !decoding()) {
    fail(RFH_E_REBOOTED, "the reader has restarted");
  } else {
    watch_stream();
    report_notification(host_, frame.code, frame.body);
  }
}

void Driver::catalog(Catalog& catalog) {
  list_settings(catalog);
  list_pin_settings(catalog);
  list_network_settings(catalog, channel_);
  list_tag_commands(catalog);
  list_reader_commands(catalog);
  describe_notices(catalog);
  catalog.core(
      "0x0E Stop all continuous commands; 0x09 Get reader information; "
      "0x0B Get device capabilities; 0x22 Load / read setup",
      "rfh_open");
  catalog.core(
      "0x05 Clear ID buffer; 0x31 Simple inventory; 0x32 Inventory with select parameters; "
      "0x3B Extended inventory; 0x41 Configure inventory + read; "
      "0x07 Get ID buffer with metadata",
      "rfh_inventory");
  catalog.core("0x39 Inventory stream; 0x82 Inventory notification", "rfh_start, rfh_stop");
  catalog.core("0x33 Read", "rfh_read");
  catalog.core("0x34 Write", "rfh_write, rfh_write_epc");
  catalog.core("0x36 Lock", "rfh_lock");
  catalog.core("0x37 Kill", "rfh_kill");
  catalog.core("0x10 Get GPIO", "rfh_gpio_read");
  catalog.core("0x11 Set GPIO", "rfh_gpio_write");
  catalog.core("0x0F Configure GPIO; 0x81 I/O pin change notification", "rfh_gpio_watch");
}

}  // namespace nur

RFH_EXPORT_DRIVER(nur::Driver)
