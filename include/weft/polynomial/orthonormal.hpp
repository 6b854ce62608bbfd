// The polynomials that are orthonormal on a reference cell: Dubiner's on a simplex, Legendre's on a hypercube.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>
#include <weft/polynomial/jacobi.hpp>
#include <weft/polynomial/multi_index.hpp>
#include <weft/polynomial/table.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// The multi-indices of at most this degree, by ascending degree, so that the polynomials of a lower degree come first.
WEFT_COLD inline std::vector<MultiIndex> gradedIndices(ReferenceCell cell, int degree) {
  std::vector<MultiIndex> indices;
  for (int level = 0; level <= degree; ++level)
    forEachIndex(cell, level, [&](MultiIndex const& n) {
      if (degreeOf(cell, n) == level) indices.push_back(n);
    });
  return indices;
}

inline void checkTabulation(ReferenceCell cell, Eigen::Index coordinates, int order) {
  if (coordinates != cell.dim)
    fail("points on a cell of dimension ", cell.dim, " are the columns of a matrix with ", cell.dim, " rows, not ",
         coordinates, ".");
  if (order < 0 || order > 2) fail("derivatives are tabulated up to order 2, not ", order, ".");
}

// A function's value and its derivatives up to order 2 at one point, numbered as in reference_cell.hpp.
template <class T>
using Derivatives = std::array<T, 10>;

// An affine function's value and gradient at one point.
template <class T>
using AffineDerivatives = std::array<T, 4>;

// Multiplies f by the affine function g, by Leibniz's rule.
template <class T>
WEFT_PLAIN void multiply(Derivatives<T>& f, AffineDerivatives<T> const& g, int dim, int order) {
  for (int i = 0, d = 1 + dim; i < dim && order == 2; ++i)
    for (int j = i; j < dim; ++j, ++d) f[d] = f[d] * g[0] + f[1 + i] * g[1 + j] + f[1 + j] * g[1 + i];
  for (int i = 1; i <= dim && order >= 1; ++i) f[i] = f[i] * g[0] + f[0] * g[i];
  f[0] *= g[0];
}

// Polynomial n is the product over k of s_k^(n_k) P_(n_k)^(alpha_k, 0)(2 x_k / s_k - 1). On a simplex s_k is 1 less
// the later coordinates and alpha_k = k + 2 (n_0 + ... + n_(k-1)); on a hypercube s_k = 1 and alpha_k = 0. Jacobi's
// recurrence is multiplied through by s_k^(n_k), so that nothing is singular where the coordinates collapse.
template <class T>
WEFT_PLAIN Table<T> tabulateOrthonormal(ReferenceCell cell, int degree, Dense<T> const& points, int order) {
  checkTabulation(cell, points.rows(), order);
  struct Step {
    // A polynomial follows from two earlier ones, `last` and `beforeLast`, by the recurrence in one direction.
    int direction, last, beforeLast;
    JacobiRecurrence<T> recurrence;
    T scale;
  };
  int const dim = cell.dim, collapse = cell.isSimplex() ? 1 : 0;
  std::vector<Step> steps;
  // The number of each polynomial, stored at its multi-index read as a number in the base degree + 1.
  std::vector<int> numbers(polynomialCount({Shape::Hypercube, dim}, degree));
  for (MultiIndex const& n : gradedIndices(cell, degree)) {
    int direction = 0, alpha = 0, stride = 0, position = 0;
    T inverseSquareNorm(1);
    int sum = 0;
    int power = 1;
    for (int k = 0; k < dim; ++k) {
      int const weight = collapse * (k + 2 * sum);
      if (n[k] > 0) {
        direction = k;
        alpha = weight;
        stride = power;
      }
      position += n[k] * power;
      inverseSquareNorm *= T(2 * n[k] + weight + 1);
      sum += n[k];
      power *= degree + 1;
    }
    numbers[position] = static_cast<int>(steps.size());
    steps.push_back({direction, numbers[position - stride], n[direction] > 1 ? numbers[position - 2 * stride] : 0,
                     JacobiRecurrence<T>(std::max(n[direction], 1), T(alpha), T(0)), math::sqrt(inverseSquareNorm)});
  }

  Table<T> table(derivativeCount(dim, order), 1, static_cast<int>(points.cols()), static_cast<int>(steps.size()));
  Derivatives<T> one;
  one.fill(T(0));
  one[0] = T(1);
  std::vector<Derivatives<T>> polynomials(steps.size(), one);
  for (int q = 0; q < table.points; ++q)
    for (int i = 0; i < table.functions; ++i) {
      Step const& step = steps[i];
      if (i > 0) {
        int const k = step.direction;
        AffineDerivatives<T> s{T(1), T(0), T(0), T(0)}, factor;
        for (int j = k + 1; j < dim * collapse; ++j) {
          s[0] -= points(j, q);
          s[1 + j] = T(-1);
        }
        for (int j = 0; j < 4; ++j) factor[j] = (step.recurrence.shift - step.recurrence.slope) * s[j];
        factor[0] += T(2) * step.recurrence.slope * points(k, q);
        factor[1 + k] += T(2) * step.recurrence.slope;
        Derivatives<T> older = polynomials[step.beforeLast];
        for (int power = 0; power < 2 * collapse; ++power) multiply(older, s, dim, order);
        polynomials[i] = polynomials[step.last];
        multiply(polynomials[i], factor, dim, order);
        for (int d = 0; d < table.derivatives; ++d) polynomials[i][d] -= step.recurrence.previous * older[d];
      }
      for (int d = 0; d < table.derivatives; ++d) table(d, 0, q, i) = step.scale * polynomials[i][d];
    }
  return table;
}

}  // namespace weft::detail
