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
             Micros now) {
  const Value checked = check_object(schema, entry, place);
  try {
    return {checked, number, now};
  } catch (const Error& error) {
    fail(error.status, place, ": ", error.what());
  }
}

// What a Select's action does to a tag that matches, and to one that does not.
enum class Effect : std::uint8_t { nothing, assert_flag, deassert_flag, negate };
constexpr Effect effects[8][2] = {
    {Effect::assert_flag, Effect::deassert_flag}, {Effect::assert_flag, Effect::nothing},
    {Effect::nothing, Effect::deassert_flag},     {Effect::negate, Effect::nothing},
    {Effect::deassert_flag, Effect::assert_flag}, {Effect::deassert_flag, Effect::nothing},
    {Effect::nothing, Effect::assert_flag},       {Effect::nothing, Effect::negate}};

// Lets the flags of a tag that is powered again decay as far as they have.
void power_up(Tag& tag, Micros now) {
  if (now - tag.flag_set_at[1] > Millis{1000}) {
    tag.in_b[1] = false;
  }
  if (now - tag.powered_at > Millis{2000}) {
    tag.in_b = {};
    tag.selected = false;
  }
  tag.powered_at = now;
}

void set_flag(Tag& tag, unsigned session, bool in_b, Micros now) {
  tag.in_b.at(session) = in_b;
  tag.flag_set_at.at(session) = now;
}

}  // namespace

void TagField::generate(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    Value entry;
    entry.set("epc", ByteWriter(Endian::big).u64(0x3074257BF7194E40).u32(0x1A85 + i).view());
    entry.set("rssi_dbm", Value::list({-45 - static_cast<int>(i * 7 % 30)}));
    tags_.emplace_back(entry, ++made_, now_);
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
    loaded.push_back(make_tag(schema, entry, cat("tags[", loaded.size(), "]"), ++made_, now_));
  }
  tags_ = std::move(loaded);
}

void TagField::add(const Value& entry) {
  if (tags_.size() >= max_tags) {
    fail(RFH_E_RANGE, "a field has at most ", max_tags, " tags");
  }
  tags_.push_back(make_tag(tag_schema(), entry, "tag", ++made_, now_));
}

std::size_t TagField::remove(ByteView epc) {
  return std::erase_if(tags_, [&](const Tag& tag) { return equal(tag.epc(), epc); });
}

std::vector<Tag*> TagField::in_range(Beam beam) {
  std::vector<std::pair<double, Tag*>> by_weakness;
  by_weakness.reserve(tags_.size());
  for (Tag& tag : tags_) {
    if (tag.answers(beam.antenna, beam.power_dbm, now_)) {
      power_up(tag, now_);
      by_weakness.emplace_back(-tag.rssi_dbm(beam.antenna), &tag);
    }
  }
  std::sort(by_weakness.begin(), by_weakness.end());  // Equals stay in the field's order.
  std::vector<Tag*> found(by_weakness.size());
  std::ranges::transform(by_weakness, found.begin(), &std::pair<double, Tag*>::second);
  return found;
}

std::vector<Tag*> TagField::matching(Beam beam, std::uint32_t bank, std::size_t bit, ByteView mask,
                                     std::size_t bits) {
  std::vector<Tag*> found = in_range(beam);
  std::erase_if(found, [&](const Tag* tag) { return !tag->matches(bank, bit, mask, bits); });
  return found;
}

void TagField::select(Beam beam, const Select& select) {
  for (Tag* tag : in_range(beam)) {
    const bool match = tag->matches(select.bank, select.bit, select.mask, select.bits);
    const Effect effect = effects[select.action % 8][match ? 0 : 1];
    if (effect == Effect::nothing) {
      continue;
    }
    const bool on_sl = select.target >= Select::sl;
    const bool was = on_sl ? tag->selected : !tag->in_b.at(select.target);
    const bool asserted = effect == Effect::negate ? !was : effect == Effect::assert_flag;
    if (on_sl) {
      tag->selected = asserted;
    } else {
      set_flag(*tag, select.target, !asserted, now_);
    }
  }
}

std::vector<Tag*> TagField::round(Beam beam, const Query& query) {
  const unsigned session = query.session % 4;
  std::vector<Tag*> found = in_range(beam);
  std::erase_if(found, [&](const Tag* tag) {
    return tag->in_b.at(session) != query.target_b ||
           (query.sel != Query::Sel::all && tag->selected != (query.sel == Query::Sel::sl));
  });
  for (Tag* tag : found) {
    set_flag(*tag, session, !query.target_b, now_);
  }
  return found;
}

void TagField::carrier_off() {
  for (Tag& tag : tags_) {
    tag.in_b[0] = false;
  }
}

std::size_t TagField::changes() const {
  std::size_t sum = 0;
  for (const Tag& tag : tags_) {
    sum += tag.changes();
  }
  return sum;
}

}  // namespace rfh::emulator
