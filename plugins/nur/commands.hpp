// A command of the manual as one row, which describes it, encodes it and decodes its reply.
#pragma once

#include <rfidhal/kit/catalog.hpp>

#include "channel.hpp"

namespace nur {

// How many arguments name a tag: epc, tid and password.
inline constexpr std::size_t target_arguments = 3;

struct CommandRow {
  static constexpr std::size_t no_block = SIZE_MAX;

  std::uint8_t code;
  // Its arguments and results are the fields on the wire. Arguments that begin with epc, tid and
  // password become the common and singulation blocks.
  Command command;
  // The arguments from this one on form a block that begins with its size.
  std::size_t block_from = no_block;
  // Ask for the secured state even with the password 0, as the vendor's library does.
  bool secured = false;
  // If not the usual wait: a harmless request is sent again after a damaged reply, others never.
  std::optional<RetryPolicy> retry{};
  // For what the fields cannot say: it changes the arguments, or makes the result.
  void (*complete)(Value& arguments) = nullptr;
  Value (*result)(const Command& command, ByteReader in) = nullptr;
};

// Sets the argument `count` to the length of `data`, and refuses one that says otherwise.
void count_data(Value& arguments, const char* count, std::size_t bytes_each);

}  // namespace nur
