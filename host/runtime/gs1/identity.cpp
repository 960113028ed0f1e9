// EPC URIs and GS1 keys, and the C API for them.
#include <charconv>
#include <rfidhal/support/hex.hpp>
#include <rfidhal/support/sized.hpp>

#include "runtime/gs1/codec.hpp"

namespace rfh::runtime::gs1 {
namespace {

constexpr std::string_view tag_prefix = "urn:epc:tag:";
constexpr std::string_view pure_prefix = "urn:epc:id:";
constexpr std::size_t max_uri_bytes = 1024;

std::string escaped(std::string_view text) {
  std::string out;
  for (const char& character : text) {
    if (std::string_view("\"#%&/<>?").find(character) == std::string_view::npos) {
      out += character;
    } else {
      out += "%" + to_hex(as_bytes({&character, 1}));
    }
  }
  return out;
}

std::string unescaped(std::string_view text) {
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto character = static_cast<std::uint8_t>(text[i]);
    if (character == '%') {
      const std::string_view code = text.substr(i + 1, 2);
      const char* end = std::from_chars(code.data(), code.data() + code.size(), character, 16).ptr;
      if (end - code.data() != 2) {
        fail(RFH_E_ARGUMENT, "a % in ", quote(text),
             " lacks its two hex digits (write % itself as %25)");
      }
      i += 2;
    }
    out += static_cast<char>(character);
  }
  return out;
}

// An EPC moves a key's first digit behind the company prefix, and leaves out its check digit.
std::string gs1_key(const std::string& company_prefix, const std::string& reference) {
  const std::string digits = reference[0] + company_prefix + reference.substr(1);
  int sum = 0;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    sum += (digits[i] - '0') * ((digits.size() - i) % 2 == 1 ? 3 : 1);
  }
  return cat(digits, (10 - sum % 10) % 10);
}

rfh_identity describe(const Identity& identity) {
  const Scheme& scheme = *identity.scheme;
  const std::string body = escaped(join(identity.parts, "."));
  const std::string filter = scheme.filter_bits > 0 ? cat(identity.filter, ".") : "";
  auto out = sized<rfh_identity>();
  copy_text(out.scheme, scheme.name);
  copy_text(out.tag_uri, cat(tag_prefix, scheme.name, ":", filter, body));
  copy_text(out.uri, cat(pure_prefix, scheme.family(), ":", body));
  if (scheme.family() == "sgtin") {
    copy_text(out.gtin, gs1_key(identity.parts[0], identity.parts[1]));
    copy_text(out.serial, identity.parts[2]);
  } else if (scheme.family() == "sscc") {
    copy_text(out.sscc, gs1_key(identity.parts[0], identity.parts[1]));
  }
  return out;
}

const Scheme& scheme_named(const std::string& name) {
  std::vector<std::string> names;
  for (const Scheme& scheme : schemes) {
    if (scheme.name == name) {
      return scheme;
    }
    names.emplace_back(scheme.name);
  }
  fail(RFH_E_ARGUMENT, "there is no EPC scheme ", quote(name), suggest(name, names));
}

// Only a last part can hold dots of its own.
std::vector<std::string> parts_of(std::string_view body, const std::vector<std::string>& names) {
  std::vector<std::string> parts;
  std::string_view rest = body;
  while (parts.size() + 1 < names.size()) {
    const std::size_t dot = rest.find('.');
    if (dot == std::string_view::npos) {
      fail(RFH_E_ARGUMENT, quote(body), " needs ", names.size(),
           " parts with dots between them: ", join(names, ", "));
    }
    parts.push_back(unescaped(rest.substr(0, dot)));
    rest.remove_prefix(dot + 1);
  }
  parts.push_back(unescaped(rest));
  return parts;
}

Bytes encode_tag_uri(const Scheme& scheme, std::string_view body) {
  std::vector<std::string> names = part_names(scheme);
  if (scheme.filter_bits == 0) {
    return encode({&scheme, 0, parts_of(body, names)});
  }
  names.insert(names.begin(), "filter");
  Identity identity{&scheme, 0, parts_of(body, names)};
  const std::string& filter = identity.parts[0];
  std::from_chars(filter.data(), filter.data() + filter.size(), identity.filter);
  if (cat(identity.filter) != filter) {
    fail(RFH_E_ARGUMENT, "the filter ", quote(filter), " must be a number from 0 to ",
         (1U << scheme.filter_bits) - 1);
  }
  identity.parts.erase(identity.parts.begin());
  return encode(identity);
}

Bytes encode_pure_uri(const std::string& family, std::string_view body, const std::string& wanted,
                      std::uint32_t filter) {
  if (!wanted.empty() && scheme_named(wanted).family() != family) {
    fail(RFH_E_ARGUMENT, "the scheme ", wanted, " cannot hold an identity of the kind ",
         quote(family));
  }
  std::vector<const Scheme*> candidates;
  std::vector<std::string> families;
  for (const Scheme& scheme : schemes) {
    if (scheme.family() == family && (wanted.empty() || scheme.name == wanted)) {
      candidates.push_back(&scheme);
    }
    if (families.empty() || families.back() != scheme.family()) {
      families.emplace_back(scheme.family());
    }
  }
  if (candidates.empty()) {
    fail(RFH_E_ARGUMENT, "there is no kind of identity ", quote(family), suggest(family, families));
  }
  Identity identity{candidates.front(), filter, parts_of(body, part_names(*candidates.front()))};
  try {
    return encode(identity);
  } catch (const Error&) {
    identity.scheme = candidates.back();  // A family has at most two schemes.
    return encode(identity);
  }
}

Bytes encode_uri(std::string_view uri, const std::string& scheme, std::uint32_t filter) {
  if (uri.size() > max_uri_bytes) {
    fail(RFH_E_RANGE, "an EPC URI has at most ", max_uri_bytes, " bytes, not ", uri.size());
  }
  const std::string folded = lower(uri);
  const bool is_tag_uri = folded.starts_with(tag_prefix);
  const std::size_t begin = is_tag_uri ? tag_prefix.size() : pure_prefix.size();
  const std::size_t colon = uri.find(':', begin);
  if ((!is_tag_uri && !folded.starts_with(pure_prefix)) || colon == std::string_view::npos) {
    fail(RFH_E_ARGUMENT, quote(uri),
         " is not an EPC URI (such as urn:epc:tag:sgtin-96:3.0614141.812345.6789 or "
         "urn:epc:id:sgtin:0614141.812345.6789)");
  }
  const std::string name = folded.substr(begin, colon - begin);
  const std::string_view body = uri.substr(colon + 1);
  return is_tag_uri ? encode_tag_uri(scheme_named(name), body)
                    : encode_pure_uri(name, body, lower(scheme), filter);
}

}  // namespace
}  // namespace rfh::runtime::gs1

rfh_status RFH_CALL rfh_epc_decode(const uint8_t* epc, uint32_t epc_size, rfh_identity* identity,
                                   rfh_error* error) {
  using namespace rfh;
  return guard(error, [&] {
    if (epc == nullptr && epc_size > 0) {
      fail(RFH_E_ARGUMENT, "epc is NULL");
    }
    const auto decoded = runtime::gs1::decode({epc, epc_size});
    copy_out(identity, decoded ? runtime::gs1::describe(*decoded) : sized<rfh_identity>(),
             "identity");
  });
}

rfh_status RFH_CALL rfh_epc_encode(const char* uri, const char* scheme, uint32_t filter,
                                   uint8_t* epc, uint32_t* epc_size, rfh_error* error) {
  using namespace rfh;
  return guard(error, [&] {
    if (epc_size != nullptr) {
      *epc_size = 0;
    }
    if (uri == nullptr || epc == nullptr || epc_size == nullptr) {
      fail(RFH_E_ARGUMENT,
           uri == nullptr   ? "uri"
           : epc == nullptr ? "epc"
                            : "epc_size",
           " is NULL");
    }
    // The longest, an adi-var of 434 bits, fits RFH_MAX_EPC_BYTES.
    const Bytes words =
        runtime::gs1::encode_uri(trim(uri), scheme != nullptr ? scheme : "", filter);
    std::copy(words.begin(), words.end(), epc);
    *epc_size = static_cast<std::uint32_t>(words.size());
  });
}
