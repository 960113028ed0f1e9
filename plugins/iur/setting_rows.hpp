// The fields of the configuration blocks that are one number on the wire (section 5).
#pragma once

#include <rfidhal/kit/catalog.hpp>

#include "config_places.hpp"

namespace rfh::iur {

struct SettingRow {
  Setting setting;
  BitField place;
};

std::span<const SettingRow> setting_rows();
void put_value(Bytes& block, BitField place, const Field& field, const Value& value);

}  // namespace rfh::iur
