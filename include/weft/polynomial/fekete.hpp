// Fekete points inside triangles and tetrahedra, from a table.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/tables/fekete_points.hpp>
#include <weft/polynomial/warp_blend.hpp>

namespace weft::detail {

constexpr bool hasFeketePoints(ReferenceCell cell, int degree) {
  constexpr int highestOnTriangles = 15;
  constexpr int highestOnTetrahedra = 8;
  return !cell.isSimplex() || cell.dim < 2 || degree <= (cell.dim == 2 ? highestOnTriangles : highestOnTetrahedra);
}

// The table has one point of each orbit, and maximises the determinant to the precision of double. In any type the
// points are symmetric, and lie on their face, to the precision of that type.
template <class T>
WEFT_COLD Barycentric<T> feketePoint(int dim, LatticeIndex const& index) {
  // The place of each vertex when the indices are sorted in descending order, as they are in the table.
  std::array<int, 4> place{};
  for (int v = 0; v < 4; ++v)
    for (int w = 0; w < 4; ++w)
      if (index[w] > index[v] || (index[w] == index[v] && w < v)) ++place[v];
  for (FeketeOrbit const& orbit : feketeOrbits) {
    bool same = orbit.dim == dim;
    for (int v = 0; v < 4; ++v) same = same && orbit.index[place[v]] == index[v];
    if (!same) continue;
    T const sum = T(orbit.lambda[0]) + T(orbit.lambda[1]) + T(orbit.lambda[2]) + T(orbit.lambda[3]);
    Barycentric<T> lambda;
    for (int v = 0; v < 4; ++v) lambda[v] = T(orbit.lambda[place[v]]) / sum;
    return lambda;
  }
  fail("Fekete points go to degree 15 on triangles and 8 on tetrahedra, not ",
       index[0] + index[1] + index[2] + index[3], ". Use WarpBlend.");
}

}  // namespace weft::detail
