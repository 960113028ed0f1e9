#include "parameters.hpp"

#include <algorithm>

namespace rfh::mti {
namespace {

// How many of a command's first parameters say which of several values it sets.
std::size_t index_bytes(std::uint8_t setter) {
  switch (setter) {
    case op_set_select_mask:
      return 2;
    case op_set_port_configuration:
    case op_set_select_active:
    case op_set_select_criteria:
    case op_set_post_match_mask:
    case op_set_algorithm_parameters:
      return 1;
    default:
      return 0;
  }
}

std::uint8_t setter_of(SettingKey key) {
  return static_cast<std::uint8_t>(key);
}

ByteWriter index_parameters(SettingKey key) {
  ByteWriter index = wire();
  for (std::size_t byte = 1; byte <= index_bytes(setter_of(key)); ++byte) {
    index.u8(key >> (8 * byte) & 0xFFU);
  }
  return index;
}

}  // namespace

PortConfiguration PortConfiguration::from(ByteView returned) {
  ByteReader in(returned, Endian::little);
  return {in.u16(), in.u16(), in.u16(), in.u8()};
}

Request PortConfiguration::request() const {
  constexpr std::uint8_t port = 0;
  return Request(op_set_port_configuration,
                 wire().u8(port).u16(power_tenth_dbm).u16(dwell_ms).u16(cycles).u8(physical_port));
}

QueryGroup QueryGroup::from(ByteView returned) {
  ByteReader in(returned, Endian::little);
  return {in.u8(), in.u8(), in.u8(), in.u32()};
}

Request QueryGroup::request() const {
  return Request(op_set_query_group, wire().u8(selected).u8(session).u8(target).u32(reserved));
}

FixedQ FixedQ::from(ByteView returned) {
  ByteReader in(returned, Endian::little);
  return {in.u8(), in.u8(), in.u8(), in.u8(), in.u16()};
}

Request FixedQ::request() const {
  ByteWriter out = wire();
  out.u8(fixed_q).u8(q).u8(retries).u8(toggle_target).u8(repeat_until_no_tags).u16(reserved);
  return Request(op_set_algorithm_parameters, out);
}

DynamicQ DynamicQ::from(ByteView returned) {
  ByteReader in(returned, Endian::little);
  return {in.u8(), in.u8(), in.u8(), in.u8(), in.u8(), in.u8()};
}

Request DynamicQ::request() const {
  ByteWriter out = wire();
  out.u8(dynamic_q).u8(start_q).u8(min_q).u8(max_q);
  out.u8(retries).u8(toggle_target).u8(threshold_multiplier);
  return Request(op_set_algorithm_parameters, out);
}

Request operation_mode(bool continuous) {
  return Request(op_set_operation_mode, wire().u8(continuous ? 0 : 1));
}

Request use_algorithm(Algorithm algorithm) {
  return Request(op_set_algorithm, wire().u8(algorithm));
}

Request access_password(std::uint32_t password) {
  return Request(op_set_access_password, wire().u32(password));
}

SettingKey key_of(const Request& setting) {
  ByteReader in(setting.parameters, Endian::little);
  const auto index = in.unsigned_of(index_bytes(setting.op), Endian::little);
  return static_cast<SettingKey>(index << 8U | setting.op);
}

Bytes value_of(const Request& setting) {
  return to_bytes(ByteView(setting.parameters).subspan(index_bytes(setting.op)));
}

// A response has 7 bytes of data, of which the last is padding where the place takes 2.
Request request_to_set(SettingKey key, ByteView value) {
  ByteWriter parameters = index_parameters(key);
  const std::size_t room = std::tuple_size_v<decltype(Request::parameters)> - parameters.size();
  return Request(setter_of(key), parameters.bytes(value.first(std::min(value.size(), room))));
}

Request request_to_get(SettingKey key) {
  return Request(getter_of(setter_of(key)), index_parameters(key));
}

}  // namespace rfh::mti
