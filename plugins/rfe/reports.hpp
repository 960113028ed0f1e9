// What the reader reports: tags, and the other interrupts. And what makes a frame believable.
#pragma once

#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/host.hpp>

#include "codes.hpp"
#include "framing.hpp"

namespace rfh::rfe {

// The manual's TagInfo (6.44, and section 5 of the extension). It points into its frame.
struct TagInfo {
  // Nothing if the fields contradict each other or their length.
  static std::optional<TagInfo> parse(ByteView bytes);

  // `assumed_antenna` stands in when the reader names none; 0 if it is not known either.
  [[nodiscard]] TagRead read(unsigned assumed_antenna) const;

  std::optional<ByteView> epc;
  ByteView rssi;  // Q, then I.
  ByteView memory_place;
  ByteView memory;
  ByteView trigger;
  ByteView antenna;
  ByteView frequency;
  ByteView handle;
  ByteView state;
  ByteView battery;
  ByteView pc;
  bool round_ended = false;
};

// One packet of a reply to Inventory-Single.
struct InventoryPacket {
  // Nothing if the entries do not fill it exactly. An error may come with tags or without.
  static std::optional<InventoryPacket> parse(ByteView payload);

  std::uint8_t return_code = 0;
  std::size_t total = 0;
  std::vector<TagInfo> tags;
};

// As `frame_length` and `checksum_holds`, with every check that a reader's frames allow besides:
// one XOR byte alone passes too much.
std::size_t report_length(ByteView bytes);
bool report_intact(ByteView bytes);

inline constexpr Field reader_state =
    fields::u8("state").choices("0=idle 1=rebooting 0x10=scanning 0x11=writing 0x12=reading");

void emit_interrupt(Host& host, const Frame& frame);
void describe_notices(Catalog& catalog);

}  // namespace rfh::rfe
