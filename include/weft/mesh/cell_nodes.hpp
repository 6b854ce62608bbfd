// One cell's geometric map in double precision, for the decisions that need no more: validity and searches.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/build/lattice.hpp>
#include <weft/mesh/search/box.hpp>

#include <span>
#include <vector>

namespace weft::detail::meshing {

// The columns of a Jacobian.
using Tangents = std::array<Point, 3>;

// The tangent of a curve, the normal of a surface, or the determinant as the first coordinate of a volume. Its
// length is the ratio of measures. For a cell that fills its space it has one coordinate, the determinant.
inline Point orientedMeasure(Tangents const& t, int dim) {
  if (dim == 1) return t[0];
  Point const normal = crossProduct(t[0], t[1]);
  return dim == 2 ? normal : Point{dotProduct(normal, t[2]), 0, 0};
}

// Of the cell whose first axes lead from `corners[0]`, a simplex or a parallelepiped in the reference cell.
WEFT_COLD inline int orientationOf(LatticePoints const& corners, int dim) {
  Tangents t{};
  for (int k = 0; k < dim; ++k)
    for (int j = 0; j < 3; ++j) t[k][j] = corners[k + 1][j] - corners[0][j];
  return dotProduct(orientedMeasure(t, dim), {1, 1, 1}) > 0 ? 1 : -1;
}

// Whether the outward normal of a face of the reference cell, followed by the face's axes, is right-handed (1 or -1).
WEFT_COLD inline int faceOrientation(ReferenceCell cell, int face) {
  LatticePoints frame(4);
  frame[1] = cell.normal(face);
  for (int k = 0; k + 1 < cell.dim; ++k) frame[k + 2] = cell.axis(cell.dim - 1, face, k);
  return orientationOf(frame, cell.dim);
}

// Nodes are kept relative to the first, so that a small cell far from the origin loses no digits.
class CellNodes {
 public:
  CellNodes(ReferenceCell cell, int order) : dim_(cell.dim), nodes_(nodesPerCell(cell, order)) {}

  template <class T>
  WEFT_PLAIN void load(std::span<T const> coordinates, std::span<Index const> cellNodes, int realDim, Index c) {
    Index const* const numbers = &cellNodes[c * nodes_.size()];
    T const* const first = &coordinates[static_cast<std::size_t>(numbers[0]) * realDim];
    for (int k = 0; k < realDim; ++k) origin_[k] = convert<double>(first[k]);
    for (std::size_t i = 1; i < nodes_.size(); ++i) {
      T const* const x = &coordinates[static_cast<std::size_t>(numbers[i]) * realDim];
      for (int k = 0; k < realDim; ++k) nodes_[i][k] = convert<double>(T(x[k] - first[k]));
    }
  }

  Point const& origin() const { return origin_; }
  std::span<Point const> nodes() const { return nodes_; }

  // Derivative d of the map, less the origin, at point q of a table of its basis.
  Point evaluate(Table<double> const& table, int d, int q) const {
    double const* const weights = &table(d, 0, q, 0);
    Point x{};
    for (std::size_t i = 1; i < nodes_.size(); ++i)
      for (int k = 0; k < 3; ++k) x[k] += weights[i] * nodes_[i][k];
    return x;
  }

  Tangents tangents(Table<double> const& table, int q) const {
    Tangents t{};
    for (int k = 0; k < dim_; ++k) t[k] = evaluate(table, 1 + k, q);
    return t;
  }

 private:
  int dim_;
  Point origin_{};
  std::vector<Point> nodes_;
};

}  // namespace weft::detail::meshing
