// RF warnings, and which antennas cause them (7.7).
#include "driver.hpp"

namespace rfh::iur {

void Driver::warn(std::uint8_t status_byte) {
  const bool is_warning =
      status_byte == status::rf_warning || status_byte == status::buffer_overflow;
  if (is_warning && status_byte != warning_) {
    ByteReader in({&status_byte, 1}, Endian::big);
    host_.emit_notice(warning_notice.name, decode(warning_notice.fields, in));
    diagnosis_due_ = status_byte == status::rf_warning;
    if (status_byte == status::buffer_overflow && !decoding()) {
      host_.report_lost_reads("the reader's buffer overflowed (status 0x93)");
    }
  }
  if (status_byte != status::more_data) {
    warning_ = status_byte;
  }
}

// A reader that will not say leaves the warning without an antenna.
void Driver::find_failed_antennas(std::uint32_t among) {
  if (replays_1_0()) {
    return;
  }
  const std::uint8_t rf_warnings[] = {0x01};
  const Reply reply = channel_.ask(code::diagnostic, rf_warnings);
  if ((reply.status == status::ok || reply.status == status::rf_warning) &&
      reply.data.size() >= 2) {
    ByteReader in = reply.reader();
    in.skip(1);  // FLAGS A
    mark_antennas_failed(in.u8() & among);
  }
}

void Driver::mark_antennas_failed(std::uint32_t antennas) {
  for (unsigned antenna = 1; antenna <= antenna_count; ++antenna) {
    if ((antennas & bit_of(antenna)) != 0) {
      failed_antennas_ |= bit_of(antenna);
      host_.report_antenna_failed(
          antenna, "its impedance is far from 50 ohms (status 0x84; check it and its cable)");
    }
  }
}

void Driver::mark_antennas_working(std::uint32_t antennas) {
  for (unsigned antenna = 1; antenna <= antenna_count; ++antenna) {
    if ((antennas & failed_antennas_ & bit_of(antenna)) != 0) {
      failed_antennas_ &= ~bit_of(antenna);
      host_.report_antenna_works(antenna);
    }
  }
}

}  // namespace rfh::iur
