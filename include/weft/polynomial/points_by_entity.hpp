// Points in a reference cell, and the entities that they lie on.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>
#include <weft/polynomial/reference_cell.hpp>
#include <weft/polynomial/small_matrix.hpp>

#include <utility>
#include <vector>

namespace weft::detail {

inline void checkEntity(ReferenceCell cell, int dim, int entity) {
  if (entity < 0 || entity >= cell.count(dim))
    fail("the cell has ", cell.count(dim), " entities of dimension ", dim, ", so none of number ", entity, ".");
}

// Takes points from an entity's own coordinates to the cell's. Their number of rows is the entity's dimension.
template <class T>
WEFT_COLD Dense<T> embed(ReferenceCell cell, int entity, Dense<T> const& local) {
  int const d = static_cast<int>(local.rows());
  auto const origin = cell.origin(d, entity);
  Dense<T> points(cell.dim, local.cols());
  std::array<ReferenceCell::Vector, 3> axes{};
  for (int a = 0; a < d; ++a) axes[a] = cell.axis(d, entity, a);
  for (Eigen::Index i = 0; i < points.size(); ++i) {
    Eigen::Index const k = i % cell.dim;
    T x(origin[k]);
    for (int a = 0; a < d; ++a) x += T(axes[a][k]) * local(a, i / cell.dim);
    points.data()[i] = x;
  }
  return points;
}

// The centre of a reference cell, as one column.
template <class T>
Dense<T> centre(ReferenceCell cell) {
  Dense<T> point(cell.dim, 1);
  for (int k = 0; k < cell.dim; ++k) point(k, 0) = T(1) / T(cell.isSimplex() ? cell.dim + 1 : 2);
  return point;
}

// What point sets and quadrature rules have in common.
template <class T>
class PointsByEntity {
 public:
  /// Takes the points as columns, in the coordinates of `cell`.
  PointsByEntity(ReferenceCell cell, Dense<T> points) : cell_(cell), points_(std::move(points)) {}

  /// The number of points.
  int size() const { return static_cast<int>(points_.cols()); }

  /// The points, a column each.
  Dense<T> const& points() const& { return points_; }
  /// A temporary gives its points away, so that nothing dangles.
  Dense<T> points() && { return std::move(points_); }

  /// The numbers of the points that lie on a vertex, or inside an edge, a face or the cell. Throws Error if there is no
  /// such entity.
  std::vector<int> indicesOn(int dim, int entity) const {
    checkEntity(cell_, dim, entity);
    std::vector<int> indices;
    for (int q = 0; q < size(); ++q)
      if (support(q) == cell_.vertexSet(dim, entity)) indices.push_back(q);
    return indices;
  }

 private:
  // The vertices of the least entity that holds the point: those that all its faces share.
  unsigned support(int q) const {
    unsigned vertices = cell_.vertexSet(cell_.dim, 0);
    for (int face = 0; face < cell_.count(cell_.dim - 1); ++face) {
      auto const normal = cell_.normal(face), origin = cell_.origin(cell_.dim - 1, face);
      T distance(0);
      for (int k = 0; k < cell_.dim; ++k) distance += T(normal[k]) * (points_(k, q) - T(origin[k]));
      if (math::abs(distance) < T(16) * math::epsilon<T>()) vertices &= cell_.vertexSet(cell_.dim - 1, face);
    }
    return vertices;
  }

  ReferenceCell cell_;
  Dense<T> points_;
};

}  // namespace weft::detail
