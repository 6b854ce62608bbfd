// The elementary functions of expressions, each with its first two derivatives.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/algebra.hpp>

#include <boost/preprocessor/cat.hpp>

namespace weft {
namespace detail::language {

// A real argument is evaluated as one, also in a complex form.
template <bool complex, class V>
WEFT_INLINE auto argument(V const& x) {
  if constexpr (complex)
    return x;
  else
    return ordered(x);
}

template <class Formula>
struct Elementary : Nonlinear {
  template <bool complex, class A, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a) {
    V const x = valueOf(a);
    V const f(Formula::value(argument<complex>(x)));
    return compose(a, f, [&]<class = void>() { return Formula::slopes(x, f, V(1)); });
  }
};

// f(a, b) lane by lane, with the standard library's care for signed zeros and negative bases.
template <class X, class F>
[[gnu::noinline]] X byLanes(X a, X b, F const& f) {
  for (int l = 0; l < laneCount<Lane<X>>; ++l) lanes(&a)[l] = f(lanes(&a)[l], lanes(&b)[l]);
  return a;
}

// Out of line: their SIMD versions are long, and Weft::precompiled holds them.
#define WEFT_ELEMENTARY_FUNCTIONS (sin)(cos)(tan)(asin)(acos)(atan)(sinh)(cosh)(tanh)(exp)(log)(sqrt)
#define WEFT_OUT_OF_LINE(r, data, name) \
  template <class X>                    \
  [[gnu::noinline]] X name(X x) {       \
    return X(math::name(x));            \
  }
namespace outlined {
BOOST_PP_SEQ_FOR_EACH(WEFT_OUT_OF_LINE, ~, WEFT_ELEMENTARY_FUNCTIONS(abs))

// Unless g++ optimises, xsimd's logarithm does not compile for AVX-512.
#if !defined(WEFT_NO_SIMD) && defined(__AVX512BW__) && !defined(__OPTIMIZE__) && !defined(__clang__)
template <>
inline Pack<float> log(Pack<float> x) {
  return byLanes(x, x, [](float y, float /*same*/) { return math::log(y); });
}
template <>
inline Pack<double> log(Pack<double> x) {
  return byLanes(x, x, [](double y, double /*same*/) { return math::log(y); });
}
#endif
}  // namespace outlined
#undef WEFT_OUT_OF_LINE

// In the two derivatives, x is the argument, f the value, and g the first derivative.
#define WEFT_FORMULA(name, first, second)                                                                              \
  struct BOOST_PP_CAT(name, Formula) {                                                                                 \
    template <class X>                                                                                                 \
    static X value(X const& x) {                                                                                       \
      return outlined::name(x);                                                                                        \
    }                                                                                                                  \
    template <class V>                                                                                                 \
    static Slopes<V> slopes([[maybe_unused]] V const& x, [[maybe_unused]] V const& f, [[maybe_unused]] V const& one) { \
      V const g = first;                                                                                               \
      return {g, second};                                                                                              \
    }                                                                                                                  \
  };
// clang-format off
WEFT_FORMULA(sin, outlined::cos(x), -f)
WEFT_FORMULA(cos, -outlined::sin(x), -f)
WEFT_FORMULA(tan, one + f * f, (f + f) * g)
WEFT_FORMULA(asin, one / outlined::sqrt(V(one - x * x)), x * g * g * g)
WEFT_FORMULA(acos, -one / outlined::sqrt(V(one - x * x)), x * g * g * g)
WEFT_FORMULA(atan, one / (one + x * x), -(x + x) * g * g)
WEFT_FORMULA(sinh, outlined::cosh(x), f)
WEFT_FORMULA(cosh, outlined::sinh(x), f)
WEFT_FORMULA(tanh, one - f * f, -(f + f) * g)
WEFT_FORMULA(exp, f, f)
WEFT_FORMULA(log, one / x, -g * g)
WEFT_FORMULA(sqrt, one / (f + f), -g / (x + x))
WEFT_FORMULA(abs, choose(f == V(0), V(0), V(x / f)), V(0))
// clang-format on
#undef WEFT_FORMULA

struct Absolute : Elementary<absFormula> {
  static constexpr char const* opaqueWhenComplex = "abs of a complex expression";

  static constexpr Info info(Info a) {
    Info out = Nonlinear::info(a);
    out.complex = false;
    return out;
  }
};

struct ArcTangent : NonlinearOfReals {
  template <bool, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a, Jet<B, V> const& b) {
    V const y = valueOf(a);
    V const x = valueOf(b);
    V const f(byLanes(ordered(y), ordered(x), [](auto const& s, auto const& c) { return math::atan2(s, c); }));
    return compose(a, b, f, [&] {
      V const dy = x / (x * x + y * y);
      V const dx = -y / (x * x + y * y);
      return PartialSlopes<V>{dy, dx, V(2) * dx * dy, dx * dx - dy * dy, V(-2) * dx * dy};
    });
  }
};

struct Power : Nonlinear {
  static Degree degree(Degree base, Degree exponent) {
    bool const whole = exponent.known && exponent.number >= 0 && exponent.number <= 64 &&
                       exponent.number == std::floor(exponent.number);
    return whole ? base.times(static_cast<int>(exponent.number)) : (base | exponent).smooth();
  }

  template <bool complex, class V>
  static V value(V const& a, V const& b) {
    return V(byLanes(argument<complex>(a), argument<complex>(b),
                     [](auto const& x, auto const& y) { return math::pow(x, y); }));
  }

  template <bool complex, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& base, Jet<B, V> const& exponent) {
    V const a = valueOf(base);
    V const b = valueOf(exponent);
    V const f = value<complex>(a, b);
    return compose(base, exponent, f, [&]<class = void>() {
      V const one(1);
      V const lower = value<complex>(a, V(b - one));
      V logarithm(0);
      if constexpr (hasIncrement<B>) logarithm = logFormula::value(a);
      return PartialSlopes<V>{timesOrZero(b, lower), timesOrZero(f, logarithm),
                              timesOrZero(V(b * (b - one)), value<complex>(a, V(b - one - one))),
                              timesOrZero(lower, V(one + b * logarithm)), timesOrZero(f, V(logarithm * logarithm))};
    });
  }
};

template <int n>
struct WholePower : Operation {
  static constexpr Info info(Info a) {
    Info out = square(a).require(n >= 0 || a.isScalar(), Diagnostic::NotScalar);
    return n == 1 ? out : out.requirePlain(a);
  }

  static Degree degree(Degree a) { return n >= 0 ? a.times(n) : a.smooth(); }

  template <bool, class A>
  WEFT_INLINE static auto apply(A const& a) {
    return power<n>(a);
  }
};

// A NaN on either side comes through.
template <bool greatest>
struct Extreme : NonlinearOfReals {
  template <class X>
  WEFT_PORTABLE static auto takesSecond(X const& x, X const& y) {
    return (greatest ? x < y : y < x) || y != y;
  }

  template <bool, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a, Jet<B, V> const& b) {
    constexpr bool varies = A::mask.varies() || B::mask.varies();
    auto const x = ordered(valueOf(a));
    auto const y = ordered(valueOf(b));
    V const second = choose(takesSecond(x, y), V(1), V(0));
    return onlyWhere<varies>(V(V(1) - second), a) + onlyWhere<varies>(second, b);
  }
};

// Basis functions are real, so these act on the coefficients of a test function. They are not linear in a complex
// trial function.
enum class ComplexPart { Conjugate, Real, Imaginary };

template <ComplexPart part>
struct OfComplex : Operation {
  static constexpr char const* opaqueWhenComplex = "conj, real or imag of a complex expression";

  static constexpr Info info(Info a) {
    Info out = merged({a}).require(!a.complex || !a.hasTrial(), Diagnostic::NonlinearTrial);
    out.complex = a.complex && part == ComplexPart::Conjugate;
    return out;
  }

  template <bool complex, class A, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a) {
    if constexpr (!complex && part == ComplexPart::Imaginary)
      return zero<A::mask.extent, V>();
    else if constexpr (!complex || part == ComplexPart::Conjugate)
      return conjugate(a);
    else
      return eachTerm(a, [](V const& x) { return V(part == ComplexPart::Real ? x.real() : x.imag()); });
  }
};

}  // namespace detail::language

#define WEFT_FUNCTION(name, ...)                                     \
  template <class N>                                                 \
  auto name(Expression<N> const& e) {                                \
    return detail::language::make<detail::language::__VA_ARGS__>(e); \
  }
#define WEFT_ELEMENTARY(r, data, name) WEFT_FUNCTION(name, Elementary<detail::language::BOOST_PP_CAT(name, Formula)>)
BOOST_PP_SEQ_FOR_EACH(WEFT_ELEMENTARY, ~, WEFT_ELEMENTARY_FUNCTIONS)
WEFT_FUNCTION(abs, Absolute)
WEFT_FUNCTION(conj, OfComplex<detail::language::ComplexPart::Conjugate>)
WEFT_FUNCTION(real, OfComplex<detail::language::ComplexPart::Real>)
WEFT_FUNCTION(imag, OfComplex<detail::language::ComplexPart::Imaginary>)
#undef WEFT_ELEMENTARY
#undef WEFT_FUNCTION

// The second overload is more specialised than std::min and std::max, which would win on two operands of one type.
#define WEFT_FUNCTION(name, ...)                                                    \
  template <Operand A, Operand B>                                                   \
    requires detail::language::isExpression<A> || detail::language::isExpression<B> \
  auto name(A const& a, B const& b) {                                               \
    return detail::language::make<detail::language::__VA_ARGS__>(a, b);             \
  }                                                                                 \
  template <class N>                                                                \
  auto name(Expression<N> const& a, Expression<N> const& b) {                       \
    return detail::language::make<detail::language::__VA_ARGS__>(a, b);             \
  }
WEFT_FUNCTION(atan2, ArcTangent)
WEFT_FUNCTION(pow, Power)
WEFT_FUNCTION(min, Extreme<false>)
WEFT_FUNCTION(max, Extreme<true>)
#undef WEFT_FUNCTION

template <int n, Operand A>
auto pow(A const& a) {
  return detail::language::make<detail::language::WholePower<n>>(a);
}

// The Euclidean or Frobenius norm.
template <Operand A>
auto norm2(A const& a) {
  return sqrt(detail::language::make<detail::language::SquaredNorm>(a));
}

}  // namespace weft
