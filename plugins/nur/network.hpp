// The reader's title and an Ethernet reader's network, which the manual leaves out.
#pragma once

#include <rfidhal/kit/catalog.hpp>

#include "channel.hpp"

namespace nur {

void list_network_settings(Catalog& catalog, Channel& channel);

}  // namespace nur
