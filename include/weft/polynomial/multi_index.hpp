// The multi-indices that number polynomials and lattice points.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/polynomial/reference_cell.hpp>

#include <algorithm>
#include <array>

namespace weft::detail {

using MultiIndex = std::array<int, 3>;

// The total degree on a simplex, the greatest degree in one direction on a hypercube.
constexpr int degreeOf(ReferenceCell cell, MultiIndex const& n) {
  return cell.isSimplex() ? n[0] + n[1] + n[2] : std::max(n[0], std::max(n[1], n[2]));
}

// The dimension of P_degree on a simplex and of Q_degree on a hypercube.
constexpr int polynomialCount(ReferenceCell cell, int degree) {
  int count = degree < 0 ? 0 : 1;
  for (int k = 1; k <= cell.dim; ++k) count = cell.isSimplex() ? count * (degree + k) / k : count * (degree + 1);
  return count;
}

// Visits the indices of at most this degree, the first running fastest.
template <class Visit>
WEFT_COLD constexpr void forEachIndex(ReferenceCell cell, int degree, Visit const& visit) {
  for (int k = 0; k <= (cell.dim > 2 ? degree : 0); ++k)
    for (int j = 0; j <= (cell.dim > 1 ? degree : 0); ++j)
      for (int i = 0; i <= (cell.dim > 0 ? degree : 0); ++i)
        if (MultiIndex const n{i, j, k}; degreeOf(cell, n) <= degree) visit(n);
}

// Visits the points of the lattice of spacing 1 / degree that are inside the cell, by their integer coordinates.
template <class Visit>
WEFT_COLD constexpr void forEachInteriorIndex(ReferenceCell cell, int degree, Visit const& visit) {
  int inner = cell.isSimplex() ? degree - cell.dim - 1 : degree - 2;
  if (cell.dim == 0) inner = 0;
  forEachIndex(cell, inner, [&](MultiIndex n) {
    for (int k = 0; k < cell.dim; ++k) ++n[k];
    visit(n);
  });
}

// The point of the cell's lattice that has the integer coordinates `local` on entity (d, i).
WEFT_COLD constexpr MultiIndex latticePoint(ReferenceCell cell, int degree, int d, int i, MultiIndex const& local) {
  MultiIndex n = cell.origin(d, i);
  for (int& coordinate : n) coordinate *= degree;
  for (int a = 0; a < d; ++a) {
    auto const axis = cell.axis(d, i, a);
    for (int k = 0; k < 3; ++k) n[k] += local[a] * axis[k];
  }
  return n;
}

// Visits the whole lattice, entity by entity: the order of a point set and of Lagrange's functions. Degree >= 1.
template <class Visit>
WEFT_COLD constexpr void forEachLatticePoint(ReferenceCell cell, int degree, Visit const& visit) {
  for (int d = 0; d <= cell.dim; ++d)
    for (int i = 0; i < cell.count(d); ++i)
      forEachInteriorIndex(cell.entity(d), degree,
                           [&](MultiIndex const& local) { visit(latticePoint(cell, degree, d, i, local)); });
}

}  // namespace weft::detail
