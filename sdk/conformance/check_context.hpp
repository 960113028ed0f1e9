// What a check works with: readers, the emulated field, and ways to fail or skip.
#pragma once

#include <rfidhal/rfidhal.hpp>
#include <rfidhal/support/error.hpp>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/schema.hpp>

#include "conformance/conformance.hpp"

namespace rfh::conformance {

using namespace std::chrono_literals;
using rfidhal::Bank;
using Epcs = std::vector<std::string>;
using Tags = std::vector<rfidhal::Tag>;
using Kind = rfidhal::Event::Kind;
using Clock = std::chrono::steady_clock;

// How long a check waits for what should happen at once. It is generous, because no check measures.
inline constexpr std::chrono::seconds wait_limit = 20s;

// ---- Ending a check ----

[[noreturn]] void skip(const std::string& reason);

template <class... Parts>
void expect(bool holds, const Parts&... otherwise) {
  if (!holds) {
    fail(RFH_E_PLUGIN, otherwise...);
  }
}

// What `body` throws; the status RFH_OK if nothing.
rfidhal::Error error_of(FunctionRef<void()> body);
// "success", or the status with its message.
std::string outcome_text(const rfidhal::Error& error);
rfidhal::Error expect_status(rfh_status wanted, std::string_view what, FunctionRef<void()> body);
// Exactly these EPCs, in any order.
void expect_epcs(const Tags& tags, Epcs wanted, std::string_view what);
// That a value is of its description's type and range, and in the one spelling.
void expect_fit(const Value& field, const Value& value, const std::string& place);

bool eventually(FunctionRef<bool()> condition);

// ---- Tags ----

inline constexpr std::uint32_t password = 0x11223344;

// An entry of a field file. `more` is a JSON object.
Value tag(const std::string& epc, std::string_view more = "{}");
// A 96-bit EPC for each number.
std::string numbered_epc(unsigned number);
// Hex in which no word equals its neighbours.
std::string pattern(std::size_t bytes, unsigned seed);
rfidhal::Target by_epc(const std::string& epc, std::uint32_t access_password = 0);

// ---- Readers ----

class TestReader : public rfidhal::Reader {
 public:
  explicit TestReader(const std::string& uri) : Reader(uri, {}, wait_limit) {}

  // Skips the check unless the reader has these RFH_CAN_... bits.
  void needs(std::uint32_t capabilities) const;
  [[nodiscard]] const Value& description() const;
  // A description, or null.
  [[nodiscard]] const Value& setting(std::string_view name) const;
  [[nodiscard]] const Value& command(std::string_view name) const;

  [[nodiscard]] Value value(const std::string& name) const { return Value::parse(get(name)); }
  // In permanent memory if the reader keeps it nowhere else, so this is for emulators alone.
  Value apply(const std::string& name, const Value& value) const;

  // Takes events up to the first that fits; fails, saying what was `awaited`, after `wait_limit`.
  void await(std::string_view awaited, FunctionRef<bool(const rfidhal::Event&)> fits) const;
  // The reads that arrive from now on, until each of these EPCs has come `times` times.
  Tags await_reads(const Epcs& epcs, unsigned times, std::string_view when) const;

  // On an emulator.
  Value control(const std::string& action, const Value& arguments = Value::object()) const;
  void place(const Value& tags) const;
  [[nodiscard]] Value field() const { return control("field")["tags"]; }
  [[nodiscard]] std::int64_t changes() const { return control("state")["changes"].as_int(); }

 private:
  mutable Value description_;
};

class CheckContext {
 public:
  using Body = FunctionRef<void(CheckContext&)>;

  CheckContext(const Subject& subject, std::string name)
      : subject_(subject), name_(std::move(name)) {}

  [[nodiscard]] const Subject& subject() const { return subject_; }
  // An emulator is a fresh one each time, with the default field.
  [[nodiscard]] TestReader open(std::uint32_t capabilities = 0,
                                unsigned reads_per_second = 2000) const;
  // The same with these tags alone.
  [[nodiscard]] TestReader open_with(const Value& tags, std::uint32_t capabilities) const;

  // A case of its own: if it fails or is skipped, the check goes on to the next.
  void part(const std::string& label, Body body) { add(label, attempt(label, body)); }
  // The two halves of that. Several threads may `attempt` at once.
  [[nodiscard]] Result attempt(const std::string& label, Body body) const;
  void add(const std::string& label, const Result& result);

  Result run(Body body);

 private:
  [[nodiscard]] std::string trace_file() const;

  const Subject& subject_;
  std::string name_;
  Result result_;
  std::size_t parts_ = 0;
  std::size_t parts_skipped_ = 0;
};

// The checks, by subject.
std::vector<Check> reader_checks();
std::vector<Check> inventory_checks();
std::vector<Check> access_checks();
std::vector<Check> addressing_checks();
std::vector<Check> air_checks();
std::vector<Check> catalog_checks();
std::vector<Check> fault_checks();

}  // namespace rfh::conformance
