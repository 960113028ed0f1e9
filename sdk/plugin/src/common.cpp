#include <algorithm>
#include <rfidhal/kit/common.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh::common {

void power_per_antenna(Catalog& catalog, const Setting& all, unsigned count,
                       FunctionRef<double(unsigned antenna)> get,
                       FunctionRef<void(unsigned antenna, double dbm)> set) {
  for (unsigned antenna = 1; antenna <= count; ++antenna) {
    const std::string name = cat("power_dbm.", antenna);
    Setting one = all;
    one.field = all.field.named(name.c_str()).about("Transmit power on this antenna, rounded down");
    catalog.setting(
        one, [&] { return Value(get(antenna)); },
        [&](const Value& dbm) { set(antenna, dbm.as_number()); });
  }
}

std::uint32_t antenna_mask(const Value& antennas) {
  const std::uint32_t mask = mask_of(antennas);
  if (mask == 0) {
    fail(RFH_E_RANGE, "antennas must name at least one antenna");
  }
  return mask;
}

rfh_target target_from(const Value& arguments) {
  if (arguments.has("epc") == arguments.has("tid")) {
    fail(RFH_E_ARGUMENT, "name the tag by either epc or tid");
  }
  const bool by_epc = arguments.has("epc");
  const Bytes name = arguments[by_epc ? "epc" : "tid"].as_bytes();
  if (name.empty() || name.size() > RFH_MAX_EPC_BYTES) {
    fail(RFH_E_RANGE, "a tag is named by 2 to 62 bytes, not ", name.size());
  }
  auto named = sized<rfh_target>();
  std::copy(name.begin(), name.end(), by_epc ? named.epc : named.tid);
  (by_epc ? named.epc_size : named.tid_size) = static_cast<std::uint16_t>(name.size());
  if (arguments.has("password")) {
    named.access_password =
        static_cast<std::uint32_t>(to_wire(access_password, arguments["password"]));
  }
  return named;
}

Bytes block_mask(const Value& block_numbers) {
  Bytes mask;
  for (const Value& number : block_numbers.items()) {
    const std::size_t block = number.as_uint();
    mask.resize(std::max(mask.size(), (block / 16 + 1) * 2));
    mask[block / 8] |= static_cast<std::uint8_t>(0x80U >> (block % 8));
  }
  return mask;
}

Value blocks_in(ByteView mask, std::size_t count) {
  Value numbers = Value::list();
  for (std::size_t block = 0; block < std::min(count, mask.size() * 8); ++block) {
    if ((mask[block / 8] & 0x80U >> (block % 8)) != 0) {
      numbers.push(block);
    }
  }
  return numbers;
}

}  // namespace rfh::common
