// NUR frames as hex, built from the manual's sections 3 and 17 without any of the plugin's code.
#pragma once

#include "driver_helpers.hpp"

namespace rfh::test {

// With no probe of the idle reader, so that only what a test asks for is sent.
inline constexpr const char* quiet_uri = "nur+sim://?probe_ms=0";
// Its requests to a tag are the vendor's.
inline constexpr const char* prefix_uri = "nur+sim://?probe_ms=0&aim=prefix";

// Tags collide and the buffer goes by EPC, but no tag misses anything.
inline constexpr const char* real_uri =
    "nur+sim://?air=real&rate=100000&miss_round=0&miss_select=0&lose_confirmation=0";

// `payload` runs from the code to the last data byte.
inline std::string framed(std::string_view payload, unsigned flags = 0) {
  const Bytes body = parse_hex(payload);
  unsigned crc = 0xFFFF;
  for (const unsigned byte : body) {
    crc ^= byte << 8U;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc << 1U ^ ((crc & 0x8000U) != 0 ? 0x1021U : 0U)) & 0xFFFFU;
    }
  }
  ByteWriter out(Endian::little);
  out.u8(0xA5).u16(body.size() + 2).u16(flags);
  unsigned sum = 0xFF;
  for (const unsigned byte : out.view()) {
    sum ^= byte;
  }
  return to_hex(out.u8(sum).bytes(body).u16(crc));
}

inline std::string notification(std::string_view payload) {
  return framed(payload, 0x0001);
}

// The payloads of the frames in `hex`.
inline Strings payloads_in(std::string_view hex) {
  const Bytes all = parse_hex(hex);
  Strings payloads;
  for (ByteReader in(all, Endian::little); !in.empty(); in.skip(2)) {
    in.skip(1);
    const std::size_t length = in.u16();
    in.skip(3);
    payloads.push_back(to_hex(in.bytes(length - 2)));
  }
  return payloads;
}

// The requests since the last call. One that was repeated, as on a stalled machine, counts once.
inline Strings requests_sent(const Rig& rig) {
  Strings requests = payloads_in(rig.sent());
  requests.erase(std::unique(requests.begin(), requests.end()), requests.end());
  return requests;
}

inline Strings payloads(std::initializer_list<std::string_view> spaced) {
  Strings all;
  for (const std::string_view payload : spaced) {
    all.push_back(to_hex(parse_hex(payload)));
  }
  return all;
}

// Their codes, such as "05 31 07".
inline std::string codes_sent(const Rig& rig) {
  Strings codes = requests_sent(rig);
  for (std::string& code : codes) {
    code.resize(2);
  }
  return join(codes, " ");
}

}  // namespace rfh::test
