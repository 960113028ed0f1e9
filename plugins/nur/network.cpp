// The title and the Ethernet configuration. The commands, the fields and the request's layout are
// those of the vendor's headers. The reply's layout is what its library takes from an emulator.
#include "network.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

namespace nur {
namespace {

using namespace fields;

constexpr std::size_t title_room = 32;
constexpr const char* ethernet_manual =
    "0x15 Get Ethernet configuration (vendor's headers); "
    "0x16 Set Ethernet configuration (vendor's headers)";

// Each member holds its bytes as the reply has them, so that all go back as they came.
struct Ethernet {
  Bytes title, version, address, mask, gateway, address_type, static_address, mac, server_port,
      host_mode, host_address, host_port, reserved;
};

// No capture confirms this layout, so a reply that does not fit it is not taken for a fault.
Ethernet read_ethernet(Channel& channel) {
  constexpr std::size_t bytes_after_title = 40;
  constexpr std::size_t reserved_bytes = 8;
  ByteReader in = channel.ask_if_supported(op::get_ethernet);
  const std::size_t size = in.remaining();
  const std::size_t title_size = in.empty() ? 0 : in.u8();
  if (title_size > title_room || in.remaining() < title_size + bytes_after_title) {
    fail(RFH_E_UNSUPPORTED, "the reader's Ethernet configuration has an unknown layout, of ", size,
         " bytes");
  }
  const auto take = [&](std::size_t count) { return to_bytes(in.bytes(count)); };
  Ethernet found{.title = take(title_size),
                 .version = take(4),
                 .address = take(4),
                 .mask = take(4),
                 .gateway = take(4),
                 .address_type = take(1),
                 .static_address = take(4),
                 .mac = take(6),
                 .server_port = take(4),
                 .host_mode = take(1),
                 .host_address = take(4),
                 .host_port = take(4),
                 .reserved = to_bytes(in.rest())};
  found.reserved.resize(reserved_bytes);
  return found;
}

// Unlike the reply it pads the title, and has ports of two bytes, the high one first.
Bytes ethernet_request(const Ethernet& wanted) {
  const auto port = [](const Bytes& bytes) { return ByteReader(bytes, Endian::little).u32(); };
  ByteWriter out(Endian::big);
  out.u8(wanted.title.size()).bytes(wanted.title).zeros(title_room - wanted.title.size());
  out.bytes(wanted.mask).bytes(wanted.gateway).bytes(wanted.address_type);
  out.bytes(wanted.static_address).u16(port(wanted.server_port)).bytes(wanted.host_mode);
  return out.bytes(wanted.host_address).u16(port(wanted.host_port)).bytes(wanted.reserved).take();
}

struct EthernetRow {
  enum class Encoding : std::uint8_t { field, title, address };

  Bytes Ethernet::*member;
  Encoding encoding;
  Field field;
  const char* example = nullptr;  // None: it cannot be set.
};

constexpr Field title_field(const char* name, const char* summary) {
  return text(name).range(0, title_room - 1).about(summary);
}

constexpr EthernetRow address_row(Bytes Ethernet::*member, const char* name, const char* summary,
                                  const char* example = nullptr) {
  return {member, EthernetRow::Encoding::address, text(name).range(7, 15).about(summary), example};
}

// The two switches come last, so that a saved configuration gives them their addresses first.
constexpr EthernetRow ethernet_rows[] = {
    {&Ethernet::title, EthernetRow::Encoding::title,
     title_field("nur.ethernet_title",
                 "The name by which the vendor's tools list an Ethernet reader"),
     R"("Dock 4")"},
    {&Ethernet::version, EthernetRow::Encoding::field,
     u32("nur.ethernet_version").about("The revision of the Ethernet firmware")},
    {&Ethernet::mac, EthernetRow::Encoding::field,
     hex("nur.mac_address").size(6).about("The MAC address")},
    address_row(&Ethernet::address, "nur.ip_address", "The IPv4 address in use"),
    address_row(&Ethernet::static_address, "nur.static_address", "The address without DHCP",
                R"("192.168.1.20")"),
    address_row(&Ethernet::mask, "nur.netmask", "The subnet mask without DHCP", R"("255.255.0.0")"),
    address_row(&Ethernet::gateway, "nur.gateway", "The gateway without DHCP", R"("192.168.1.1")"),
    {&Ethernet::server_port, EthernetRow::Encoding::field,
     u32("nur.server_port").range(0, 65'535).about("The port on which it listens as a server"),
     "4334"},
    address_row(&Ethernet::host_address, "nur.host_address",
                "The address that it calls as a client", R"("192.168.1.2")"),
    {&Ethernet::host_port, EthernetRow::Encoding::field,
     u32("nur.host_port").range(0, 65'535).about("The port that it calls as a client"), "4333"},
    {&Ethernet::address_type, EthernetRow::Encoding::field,
     u8("nur.address_type").choices("dhcp static").about("Where its address comes from"),
     R"("static")"},
    {&Ethernet::host_mode, EthernetRow::Encoding::field,
     u8("nur.host_mode")
         .choices("server client")
         .about("Whether it takes calls (the link tcp) or makes them (the link listen)"),
     R"("client")"}};

std::string_view title_in(ByteView bytes) {
  const std::string_view title = as_text(bytes);
  return title.substr(0, title.find('\0'));
}

// A title that could not be set again as it is must not get into a saved configuration.
Value title_value(ByteView bytes) {
  const std::string_view title = title_in(bytes);
  std::string_view rest = title;
  while (const std::size_t length = utf8_length(rest)) {
    rest.remove_prefix(length);
  }
  if (!rest.empty() || title.size() >= title_room) {
    fail(RFH_E_UNSUPPORTED, "the title \"", printable(title.substr(0, title_room)),
         "\" is not UTF-8 of up to ", title_room - 1, " bytes");
  }
  return title;
}

Bytes title_bytes(const Field& field, const Value& value) {
  const std::string& title = value.as_text();
  if (title.size() >= title_room || title.find('\0') != std::string::npos) {
    fail(RFH_E_RANGE, field.name, " has at most ", title_room - 1, " bytes, and none is zero");
  }
  return to_bytes(as_bytes(title));
}

Bytes address_bytes(const Field& field, const Value& value) {
  const std::string& text = value.as_text();
  Bytes address;
  for (const std::string_view part : split(text, ".")) {
    std::uint8_t number = 0;
    const char* const end = part.data() + part.size();
    if (const auto read = std::from_chars(part.data(), end, number);
        read.ec == std::errc() && read.ptr == end) {
      address.push_back(number);
    }
  }
  if (address.size() != 4 || std::ranges::count(text, '.') != 3) {
    fail(RFH_E_ARGUMENT, field.name, " must be an IPv4 address such as 192.168.1.20, not ",
         quote(text));
  }
  return address;
}

Value ethernet_value(const EthernetRow& row, const Bytes& bytes) {
  ByteReader in(bytes, Endian::little);
  switch (row.encoding) {
    case EthernetRow::Encoding::title:
      return title_value(bytes);
    case EthernetRow::Encoding::address:
      return cat(bytes[0], ".", bytes[1], ".", bytes[2], ".", bytes[3]);
    default:
      return decode_one(row.field, in);
  }
}

Bytes ethernet_bytes(const EthernetRow& row, const Value& value) {
  if (row.encoding != EthernetRow::Encoding::field) {
    return (row.encoding == EthernetRow::Encoding::title ? title_bytes : address_bytes)(row.field,
                                                                                        value);
  }
  ByteWriter out = payload();
  encode_one(row.field, value, out);
  return out.take();
}

}  // namespace

// No command stores these, and no document says that a reader forgets them. So they count as
// permanent, and a value that the reader already has is not written again.
void list_network_settings(Catalog& catalog, Channel& channel) {
  constexpr Field title = title_field("nur.title", "A name of your own for the module");
  const auto get_title = [&] { return channel.ask_if_supported(op::get_title).rest(); };
  catalog.setting(
      {.field = title,
       .manual = "0x17 Set title (vendor's headers); 0x18 Get title (vendor's headers)",
       .example = R"("Dock 4")",
       .storage = Storage::permanent,
       .restore = false},
      [&] { return title_value(get_title()); },
      [&](const Value& value) {
        const Bytes wanted = title_bytes(title, value);
        if (title_in(get_title()) != value.as_text()) {
          channel.ask(op::set_title, wanted, retry::change);
        }
      });

  for (const EthernetRow& row : ethernet_rows) {
    const Setting setting = {.field = row.field,
                             .manual = ethernet_manual,
                             .example = row.example,
                             .storage = Storage::permanent,
                             .restore = false,
                             .open_ended = row.field.kind == Field::Kind::choice};
    const auto get = [&] { return ethernet_value(row, read_ethernet(channel).*row.member); };
    if (row.example == nullptr) {
      catalog.setting(setting, get);
      continue;
    }
    catalog.setting(setting, get, [&](const Value& value) {
      const Bytes wanted = ethernet_bytes(row, value);
      Ethernet all = read_ethernet(channel);
      if (std::exchange(all.*row.member, wanted) != wanted) {
        channel.ask(op::set_ethernet, ethernet_request(all), retry::change);
      }
    });
  }
}

}  // namespace nur
