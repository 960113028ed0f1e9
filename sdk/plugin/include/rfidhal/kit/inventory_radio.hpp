// A Radio for a reader that names a tag by its EPC, made of the driver's `inventory` and `read`.
//
// That is enough if every tag has a new chance in each inventory, and two tags with one EPC give
// two reads. For a reader that keeps a session's flags or merges reads, write a Radio of your own.
//
// One tag at two antennas looks like two tags, each at one. Only their TIDs tell, so a driver with
// several antennas adds the function below, and sends its change on `address.tag.antenna`. Without
// it, a tag that two antennas hear gives RFH_E_AMBIGUOUS.
//
//   Bytes read_on(unsigned antenna, const rfh_target& tag, std::uint32_t bank, std::uint32_t word,
//                 std::uint32_t words);
#pragma once

#include <algorithm>
#include <rfidhal/kit/host.hpp>
#include <rfidhal/kit/singulation.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/refusal.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh::singulation {

template <class Driver>
concept ReadsOnAntenna = requires { &Driver::read_on; };

template <class Driver>
class InventoryRadio : public Radio {
 public:
  InventoryRadio(Driver& driver, Host& host, Abilities abilities)
      : driver_(driver), host_(host), abilities_(abilities) {}

  [[nodiscard]] Abilities abilities() const override { return abilities_; }

  bool look(const Name& name, std::vector<Sighting>& sightings) override {
    // Every longer and shorter form of the EPC has its first word.
    auto options = sized<rfh_inventory_options>();
    options.filter_bits = 16;
    std::copy_n(name.bytes.begin(), 2, options.filter);
    const Host::Collected round = host_.collect([&] { driver_.inventory(options); });
    for (const TagRead& read : round.reads) {
      const rfh_tag& tag = read.tag();
      const bool raw_only = (tag.fields & RFH_TAG_HAS_RSSI) == 0;
      sightings.push_back({.epc = to_bytes({tag.epc, tag.epc_size}),
                           .antenna = std::max<unsigned>(tag.antenna, 1),
                           .strength = raw_only ? tag.rssi_raw : tag.rssi_tenth_dbm});
    }
    if constexpr (ReadsOnAntenna<Driver>) {
      add_tids(name, sightings);
    } else {
      require_one_antenna(name, sightings);
    }
    return round.complete;
  }

  Bytes read_back(const Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override {
    auto target = sized<rfh_target>();
    target.access_password = password;
    target.epc_size = static_cast<std::uint16_t>(address.tag.epc.size());
    std::ranges::copy(address.tag.epc, target.epc);
    if constexpr (ReadsOnAntenna<Driver>) {
      return driver_.read_on(address.tag.antenna, target, bank, word, words);
    } else {
      return driver_.read(target, bank, word, words);
    }
  }

 private:
  void add_tids(const Name& name, std::vector<Sighting>& sightings) {
    for (Sighting& tag : sightings) {
      // A serial number ends at word 6 or 4, if the chip has one.
      for (std::uint32_t words = 6; words >= 4 && tag.epc == name.bytes; words -= 2) {
        const std::optional<Error> refusal =
            refusal_of([&] { tag.tid = read_back({tag}, 0, RFH_BANK_TID, 0, words); });
        if (!refusal || refusal->status != RFH_E_OVERRUN) {
          break;
        }
      }
    }
  }

  static void require_one_antenna(const Name& name, const std::vector<Sighting>& sightings) {
    const auto first = std::ranges::find(sightings, name.bytes, &Sighting::epc);
    for (auto tag = first; tag != sightings.end(); ++tag) {
      if (tag->epc == name.bytes && tag->antenna != first->antenna) {
        fail(RFH_E_AMBIGUOUS, "two antennas hear the EPC ", to_hex(name.bytes),
             ", and this driver cannot tell whether that is one tag, so none was changed (use ",
             "one antenna)");
      }
    }
  }

  Driver& driver_;
  Host& host_;
  Abilities abilities_;
};

}  // namespace rfh::singulation
