#pragma once

#include <type_traits>
#include <utility>

namespace rfh {

template <class Signature>
class FunctionRef;

// A borrowed callable, for parameters only: unlike std::function it never allocates.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  FunctionRef() = default;

  template <class Callable>
    requires std::is_invocable_r_v<Result, const Callable&, Arguments...>
  FunctionRef(const Callable& callable)
      : callable_(&callable), invoke_([](const void* target, Arguments... arguments) -> Result {
          return static_cast<Result>(
              (*static_cast<const Callable*>(target))(std::forward<Arguments>(arguments)...));
        }) {}

  Result operator()(Arguments... arguments) const {
    return invoke_(callable_, std::forward<Arguments>(arguments)...);
  }
  explicit operator bool() const { return invoke_ != nullptr; }

 private:
  const void* callable_ = nullptr;
  Result (*invoke_)(const void*, Arguments...) = nullptr;
};

}  // namespace rfh
