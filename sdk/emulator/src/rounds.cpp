// Select, Query and the slots of a round.
#include <algorithm>
#include <bit>
#include <rfidhal/emulator/tag_field.hpp>
#include <utility>

namespace rfh::emulator {
namespace {

// What a Select's action does to a tag that matches, and to one that does not.
enum class Effect : std::uint8_t { nothing, assert_flag, deassert_flag, negate };
constexpr Effect effects[8][2] = {
    {Effect::assert_flag, Effect::deassert_flag}, {Effect::assert_flag, Effect::nothing},
    {Effect::nothing, Effect::deassert_flag},     {Effect::negate, Effect::nothing},
    {Effect::deassert_flag, Effect::assert_flag}, {Effect::deassert_flag, Effect::nothing},
    {Effect::nothing, Effect::assert_flag},       {Effect::nothing, Effect::negate}};

// What a slot costs, in sixteenths of a read's time.
constexpr std::int64_t read_cost = 16;
constexpr std::int64_t collision_cost = 3;
constexpr std::int64_t empty_cost = 1;
constexpr std::int64_t query_cost = 16;

constexpr unsigned largest_q = 15;
// Even at the largest Q, the largest field is read in fewer.
constexpr unsigned most_frames = 64;

void set_flag(Tag& tag, unsigned session, bool in_b, Micros now) {
  tag.in_b.at(session) = in_b;
  tag.flag_set_at.at(session) = now;
}

// A collision hides 2.39 tags on average, and a frame does best with about one slot for each tag.
unsigned next_q(unsigned q, unsigned collisions) {
  const bool all_collided = collisions == 1U << q;
  const auto fitting = static_cast<unsigned>(std::bit_width(collisions * 239U / 100U));
  return std::min(all_collided ? q + 2 : fitting, largest_q);
}

}  // namespace

Micros TagField::air_time(std::size_t reads) const {
  const auto slots = static_cast<std::int64_t>(reads == 0 ? 4 : reads);
  return Micros{std::max<std::int64_t>(slots * 1'000'000 / rate_, 1)};
}

// Lets the flags of a tag that is powered again decay as far as they have.
void TagField::power_up(Tag& tag) const {
  if (now_ - tag.flag_set_at[1] > air_->session_1_persistence(tag.spread())) {
    tag.in_b[1] = false;
  }
  if (now_ - tag.powered_at > air_->persistence(tag.spread())) {
    tag.in_b = {};
    tag.selected = false;
  }
  tag.powered_at = now_;
}

std::vector<Tag*> TagField::powered(Beam beam) {
  std::vector<Tag*> found;
  if (air_->dead(beam.antenna)) {
    return found;
  }
  found.reserve(tags_.size());
  for (Tag& tag : tags_) {
    tag.fade_db = air_->fade_db();
    if (tag.answers(beam.antenna, beam.power_dbm, now_)) {
      power_up(tag);
      found.push_back(&tag);
    }
  }
  return found;
}

std::vector<Tag*> TagField::in_range(Beam beam) {
  std::vector<std::pair<double, Tag*>> by_weakness;
  by_weakness.reserve(tags_.size());
  for (Tag* tag : powered(beam)) {
    if (!air_->misses_round()) {
      by_weakness.emplace_back(-tag->rssi_dbm(beam.antenna), tag);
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
  for (Tag* tag : powered(beam)) {
    const bool match = tag->matches(select.bank, select.bit, select.mask, select.bits);
    const Effect effect = effects[select.action % 8][match ? 0 : 1];
    if (effect == Effect::nothing || air_->misses_select()) {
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

RoundResult TagField::read_all(std::vector<Tag*> tags, const RoundRules& rules) const {
  RoundResult round{.q = rules.q};
  std::size_t count = 0;
  for (; count < std::min(tags.size(), rules.most_tags) && air_time(count + 1) <= rules.time_limit;
       ++count) {
    round.heard_after.push_back(air_time(count + 1));
  }
  round.cut_short = count < tags.size();
  round.duration = air_time(count);
  tags.resize(count);
  round.tags = std::move(tags);
  return round;
}

RoundResult TagField::contend(Beam beam, std::vector<Tag*> tags, const RoundRules& rules) {
  if (!air_->real()) {
    return read_all(std::move(tags), rules);
  }
  RoundResult round{.q = std::min(rules.q, largest_q)};
  std::int64_t cost = 0;
  const auto elapsed = [&] {
    return air_->round_overhead() + Micros{1 + cost * 1'000'000 / (read_cost * rate_)};
  };
  const auto level = [&](const Tag* tag) { return tag->rssi_dbm(beam.antenna); };
  for (unsigned frame = 0; frame < (rules.adaptive ? most_frames : 1); ++frame) {
    std::vector<std::pair<std::uint32_t, Tag*>> drawn;
    for (Tag* tag : std::exchange(tags, {})) {
      drawn.emplace_back(air_->slot(round.q), tag);
    }
    std::ranges::stable_sort(drawn, [&](const auto& left, const auto& right) {
      return std::pair(left.first, -level(left.second)) <
             std::pair(right.first, -level(right.second));
    });
    cost += query_cost;
    std::uint32_t next_slot = 0;
    unsigned collisions = 0;
    for (auto first = drawn.begin(); first != drawn.end();) {
      if (round.tags.size() >= rules.most_tags || elapsed() >= rules.time_limit) {
        round.cut_short = true;
        round.duration = std::min(elapsed(), rules.time_limit);
        return round;
      }
      const std::uint32_t slot = first->first;
      const auto end = std::find_if(first, drawn.end(), [&](auto& in) { return in.first != slot; });
      cost += empty_cost * (slot - std::exchange(next_slot, slot + 1));
      if (end - first > 1 && !air_->captures(level(first[0].second), level(first[1].second))) {
        cost += collision_cost;
        ++collisions;
      } else if (Tag* const tag = (first++)->second;
                 tag->answers(beam.antenna, beam.power_dbm, now_ + elapsed())) {
        cost += read_cost;
        round.tags.push_back(tag);
        round.heard_after.push_back(elapsed());
      }
      for (; first != end; ++first) {
        tags.push_back(first->second);
      }
    }
    cost += empty_cost * ((1U << round.q) - next_slot);
    round.collisions += collisions;
    if (tags.empty() || !rules.adaptive) {
      break;
    }
    round.q = next_q(round.q, collisions);
  }
  round.duration = std::min(elapsed(), rules.time_limit);
  return round;
}

RoundResult TagField::run_round(Beam beam, const Query& query, const RoundRules& rules) {
  const unsigned session = query.session % 4;
  std::vector<Tag*> found = in_range(beam);
  std::erase_if(found, [&](const Tag* tag) {
    return tag->in_b.at(session) != query.target_b ||
           (query.sel != Query::Sel::all && tag->selected != (query.sel == Query::Sel::sl));
  });
  RoundResult round = contend(beam, std::move(found), rules);
  for (Tag* tag : round.tags) {
    set_flag(*tag, session, !query.target_b, now_);
  }
  return round;
}

Singulated TagField::singulate(Beam beam, std::span<const Select> selects,
                               FunctionRef<bool(const Tag&)> fits) {
  Singulated found;
  for (unsigned tries = 0; tries < air_->access_tries(); ++tries) {
    for (const Select& each : selects) {
      select(beam, each);
    }
    std::vector<Tag*> tags = in_range(beam);
    std::erase_if(tags, [&](const Tag* tag) { return !selects.empty() && !tag->selected; });
    const RoundResult round = contend(beam, std::move(tags), {.q = 2});
    for (std::size_t i = 0; i < round.tags.size(); ++i) {
      if (!fits || fits(*round.tags[i])) {
        return {round.tags[i], found.duration + round.heard_after[i]};
      }
    }
    found.duration += round.duration;
  }
  return found;
}

void TagField::carrier_off() {
  for (Tag& tag : tags_) {
    tag.in_b[0] = false;
  }
}

}  // namespace rfh::emulator
