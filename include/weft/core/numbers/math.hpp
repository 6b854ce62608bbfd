// One spelling of the elementary functions for every numeric type, and for SIMD packs.
#pragma once

#include <weft/core/numbers/scalar.hpp>

#include <boost/preprocessor/seq/for_each.hpp>
#include <cmath>

namespace weft {

// Looked up from here, a name finds the standard function and the type's own, and none of Weft's keywords.
namespace detail::lookup {
#define WEFT_UNARY_FUNCTIONS (sin)(cos)(tan)(asin)(acos)(atan)(sinh)(cosh)(tanh)(exp)(log)(sqrt)(abs)
#define WEFT_BINARY_FUNCTIONS (atan2)(pow)
#define WEFT_DEFINE(r, define, name) define(name)
#define WEFT_LOOKUP(name)        \
  using std::name;               \
  template <class... T>          \
  auto name##Of(T const&... x) { \
    return name(x...);           \
  }
BOOST_PP_SEQ_FOR_EACH(WEFT_DEFINE, WEFT_LOOKUP, WEFT_UNARY_FUNCTIONS WEFT_BINARY_FUNCTIONS)
#undef WEFT_LOOKUP
}  // namespace detail::lookup

namespace math {

#define WEFT_DEFINE_UNARY(name)         \
  template <class T>                    \
  auto name(T const& x) {               \
    return detail::lookup::name##Of(x); \
  }
#define WEFT_DEFINE_BINARY(name)                                                        \
  template <class A, class B>                                                           \
  auto name(A const& a, B const& b) {                                                   \
    if constexpr (Number<A> && Number<B>) {                                             \
      using T = Promoted<A, B>;                                                         \
      return T(detail::lookup::name##Of(detail::convert<T>(a), detail::convert<T>(b))); \
    } else {                                                                            \
      return detail::lookup::name##Of(a, b);                                            \
    }                                                                                   \
  }
BOOST_PP_SEQ_FOR_EACH(WEFT_DEFINE, WEFT_DEFINE_UNARY, WEFT_UNARY_FUNCTIONS)
BOOST_PP_SEQ_FOR_EACH(WEFT_DEFINE, WEFT_DEFINE_BINARY, WEFT_BINARY_FUNCTIONS)
#undef WEFT_DEFINE
#undef WEFT_DEFINE_BINARY
#undef WEFT_DEFINE_UNARY
#undef WEFT_BINARY_FUNCTIONS
#undef WEFT_UNARY_FUNCTIONS

template <Number T>
detail::RealOf<T> real(T const& x) {
  return detail::convert<detail::RealOf<T>>(x);
}

template <Number T>
detail::RealOf<T> imag([[maybe_unused]] T const& x) {
  if constexpr (detail::isComplex<T>)
    return x.imag();
  else
    return T(0);
}

template <Number T>
T conj(T const& x) {
  if constexpr (detail::isComplex<T>)
    return T(x.real(), -x.imag());
  else
    return x;
}

template <Number T>
bool isFinite(T const& x) {
  return std::isfinite(detail::convert<long double>(real(x))) && std::isfinite(detail::convert<long double>(imag(x)));
}

template <Number T = double>
T pi() {
  using R = detail::RealOf<T>;
  return T(R(acos(R(-1))));
}

// The distance from 1 to the next number.
template <Number T = double>
detail::RealOf<T> epsilon() {
  return detail::NumberTraits<detail::RealOf<T>>::epsilon();
}

}  // namespace math
}  // namespace weft
