// Reading and changing one tag (manual 9). Each request ends in a block that begins with its size.
#include "driver.hpp"

namespace nur {

Bytes Driver::read(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   std::uint32_t words) {
  const ByteWriter block = payload().u8(bank).u32(word).u8(words);
  const ByteWriter request = aim(target, Intent::look).u8(block.size()).bytes(block);
  ByteReader data = channel_.ask(op::read, request, wait::on_air);
  // Manual 9.20: a short answer from the tag comes as a success.
  if (data.remaining() < std::size_t{2} * words) {
    fail(RFH_E_TAG, "the tag sent ", data.remaining() / 2, " of ", words, " words");
  }
  return to_bytes(data.bytes(std::size_t{2} * words));
}

void Driver::write(const rfh_target& target, std::uint32_t bank, std::uint32_t word,
                   ByteView data) {
  if (data.size() / 2 > max_write_words) {
    fail(RFH_E_RANGE, "one write to the EPC bank has at most ", max_write_words, " words");
  }
  const ByteWriter block = payload().u8(bank).u32(word).u8(data.size() / 2).bytes(data);
  const ByteWriter request = aim(target, Intent::change).u8(block.size()).bytes(block);
  check_written(channel_.ask(op::write, request, wait::change), data.size() / 2);
}

void Driver::lock(const rfh_target& target, const rfh_locks& locks) {
  const gen2::LockBits bits = gen2::lock_bits(locks);
  const ByteWriter block = payload().u16(bits.mask).u16(bits.action);
  channel_.ask(op::lock, aim(target, Intent::change).u8(block.size()).bytes(block), wait::change);
}

void Driver::kill(const rfh_target& target, std::uint32_t kill_password) {
  rfh_target with_kill_password = target;
  with_kill_password.access_password = kill_password;
  channel_.ask(op::kill, aim(with_kill_password, Intent::change), wait::change);
}

}  // namespace nur
