// Evaluation, substitution, derivatives and integrals of symbolic polynomials.
#pragma once

#include <weft/symbolic/polynomial.hpp>

#include <algorithm>
#include <span>
#include <utility>

namespace weft {
namespace detail {

// Integrates out the first Dim variables, given the integral of each monomial in them.
template <int Dim, int V, int D, class Integral>
constexpr auto integrateMonomials(symbolic::Polynomial<V, D> const& p, Integral const& integral) {
  static_assert(Dim >= 0, "weft: the dimension of a domain is at least 0.");
  symbolic::Polynomial<V, D> rest;
  for (auto term : p) {
    std::array<int, Dim> powers{};
    for (int k = 0; k < std::min(Dim, V); ++k) powers[k] = std::exchange(term.powers[k], 0);
    rest.add(term.powers, term.coefficient * integral(powers));
  }
  if constexpr (V <= Dim)
    return rest();
  else
    return rest;
}

// The integral of a monomial over the unit simplex, which is a! b! c! / (a + b + c + dim)!. The factors cancel as they
// come, so no factorial is ever formed.
constexpr symbolic::Rational simplexIntegral(std::span<int const> powers) {
  symbolic::Rational integral = 1;
  int divisor = 0;
  for (int const power : powers) {
    for (int k = 1; k <= power; ++k) integral *= symbolic::Rational(k, ++divisor);
    integral /= ++divisor;
  }
  return integral;
}

}  // namespace detail

namespace symbolic {

/// The value of a polynomial: `evaluate<1, 2>(p)` is p(1, 2), and `evaluate(p, 4.2, 1.3)` is p(4.2, 1.3).
template <long long... Integers, int V, int D, class... Arguments>
constexpr auto evaluate(Polynomial<V, D> const& p, Arguments const&... arguments) {
  return p(Integers..., arguments...);
}

/// The polynomial `p` with `q`, a polynomial or an exact number, in the place of `var<I>`. It uses Horner's rule.
template <int I, int V, int D, detail::SymbolicOperand Q>
  requires(I >= 0)
constexpr auto substitute(Polynomial<V, D> const& p, Q const& q) {
  using Inner = detail::PolynomialOf<Q>;
  using Result = Polynomial<std::max({V, Inner::variables, I + 1}), D * std::max(Inner::maxDegree, 1)>;
  Polynomial<Result::variables, D> const outer(p);
  Result result;
  for (int power = p.degree(); power >= 0; --power) {
    Result next;
    detail::addProductTo(next, result, detail::asPolynomial(q));
    for (auto term : outer)
      if (std::exchange(term.powers[I], 0) == power) next.add(term.powers, term.coefficient);
    result = next;
  }
  return result;
}

/// The derivative of this order with respect to `var<I>`.
template <int I, int Order = 1, int V, int D>
  requires(I >= 0 && Order >= 0)
constexpr auto differentiate(Polynomial<V, D> const& p) {
  Polynomial<std::max(V, I + 1), std::max(D - Order, 0)> derivative;
  for (auto term : Polynomial<std::max(V, I + 1), D>(p)) {
    for (int k = 0; k < Order; ++k) term.coefficient *= term.powers[I]--;
    derivative.add(term.powers, term.coefficient);
  }
  return derivative;
}

/// The antiderivative with respect to `var<I>` that vanishes where that is 0.
template <int I, int V, int D>
  requires(I >= 0)
constexpr auto antiderivative(Polynomial<V, D> const& p) {
  Polynomial<std::max(V, I + 1), D + 1> primitive;
  for (auto term : Polynomial<std::max(V, I + 1), D>(p)) {
    int const power = ++term.powers[I];
    primitive.add(term.powers, term.coefficient / power);
  }
  return primitive;
}

/// The integral over `var<I>` between two bounds, which are exact numbers or polynomials. The result is a polynomial,
/// so that integrals nest.
template <int I, int V, int D, detail::SymbolicOperand Lower, detail::SymbolicOperand Upper>
constexpr auto integrate(Polynomial<V, D> const& p, Lower const& lower, Upper const& upper) {
  auto const primitive = antiderivative<I>(p);
  return substitute<I>(primitive, upper) - substitute<I>(primitive, lower);
}

/// The integral over `var<0>` between two integers. It is a Rational if no variable is left, and otherwise a
/// polynomial.
template <long long Lower, long long Upper, int V, int D>
constexpr auto integrate(Polynomial<V, D> const& p) {
  if constexpr (V <= 1)
    return integrate<0>(p, Lower, Upper)();
  else
    return integrate<0>(p, Lower, Upper);
}

/// The integral over the unit simplex in the first `Dim` variables. It is a Rational if no variable is left.
template <int Dim, int V, int D>
constexpr auto integrateOverSimplex(Polynomial<V, D> const& p) {
  return detail::integrateMonomials<Dim>(p, detail::simplexIntegral);
}

/// The integral over [0, 1]^Dim in the first `Dim` variables. It is a Rational if no variable is left.
template <int Dim, int V, int D>
constexpr auto integrateOverCube(Polynomial<V, D> const& p) {
  return detail::integrateMonomials<Dim>(p, [](auto const& powers) {
    Rational integral = 1;
    for (int const power : powers) integral /= power + 1;
    return integral;
  });
}

}  // namespace symbolic
}  // namespace weft
