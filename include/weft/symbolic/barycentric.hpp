// Exact integrals over a simplex of products g_0(l_0) g_1(l_1)... of integer polynomials in one barycentric coordinate
// each, without expanding the product.
//
// The integral of the product of the l_v^(m_v) is (product of the m_v!) / (sum of the m_v + dim)!. So with coefficient
// m of each factor weighted by m!, only the total degree matters, and the factors multiply like polynomials in one
// variable. These are for constant expressions, where an overflow stops the build.
#pragma once

#include <weft/symbolic/rational.hpp>

namespace weft::detail {

// A polynomial in one variable with `size` integer coefficients, by ascending power. It is a plain array, since the
// compiler pays for every call that it interprets.
template <int Degree>
struct IntegerSeries {
  int size = 0;
  Integer at[Degree + 1]{};

  friend constexpr IntegerSeries operator*(IntegerSeries const& a, IntegerSeries const& b) {
    IntegerSeries product;
    if (a.size > 0 && b.size > 0) product.size = a.size + b.size - 1;
    for (int i = 0; i < a.size; ++i)
      for (int j = 0; j < b.size; ++j) product.at[i + j] += a.at[i] * b.at[j];
    return product;
  }
};

template <int Degree>
constexpr IntegerSeries<Degree> derivativeOf(IntegerSeries<Degree> const& a) {
  IntegerSeries<Degree> derivative;
  for (; derivative.size + 1 < a.size; ++derivative.size)
    derivative.at[derivative.size] = (derivative.size + 1) * a.at[derivative.size + 1];
  return derivative;
}

// The product of the integers from k + 1 to n, so n! for k = 0.
constexpr Integer productAbove(int k, int n) { return n <= k ? 1 : checkedProduct(n, productAbove(k, n - 1)); }

// Multiplies coefficient m by m!.
template <int Degree>
constexpr IntegerSeries<Degree> factorialWeighted(IntegerSeries<Degree> a) {
  for (int m = 2; m < a.size; ++m) a.at[m] *= productAbove(0, m);
  return a;
}

// Given the product of some weighted factors, the row whose dot product with that of the others is the integral,
// times (Degree + dim)!.
template <int Degree>
constexpr IntegerSeries<Degree> integralRow(IntegerSeries<Degree> const& a, int dim) {
  IntegerSeries<Degree> row;
  if (a.size == 0) return row;
  row.size = Degree + 2 - a.size;
  // The terms of total degree n have the weight (Degree + dim)! / (n + dim)!.
  Integer weight = 1;
  for (int n = Degree; n >= 0; --n) {
    for (int m = n < a.size ? 0 : n + 1 - a.size; m <= n && m < row.size; ++m) row.at[m] += weight * a.at[n - m];
    if (n > 0) weight *= n + dim;
  }
  return row;
}

}  // namespace weft::detail
