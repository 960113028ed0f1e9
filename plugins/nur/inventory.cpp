// One inventory: the EPCs in the field, and then their memory.
#include <algorithm>
#include <map>
#include <rfidhal/support/refusal.hpp>
#include <set>

#include "driver.hpp"

namespace nur {
namespace {

constexpr std::size_t most_mask_bits = 255;
constexpr std::size_t least_entry_bytes = 12;
constexpr unsigned tries_for_a_missing_tag = 3;
// Session 0, where the tags answer again that the user's session has just made quiet.
constexpr QueryParameters every_tag{};

std::vector<Mask> whole_filter(const rfh_inventory_options& options) {
  if (options.filter_bits == 0) {
    return {};
  }
  return {{RFH_BANK_EPC, gen2::epc_bit, options.filter_bits, to_bytes(gen2::filter_of(options))}};
}

// The part of the filter that one Select takes; the host applies all of it.
std::optional<Mask> filter_mask(const rfh_inventory_options& options) {
  const std::size_t bits = std::min<std::size_t>(options.filter_bits, most_mask_bits);
  if (bits == 0) {
    return std::nullopt;
  }
  return Mask{RFH_BANK_EPC, gen2::epc_bit, bits,
              to_bytes(gen2::filter_of(options).first((bits + 7) / 8))};
}

}  // namespace

// What one inventory knows so far of the memory that it is to read.
struct Driver::MemoryReadState {
  InventoryRead range;
  Masks filter;
  // By the EPCs that answered in the user's session: the data of the first tag that was read.
  std::map<Bytes, Bytes> data{};
  // Two kinds of data, cut to the length that `data_only` gives: with a known tag, and read alone.
  std::set<Bytes> known{};
  std::set<Bytes> unknown{};

  // In the EPC's place, the data can be no longer than an EPC.
  [[nodiscard]] InventoryRead data_only() const {
    return {range.bank, range.word, std::min(range.words, RFH_MAX_EPC_BYTES / 2U), true};
  }
  static Bytes shortened(ByteView whole) {
    return to_bytes(whole.first(std::min(whole.size(), std::size_t{RFH_MAX_EPC_BYTES})));
  }
};

QueryParameters Driver::user_query() {
  return {setup().number(Setup::q), setup_.number(Setup::session), setup_.number(Setup::rounds),
          setup_.has(Setup::target) ? setup_.number(Setup::target) : 0};
}

void Driver::keep_reading(Millis within) {
  alternation_.keep_reading(within, [&] {
    borrowed_.restore();
    const QueryParameters query = user_query();
    // The restore record has no room for a target that the manual does not list.
    if (!setup_.has(Setup::target) || query.target > QueryParameters::a_and_b) {
      require_session_0(query.session);
    }
    return TargetAlternation::Query{query.session, query.target == QueryParameters::a_and_b};
  });
}

// In a request of its own, so that the inventory still runs on firmware that refuses it.
void Driver::alternate_targets() {
  if (!alternation_.wanted() || refuses_both_targets_) {
    return;
  }
  refusal_of([&] { set_temporarily(Setup().set(Setup::target, QueryParameters::a_and_b)); });
  if (user_query().leaves_tags_quiet()) {
    refuses_both_targets_ = true;
    const char* const reason =
        "outside session 0 a tag that was read stays quiet, and the reader refuses to alternate "
        "targets (set session=0)";
    host_.log(RFH_LOG_WARNING, cat("tags that lie still may depart: ", reason));
    host_.emit_notice(RFH_NOTICE_STILL_TAGS, Value::object({{"reason", reason}}));
  }
}

// Also in a request of its own, which a replay skips if it has left out the session's setting.
void Driver::end_alternation() {
  if (alternation_.wanted() && borrowed_.any() && setup().has(Setup::target)) {
    const Bytes user_bytes = borrowed_.own(setup_key);
    const Setup own = Setup::parse({user_bytes, Endian::little});
    refusal_of([&] { set_temporarily(Setup().set(Setup::target, own.bytes(Setup::target))); });
  }
}

// Manual 8.4 to 8.6; empty without a filter. The parameters must have 13 bytes, which a mask of one
// byte fills only with an address of 64 bits.
Bytes Driver::select_request(const rfh_inventory_options& options) {
  constexpr std::uint8_t wide_address = 0x02;
  const std::optional<Mask> mask = filter_mask(options);
  const bool wide = mask && mask->bytes.size() == 1;
  if (!mask || (wide && replays_1_0())) {
    return {};
  }
  ByteWriter block = payload().u8(mask->bank).u8(wide ? wide_address : 0);
  block.unsigned_of(wide ? 8 : 4, mask->bit, Endian::little).u8(mask->bits).bytes(mask->bytes);
  ByteWriter request = payload().u8(setup().number(Setup::q)).u8(setup_.number(Setup::session));
  return request.u8(setup_.number(Setup::rounds)).u8(block.size()).bytes(block).take();
}

// What both kinds of inventory begin with.
void Driver::prepare(const rfh_inventory_options& options, bool reads_memory) {
  if (options.read_words != 0 && options.read_bank == RFH_BANK_RESERVED) {
    fail(RFH_E_UNSUPPORTED, "the reader cannot read the reserved bank within an inventory");
  }
  check_not_rebooted();
  use_read(reads_memory ? InventoryRead{options.read_bank, options.read_word, options.read_words}
                        : InventoryRead());
  borrowed_.restore();
  const std::uint32_t own = selected_antennas();
  antennas_ = options.antennas != 0 ? options.antennas : own;
  incomplete_reason_.clear();
}

// The reader's plain inventory with the user's settings, and more where that cannot have been all.
void Driver::list_field(const rfh_inventory_options& options, ReadSink sink) {
  QueryParameters query = user_query();
  const Bytes select = select_request(options);
  const std::uint8_t command = select.empty() ? op::inventory : op::inventory_select;
  if (replays_1_0()) {
    if (collect(command, select, sink).full) {
      const Masks masks = select.empty() ? Masks() : Masks{*filter_mask(options)};
      collect_all(query, masks, buffer_bytes(), sink);
    }
    return;
  }
  buffer_was_full_ = false;
  std::size_t expected_bytes = least_entry_bytes * last_tag_count_;
  if (expected_bytes < buffer_bytes() && options.filter_bits <= most_mask_bits) {
    try {
      const BufferResult first = collect(command, select, sink);
      report_antennas_work(antennas_);
      // With a fixed Q or number of rounds, the reader stops while tags still collide.
      const bool stopped_early = first.collided && (query.q != 0 || query.rounds != 0);
      if (!first.full && !stopped_early) {
        return;
      }
      expected_bytes = first.full ? buffer_bytes() : 0;
    } catch (const Error& error) {
      if (error.vendor_code != status::bad_antenna) {
        throw;
      }
    }
  }
  query.q = query.rounds = 0;
  collect_all(query, whole_filter(options), expected_bytes, sink);
  // No document says that a full buffer ends the round. Tags that answered after that are quiet
  // without having been stored, and cannot be told from those that were quiet before.
  if (buffer_was_full_ && query.leaves_tags_quiet()) {
    collect_all(every_tag, whole_filter(options), std::max(expected_bytes, buffer_bytes()), sink);
  }
}

// A tag that lacks the memory stays out of inventory + read, and looks like one that missed it.
void Driver::read_memory(MemoryReadState& search) {
  const std::size_t expected_bytes =
      search.data.size() * (least_entry_bytes + std::size_t{2} * search.range.words);
  std::size_t missing = search.data.size();
  use_read(search.range);
  for (unsigned tries = 0; tries < tries_for_a_missing_tag && missing != 0; ++tries) {
    collect_all(every_tag, search.filter, expected_bytes, [&](const TagRead& read) {
      const auto tag = search.data.find(to_bytes(read.epc()));
      if (tag == search.data.end()) {
        search.known.insert(MemoryReadState::shortened(read.data()));
      } else if (tag->second.empty() && !read.data().empty()) {
        tag->second = to_bytes(read.data());
        search.known.insert(MemoryReadState::shortened(read.data()));
        --missing;
        host_.emit(read);
      } else if (equal(tag->second, read.data())) {
        host_.emit(read);  // Another antenna may read it better.
      }
    });
  }
}

// The buffer keeps one entry for each EPC. Without EPCs it keeps one for each value of the data,
// and a value that no known tag has may come from a second tag with a known EPC.
void Driver::find_hidden_duplicates(MemoryReadState& search) {
  constexpr unsigned most_lookups = 64;
  constexpr std::size_t most_mask_bytes = 30;
  const InventoryRead alone = search.data_only();
  const std::size_t entry_bytes = std::max(least_entry_bytes, std::size_t{2} * alone.words);
  use_read(alone);
  collect_all(
      every_tag, search.filter, search.known.size() * entry_bytes, [&](const TagRead& read) {
        if (Bytes data = to_bytes(read.epc()); !data.empty() && !search.known.contains(data)) {
          search.unknown.insert(std::move(data));
        }
      });
  for (unsigned lookups = 0; !search.unknown.empty(); ++lookups) {
    if (lookups == most_lookups) {
      incomplete_reason_ =
          cat(search.unknown.size(), " more tags answered with other data, and may share an EPC");
      return;
    }
    const Bytes data = *search.unknown.begin();
    const Bytes start = to_bytes(ByteView(data).first(std::min(data.size(), most_mask_bytes)));
    Masks masks = search.filter;
    masks.push_back({alone.bank, 16 * alone.word, 8 * start.size(), start});
    std::vector<TagRead> matching_tags;
    use_read(search.range);
    for (unsigned tries = 0; tries < tries_for_a_missing_tag && matching_tags.empty(); ++tries) {
      collect_all(every_tag, masks, 0, [&](const TagRead& read) {
        if (MemoryReadState::shortened(read.data()) == data) {
          matching_tags.push_back(read);
        }
      });
    }
    // Memory other than the TID may just have changed, as a sensor's does.
    if (matching_tags.empty() && alone.bank == RFH_BANK_TID) {
      incomplete_reason_ = "a tag answered with its TID alone, and may share its EPC with another";
    }
    search.unknown.erase(data);
    for (const TagRead& matching_tag : matching_tags) {
      if (search.data.contains(to_bytes(matching_tag.epc()))) {
        list_duplicates(search, matching_tag);
      }
    }
  }
}

// Emits `one` if it is not the tag that was already read, and all other tags of its EPC.
void Driver::list_duplicates(MemoryReadState& search, const TagRead& one) {
  const InventoryRead alone = search.data_only();
  const Bytes epc = to_bytes(one.epc());
  std::map<Bytes, TagRead> duplicates;
  if (!epc.empty()) {
    use_read(alone);
    collect_all(every_tag, singulation::masks_of({false, epc}), 0,
                [&](const TagRead& read) { duplicates.emplace(to_bytes(read.epc()), read); });
  }
  if (duplicates.size() < 2 && alone.bank != RFH_BANK_TID && !search.data[epc].empty()) {
    return;
  }
  host_.emit(one);
  if (alone.words < search.range.words) {
    return;  // Each of the others needs its own lookup, for its last word.
  }
  for (auto& [data, read] : duplicates) {
    if (search.unknown.erase(data) != 0) {
      host_.emit(read.epc(epc).data(data).data_bank(alone.bank));
    }
  }
}

void Driver::inventory(const rfh_inventory_options& options) {
  borrowed_.during([&] {
    prepare(options, replays_1_0());
    if (options.antennas != 0) {
      set_temporarily(antennas_setup(options.antennas));
    }
    alternate_targets();
    MemoryReadState search{{options.read_bank, options.read_word, options.read_words},
                           whole_filter(options)};
    // The host drops a read without data once it has one with.
    list_field(options, [&](const TagRead& read) {
      search.data.try_emplace(to_bytes(read.epc()));
      host_.emit(read);
    });
    last_tag_count_ = search.data.size();
    if (options.read_words != 0 && !search.data.empty() && !replays_1_0()) {
      read_memory(search);
      find_hidden_duplicates(search);
    }
    if (!incomplete_reason_.empty()) {
      host_.report_incomplete(incomplete_reason_);
    }
  });
}

}  // namespace nur
