#include "conformance/check_context.hpp"

#include <cstdio>
#include <iterator>
#include <thread>

namespace rfh::conformance {
namespace {

struct Skipped : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The first few, and how many more.
std::string some_of(Epcs epcs) {
  constexpr std::size_t shown = 3;
  const std::size_t count = epcs.size();
  epcs.resize(std::min(count, shown));
  return join(epcs, ", ") + (count > shown ? cat(" and ", count - shown, " more") : "");
}

Epcs difference(const Epcs& sorted, const Epcs& without) {
  Epcs rest;
  std::set_difference(sorted.begin(), sorted.end(), without.begin(), without.end(),
                      std::back_inserter(rest));
  return rest;
}

// Whether `given` is `checked`, but for the defaults that checking filled in.
bool spelt_alike(const Value& given, const Value& checked) {
  if (given.is_object() && checked.is_object()) {
    return std::ranges::all_of(given.members(), [&](const Member& member) {
      return member.value.is_null() || spelt_alike(member.value, checked[member.key]);
    });
  }
  if (given.is_list() && checked.is_list()) {
    return std::ranges::equal(given.items(), checked.items(), spelt_alike);
  }
  return given == checked;
}

bool is_plain(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') || letter == '-' ||
         letter == '_' || letter == '.';
}

std::string percent_encoded(std::string_view text) {
  std::string out;
  for (const char& letter : text) {
    const bool kept = is_plain(letter) || letter == '/';
    out += kept ? std::string(1, letter) : "%" + to_hex(as_bytes({&letter, 1}));
  }
  return out;
}

// An option that the URI already has stays as it is.
std::string with_option(const std::string& uri, const std::string& name, const std::string& value) {
  if (uri.find("?" + name + "=") != std::string::npos ||
      uri.find("&" + name + "=") != std::string::npos) {
    return uri;
  }
  const char* const separator = uri.find('?') == std::string::npos ? "?" : "&";
  return cat(uri, uri.ends_with('?') ? "" : separator, name, "=", percent_encoded(value));
}

const char* capability_name(std::uint32_t missing) {
  constexpr const char* names[] = {"inventory",         "read", "write", "lock", "kill",
                                   "addressing by TID", "GPIO"};
  for (std::size_t bit = 0; bit < std::size(names); ++bit) {
    if ((missing >> bit & 1U) != 0) {
      return names[bit];
    }
  }
  return "such capability";
}

}  // namespace

void skip(const std::string& reason) {
  throw Skipped(reason);
}

rfidhal::Error error_of(FunctionRef<void()> body) {
  try {
    body();
  } catch (const rfidhal::Error& error) {
    return error;
  }
  return {RFH_OK, ""};
}

std::string outcome_text(const rfidhal::Error& error) {
  return error.status() == RFH_OK ? "success" : cat(error.status_name(), " (", error.what(), ")");
}

rfidhal::Error expect_status(rfh_status wanted, std::string_view what, FunctionRef<void()> body) {
  rfidhal::Error error = error_of(body);
  expect(error.status() == wanted, what, " must give ", rfh_status_name(wanted), ", but gave ",
         outcome_text(error));
  return error;
}

void expect_epcs(const Tags& tags, Epcs wanted, std::string_view what) {
  Epcs found;
  for (const rfidhal::Tag& read : tags) {
    found.push_back(read.epc_hex());
  }
  std::ranges::sort(found);
  std::ranges::sort(wanted);
  const Epcs missing = difference(wanted, found);
  const Epcs extra = difference(found, wanted);
  expect(extra.empty(), what, " reported ", some_of(extra), ", which it should not have");
  expect(missing.empty(), what, " missed ", some_of(missing));
}

void expect_fit(const Value& field, const Value& value, const std::string& place) {
  Value checked;
  try {
    checked = check_value(field, value, place);
  } catch (const Error& error) {
    fail(RFH_E_PLUGIN, "the result does not fit its description: ", error.what());
  }
  const bool secret = field["secret"].is_true();
  expect(spelt_alike(value, checked), place, " is not in the JSON type or spelling described",
         secret ? "" : cat(": ", value.dump(), " should be ", checked.dump()));
}

bool eventually(FunctionRef<bool()> condition) {
  const auto give_up = Clock::now() + wait_limit;
  while (!condition()) {
    if (Clock::now() > give_up) {
      return false;
    }
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

Value tag(const std::string& epc, std::string_view more) {
  return Value::object({{"epc", epc}}).merge(Value::parse(more));
}

std::string numbered_epc(unsigned number) {
  return to_hex(ByteWriter(Endian::big).u64(0x3074257BF7194E40).u32(0x1A85 + number));
}

std::string pattern(std::size_t bytes, unsigned seed) {
  Bytes data(bytes);
  for (std::size_t i = 0; i < bytes; ++i) {
    data[i] = static_cast<std::uint8_t>(seed + 7 * i + i / 256);
  }
  return to_hex(data);
}

rfidhal::Target by_epc(const std::string& epc, std::uint32_t access_password) {
  return {.epc = parse_hex(epc), .password = access_password};
}

void TestReader::needs(std::uint32_t capabilities) const {
  if (const std::uint32_t missing = capabilities & ~info().capabilities; missing != 0) {
    skip(cat("the reader has no ", capability_name(missing)));
  }
}

const Value& TestReader::description() const {
  if (description_.is_null()) {
    description_ = Value::parse(describe());
  }
  return description_;
}

const Value& TestReader::setting(std::string_view name) const {
  return find_named(description()["settings"], name);
}

const Value& TestReader::command(std::string_view name) const {
  return find_named(description()["commands"], name);
}

Value TestReader::apply(const std::string& name, const Value& value) const {
  const bool kept = setting(name)["storage"] == "permanent";
  return Value::parse(
      set(name, value.dump(), kept ? rfidhal::Memory::permanent : rfidhal::Memory::ram));
}

void TestReader::await(std::string_view awaited,
                       FunctionRef<bool(const rfidhal::Event&)> fits) const {
  const auto give_up = Clock::now() + wait_limit;
  rfidhal::Event event;
  while (Clock::now() < give_up) {
    if (!queue().poll({&event, 1}, 100ms).empty() && fits(event)) {
      return;
    }
  }
  fail(RFH_E_PLUGIN, "waited ", wait_limit.count(), " s in vain for ", awaited);
}

Tags TestReader::await_reads(const Epcs& epcs, unsigned times, std::string_view when) const {
  const auto since =
      std::chrono::time_point_cast<std::chrono::microseconds>(std::chrono::system_clock::now());
  Epcs due;
  for (unsigned i = 0; i < times; ++i) {
    due.insert(due.end(), epcs.begin(), epcs.end());
  }
  Tags reads;
  await(cat(times, " of the reads of ", some_of(epcs), " ", when),
        [&](const rfidhal::Event& event) {
          if (event.kind() == Kind::tag && event.tag().time() >= since) {
            reads.push_back(event.tag());
            if (const auto found = std::ranges::find(due, event.tag().epc_hex());
                found != due.end()) {
              due.erase(found);
            }
          }
          return due.empty();
        });
  return reads;
}

Value TestReader::control(const std::string& action, const Value& arguments) const {
  return Value::parse(rfidhal::SimView(rfh_reader_sim(handle())).control(action, arguments.dump()));
}

void TestReader::place(const Value& tags) const {
  control("set_field", Value::object({{"tags", tags}}));
}

std::string CheckContext::trace_file() const {
  std::string stem = lower(name_);
  std::ranges::replace_if(
      stem, [](char letter) { return !is_plain(letter); }, '-');
  return cat(subject_.trace_folder, "/", stem, ".jsonl");
}

TestReader CheckContext::open(std::uint32_t capabilities, unsigned reads_per_second) const {
  std::string uri = subject_.uri;
  if (subject_.emulated()) {
    uri = with_option(uri, "rate", cat(reads_per_second));
  }
  if (!subject_.trace_folder.empty()) {
    uri = with_option(uri, "trace", trace_file());
  }
  TestReader reader(uri);
  reader.needs(capabilities);
  return reader;
}

TestReader CheckContext::open_with(const Value& tags, std::uint32_t capabilities) const {
  TestReader reader = open(capabilities);
  reader.place(tags);
  return reader;
}

Result CheckContext::attempt(const std::string& label, Body body) const {
  return CheckContext(subject_, cat(name_, ".", label)).run(body);
}

void CheckContext::add(const std::string& label, const Result& result) {
  ++parts_;
  parts_skipped_ += result.verdict == Verdict::skipped ? 1 : 0;
  if (result.verdict == Verdict::failed) {
    result_.verdict = Verdict::failed;
  }
  for (const std::string& finding : result.findings) {
    const char* const kind = result.verdict == Verdict::skipped ? " was left out: " : ": ";
    result_.findings.push_back(cat(label, kind, finding));
  }
}

Result CheckContext::run(Body body) {
  const auto end_as = [&](Verdict verdict, std::string finding) {
    result_.verdict = std::max(result_.verdict, verdict);
    result_.findings.push_back(std::move(finding));
  };
  try {
    body(*this);
    if (parts_ > 0 && parts_ == parts_skipped_) {
      result_.verdict = Verdict::skipped;
    }
  } catch (const Skipped& skipped) {
    end_as(Verdict::skipped, skipped.what());
  } catch (const rfidhal::Error& error) {
    end_as(Verdict::failed, "a call that must succeed gave " + outcome_text(error));
  } catch (const std::exception& error) {
    end_as(Verdict::failed, error.what());
  }
  if (!subject_.trace_folder.empty() && subject_.emulated() && result_.verdict != Verdict::failed) {
    static_cast<void>(std::remove(trace_file().c_str()));
  }
  return result_;
}

const std::vector<Check>& all_checks() {
  static const std::vector<Check> checks = [] {
    std::vector<Check> all;
    for (const auto& group :
         {reader_checks(), inventory_checks(), access_checks(), addressing_checks(), air_checks(),
          catalog_checks(), fault_checks()}) {
      all.insert(all.end(), group.begin(), group.end());
    }
    return all;
  }();
  return checks;
}

Result run(const Check& check, const Subject& subject) {
  if (check.runs == Check::Runs::on_emulator && !subject.emulated()) {
    return {Verdict::skipped, {"it runs on the emulator alone"}};
  }
  return CheckContext(subject, check.name).run([&](CheckContext& context) { check.body(context); });
}

}  // namespace rfh::conformance
