// Versions, statuses, memory, cancellation, hex and logging.
#include <cstdlib>
#include <rfidhal/support/hex.hpp>

#include "runtime/api/handles.hpp"
#include "runtime/common/log.hpp"

namespace rfh::runtime {

std::uintptr_t next_handle() {
  static std::atomic<std::uintptr_t> last = 0x10000;  // Go refuses pointers into the first page.
  return last += 16;
}

std::stop_token token_of(const rfh_cancel* cancel) {
  return cancel != nullptr ? Cancels::get(cancel, "cancel handle")->get_token() : std::stop_token();
}

CallLimit limit_of(const rfh_deadline* deadline, milliseconds usual) {
  const rfh_deadline given = copy_in(deadline, "the deadline");
  const milliseconds timeout = given.timeout_ms != 0 ? milliseconds(given.timeout_ms) : usual;
  return {given.timeout_ms == RFH_FOREVER ? never : Clock::now() + timeout, token_of(given.cancel)};
}

Value parse_arguments(const char* json, const char* name) {
  if (json == nullptr || trim(json).empty()) {
    return Value::object();
  }
  try {
    return Value::object().merge(Value::parse(json));
  } catch (const Error& error) {
    fail(RFH_E_ARGUMENT, name, " must be a JSON object: ", error.what());
  }
}

void* allocate(std::size_t size) {
  void* const memory = std::malloc(std::max<std::size_t>(size, 1));
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
  return memory;
}

char* allocate_text(std::string_view text) {
  auto* const copy = static_cast<char*>(allocate(text.size() + 1));
  *std::copy(text.begin(), text.end(), copy) = '\0';
  return copy;
}

}  // namespace rfh::runtime

using namespace rfh;
using namespace rfh::runtime;

uint32_t rfh_abi_version() {
  return RFH_ABI_MAJOR << 16U | RFH_ABI_MINOR;
}

const char* rfh_version() {
  return RFH_RELEASE;
}

const char* rfh_status_name(rfh_status status) {
  static constexpr std::pair<rfh_status, const char*> names[] = {
      {RFH_OK, "ok"},
      {RFH_E_ARGUMENT, "argument"},
      {RFH_E_RANGE, "range"},
      {RFH_E_UNKNOWN_NAME, "unknown_name"},
      {RFH_E_UNSUPPORTED, "unsupported"},
      {RFH_E_STATE, "state"},
      {RFH_E_BAD_URI, "bad_uri"},
      {RFH_E_UNKNOWN_DRIVER, "unknown_driver"},
      {RFH_E_UNKNOWN_OPTION, "unknown_option"},
      {RFH_E_BAD_FILE, "bad_file"},
      {RFH_E_NOT_FOUND, "not_found"},
      {RFH_E_BUSY, "busy"},
      {RFH_E_PERMISSION, "permission"},
      {RFH_E_LINK, "link"},
      {RFH_E_TIMEOUT, "timeout"},
      {RFH_E_CANCELLED, "cancelled"},
      {RFH_E_CLOSED, "closed"},
      {RFH_E_READER, "reader"},
      {RFH_E_PROTOCOL, "protocol"},
      {RFH_E_LOGIN, "login"},
      {RFH_E_REBOOTED, "rebooted"},
      {RFH_E_NO_TAG, "no_tag"},
      {RFH_E_PASSWORD, "password"},
      {RFH_E_LOCKED, "locked"},
      {RFH_E_OVERRUN, "overrun"},
      {RFH_E_LOW_POWER, "low_power"},
      {RFH_E_TAG, "tag"},
      {RFH_E_AMBIGUOUS, "ambiguous"},
      {RFH_E_OUTCOME_UNKNOWN, "outcome_unknown"},
      {RFH_E_PLUGIN, "plugin"},
      {RFH_E_NO_MEMORY, "no_memory"},
      {RFH_E_INTERNAL, "internal"}};
  for (const auto& [known, name] : names) {
    if (known == status) {
      return name;
    }
  }
  return "unknown";
}

void rfh_free(void* memory) {
  std::free(memory);
}

rfh_status rfh_cancel_create(rfh_cancel** cancel, rfh_error* error) {
  clear(cancel);
  return guard(error, [&] {
    rfh_cancel*& result = required(cancel, "cancel");
    result = Cancels::add(std::make_shared<std::stop_source>());
  });
}

void rfh_cancel_trigger(rfh_cancel* cancel) {
  if (const auto source = Cancels::find(cancel)) {
    source->request_stop();
  }
}

void rfh_cancel_close(rfh_cancel* cancel) {
  Cancels::remove(cancel);
}

rfh_status rfh_hex_parse(const char* text, uint8_t* bytes, uint32_t capacity, uint32_t* size,
                         rfh_error* error) {
  clear(size);
  return guard(error, [&] {
    required(size, "size");
    const Bytes parsed = parse_hex(required_text(text, "text"));
    if (parsed.size() > capacity) {
      fail(RFH_E_RANGE, "the hex has ", parsed.size(), " bytes, and at most ", capacity, " fit");
    }
    if (!parsed.empty()) {
      std::ranges::copy(parsed, &required(bytes, "bytes"));
    }
    *size = static_cast<std::uint32_t>(parsed.size());
  });
}

rfh_status rfh_set_log(rfh_log_sink sink, void* user, uint32_t level, rfh_error* error) {
  return guard(error, [&] {
    if (level > RFH_LOG_ERROR) {
      fail(RFH_E_RANGE, "the level must be from 0 to ", RFH_LOG_ERROR, ", not ", level);
    }
    set_log(sink, user, level);
  });
}
