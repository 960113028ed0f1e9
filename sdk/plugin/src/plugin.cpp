#include <algorithm>
#include <rfidhal/kit/plugin.hpp>

namespace rfh::detail {

void report_info(const Info& info, const char* vendor, rfh_info* out) {
  // The host clears those that have no function.
  constexpr std::uint32_t by_function =
      RFH_CAN_INVENTORY | RFH_CAN_READ | RFH_CAN_WRITE | RFH_CAN_LOCK | RFH_CAN_KILL | RFH_CAN_GPIO;
  auto report = sized<rfh_info>();
  report.capabilities = (info.capabilities | by_function) & ~info.lacks;
  report.antenna_count = info.antenna_count;
  report.pin_count = info.pin_count;
  report.max_read_words = info.max_read_words;
  report.max_write_words = info.max_write_words;
  copy_text(report.vendor, vendor);
  copy_text(report.model, info.model);
  copy_text(report.serial, info.serial);
  copy_text(report.firmware, info.firmware);
  copy_text(report.hardware, info.hardware);
  copy_out(out, report, "info");
}

void report_json(const Value& value, const rfh_output* out) {
  const std::string json = value.dump();
  out->append(out->context, json.data(), static_cast<std::uint32_t>(json.size()));
}

void report_words(const Bytes& data, std::uint32_t words, std::uint8_t* out) {
  if (data.size() != std::size_t{2} * words) {
    fail(RFH_E_PROTOCOL, "the reader returned ", data.size(), " bytes for ", words, " words");
  }
  std::copy(data.begin(), data.end(), out);
}

std::uint32_t again_ms(const Host& host, std::optional<Millis> wanted) {
  if (const std::optional<Micros> retry_at = host.retry_at()) {
    const auto retry = std::chrono::ceil<Millis>(*retry_at - Host::now());
    wanted = std::min(wanted.value_or(retry), retry);
  }
  return wanted ? static_cast<std::uint32_t>(std::clamp<Millis::rep>(wanted->count(), 0, INT32_MAX))
                : RFH_FOREVER;
}

}  // namespace rfh::detail
