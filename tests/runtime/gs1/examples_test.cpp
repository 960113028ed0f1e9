// Known EPCs, and known mistakes.
#include <set>

#include "harness.hpp"

namespace rfh::test {
namespace {

rfh_identity identity_of(std::string_view hex) {
  return rfidhal::decode_epc(bytes(hex)).value_or(rfh_identity{});
}

std::string encoded(const std::string& uri, const std::string& scheme = "", unsigned filter = 0) {
  return to_hex(rfidhal::encode_epc(uri, scheme, filter));
}

// Numbers with their widths in bits, as the standard's tables list them, in whole words.
Bytes packed(std::initializer_list<std::pair<std::uint64_t, unsigned>> fields) {
  Bytes out;
  std::size_t at = 0;
  for (const auto& [value, width] : fields) {
    for (unsigned bit = width; bit-- > 0; ++at) {
      out.resize(at / 16 * 2 + 2);
      out[at / 8] |= static_cast<std::uint8_t>((value >> bit & 1U) << (7 - at % 8));
    }
  }
  return out;
}

TEST_CASE("every shared vector decodes, and encodes back to the same bits") {
  const Value vectors = shared_frames("epc");
  std::set<std::string> schemes;
  for (const Value& vector : vectors.items()) {
    const std::string& hex = vector["hex"].as_text();
    const std::string& tag_uri = vector["tag_uri"].as_text();
    const std::string& scheme = vector["scheme"].as_text();
    CAPTURE(tag_uri);
    const rfh_identity identity = identity_of(hex);
    CHECK(std::string(identity.scheme) == scheme);
    CHECK(std::string(identity.tag_uri) == tag_uri);
    CHECK(std::string(identity.uri) == vector["pure_identity_uri"].as_text());
    CHECK(encoded(tag_uri) == hex);
    const std::string body = tag_uri.substr(cat("urn:epc:tag:", scheme, ":").size());
    const auto filter = static_cast<unsigned>(scheme == "gid-96" ? 0 : std::stoi(body));
    CHECK(encoded(vector["pure_identity_uri"].as_text(), scheme, filter) == hex);
    schemes.insert(scheme);
  }
  CHECK(schemes.size() == (vectors.size() > 0 ? 21 : 0));
}

TEST_CASE("an SGTIN gives its GTIN with the check digit, and its serial unescaped") {
  const rfh_identity number = identity_of("3074257BF7194E4000001A85");
  CHECK(std::string(number.tag_uri) == std::string("urn:epc:tag:sgtin-96:3.0614141.812345.6789"));
  CHECK(std::string(number.uri) == std::string("urn:epc:id:sgtin:0614141.812345.6789"));
  CHECK(std::string(number.gtin) == std::string("80614141123458"));
  CHECK(std::string(number.serial) == std::string("6789"));
  CHECK(std::string(number.sscc) == std::string());

  const rfh_identity text = identity_of("3674257BF6B7A659B2C2BF100000000000000000000000000000");
  CHECK(std::string(text.uri) == std::string("urn:epc:id:sgtin:0614141.712345.32a%2Fb"));
  CHECK(std::string(text.gtin) == std::string("70614141123451"));
  CHECK(std::string(text.serial) == std::string("32a/b"));
}

TEST_CASE("a check digit of zero is 0, not 10") {
  // 4 + 3x6 + 1 + 3x4 + 1 + 3x4 + 1 + 3x7 = 70
  const Bytes epc = rfidhal::encode_epc("urn:epc:id:sgtin:4614141.000007.1");
  CHECK(std::string(identity_of(to_hex(epc)).gtin) == std::string("04614141000070"));
}

TEST_CASE("an SSCC gives its 18 digits") {
  const rfh_identity identity = identity_of("3174257BF4499602D2000000");
  CHECK(std::string(identity.sscc) == std::string("106141412345678908"));
  CHECK(std::string(identity.gtin) == std::string());
}

TEST_CASE("each partition splits company prefix and item as the standard's table does") {
  constexpr unsigned prefix_bits[] = {40, 37, 34, 30, 27, 24, 20};
  for (unsigned partition = 0; partition < 7; ++partition) {
    const unsigned bits = prefix_bits[partition];
    const Bytes epc =
        packed({{0x30, 8}, {1, 3}, {partition, 3}, {5, bits}, {7, 44 - bits}, {9, 38}});
    const std::string uri = cat("urn:epc:tag:sgtin-96:1.", std::string(11 - partition, '0'), "5.",
                                std::string(partition, '0'), "7.9");
    CHECK(std::string(identity_of(to_hex(epc)).tag_uri) == uri);
    CHECK(encoded(uri) == to_hex(epc));
  }
}

TEST_CASE("a pure identity takes the shortest scheme that holds it") {
  const auto scheme_for = [](const char* serial) {
    return std::string(
        identity_of(encoded(cat("urn:epc:id:sgtin:0614141.812345.", serial))).scheme);
  };
  CHECK(scheme_for("274877906943") == "sgtin-96");
  CHECK(scheme_for("274877906944") == "sgtin-198");
  CHECK(scheme_for("007") == "sgtin-198");
  CHECK(scheme_for("A1") == "sgtin-198");
}

TEST_CASE("a URI may have another case in its prefix and escapes, and space round it") {
  CHECK(encoded(" URN:EPC:TAG:SGTIN-96:3.0614141.812345.6789\r\n") == first_epc);
  CHECK(encoded("urn:epc:id:sgtin:0614141.712345.32a%2fb", "SGTIN-198", 3) ==
        "3674257BF6B7A659B2C2BF100000000000000000000000000000");
}

TEST_CASE("bits that are out of range or not GS1 are raw") {
  const auto sgtin = [](std::uint64_t partition, std::uint64_t prefix, std::uint64_t item) {
    return packed({{0x30, 8}, {3, 3}, {partition, 3}, {prefix, 24}, {item, 20}, {1, 38}});
  };
  REQUIRE(rfidhal::decode_epc(sgtin(5, 9'999'999, 999'999)).has_value());
  const std::pair<const char*, Bytes> cases[] = {
      {"partition 7", sgtin(7, 1, 1)},
      {"a company prefix of 8 digits", sgtin(5, 10'000'000, 1)},
      {"an item of 7 digits", sgtin(5, 1, 1'000'000)},
      {"reserved bits that are set", bytes("3174257BF4499602D2000001")},
      {"a piece of 100", packed({{0x40, 8}, {0, 6}, {1, 44}, {100, 7}, {1, 7}, {1, 38}})},
      {"a coupon's serial without its leading 1", packed({{0x3F, 8}, {0, 47}, {234, 41}})},
      {"a space in a serial", packed({{0x36, 8}, {0, 50}, {' ', 7}, {0, 64}, {0, 64}, {0, 5}})},
      {"text after its end", packed({{0x36, 8}, {0, 50}, {'A', 7}, {'B', 14}, {0, 64}, {0, 55}})},
      {"an empty serial", packed({{0x36, 8}, {0, 50}, {0, 64}, {0, 64}, {0, 12}})},
      {"padding that is set", bytes("4074F4E4E40C0E40820000000F6D")},
      {"a longer EPC that begins with an SGTIN", bytes("3074257BF7194E4000001A850000")},
      {"a chip maker's default", bytes("E2806894000050199166684F")},
      {"a blank tag", bytes("000000000000000000000000")},
      {"no bytes", {}}};
  for (const auto& each : cases) {
    CAPTURE(each.first);
    CHECK_FALSE(rfidhal::decode_epc(each.second).has_value());
  }
}

TEST_CASE("a URI that does not fit is refused with the part at fault") {
  struct Mistake {
    const char* uri;
    rfh_status status;
    const char* words;
  };
  const Mistake mistakes[] = {
      {"urn:epc:tag:sgtin-96:3.0614141.812345.274877906944", RFH_E_RANGE, "274877906943"},
      {"urn:epc:tag:sgtin-96:3.0614141.812345.18446744073709551617", RFH_E_ARGUMENT, "serial"},
      {"urn:epc:tag:sgtin-96:8.0614141.812345.1", RFH_E_RANGE, "filter"},
      {"urn:epc:tag:sgtin-96:-1.0614141.812345.1", RFH_E_ARGUMENT, "filter"},
      {"urn:epc:tag:sgtin-96:3.0614141.812345.007", RFH_E_ARGUMENT, "cannot begin with 0"},
      {"urn:epc:tag:sgtin-96:3.0614141.81234.1", RFH_E_ARGUMENT, "must have 6 digits"},
      {"urn:epc:tag:sgtin-96:3.06141.81234567.1", RFH_E_ARGUMENT, "company prefix"},
      {"urn:epc:tag:sgtin-96:0614141.812345.1", RFH_E_ARGUMENT, "needs 4 parts"},
      {"urn:epc:tag:sgtin-96:3.0614141.812345.1.2", RFH_E_ARGUMENT, "only digits"},
      {"urn:epc:tag:sgtin-198:3.0614141.812345.123456789012345678901", RFH_E_ARGUMENT, "1 to 20"},
      {"urn:epc:tag:sgtin-198:3.0614141.812345.a%00b", RFH_E_ARGUMENT, "may hold only"},
      {"urn:epc:tag:sgtin-198:3.0614141.812345.a%2", RFH_E_ARGUMENT, "%25"},
      {"urn:epc:tag:usdod-96:3.CAGEO.1", RFH_E_ARGUMENT, "other than I and O"},
      {"urn:epc:tag:sgtin-97:3.0614141.812345.1", RFH_E_ARGUMENT, "'sgtin-96'"},
      {"urn:epc:id:gtin:0614141.812345.1", RFH_E_ARGUMENT, "'sgtin'"},
      {"3074257BF7194E4000001A85", RFH_E_ARGUMENT, "not an EPC URI"},
      {"", RFH_E_ARGUMENT, "not an EPC URI"}};
  for (const Mistake& mistake : mistakes) {
    const rfidhal::Error error = error_of([&] { encoded(mistake.uri); });
    INFO(mistake.uri, ": ", error.what());
    CHECK(error.status() == mistake.status);
    CHECK(contains(error.what(), mistake.words));
  }
  CHECK(status_of([] { encoded("urn:epc:id:sscc:0614141.1234567890", "sgtin-96"); }) ==
        RFH_E_ARGUMENT);
  CHECK(status_of([] { encoded("urn:epc:id:giai:0614141." + std::string(1'000'000, '1')); }) ==
        RFH_E_RANGE);
}

TEST_CASE("null pointers are refused, and a shorter identity is not overrun") {
  const Bytes epc = bytes(first_epc);
  auto identity = RFH_INIT(rfh_identity);
  std::uint8_t out[RFH_MAX_EPC_BYTES];
  std::uint32_t size = 9;
  CHECK(rfh_epc_decode(nullptr, 12, &identity, nullptr) == RFH_E_ARGUMENT);
  CHECK(rfh_epc_decode(epc.data(), 12, nullptr, nullptr) == RFH_E_ARGUMENT);
  CHECK(rfh_epc_encode(nullptr, nullptr, 0, out, &size, nullptr) == RFH_E_ARGUMENT);
  CHECK(size == 0);
  CHECK(rfh_epc_encode("urn:epc:id:gid:1.2.3", nullptr, 0, nullptr, &size, nullptr) ==
        RFH_E_ARGUMENT);
  CHECK(rfh_epc_encode("urn:epc:id:gid:1.2.3", nullptr, 0, out, nullptr, nullptr) ==
        RFH_E_ARGUMENT);

  identity.size = offsetof(rfh_identity, tag_uri);
  identity.tag_uri[0] = '!';
  CHECK(rfh_epc_decode(epc.data(), 12, &identity, nullptr) == RFH_OK);
  CHECK(std::string(identity.scheme) == std::string("sgtin-96"));
  CHECK(identity.tag_uri[0] == '!');
}

}  // namespace
}  // namespace rfh::test
