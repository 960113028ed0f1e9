// rfidhal-helper PROTOCOL FILE: loads one plugin, and runs its functions as the library asks.
#include <cstdio>
#include <cstdlib>
#include <rfidhal/support/sized.hpp>

#include "helper/remote_host.hpp"
#include "platform/helper_process.hpp"
#include "runtime/loader/isolation/functions.hpp"

namespace rfh::helper {
namespace {

using runtime::Plugin;

Message description_of(const Plugin& plugin) {
  Message loaded(MessageKind::loaded);
  for (const std::string& text :
       {plugin.name, plugin.abi, plugin.manifest.dump(), join(plugin.tables, " ")}) {
    loaded.add(text.data(), text.size());
  }
  return std::move(loaded.add_number(runtime::functions_of(plugin)));
}

// One driver or emulator. A pointer argument points into the request, so the request then holds the
// results.
class Instance {
 public:
  Instance(const Plugin& plugin, RemoteHost& host)
      : plugin_(plugin),
        host_(host),
        is_emulator_(plugin.file.ends_with(runtime::emulator_suffix())) {}

  rfh_status serve(Message& request, std::uint32_t wanted) {
    if (request.kind() == MessageKind::create) {
      return create(request);
    }
    if (request.kind() == MessageKind::destroy) {
      (is_emulator_ ? plugin_.emulator.destroy : plugin_.driver.destroy)(instance_);
      return RFH_OK;
    }
    rfh_status status = RFH_E_UNSUPPORTED;
    runtime::for_each_function([&]<class Function>(Function, std::uint32_t number) {
      if (number == wanted && Function::in(plugin_) != nullptr) {
        status = call(Function::in(plugin_), request);
      }
    });
    return status;
  }

 private:
  template <class Type>
  Type take(Message& request) const {
    if constexpr (std::is_same_v<Type, const rfh_output*>) {
      request.take();
      return host_.output();
    } else if constexpr (std::is_pointer_v<Type>) {
      return static_cast<Type>(static_cast<void*>(request.take().data()));
    } else {
      return request.take_number<Type>();
    }
  }

  template <class... Arguments>
  rfh_status call(rfh_status(RFH_CALL* function)(void*, Arguments...), Message& request) const {
    // Braces evaluate from left to right.
    return std::apply(function,
                      std::tuple<void*, Arguments...>{instance_, take<Arguments>(request)...});
  }

  rfh_status create(Message& request) {
    const char* const link = request.take_text();
    const char* const options = request.take_text();
    auto* const error = take<rfh_error*>(request);
    return is_emulator_
               ? plugin_.emulator.create(host_.for_emulator(link), options, &instance_, error)
               : plugin_.driver.create(host_.for_driver(link), options, &instance_, error);
  }

  const Plugin& plugin_;
  RemoteHost& host_;
  bool is_emulator_;
  void* instance_ = nullptr;
};

[[noreturn]] void run(const platform::Descriptor& stream, const std::string& file) {
  RemoteHost host(stream);
  host.send(Message(MessageKind::started));
  Plugin plugin;
  auto error = sized<rfh_error>();
  if (guard(&error, [&] {
        plugin = runtime::load_plugin_file(file);
        host.send(description_of(plugin));
      }) != RFH_OK) {
    host.send(Message(MessageKind::refused).add(error.message, std::strlen(error.message)));
  }
  Instance instance(plugin, host);
  while (true) {
    Message request = host.receive();
    if (request.kind() == MessageKind::exit) {
      std::exit(EXIT_SUCCESS);
    }
    const std::span<std::uint8_t> first_field = request.take();
    std::uint32_t number = 0;
    std::memcpy(&number, first_field.data(), sizeof number);
    const rfh_status status = host.run_call([&] { return instance.serve(request, number); });
    std::memcpy(first_field.data(), &status, sizeof status);
    request.set_kind(MessageKind::returned);
    host.send(request);
  }
}

}  // namespace
}  // namespace rfh::helper

int main(int count, char** words) {
  const bool asked = count == 3 && std::string_view(words[1]) == rfh::runtime::helper_protocol;
  if (const auto stream = asked ? rfh::platform::stream_to_parent() : rfh::platform::Descriptor()) {
    rfh::helper::run(stream, words[2]);
  }
  std::fputs("rfidhal-helper is started by librfidhal " RFH_RELEASE ", for isolate=true\n", stderr);
  return 2;
}
