// A function object of any type, like std::function but quicker to compile. Its copies share the object.
#pragma once

#include <weft/core/owner.hpp>

#include <type_traits>

namespace weft::detail {

template <class Signature>
class Callback;

template <class Result, class... Arguments>
class Callback<Result(Arguments...)> {
 public:
  Callback() = default;
  template <class F>
    requires(!std::is_same_v<F, Callback>)
  WEFT_COLD Callback(F function) : object_(share(new F(static_cast<F&&>(function)), destroy<F>)), call_(call<F>) {}

  explicit operator bool() const { return object_.get() != nullptr; }
  Result operator()(Arguments... arguments) const {
    return call_(object_.get(), static_cast<Arguments&&>(arguments)...);
  }

 private:
  template <class F>
  static Result call(void const* function, Arguments... arguments) {
    return (*static_cast<F const*>(function))(static_cast<Arguments&&>(arguments)...);
  }

  std::shared_ptr<void const> object_;
  Result (*call_)(void const*, Arguments...) = nullptr;
};

}  // namespace weft::detail
