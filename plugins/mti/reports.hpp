// The report packets of section 3.2.3: joining their parts, and what they say.
#pragma once

#include <array>
#include <rfidhal/kit/catalog.hpp>
#include <rfidhal/kit/tag_read.hpp>

#include "framing.hpp"

namespace rfh::mti {

struct Report {
  Packet kind;
  std::uint8_t flags;
  std::uint16_t sequence;  // 0 in an operation's begin packet, and one more in each later report.
  ByteView information;
};

// Joins the parts of a report. One that lacks a part is dropped.
class ReportAssembler {
 public:
  // The report lives as long as the packet, and until the next call.
  std::optional<Report> add(ByteView packet);
  void reset() { next_part_ = 0; }

 private:
  // The longest report is a read of 255 words, in 11 parts of 48 bytes.
  std::array<std::uint8_t, 528> joined_{};
  std::size_t size_ = 0;
  Report first_{};
  unsigned next_part_ = 0;
};

// Table 3.9.
struct TagReport {
  TagRead read;
  std::optional<std::uint32_t> read_count;  // From the guard buffer, in place of the time.
  bool truncated = false;                   // The guard buffer kept only the start of the EPC.
};
// Nothing if the tag's own CRC was wrong.
std::optional<TagReport> decode_tag_report(const Report& report, bool from_guard_buffer);
// Whether the tag's CRC is wrong although the reader found it right. The packet's CRC misses one
// lost byte in 65,536, which would shift the EPC.
bool tag_report_is_damaged(const Report& report);

// Table 3.10.
struct AccessResult {
  static constexpr std::uint8_t gen2_access = 0xC6;

  std::uint8_t command = 0;
  std::optional<std::uint8_t> tag_error;
  std::optional<std::uint16_t> module_error;
  std::uint16_t words_written = 0;

  [[nodiscard]] bool failed() const { return tag_error || module_error; }
};
std::pair<AccessResult, ByteView> decode_access(const Report& report);

// Table 3.8: 0, or one of the firmware's error codes.
std::uint32_t decode_end_status(const Report& report);

inline constexpr Notice firmware_error_notice = {
    .name = "mti.firmware_error",
    .manual = "Command-End packet",
    .summary = "The firmware ended an operation. A continuous inventory starts again",
    .fields = {fields::u32("code"), fields::text("error").about("Its name in appendix B")}};
Value firmware_error_details(std::uint32_t code);

inline constexpr Notice working_notice = {
    .name = "mti.working",
    .manual = "Command-Work packet",
    .summary = "An inventory into the guard buffer is still running",
    .fields = {fields::u32("reader_time_ms").unit("ms")}};
Value working_details(const Report& report);

inline constexpr Notice access_notice = {
    .name = "mti.access",
    .manual = "Tag-Access packet",
    .summary = "In decoded bytes only: how the access to the tag before it ended",
    .fields = {
        fields::u8("command").choices("0xC2=read write kill lock access block_write block_erase"),
        fields::u16("words_written"), fields::u8("tag_error").optional(),
        fields::u16("module_error").optional(), fields::hex("data").optional()}};
Value access_details(const AccessResult& result, ByteView data);

}  // namespace rfh::mti
