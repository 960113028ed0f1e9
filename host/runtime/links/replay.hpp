// The link `replay`: a trace in the reader's place, as fast as the application takes it.
#pragma once

#include <optional>

#include "runtime/links/link.hpp"
#include "runtime/links/trace.hpp"

namespace rfh::runtime {

// The reader's bytes come as soon as the driver has sent the requests that went before them. A
// request that is not the next one is looked for further on, so a program may leave calls out.
class ReplayLink final : public Link {
 public:
  // While `queue_is_filling` returns true, what the reader sent unasked is held back.
  ReplayLink(Trace trace, std::function<bool()> queue_is_filling);

  void open(const Waiter& waiter) override;
  // The recorded open went on to another address.
  bool on_unidentified() override { return next_is(RecordKind::link_down); }
  void close() override {}
  bool wait(const Waiter& waiter, Instant until) override;
  std::size_t read(std::span<std::uint8_t> bytes) override;
  void write(const Waiter& waiter, ByteView bytes) override;

  [[nodiscard]] bool queue_is_filling() const { return queue_is_filling_(); }
  // The mark that comes next, for the host to do again what it did then. The end counts as `stop`.
  [[nodiscard]] std::optional<RecordKind> mark() const;
  void pass_mark();
  // Whether the host repeated here what it had just asked of the driver.
  [[nodiscard]] bool tries_again() const;
  [[nodiscard]] bool at_end() const { return next_ == trace_.records.size(); }

 private:
  [[nodiscard]] bool next_is(RecordKind kind) const;

  Trace trace_;
  std::function<bool()> queue_is_filling_;
  std::size_t next_ = 0;
  std::size_t offset_ = 0;  // Into the next record's bytes.
};

}  // namespace rfh::runtime
