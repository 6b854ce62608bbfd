// The one-dimensional matrices of sum factorisation are made here. Each is stored by rows, with a row for each point of
// an axis.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/finite_element.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// How often a derivative, given by its number in an element's table, differentiates along an axis.
constexpr int orderAlong(int dim, int derivative, int axis) {
  for (int other = 0; other < dim; ++other)
    if (derivative == secondDerivative(dim, axis, other)) return other == axis ? 2 : 1;
  return derivative == 1 + axis ? 1 : 0;
}

// A derivative of the basis functions of an element on the interval. The columns are in the order of their nodes.
template <class R>
WEFT_COLD std::vector<R> lineTable(FiniteElement<R> const& line, std::vector<R> const& points, int derivative) {
  Dense<R> columns(1, points.size());
  std::copy(points.begin(), points.end(), columns.data());
  Table<R> const table = line.tabulate(columns, derivative);
  std::vector<R> matrix;
  for (int q = 0; q < table.points; ++q)
    for (int const function : line.tensorOrder()) matrix.push_back(table(derivative, 0, q, function));
  return matrix;
}

// The differentiation matrix, which takes a polynomial's values at the points to its derivative there. With p_i the
// product of x_i - x_j over all j but i, its entries are D_ij = p_i / p_j / (x_i - x_j), and the diagonal makes each
// row sum to zero (Berrut and Trefethen, 2004).
template <class R>
WEFT_COLD std::vector<R> differentiationAt(std::vector<R> const& points) {
  std::size_t const n = points.size();
  std::vector<R> products(n, R(1));
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      if (j != i) products[i] *= points[i] - points[j];
  std::vector<R> matrix(n * n, R(0));
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j) {
      if (j == i) continue;
      matrix[i * n + j] = products[i] / products[j] / (points[i] - points[j]);
      matrix[i * n + i] -= matrix[i * n + j];
    }
  return matrix;
}

// Whether the matrix is the n x n identity, to the round-off of the points. In interval arithmetic it never is, since
// leaving it out would lose the width of its entries.
template <class R>
WEFT_COLD bool isIdentity(std::vector<R> const& matrix, std::size_t n) {
  if (matrix.size() != n * n || Enclosing<R>) return false;
  double const tolerance = static_cast<double>(n * n) * convert<double>(math::epsilon<R>());
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j) {
      R const difference = matrix[i * n + j] - R(i == j ? 1 : 0);
      if (!(std::abs(convert<double>(difference)) <= tolerance)) return false;
    }
  return true;
}

}  // namespace weft::detail
