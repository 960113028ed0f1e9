// What a reader reports: the entries of its tag buffer, and its notifications.
#pragma once

#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/host.hpp>

#include "framing.hpp"

namespace nur {

// What the entries of one frame hold. The frame tells only whether they have data; the rest follows
// from how the reader is set up.
struct EntryFormat {
  static constexpr std::uint32_t exact_link_frequency = 1U << 13U;
  static constexpr std::uint32_t phase = 1U << 14U | 1U << 17U;

  bool has_data = false;
  bool data_only = false;  // It stands in the EPC's place.
  std::optional<std::uint8_t> data_bank{};
  std::uint32_t operation_flags = 0;
};

// Emits entries with metadata. Every read of a stream passes here, so it allocates nothing.
// A malformed entry costs only itself, and is RFH_E_PROTOCOL after the others.
void emit_reads(Host& host, ByteReader entries, const EntryFormat& format);
// Returns how many entries were malformed.
std::size_t for_each_read(ByteReader entries, const EntryFormat& format,
                          FunctionRef<void(const TagRead&)> sink);
// Throws RFH_E_PROTOCOL unless that count is 0.
void refuse_malformed(std::size_t entries);
// Manual 5.5: the antenna and the EPC alone.
void for_each_id(ByteReader entries, FunctionRef<void(const TagRead&)> sink);

// A read, where it is a command's result or a notice.
inline constexpr Field read_fields[] = {fields::hex("epc"),
                                        fields::hex("pc").size(2),
                                        fields::hex("xpc").size(2).optional(),
                                        fields::u8("antenna"),
                                        fields::i8("rssi_dbm").unit("dBm"),
                                        fields::u32("frequency_khz").unit("kHz").optional(),
                                        fields::u16("time_ms").unit("ms").optional(),
                                        fields::real("phase_deg").unit("deg").optional(),
                                        fields::hex("data").optional()};
Value read_as_value(const TagRead& read);

// The status of a notification that is not ok.
void report_fault(Host& host, std::uint8_t code);

// A pin's or sensor's change, and every notification that is no more than a notice. Unknown ones
// are skipped. `body` begins with the status.
void report_notification(Host& host, std::uint8_t code, ByteReader body);

// The reads in a reply to one of the commands that return some.
void report_reply(Host& host, Frame frame);

void describe_notices(Catalog& catalog);

}  // namespace nur
