// The functions of a plugin that the library calls through a helper process. Both sides derive from
// a function's type how to pass its arguments, so a new function of the ABI needs only a line here.
#pragma once

#include <tuple>
#include <utility>

#include "runtime/loader/plugin.hpp"

namespace rfh::runtime {

// If the function takes a pointer to bytes, they number `unit` times the argument at `count_at`.
// Arguments count from 0, after the instance.
template <auto table, auto member, std::size_t count_at = 0, std::size_t unit = 0>
struct PluginFunction {
  static auto& in(auto& plugin) { return plugin.*table.*member; }

  static std::size_t byte_count([[maybe_unused]] auto... arguments) {
    if constexpr (unit == 0) {
      return 0;
    } else {
      return unit * std::get<count_at>(std::tie(arguments...));
    }
  }
};

// A function's number is its place in this list.
using PluginFunctions =
    std::tuple<PluginFunction<&Plugin::driver, &rfh_driver_table::connect>,
               PluginFunction<&Plugin::driver, &rfh_driver_table::disconnect>,
               PluginFunction<&Plugin::driver, &rfh_driver_table::pump>,
               PluginFunction<&Plugin::driver, &rfh_driver_table::probe>,
               PluginFunction<&Plugin::driver, &rfh_driver_table::settle>,
               PluginFunction<&Plugin::inventory, &rfh_inventory_table::once>,
               PluginFunction<&Plugin::inventory, &rfh_inventory_table::start>,
               PluginFunction<&Plugin::inventory, &rfh_inventory_table::stop>,
               PluginFunction<&Plugin::inventory, &rfh_inventory_table::keep_reading>,
               PluginFunction<&Plugin::access, &rfh_tag_access_table::read, 3, 2>,
               PluginFunction<&Plugin::access, &rfh_tag_access_table::write, 3, 2>,
               PluginFunction<&Plugin::access, &rfh_tag_access_table::lock>,
               PluginFunction<&Plugin::access, &rfh_tag_access_table::kill>,
               PluginFunction<&Plugin::gpio, &rfh_gpio_table::read>,
               PluginFunction<&Plugin::gpio, &rfh_gpio_table::write>,
               PluginFunction<&Plugin::gpio, &rfh_gpio_table::watch>,
               PluginFunction<&Plugin::catalog, &rfh_catalog_table::describe>,
               PluginFunction<&Plugin::catalog, &rfh_catalog_table::get>,
               PluginFunction<&Plugin::catalog, &rfh_catalog_table::set>,
               PluginFunction<&Plugin::catalog, &rfh_catalog_table::call>,
               PluginFunction<&Plugin::decoder, &rfh_decode_table::decode, 1, 1>,
               PluginFunction<&Plugin::emulator, &rfh_emulator_table::run, 2, 1>,
               PluginFunction<&Plugin::emulator, &rfh_emulator_table::control>>;

inline constexpr std::uint32_t connect_number = 0;
inline constexpr std::size_t function_count = std::tuple_size_v<PluginFunctions>;

// Each table has 8 bytes before its functions, and two tables have `create` and `destroy`.
static_assert(function_count + 4 == (sizeof(rfh_driver_table) + sizeof(rfh_inventory_table) +
                                     sizeof(rfh_tag_access_table) + sizeof(rfh_gpio_table) +
                                     sizeof(rfh_catalog_table) + sizeof(rfh_decode_table) +
                                     sizeof(rfh_emulator_table) - 7 * std::size_t{8}) /
                                        sizeof(void*),
              "a function of plugin.h is missing from PluginFunctions");

// Calls visit(function, number) for each. The number is a std::integral_constant.
template <class Visit>
void for_each_function(const Visit& visit) {
  [&]<std::uint32_t... numbers>(std::integer_sequence<std::uint32_t, numbers...>) {
    (visit(std::tuple_element_t<numbers, PluginFunctions>(),
           std::integral_constant<std::uint32_t, numbers>()),
     ...);
  }(std::make_integer_sequence<std::uint32_t, function_count>());
}

// A mask of the numbers of those that the plugin has.
inline std::uint64_t functions_of(const Plugin& plugin) {
  std::uint64_t functions = 0;
  for_each_function([&]<class Function>(Function, std::uint32_t number) {
    functions |= Function::in(plugin) != nullptr ? std::uint64_t{1} << number : 0;
  });
  return functions;
}

}  // namespace rfh::runtime
