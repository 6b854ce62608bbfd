// Sets of points at which the polynomials of one degree can be interpolated, ordered by entity.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/cell.hpp>
#include <weft/polynomial/fekete.hpp>
#include <weft/polynomial/multi_index.hpp>
#include <weft/polynomial/points_by_entity.hpp>
#include <weft/polynomial/warp_blend.hpp>

#include <algorithm>
#include <vector>

namespace weft {
namespace detail {

// The degree + 1 ascending points on [0, 1].
template <class T>
WEFT_COLD std::vector<T> linePoints(NodeKind kind, int degree) {
  if (kind == NodeKind::Gauss || degree == 0) return gaussPoints<T>(RuleKind::Gauss, degree + 1);
  if (kind != NodeKind::Equispaced) return gaussPoints<T>(RuleKind::GaussLobatto, degree + 1);
  std::vector<T> points;
  for (int i = 0; i <= degree; ++i) points.push_back(T(i) / T(degree));
  return points;
}

// The points inside each entity of dimension d, in the entity's own coordinates.
template <class T>
WEFT_COLD Dense<T> interiorPoints(ReferenceCell cell, NodeKind kind, int degree, int d) {
  if (degree < 0) fail("the degree of a point set is at least 0, not ", degree, ".");
  std::vector<MultiIndex> indices;
  auto const keep = [&](MultiIndex const& n) { indices.push_back(n); };
  bool const touchesBoundary = kind != NodeKind::Gauss && degree > 0;
  if (touchesBoundary)
    forEachInteriorIndex(cell.entity(d), degree, keep);
  else if (d == cell.dim)
    forEachIndex(cell, degree, keep);

  // A point takes each coordinate from the points of the interval where it can. Otherwise it is Isaac's recursive one,
  // which needs those of all lower degrees too, or Fekete's or Warburton's. Those two agree up to degree 3.
  bool const tensor = !cell.isSimplex() || d <= 1 || (kind == NodeKind::Equispaced && degree > 0);
  bool const recursive = !touchesBoundary || kind == NodeKind::GaussLobatto;
  std::vector<std::vector<T>> lines(degree + 1);
  for (int n = recursive && !tensor ? 0 : degree; n <= degree; ++n) lines[n] = linePoints<T>(kind, n);

  Dense<T> points(d, static_cast<Eigen::Index>(indices.size()));
  for (Eigen::Index q = 0; q < points.cols(); ++q) {
    MultiIndex const& n = indices[q];
    LatticeIndex const index{degree - n[0] - n[1] - n[2], n[0], n[1], n[2]};
    Barycentric<T> lambda{T(0), lines[degree][n[0]], lines[degree][n[1]], lines[degree][n[2]]};
    unsigned const allVertices = (2U << d) - 1;
    if (!tensor && recursive)
      lambda = recursivePoint(lines, index, allVertices);
    else if (!tensor)
      lambda = kind == NodeKind::Fekete && degree > 3 ? feketePoint<T>(cell.dim, index)
                                                      : WarpAndBlend<T>(cell.dim, lines[degree])(index);
    for (int k = 0; k < d; ++k) points(k, q) = lambda[k + 1];
  }
  return points;
}

// The points of the whole cell, entity by entity.
template <class T>
Dense<T> allPoints(ReferenceCell cell, NodeKind kind, int degree) {
  Dense<T> points(cell.dim, polynomialCount(cell, degree));
  T* next = points.data();
  for (int d = 0; d <= cell.dim; ++d) {
    Dense<T> const local = interiorPoints<T>(cell, kind, degree, d);
    for (int entity = 0; entity < cell.count(d); ++entity) {
      Dense<T> const block = embed(cell, entity, local);
      next = std::copy_n(block.data(), block.size(), next);
    }
  }
  return points;
}

}  // namespace detail

/// Interpolation points on a reference cell. The vertices come first, then the points inside each edge, inside each
/// face, and inside the cell.
template <RealNumber T = double>
class PointSet : public detail::PointsByEntity<T> {
 public:
  using detail::PointsByEntity<T>::PointsByEntity;
};

/// The points of a family at which the polynomials of `degree` can be interpolated. Throws Error if the degree is
/// negative, or beyond the tables of Fekete points.
template <CellKind Cell, PointFamily Family, RealNumber T = double>
PointSet<T> pointSet(int degree) {
  return {Cell::reference,
          detail::rounded<T>(detail::allPoints<detail::Wider<T>>(Cell::reference, Family::nodes, degree))};
}

}  // namespace weft
