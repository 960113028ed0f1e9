// From a reader's bytes to events in the application's array, on one thread.
#include <array>
#include <cstring>

#include "bench.hpp"
#include "runtime/reader/event_sink.hpp"
#include "runtime/reader/reader_config.hpp"

namespace rfh::bench {
namespace {

using namespace runtime;

// The stand-in for the vendor's decoder: a table CRC a byte at a time, then each entry copied into
// a struct and handed to a function.
class StandIn {
 public:
  StandIn() {
    for (unsigned byte = 0; byte < table_.size(); ++byte) {
      unsigned crc = byte << 8U;
      for (int bit = 0; bit < 8; ++bit) {
        crc = crc << 1U ^ ((crc & 0x8000U) != 0 ? 0x1021U : 0);
      }
      table_[byte] = static_cast<std::uint16_t>(crc);
    }
  }

  std::size_t decode(ByteView frame) {
    ByteReader in(frame, Endian::little);
    in.skip(6);  // The header.
    ByteReader body = in.block(in.remaining() - 2);
    std::uint16_t crc = 0xFFFF;
    for (const std::uint8_t byte : ByteReader(body).rest()) {
      crc = static_cast<std::uint16_t>(crc << 8U ^ table_[crc >> 8U ^ byte]);
    }
    std::size_t count = 0;
    for (body.skip(7); crc == ByteReader(in).u16() && !body.empty(); ++count) {
      ByteReader entry = body.block(body.u8());
      Entry& out = entries_.at(count);
      out = {entry.i8(),  entry.u8(), entry.u16(), entry.u32(),
             entry.u16(), entry.u8(), entry.u8(),  {}};
      const ByteView epc = entry.rest();
      std::memcpy(out.epc, epc.data(), std::min(epc.size(), sizeof out.epc));
    }
    asm volatile("" : : "r"(entries_.data()) : "memory");
    return count;
  }

 private:
  struct Entry {
    std::int8_t rssi;
    std::uint8_t scaled_rssi;
    std::uint16_t time;
    std::uint32_t frequency;
    std::uint16_t pc;
    std::uint8_t channel;
    std::uint8_t antenna;
    std::uint8_t epc[62];
  };

  std::array<std::uint16_t, 256> table_{};
  std::array<Entry, 128> entries_{};
};

// The live path without its link: plugin, the host's checks and filter, the queue and its poll.
class Pipeline {
 public:
  explicit Pipeline(const std::string& name)
      : driver_(find_driver(name), check_driver_options(find_driver(name), {}), "", name, no_link_,
                sink_) {}

  std::size_t into_queue(ByteView bytes) {
    sink_.accept_reads({});
    run(bytes);
    return queue_->poll(events_.data(), sizeof(rfh_event), 256, Instant(), {});
  }
  // As far as the host's checks: a shut outlet takes nothing.
  void into_reads(ByteView bytes) {
    sink_.refuse_reads();
    run(bytes);
  }

 private:
  void run(ByteView bytes) {
    driver_.call("decode", driver_.plugin.decoder.decode, bytes.data(),
                 static_cast<std::uint32_t>(bytes.size()));
  }

  std::shared_ptr<Queue> queue_ = std::make_shared<Queue>(rfh_queue_options{});
  EventSink sink_{queue_, 0};
  DriverIo no_link_;
  Driver driver_;
  std::vector<rfh_event> events_ = std::vector<rfh_event>(256);
};

// The median nanoseconds of each. They take turns, so all meet the same load on the machine.
std::vector<double> times_ns(const std::vector<std::function<void()>>& bodies) {
  constexpr int repeats = 300;
  std::vector<std::vector<double>> samples(bodies.size());
  for (int round = 0; round < 201; ++round) {
    for (std::size_t i = 0; i < bodies.size(); ++i) {
      const Instant start = Clock::now();
      for (int repeat = 0; repeat < repeats; ++repeat) {
        bodies[i]();
      }
      samples[i].push_back(1e9 * seconds(Clock::now() - start) / repeats);
    }
  }
  std::vector<double> medians;
  medians.reserve(samples.size());
  for (const std::vector<double>& times : samples) {
    medians.push_back(percentile(times, 0.5));
  }
  return medians;
}

std::size_t reads_in(const std::string& driver, ByteView bytes) {
  return rfidhal::decode(driver, bytes).counters.reads;
}

// Frames of a stream of 100 tags, until they hold at least 100 reads.
Bytes hundred_reads(const std::string& driver) {
  Bytes bytes;
  for (const Bytes& frame : test::stream_frames(driver, "tags=100&rate=2000", 200)) {
    if (reads_in(driver, frame) > 0 && reads_in(driver, bytes) < 100) {
      bytes.insert(bytes.end(), frame.begin(), frame.end());
    }
  }
  return bytes;
}

}  // namespace

Bytes frame_with(const std::string& driver, std::size_t reads) {
  for (const Bytes& frame : test::stream_frames(driver, cat("rate=2000&tags=", reads), 3 * reads)) {
    if (reads_in(driver, frame) == reads) {
      return frame;
    }
  }
  fail(RFH_E_INTERNAL, "no frame of ", driver, " holds ", reads, " reads");
}

void decode() {
  const Bytes frame = frame_with("nur", 100);
  StandIn stand_in;
  Pipeline nur("nur");
  if (stand_in.decode(frame) != 100 || nur.into_queue(frame) != 100) {
    fail(RFH_E_INTERNAL, "the frame does not decode to 100 tags");
  }
  const auto ns = times_ns({[&] { stand_in.decode(frame); }, [&] { nur.into_reads(frame); },
                            [&] { nur.into_queue(frame); }});
  std::printf(
      "nur, 100 tags in %zu bytes: stand-in %.1f ns a tag; into reads %.1f ns (%.2f times as "
      "fast); through the queue into events %.1f ns (%.2f times; target: 3)\n",
      frame.size(), ns[0] / 100, ns[1] / 100, ns[0] / ns[1], ns[2] / 100, ns[0] / ns[2]);

  for (const char* driver : {"iur", "rfe", "mti"}) {
    const Bytes bytes = hundred_reads(driver);
    Pipeline other(driver);
    if (other.into_queue(bytes) < 100) {
      fail(RFH_E_INTERNAL, driver, " decodes too few tags");
    }
    const auto both = times_ns({[&] { nur.into_queue(frame); }, [&] { other.into_queue(bytes); }});
    const double ours = both[0] / static_cast<double>(frame.size());
    const double theirs = both[1] / static_cast<double>(bytes.size());
    std::printf("%s: %.2f ns a byte, nur %.2f: %.2f times (target: within 3)\n", driver, theirs,
                ours, theirs / ours);
  }
}

}  // namespace rfh::bench
