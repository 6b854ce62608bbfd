// The Jacobi polynomials P_n^(alpha, beta) on [-1, 1], their derivatives and their zeros.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>
#include <weft/core/numbers/math.hpp>

#include <type_traits>
#include <vector>

namespace weft {
namespace detail {

// The coefficients of the three-term recurrence P_n = (slope x + shift) P_(n-1) - previous P_(n-2), for n >= 1.
template <class T>
struct JacobiRecurrence {
  T slope, shift, previous;

  JacobiRecurrence(int n, T const& alpha, T const& beta) {
    T const sum = alpha + beta, s = sum + T(2 * n);
    if (n == 1) {
      slope = s / T(2);
      shift = (alpha - beta) / T(2);
      previous = T(0);
      return;
    }
    T const divisor = T(2 * n) * (sum + T(n)) * (s - T(2));
    slope = (s - T(1)) * s * (s - T(2)) / divisor;
    shift = (s - T(1)) * sum * (alpha - beta) / divisor;
    previous = T(2) * (alpha + T(n - 1)) * (beta + T(n - 1)) * s / divisor;
  }
};

template <class T>
void checkJacobi(int n, T const& alpha, T const& beta) {
  if (n < 0 || !(alpha > T(-1)) || !(beta > T(-1)))
    fail("a Jacobi polynomial needs a degree of at least 0, and alpha and beta above -1.");
}

}  // namespace detail

/// The value of a Jacobi polynomial. They are orthogonal on [-1, 1] for the weight (1 - x)^alpha (1 + x)^beta, and
/// P_n(1) = binomial(n + alpha, n). Throws Error if an argument is out of range.
/// @param n The degree, at least 0.
/// @param alpha The power of 1 - x, above -1.
/// @param beta The power of 1 + x, above -1.
/// @param x The point.
template <RealNumber T>
T jacobi(int n, std::type_identity_t<T> const& alpha, std::type_identity_t<T> const& beta, T const& x) {
  detail::checkJacobi(n, alpha, beta);
  T before(0), value(1);
  for (int k = 1; k <= n; ++k) {
    detail::JacobiRecurrence<T> const step(k, alpha, beta);
    T const next = (step.slope * x + step.shift) * value - step.previous * before;
    before = value;
    value = next;
  }
  return value;
}

/// The derivative of `jacobi` with respect to x, with the same arguments.
template <RealNumber T>
T jacobiDerivative(int n, std::type_identity_t<T> const& alpha, std::type_identity_t<T> const& beta, T const& x) {
  detail::checkJacobi(n, alpha, beta);
  if (n == 0) return T(0);
  return (alpha + beta + T(n + 1)) / T(2) * jacobi<T>(n - 1, alpha + T(1), beta + T(1), x);
}

namespace detail {

// On a polynomial whose zeros are all real, Newton's method rises monotonically from the left to the least zero. The
// zeros already found are divided out, so the next search may start anywhere between the last and the next zero.
template <class T>
WEFT_COLD std::vector<T> findJacobiZeros(int n, T const& alpha, T const& beta) {
  checkJacobi(n, alpha, beta);
  std::vector<T> zeros;
  // Newton's method doubles the digits, so two steps below about the square root of epsilon reach round-off. The gaps
  // between the zeros are about 1 / n^2.
  int const mostIterations = 200 + 10 * n;
  T const tolerance = math::sqrt(math::epsilon<T>()) / T(16 * (n + 1)) / T(n + 1);
  T x(-1);
  for (int k = 0; k < n; ++k) {
    // A symmetric weight has symmetric zeros.
    if (2 * k + 1 >= n && alpha == beta) {
      zeros.push_back(2 * k + 1 == n ? T(0) : T(-zeros[n - 1 - k]));
      continue;
    }
    for (int iteration = 0, small = 0; small < 2; ++iteration) {
      T poles(0);
      for (T const& zero : zeros) poles += T(1) / (x - zero);
      T const value = jacobi<T>(n, alpha, beta, x);
      T const step = value / (jacobiDerivative<T>(n, alpha, beta, x) - poles * value);
      x -= step;
      if (math::abs(step) < tolerance) ++small;
      if (iteration > mostIterations) fail("the zeros of the Jacobi polynomial of degree ", n, " were not found.");
    }
    // The next search starts a little to the right of this zero, and well before the next.
    T const gap = x - (k == 0 ? T(-1) : zeros.back());
    T const room = (T(1) - x) / T(n - k) / T(n - k);
    zeros.push_back(x);
    x += (gap < room ? gap : room) / T(4);
  }
  return zeros;
}

}  // namespace detail

/// The n zeros of a Jacobi polynomial, in ascending order. The arguments are those of `jacobi`.
template <RealNumber T = double>
std::vector<T> jacobiZeros(int n, std::type_identity_t<T> const& alpha, std::type_identity_t<T> const& beta) {
  using Wide = detail::Wider<T>;
  std::vector<T> zeros;
  for (Wide const& zero : detail::findJacobiZeros(n, detail::convert<Wide>(alpha), detail::convert<Wide>(beta)))
    zeros.push_back(detail::narrow<T>(zero));
  return zeros;
}

}  // namespace weft
