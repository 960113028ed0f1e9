// Gives the notice `reads_lost` when a frame of a stream is damaged.
#pragma once

#include <rfidhal/kit/host.hpp>
#include <utility>

namespace rfh {

// Where reports carry no number, bytes that make no frame are the only sign of a lost one. Such
// bytes may come in many pieces. All those between two intact reports get one notice.
class DamageWatch {
 public:
  // Watches nothing: for the time without a stream.
  DamageWatch() = default;
  // Watches from now on.
  explicit DamageWatch(Host& host) : host_(&host), skipped_(host.bytes_skipped()) {}

  // Call it for each intact report.
  void got_report() { reported_ = false; }

  // Call it in `tick`, and when the stream has stopped.
  void check() {
    if (host_ == nullptr) {
      return;
    }
    const std::uint64_t skipped = host_->bytes_skipped();
    if (std::exchange(skipped_, skipped) != skipped && !std::exchange(reported_, true)) {
      host_->report_lost_reads("a frame was damaged, and may have held tags (check the cable)");
    }
  }

 private:
  Host* host_ = nullptr;
  std::uint64_t skipped_ = 0;
  bool reported_ = false;
};

}  // namespace rfh
