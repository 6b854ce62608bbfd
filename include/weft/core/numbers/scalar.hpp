// What Weft knows about a numeric type. A further type specialises NumberTraits.
#pragma once

#include <complex>
#include <concepts>
#include <limits>
#include <type_traits>

namespace weft {
namespace detail {

// A specialisation has `rank`, which orders the real types for promotion; `Wider`, the type that tables are built in
// before they are rounded; `epsilon()`; and `to<To>(x)`, which converts to another real type.
template <class T>
struct NumberTraits;

template <std::floating_point T>
struct NumberTraits<T> {
  using Wider = long double;
  static constexpr int rank = std::numeric_limits<T>::digits;
  static T epsilon() { return std::numeric_limits<T>::epsilon(); }
  template <class To>
  static To to(T x) {
    return static_cast<To>(x);
  }
};

template <class T>
inline constexpr bool isComplex = false;
template <class T>
inline constexpr bool isComplex<std::complex<T>> = true;

template <class T>
struct RealPart {
  using Type = T;
};
template <class T>
struct RealPart<std::complex<T>> {
  using Type = T;
};
// T itself, or the type of the parts of a complex T.
template <class T>
using RealOf = typename RealPart<T>::Type;

}  // namespace detail

/// A real type that Weft computes in: float, double, long double, or one from the headers of core/numbers/.
template <class T>
concept RealNumber = requires { detail::NumberTraits<T>::rank; };

/// A RealNumber, or a std::complex of one.
template <class T>
concept Number = RealNumber<detail::RealOf<T>>;

namespace detail {

template <RealNumber T>
using Wider = typename NumberTraits<T>::Wider;

// The more precise of the real types of A and B.
template <Number A, Number B>
using WiderReal =
    std::conditional_t<(NumberTraits<RealOf<A>>::rank < NumberTraits<RealOf<B>>::rank), RealOf<B>, RealOf<A>>;

// Converts between any two numeric types, or from an integer. A complex number gives a real type its real part.
template <class To, class From>
To convert(From const& x) {
  if constexpr (std::is_same_v<To, From>)
    return x;
  else if constexpr (isComplex<To> && isComplex<From>)
    return To(convert<RealOf<To>>(x.real()), convert<RealOf<To>>(x.imag()));
  else if constexpr (isComplex<To>)
    return To(convert<RealOf<To>>(x));
  else if constexpr (isComplex<From>)
    return convert<To>(x.real());
  else if constexpr (std::is_integral_v<From>)
    return convert<To>(static_cast<double>(x));
  else if constexpr (std::is_same_v<From, long double> && requires { NumberTraits<To>::from(x); })
    return NumberTraits<To>::from(x);
  else
    return NumberTraits<From>::template to<To>(x);
}

// An interval type. Its traits have `enclose`, which also allows for the error that a table was built with.
template <class T>
concept Enclosing = requires(Wider<T> x) { NumberTraits<T>::enclose(x); };

// Rounds an entry of a table from the type that it was built in.
template <class T, class From>
T narrow(From const& x) {
  if constexpr (Enclosing<T> && !std::is_same_v<T, From>)
    return NumberTraits<T>::enclose(x);
  else
    return convert<T>(x);
}

// The type that polynomials are evaluated in. Intervals must carry the width of their argument through.
template <RealNumber T>
using Working = std::conditional_t<Enclosing<T>, T, Wider<T>>;

}  // namespace detail

/// The type of the sum of an A and a B.
template <Number A, Number B>
using Promoted = std::conditional_t<detail::isComplex<A> || detail::isComplex<B>, std::complex<detail::WiderReal<A, B>>,
                                    detail::WiderReal<A, B>>;

}  // namespace weft
