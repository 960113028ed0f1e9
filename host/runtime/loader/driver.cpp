#include "runtime/loader/driver.hpp"

#include <rfidhal/support/sized.hpp>

#include "runtime/common/events.hpp"
#include "runtime/common/log.hpp"
#include "runtime/loader/isolation/isolated_instance.hpp"

namespace rfh::runtime {
namespace {

constexpr std::size_t max_output_bytes = std::size_t{16} << 20U;
constexpr std::uint32_t max_tags_at_once = 1'000'000;
constexpr std::uint32_t max_pins = 32;

void require_of_driver(bool holds, const char* otherwise) {
  if (!holds) {
    fail(RFH_E_PLUGIN, "the driver ", otherwise);
  }
}

template <std::size_t N>
void make_printable(char (&text)[N]) {
  copy_text(text, printable(trim(array_text(text))));
}

}  // namespace

std::size_t DriverIo::read(std::span<std::uint8_t> /*bytes*/, milliseconds /*timeout*/) {
  fail(RFH_E_PLUGIN, "the driver reads, but has no link");
}

void DriverIo::write(ByteView /*bytes*/) {
  fail(RFH_E_PLUGIN, "the driver writes, but has no link");
}

PluginOutput::PluginOutput()
    : output_{sizeof output_, 0, this, [](void* context, const char* text, std::uint32_t size) {
                PluginOutput& self = *static_cast<PluginOutput*>(context);
                self.broken_ =
                    self.broken_ || (text == nullptr && size > 0) ||
                    self.text_.size() + size > max_output_bytes ||
                    (size > 0 && guard(nullptr, [&] { self.text_.append(text, size); }) != RFH_OK);
              }} {}

const std::string& PluginOutput::text() const {
  require_of_driver(!broken_, "returned a null text, or more than 16 MiB");
  return text_;
}

Value PluginOutput::value() const {
  try {
    return text().empty() ? Value() : Value::parse(text_);
  } catch (const Error& error) {
    fail(RFH_E_PLUGIN, "the plugin's result is no JSON: ", error.what());
  }
}

void check_plugin_status(rfh_status status, const rfh_error& error) {
  if (status == RFH_OK) {
    return;
  }
  const std::string_view name = rfh_status_name(status);
  Error failure(error);
  failure.status = name == "unknown" ? RFH_E_PLUGIN : status;
  if (name == "unknown") {
    throw failure.reworded(cat("the plugin returned the unknown status ", status));
  }
  throw *failure.what() != '\0' ? failure : failure.reworded(cat("the plugin reports ", name));
}

template <class Body>
rfh_status Driver::serve(void* context, const Body& body) noexcept {
  Driver& self = *static_cast<Driver*>(context);
  try {
    body(self);
    return RFH_OK;
  } catch (...) {
    auto error = sized<rfh_error>();
    guard(&error, [] { throw; });
    guard(nullptr, [&] { self.failure_ = self.failure_.value_or(Error(error)); });
    return error.status;
  }
}

rfh_host Driver::make_host(Driver* self) {
  auto host = sized<rfh_host>();
  host.context = self;
  host.tag_size = sizeof(rfh_tag);
  host.link = self->link_kind_.c_str();
  host.read = [](void* context, std::uint8_t* bytes, std::uint32_t capacity, std::uint32_t* size,
                 std::uint32_t timeout_ms) {
    return serve(context, [&](Driver& driver) {
      require_of_driver(size != nullptr && bytes != nullptr && capacity > 0, "reads into nothing");
      *size = 0;
      *size =
          static_cast<std::uint32_t>(driver.io_.read({bytes, capacity}, milliseconds(timeout_ms)));
    });
  };
  host.write = [](void* context, const std::uint8_t* bytes, std::uint32_t size) {
    return serve(context, [&](Driver& driver) {
      require_of_driver(bytes != nullptr || size == 0, "writes from a null pointer");
      driver.io_.write({bytes, size});
    });
  };
  host.sleep = [](void* context, std::uint32_t duration_ms) {
    return serve(context, [&](Driver& driver) { driver.io_.sleep(milliseconds(duration_ms)); });
  };
  host.set_baud = [](void* context, std::uint32_t baud) {
    return serve(context, [&](Driver& driver) { driver.io_.set_baud(baud); });
  };
  host.emit_tags = [](void* context, const rfh_tag* tags, std::uint32_t count) {
    serve(context, [&](Driver& driver) { driver.take(tags, count, true); });
  };
  host.offer_tags = [](void* context, const rfh_tag* tags, std::uint32_t count) {
    std::size_t taken = 0;
    serve(context, [&](Driver& driver) { taken = driver.take(tags, count, false); });
    return static_cast<std::uint32_t>(taken);
  };
  host.emit_gpio = [](void* context, std::uint32_t pin, std::uint32_t level) {
    serve(context, [&](Driver& driver) {
      require_of_driver(pin >= 1 && pin <= max_pins, "reported a pin outside 1 to 32");
      rfh_event event = make_event(RFH_EVENT_GPIO);
      event.pin = static_cast<std::uint8_t>(pin);
      event.level = level != 0 ? 1 : 0;
      driver.sink_.event(event);
    });
  };
  host.emit_notice = [](void* context, const char* name, const char* json) {
    serve(context, [&](Driver& driver) {
      Value details;
      guard(nullptr, [&] { details = Value::parse(json != nullptr ? json : "{}"); });
      require_of_driver(name != nullptr && details.is_object(),
                        "sent a notice without a name or a JSON object");
      driver.sink_.event(make_notice(name, details));
    });
  };
  host.count = [](void* context, std::uint32_t frames, std::uint32_t errors, std::uint32_t bytes) {
    serve(context, [&](Driver& driver) { driver.sink_.count(frames, errors, bytes); });
  };
  host.log = [](void* context, std::uint32_t level, const char* message) {
    serve(context,
          [&](Driver& driver) { log(level, driver.name_, message != nullptr ? message : ""); });
  };
  return host;
}

Driver::Driver(const Plugin& loaded, const Value& options, std::string link_kind, std::string name,
               DriverIo& io, DriverSink& sink)
    : plugin(loaded),
      link_kind_(std::move(link_kind)),
      name_(std::move(name)),
      io_(io),
      sink_(sink),
      host_(make_host(this)) {
  const std::string json = options.dump();
  if (plugin.isolated) {
    instance_ = new IsolatedInstance(plugin, {.of_driver = &host_}, json, io.supervision);
    return;
  }
  auto error = sized<rfh_error>();
  check_plugin_status(plugin.driver.create(&host_, json.c_str(), &instance_, &error), error);
}

Driver::~Driver() {
  guard(nullptr, [&] { plugin.driver.destroy(instance_); });
}

void Driver::run(FunctionRef<rfh_status(rfh_error*)> function) {
  failure_.reset();
  auto error = sized<rfh_error>();
  const rfh_status status = function(&error);
  // A driver may succeed although the link then failed, as when the reader restarts on request.
  if (failure_ && (status != RFH_OK || failure_->status == RFH_E_PLUGIN)) {
    throw Error(failure_->status, failure_->what(), std::nullopt, Error(error).words_written);
  }
  check_plugin_status(status, error);
}

std::size_t Driver::take(const rfh_tag* tags, std::uint32_t count, bool all) {
  if (count == 0) {
    return 0;
  }
  require_of_driver(tags != nullptr && count <= max_tags_at_once, "reported reads that are none");
  const std::uint32_t stride = tags->size;
  require_of_driver(stride >= offsetof(rfh_tag, epc) && stride <= max_struct_size,
                    "reported a read with a wrong size");
  std::span<const rfh_tag> reads(tags, stride == sizeof(rfh_tag) ? count : 0);
  if (reads.empty()) {
    resized_.assign(count, {});
    const auto* const bytes = static_cast<const char*>(static_cast<const void*>(tags));
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(&resized_[i], bytes + i * stride, std::min<std::size_t>(stride, sizeof(rfh_tag)));
      resized_[i].fields = tag_fields_within(stride, resized_[i].fields);
    }
    reads = resized_;
  }
  for (const rfh_tag& read : reads) {
    require_of_driver(read.epc_size <= RFH_MAX_EPC_BYTES && read.data_size <= RFH_MAX_DATA_BYTES,
                      "reported an EPC or data longer than a read can hold");
  }
  return sink_.take(reads, all);
}

Instant Driver::restart_at() const {
  return plugin.isolated ? static_cast<const IsolatedInstance*>(instance_)->restart_at()
                         : Instant();
}

rfh_info Driver::connect() {
  auto info = sized<rfh_info>();
  call("connect", plugin.driver.connect, &info);
  require_of_driver(info.antenna_count <= max_pins && info.pin_count <= max_pins,
                    "reports more than 32 antennas or pins");
  info.size = sizeof info;
  const auto keep_if = [&](bool has_function, std::uint32_t capabilities) {
    info.capabilities &= has_function ? ~0U : ~capabilities;
  };
  keep_if(plugin.inventory.once != nullptr,
          RFH_CAN_INVENTORY | RFH_CAN_FILTER_ON_AIR | RFH_CAN_READ_IN_INVENTORY);
  keep_if(plugin.access.read != nullptr, RFH_CAN_READ);
  keep_if(plugin.access.write != nullptr, RFH_CAN_WRITE);
  keep_if(plugin.access.lock != nullptr, RFH_CAN_LOCK);
  keep_if(plugin.access.kill != nullptr, RFH_CAN_KILL);
  keep_if(plugin.gpio.read != nullptr && info.pin_count > 0, RFH_CAN_GPIO);
  copy_text(info.driver, plugin.name);
  if (info.vendor[0] == '\0' && plugin.manifest["vendor"].is_text()) {
    copy_text(info.vendor, plugin.manifest["vendor"].as_text());
  }
  make_printable(info.vendor);
  make_printable(info.model);
  make_printable(info.serial);
  make_printable(info.firmware);
  make_printable(info.hardware);
  return info;
}

std::shared_ptr<const Description> Driver::describe() {
  if (plugin.catalog.describe == nullptr) {
    return Description::of("{}");
  }
  const PluginOutput json;
  call("describe itself", plugin.catalog.describe, json.get());
  return Description::of(json.text());
}

Value Driver::get_setting(const char* name, std::uint32_t flags) {
  const PluginOutput value;
  call("read settings", plugin.catalog.get, name, flags, value.get());
  return value.value();
}

}  // namespace rfh::runtime
