// The title and the Ethernet configuration, as the vendor's library sends and takes them. They are
// only remembered: the emulator stays at its address.
#include "emulator.hpp"

namespace nur::sim {
namespace {

constexpr std::size_t title_room = 32;

}  // namespace

void Emulator::title(Exchange& call) {
  if (call.code == 0x18) {
    call.out.bytes(title_).u8(0);
    return;
  }
  require_length(call.in.remaining() < title_room);
  title_ = to_bytes(call.in.rest());
}

void Emulator::get_ethernet(Exchange& call) {
  constexpr std::uint32_t version = 6;
  constexpr std::uint8_t leased_address[] = {192, 0, 2, 77};
  constexpr std::uint8_t mac[] = {0x02, 0, 0, 0, 0, 0x01};
  const Ethernet& now = ethernet_;
  call.out.u8(now.title.size()).bytes(now.title).u32(version);
  call.out.bytes(now.address_type == 0 ? ByteView(leased_address) : ByteView(now.static_address));
  call.out.bytes(now.mask).bytes(now.gateway).u8(now.address_type).bytes(now.static_address);
  call.out.bytes(mac).u32(now.server_port).u8(now.host_mode).bytes(now.host_address);
  call.out.u32(now.host_port).bytes(now.reserved);
}

void Emulator::set_ethernet(Exchange& call) {
  ByteReader& in = call.in;
  require_length(in.remaining() == 63);
  const std::size_t title_size = in.u8();
  require(title_size <= title_room);
  const auto take = [&](std::size_t size) { return to_bytes(in.bytes(size)); };
  Ethernet next{.title = to_bytes(in.bytes(title_room).first(title_size)),
                .mask = take(4),
                .gateway = take(4),
                .address_type = in.u8(),
                .static_address = take(4),
                .server_port = in.u16(Endian::big),
                .host_mode = in.u8(),
                .host_address = take(4),
                .host_port = in.u16(Endian::big),
                .reserved = take(8)};
  require(next.address_type <= 1 && next.host_mode <= 1);
  ethernet_ = std::move(next);
}

}  // namespace nur::sim
