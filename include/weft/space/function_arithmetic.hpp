// Arithmetic on functions, unknown by unknown. Adding a number and multiplying two functions need point values.
#pragma once

#include <weft/space/function.hpp>

#include <functional>

namespace weft {
namespace detail {

template <class X>
concept PlainNumber = Number<X> || std::integral<X>;

template <class X>
concept FunctionOrNumber = FiniteElementFunction<X> || PlainNumber<X>;

// Replaces each unknown of u by operation(unknown, x), where x is a number or the same unknown of another function.
// `name` is the verb for an error's message.
template <class T, class X, class Operation>
void combineInto(FunctionHandle<T> const& u, X const& x, Operation operation, bool needsPointValues, char const* name) {
  if (needsPointValues) u.requireNodal(name);
  auto values = u.read(true);
  if constexpr (PlainNumber<X>) {
    static_assert(isComplex<T> || !isComplex<X>,
                  "weft: a complex number cannot go into a real function. Use a complex space.");
    for (T& value : values) value = operation(value, convert<T>(x));
  } else {
    u.requireAlike(x.handle(), name);
    auto const others = x.handle().read(true);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = operation(values[i], others[i]);
  }
  u.write(values, true);
}

}  // namespace detail

#define WEFT_OPERATOR(op, Operation, needsPointValues, name)                                                 \
  template <class F, detail::FunctionOrNumber X>                                                             \
    requires FiniteElementFunction<std::remove_cvref_t<F>> && (!std::is_const_v<std::remove_reference_t<F>>) \
  F operator op##=(F&& u, X const& x) {                                                                      \
    detail::combineInto(u.handle(), x, Operation{}, needsPointValues, name);                                 \
    return std::forward<F>(u);                                                                               \
  }                                                                                                          \
  template <FiniteElementFunction F, detail::FunctionOrNumber X>                                             \
  auto operator op(F const& u, X const& x) {                                                                 \
    return u.copy() op## = x;                                                                                \
  }
/// `u + x` and `u += x` add a function of the same space, or a number if the unknowns are point values. Otherwise they
/// throw Error.
WEFT_OPERATOR(+, std::plus<>, detail::PlainNumber<X>, "add")
/// `u - x` and `u -= x` subtract a function of the same space, or a number if the unknowns are point values. Otherwise
/// they throw Error.
WEFT_OPERATOR(-, std::minus<>, detail::PlainNumber<X>, "subtract")
/// `u * x` and `u *= x` multiply by a number, or node by node by a function of the same space if the unknowns are point
/// values. Otherwise they throw Error.
WEFT_OPERATOR(*, std::multiplies<>, !detail::PlainNumber<X>, "multiply")
/// `u / x` and `u /= x` divide by a number, or node by node by a function of the same space if the unknowns are point
/// values. Otherwise they throw Error.
WEFT_OPERATOR(/, std::divides<>, !detail::PlainNumber<X>, "divide")
#undef WEFT_OPERATOR

/// A new function with the opposite values.
template <FiniteElementFunction F>
auto operator-(F const& u) {
  return u * -1;
}
/// A new function that is x times u.
template <detail::PlainNumber X, FiniteElementFunction F>
auto operator*(X const& x, F const& u) {
  return u * x;
}
/// A new function that is x + u. Throws Error unless the unknowns are point values.
template <detail::PlainNumber X, FiniteElementFunction F>
auto operator+(X const& x, F const& u) {
  return u + x;
}
/// A new function that is x - u. Throws Error unless the unknowns are point values.
template <detail::PlainNumber X, FiniteElementFunction F>
auto operator-(X const& x, F const& u) {
  return -u + x;
}

}  // namespace weft
