// Which tags are in the field. What they do on the air is in rounds.cpp.
#include <algorithm>
#include <rfidhal/emulator/tag_field.hpp>
#include <rfidhal/kit/field.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/file.hpp>
#include <rfidhal/support/schema.hpp>

namespace rfh::emulator {
namespace {

using namespace fields;

constexpr Field lock(const char* area) {
  return u8(area).choices("unlock lock permaunlock permalock").optional();
}

constexpr Field lock_fields[] = {lock("kill_password"), lock("access_password"), lock("epc"),
                                 lock("tid"), lock("user")};
constexpr Field one_rssi[] = {real("").range(-120, 0)};
constexpr Field block[] = {u16("")};

constexpr Field tag_fields[] = {hex("epc").range(0, 62).words(),
                                hex("pc").size(2).optional(),
                                hex("xpc").size(2).optional(),
                                u8("epc_words").range(1, 31).optional(),
                                hex("tid").range(0, 62).words().optional(),
                                hex("user").range(0, 65536).words().optional(),
                                password("access_password").optional(),
                                password("kill_password").optional(),
                                object("locks", lock_fields).optional(),
                                list("permalocked_blocks", block).optional(),
                                flag("killed").optional(),
                                u32("antennas").numbers().optional(),
                                list("rssi_dbm", one_rssi).optional(),
                                real("min_power_dbm").optional(),
                                flag("weak").optional(),
                                u32("enter_ms").optional(),
                                u32("leave_ms").optional(),
                                u32("leave_after_words").optional()};

Value any(const char* name) {
  return Value::object({{"name", name}, {"type", "any"}, {"optional", true}});
}

Value tag_schema() {
  return describe(tag_fields).push(any("custom")).push(any("comment"));
}

Tag make_tag(const Value& schema, const Value& entry, const std::string& place, std::size_t number,
             Micros now, const std::shared_ptr<Air>& air) {
  const Value checked = check_object(schema, entry, place);
  try {
    return {checked, number, now, air};
  } catch (const Error& error) {
    fail(error.status, place, ": ", error.what());
  }
}

}  // namespace

void TagField::generate(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    Value entry;
    entry.set("epc", ByteWriter(Endian::big).u64(0x3074257BF7194E40).u32(0x1A85 + i).view());
    entry.set("rssi_dbm", Value::list({-45 - static_cast<int>(i * 7 % 30)}));
    tags_.emplace_back(entry, ++tags_created_, now_, air_);
  }
}

void TagField::load(const Value& field) {
  check_format_version(field["version"], 1, "the field");
  const Value top = Value::list({any("version"), any("comment"), any("tags").erase("optional")});
  const Value entries = check_object(top, field, "")["tags"];
  if (!entries.is_list() || entries.size() > max_tags) {
    fail(RFH_E_RANGE, "tags must be a list of at most ", max_tags, " tags");
  }
  const Value schema = tag_schema();
  std::vector<Tag> loaded;
  for (const Value& entry : entries.items()) {
    loaded.push_back(
        make_tag(schema, entry, cat("tags[", loaded.size(), "]"), ++tags_created_, now_, air_));
  }
  tags_ = std::move(loaded);
}

void TagField::add(const Value& entry) {
  if (tags_.size() >= max_tags) {
    fail(RFH_E_RANGE, "a field has at most ", max_tags, " tags");
  }
  tags_.push_back(make_tag(tag_schema(), entry, "tag", ++tags_created_, now_, air_));
}

std::size_t TagField::remove(ByteView epc) {
  return std::erase_if(tags_, [&](const Tag& tag) { return equal(tag.epc(), epc); });
}

std::size_t TagField::changes() const {
  std::size_t sum = 0;
  for (const Tag& tag : tags_) {
    sum += tag.changes();
  }
  return sum;
}

}  // namespace rfh::emulator
