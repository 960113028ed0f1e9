#include "runtime/loader/isolation/isolated_plugin.hpp"

#include "runtime/loader/isolation/functions.hpp"

namespace rfh::runtime {
namespace {

// `value` must outlive the result.
template <class Type>
PluginArgument argument_of(const Type& value, std::size_t byte_count) {
  using Pointee = std::remove_pointer_t<Type>;
  if constexpr (!std::is_pointer_v<Type>) {
    return {&value, sizeof value};
  } else if constexpr (std::is_same_v<Pointee, const rfh_output>) {
    return {.output = value};
  } else if constexpr (std::is_same_v<Pointee, const char>) {
    return {value, std::strlen(value) + 1};
  } else {
    const bool is_bytes = std::is_same_v<const Pointee, const std::uint8_t>;
    PluginArgument argument{value, is_bytes ? byte_count : sizeof(Pointee)};
    if constexpr (!std::is_const_v<Pointee>) {
      argument.result = value;
    }
    return argument;
  }
}

template <class Function, std::uint32_t number, class... Arguments>
void forward_to_helper(rfh_status(RFH_CALL*& function)(void*, Arguments...)) {
  function = [](void* instance, Arguments... arguments) {
    const std::size_t byte_count = Function::byte_count(arguments...);
    const PluginArgument all[] = {argument_of(arguments, byte_count)...};
    return static_cast<IsolatedInstance*>(instance)->call(number, all);
  };
}

Plugin with_forwarding_tables(LoadedPlugin loaded) {
  Plugin plugin = std::move(loaded.plugin);
  plugin.isolated = true;
  for_each_function([&]<class Function, class Number>(Function, Number) {
    if ((loaded.functions >> Number::value & 1U) != 0) {
      forward_to_helper<Function, Number::value>(Function::in(plugin));
    }
  });
  plugin.driver.destroy = plugin.emulator.destroy = [](void* instance) {
    delete static_cast<IsolatedInstance*>(instance);
  };
  return plugin;
}

}  // namespace

Plugin inspect_plugin_file(const std::string& file, milliseconds hang_limit,
                           const CallLimit& limit) {
  const Supervision supervision{.hang_limit = hang_limit};
  HangWatch watch(supervision, 0ms);
  try {
    const auto check = [&] {
      limit.check();
      watch.check();
    };
    Helper helper(file);
    LoadedPlugin loaded = helper.await_load(check);
    helper.finish(check);
    return with_forwarding_tables(std::move(loaded));
  } catch (const Error& error) {
    if (error.status == RFH_E_TIMEOUT) {
      fail(error.status, "loading ", file, " did not end before the deadline");
    }
    if (error.status == RFH_E_LINK || error.status == RFH_E_PROTOCOL) {
      fail(RFH_E_LINK, "while loading, it ", error.what());
    }
    throw;
  }
}

}  // namespace rfh::runtime
