// A Radio for a reader that names a tag by its EPC, made of the driver's `inventory` and `read`.
//
// That is enough if every tag has a new chance in each inventory, and two tags with one EPC give
// two reads. For a reader that keeps a session's flags or merges reads, write a Radio of your own.
#pragma once

#include <algorithm>
#include <rfidhal/kit/host.hpp>
#include <rfidhal/kit/singulation.hpp>
#include <rfidhal/support/sized.hpp>

namespace rfh::singulation {

template <class Driver>
class InventoryRadio : public Radio {
 public:
  InventoryRadio(Driver& driver, Host& host, Abilities abilities)
      : driver_(driver), host_(host), abilities_(abilities) {}

  [[nodiscard]] Abilities abilities() const override { return abilities_; }

  bool look(const Name& name, std::vector<Sighting>& heard) override {
    // Every longer and shorter form of the EPC has its first word.
    auto options = sized<rfh_inventory_options>();
    options.filter_bits = 16;
    std::copy_n(name.bytes.begin(), 2, options.filter);
    const Host::Collected round = host_.collect([&] { driver_.inventory(options); });
    for (const TagRead& read : round.reads) {
      const rfh_tag& tag = read.tag();
      heard.push_back({.epc = to_bytes({tag.epc, tag.epc_size}),
                       .antenna = std::max<unsigned>(tag.antenna, 1),
                       .strength = tag.rssi_tenth_dbm});
    }
    return round.complete;
  }

  Bytes read_back(const Address& address, std::uint32_t password, std::uint32_t bank,
                  std::uint32_t word, std::uint32_t words) override {
    auto target = sized<rfh_target>();
    target.access_password = password;
    target.epc_size = static_cast<std::uint16_t>(address.tag.epc.size());
    std::ranges::copy(address.tag.epc, target.epc);
    return driver_.read(target, bank, word, words);
  }

 private:
  Driver& driver_;
  Host& host_;
  Abilities abilities_;
};

}  // namespace rfh::singulation
