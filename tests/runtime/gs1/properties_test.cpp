// What holds for every identity of every scheme. The grammar here is stated apart from the codec's.
#include <random>

#include "harness.hpp"

namespace rfh::test {
namespace {

constexpr int rounds = 200;

// Makes the parts of URIs, with a liking for the ends of each range.
class RandomParts {
 public:
  std::uint64_t between(std::uint64_t low, std::uint64_t high) {
    const std::uint64_t choice = random_() % 8;
    return choice < 2 ? (choice == 0 ? low : high) : low + random_() % (high - low + 1);
  }
  std::string number(std::uint64_t high) { return cat(between(0, high)); }
  std::string bits(unsigned count) { return number((std::uint64_t{1} << count) - 1); }
  std::string digits(std::size_t count) { return text("0123456789", count, count); }

  std::string text(std::string_view alphabet, std::size_t shortest, std::size_t longest) {
    std::string out;
    for (std::size_t left = between(shortest, longest); left > 0; --left) {
      const std::string_view one = alphabet.substr(between(0, alphabet.size() - 1), 1);
      out += contains("\"#%&/<>?", one) ? "%" + to_hex(as_bytes(one)) : std::string(one);
    }
    return out;
  }
  std::string serial(std::size_t longest) {
    return text(
        "!\"%&'()*+,-./0123456789:;<=>?ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz", 1,
        longest);
  }
  std::string cage() { return text("0123456789ABCDEFGHJKLMNPQRSTUVWXYZ", 5, 6); }

  // A company prefix, and a reference that brings it to so many digits.
  std::string key(std::size_t total) {
    const std::string first = prefix();
    return first + digits(total - prefix_digits);
  }
  std::string prefix() {
    prefix_digits = between(6, 12);
    return digits(prefix_digits) + ".";
  }

  std::size_t prefix_digits = 0;

 private:
  std::mt19937_64 random_{2026};
};

constexpr std::string_view adi_characters = "-/0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

// A braced list is evaluated in order, so the same seed gives the same URIs with every compiler.
std::string dotted(const Strings& parts) {
  return join(parts, ".");
}

std::string giai_96(RandomParts& parts) {
  constexpr unsigned bits_by_prefix_digits[] = {62, 58, 55, 52, 48, 45, 42};
  const std::string prefix = parts.prefix();
  return prefix + parts.bits(bits_by_prefix_digits[parts.prefix_digits - 6]);
}

std::string giai_202(RandomParts& parts) {
  const std::string prefix = parts.prefix();
  return prefix + parts.serial(30 - parts.prefix_digits);
}

std::string cpi_96(RandomParts& parts) {
  const std::string prefix = parts.prefix();
  const std::uint64_t highest = std::stoull(std::string(15 - parts.prefix_digits, '9'));
  return prefix + dotted({parts.number(highest), parts.bits(31)});
}

std::string cpi_var(RandomParts& parts) {
  const std::string prefix = parts.prefix();
  return prefix + dotted({parts.text(cat("#", adi_characters), 1, 30 - parts.prefix_digits),
                          parts.number(999'999'999'999)});
}

std::string adi_var(RandomParts& parts) {
  const bool marked = parts.between(0, 1) == 1;
  return dotted({parts.cage(), parts.text(adi_characters, 0, 32),
                 (marked ? "%23" : "") + parts.text(adi_characters, 1, marked ? 29 : 30)});
}

struct Grammar {
  std::string_view scheme;
  unsigned filter_bits;
  std::string (*body)(RandomParts&);
};

// clang-format off
const Grammar grammars[] = {
    {"sgtin-96",  3, [](RandomParts& d) { return dotted({d.key(13), d.bits(38)}); }},
    {"sgtin-198", 3, [](RandomParts& d) { return dotted({d.key(13), d.serial(20)}); }},
    {"sscc-96",   3, [](RandomParts& d) { return d.key(17); }},
    {"sgln-96",   3, [](RandomParts& d) { return dotted({d.key(12), d.bits(41)}); }},
    {"sgln-195",  3, [](RandomParts& d) { return dotted({d.key(12), d.serial(20)}); }},
    {"grai-96",   3, [](RandomParts& d) { return dotted({d.key(12), d.bits(38)}); }},
    {"grai-170",  3, [](RandomParts& d) { return dotted({d.key(12), d.serial(16)}); }},
    {"giai-96",   3, giai_96},
    {"giai-202",  3, giai_202},
    {"gsrn-96",   3, [](RandomParts& d) { return d.key(17); }},
    {"gsrnp-96",  3, [](RandomParts& d) { return d.key(17); }},
    {"gdti-96",   3, [](RandomParts& d) { return dotted({d.key(12), d.bits(41)}); }},
    {"gdti-174",  3, [](RandomParts& d) { return dotted({d.key(12), d.serial(17)}); }},
    {"cpi-96",    3, cpi_96},
    {"cpi-var",   3, cpi_var},
    {"sgcn-96",   3, [](RandomParts& d) { return dotted({d.key(12), d.digits(d.between(1, 12))}); }},
    {"itip-110",  3, [](RandomParts& d) { return dotted({d.key(13), d.digits(2), d.digits(2), d.bits(38)}); }},
    {"itip-212",  3, [](RandomParts& d) { return dotted({d.key(13), d.digits(2), d.digits(2), d.serial(20)}); }},
    {"gid-96",    0, [](RandomParts& d) { return dotted({d.bits(28), d.bits(24), d.bits(36)}); }},
    {"usdod-96",  4, [](RandomParts& d) { return dotted({d.cage(), d.bits(36)}); }},
    {"adi-var",   6, adi_var}};
// clang-format on
static_assert(std::size(grammars) == 21);

struct Sample {
  std::string scheme;
  unsigned filter;
  std::string tag_uri;
  std::string uri;
};

void for_each_sample(int count, FunctionRef<void(const Sample&)> test) {
  RandomParts parts;
  for (const Grammar& grammar : grammars) {
    const std::string_view family = grammar.scheme.substr(0, grammar.scheme.find('-'));
    for (int round = 0; round < count; ++round) {
      const auto filter = static_cast<unsigned>(parts.between(0, (1U << grammar.filter_bits) - 1));
      const std::string body = grammar.body(parts);
      const Sample sample{std::string(grammar.scheme), filter,
                          cat("urn:epc:tag:", grammar.scheme, ":",
                              grammar.filter_bits > 0 ? cat(filter, ".") : "", body),
                          cat("urn:epc:id:", family, ":", body)};
      CAPTURE(sample.tag_uri);
      test(sample);
    }
  }
}

TEST_CASE("parts identities of every scheme come back from their bits") {
  for_each_sample(rounds, [](const Sample& sample) {
    const Bytes epc = rfidhal::encode_epc(sample.tag_uri);
    if (!sample.scheme.ends_with("-var")) {
      const std::size_t bits = std::stoul(sample.scheme.substr(sample.scheme.find('-') + 1));
      CHECK(epc.size() == (bits + 15) / 16 * 2);
    }
    const auto identity = rfidhal::decode_epc(epc);
    REQUIRE(identity.has_value());
    CHECK(std::string(identity->scheme) == sample.scheme);
    CHECK(std::string(identity->tag_uri) == sample.tag_uri);
    CHECK(std::string(identity->uri) == sample.uri);
    CHECK(rfidhal::encode_epc(sample.uri, sample.scheme, sample.filter) == epc);
  });
}

TEST_CASE("a truncated EPC is raw, unless only padding was cut") {
  for_each_sample(rounds / 10, [](const Sample& sample) {
    const Bytes epc = rfidhal::encode_epc(sample.tag_uri);
    for (std::size_t size = 0; size < epc.size(); ++size) {
      if (const auto identity = rfidhal::decode_epc(ByteView(epc).first(size))) {
        CHECK(size + 1 == epc.size());
        CHECK(std::string(identity->tag_uri) == sample.tag_uri);
      }
    }
  });
}

TEST_CASE("an EPC with a flipped bit is raw, or the very identity that has those bits") {
  int raw = 0;
  int others = 0;
  for_each_sample(rounds / 40, [&](const Sample& sample) {
    const Bytes epc = rfidhal::encode_epc(sample.tag_uri);
    for (std::size_t bit = 0; bit < 8 * epc.size(); ++bit) {
      Bytes damaged = epc;
      damaged[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
      const auto identity = rfidhal::decode_epc(damaged);
      ++(identity ? others : raw);
      if (identity) {
        CHECK(rfidhal::encode_epc(identity->tag_uri) == damaged);
      }
    }
  });
  CHECK(raw > 1000);
  CHECK(others > 1000);
}

}  // namespace
}  // namespace rfh::test
