// The matrices of sum factorisation, by rows: a row for each point of an axis.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/finite_element.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// How often a derivative differentiates along an axis.
constexpr int orderAlong(int dim, int derivative, int axis) {
  for (int other = 0; other < dim; ++other)
    if (derivative == secondDerivative(dim, axis, other)) return other == axis ? 2 : 1;
  return derivative == 1 + axis ? 1 : 0;
}

// A derivative of the functions of an element on the interval, in the order of their nodes.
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

// From a polynomial's values at the points to its derivative there, by the barycentric formula.
template <class R>
WEFT_COLD std::vector<R> differentiationAt(std::vector<R> const& points) {
  std::size_t const n = points.size();
  std::vector<R> products(n, R(1));
  std::vector<R> matrix(n * n, R(0));
  for (std::size_t e = 0; e < n * n; ++e)
    if (e / n != e % n) products[e / n] *= points[e / n] - points[e % n];
  for (std::size_t e = 0; e < n * n; ++e) {
    if (e / n == e % n) continue;
    matrix[e] = products[e / n] / products[e % n] / (points[e / n] - points[e % n]);
    matrix[e / n * (n + 1)] -= matrix[e];
  }
  return matrix;
}

// To the round-off of the points. An interval must keep its width, so for those it never is.
template <class R>
WEFT_COLD bool isIdentity(std::vector<R> const& matrix, std::size_t n) {
  bool close = matrix.size() == n * n && !Enclosing<R>;
  for (std::size_t e = 0; close && e < n * n; ++e)
    close = std::abs(convert<double>(R(matrix[e] - R(e % (n + 1) == 0 ? 1 : 0)))) <=
            static_cast<double>(n * n) * convert<double>(math::epsilon<R>());
  return close;
}

}  // namespace weft::detail
