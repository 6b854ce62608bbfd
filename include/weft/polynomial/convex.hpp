// A straight cell by itself, outside any mesh: Reference<Cell> and Real<Cell>, with their vertices, edges and faces.
#pragma once

#include <weft/polynomial/cell.hpp>
#include <weft/polynomial/gauss.hpp>
#include <weft/polynomial/points_by_entity.hpp>

#include <utility>
#include <vector>

namespace weft {

/// A straight simplex or hypercube of any dimension from 0, given by its vertices. Its entities are convexes too.
template <RealNumber T = double>
class Convex {
 public:
  /// An Eigen matrix whose columns are points.
  using Matrix = detail::Dense<T>;

  /// Its own dimension, which is 0 for a vertex.
  int dimension() const { return cell_.dim; }

  /// Its number among the entities of the convex that it was taken from.
  int id() const { return id_; }
  /// The numbers of its vertices in that convex.
  std::vector<int> vertexIds() const { return {vertexIds_.begin(), vertexIds_.end()}; }

  /// The vertices, a column each.
  Matrix vertices() const { return vertices_; }

  /// The number of its entities of a dimension.
  int count(int dim) const { return cell_.count(dim); }

  /// Entity `id` of dimension `dim`. Throws Error if there is none.
  Convex entity(int dim, int id) const {
    detail::checkEntity(cell_, dim, id);
    auto const ids = cell_.vertices(dim, id);
    Matrix corners(vertices_.rows(), ids.size);
    for (int v = 0; v < ids.size; ++v) corners.col(v) = vertices_.col(ids[v]);
    Convex part(cell_.entity(dim), std::move(corners));
    part.id_ = id;
    part.vertexIds_ = ids;
    return part;
  }

  /// All its entities of a dimension.
  std::vector<Convex> entities(int dim) const {
    std::vector<Convex> all;
    for (int id = 0; id < count(dim); ++id) all.push_back(entity(dim, id));
    return all;
  }

  /// Its entities of dimension 1.
  std::vector<Convex> edges() const { return entities(1); }
  /// Its entities of one dimension less than its own.
  std::vector<Convex> faces() const { return entities(dimension() - 1); }

  /// The affine or multilinear image of the columns of `points`, which lie in the reference cell of its dimension.
  /// Throws Error if they have another number of coordinates.
  Matrix map(Matrix const& points) const { return derivative(points, -1); }

  /// The mean of the vertices, as one column.
  Matrix centre() const { return map(detail::centre<T>(cell_)); }

  /// The length, area or volume, and 1 for a vertex. That of a warped quadrilateral is approximated by a Gauss rule.
  T measure() const {
    // The Jacobian's determinant is constant on a simplex, and quadratic in each direction on a hexahedron. A warped
    // quadrilateral's area element is no polynomial.
    constexpr int warpedDegree = 31;
    int degree = 0;
    if (!cell_.isSimplex()) degree = dimension() == 2 ? warpedDegree : 2;
    auto const rule = detail::gaussRule<detail::Wider<T>>(cell_, degree);
    Matrix const points = detail::rounded<T>(rule.points);
    std::vector<Matrix> tangents;
    for (int a = 0; a < dimension(); ++a) tangents.push_back(derivative(points, a));
    T sum(0);
    for (Eigen::Index q = 0; q < points.cols(); ++q) {
      T volume = detail::narrow<T>(rule.weights[q]);
      // The volume element is the product of the lengths of the orthogonalised tangents.
      for (int a = 0; a < dimension(); ++a) {
        auto const tangent = tangents[a].col(q);
        T const square = tangent.squaredNorm();
        volume *= math::sqrt(square);
        for (int b = a + 1; b < dimension() && square > T(0); ++b)
          tangents[b].col(q) -= tangent * T(tangent.dot(tangents[b].col(q)) / square);
      }
      sum += volume;
    }
    return sum;
  }

 protected:
  Convex(detail::ReferenceCell cell, Matrix vertices)
      : cell_(cell), vertices_(std::move(vertices)), vertexIds_(cell.vertices(cell.dim, 0)) {}

 private:
  // The derivative of the map along an axis, at the columns of `points`. Axis -1 gives the map itself.
  Matrix derivative(Matrix const& points, int axis) const {
    if (points.rows() != dimension())
      detail::fail("a convex of dimension ", dimension(), " maps columns of as many coordinates, not ", points.rows(),
                   ".");
    Matrix shapes(vertices_.cols(), points.cols());
    for (Eigen::Index q = 0; q < points.cols(); ++q)
      for (int v = 0; v < cell_.vertexCount(); ++v)
        shapes(v, q) = cell_.isSimplex() ? simplexShape(v, &points.data()[q * dimension()], axis)
                                         : hypercubeShape(v, &points.data()[q * dimension()], axis);
    return detail::product(vertices_, shapes);
  }

  // The shape function of vertex v at the reference point x, or its derivative along an axis that is not negative.
  T simplexShape(int v, T const* x, int axis) const {
    if (v > 0 && axis < 0) return x[v - 1];
    if (v > 0) return T(axis == v - 1 ? 1 : 0);
    if (axis >= 0) return T(-1);
    T value(1);
    for (int k = 0; k < dimension(); ++k) value -= x[k];
    return value;
  }

  T hypercubeShape(int v, T const* x, int axis) const {
    T value(1);
    for (int k = 0; k < dimension(); ++k) {
      bool const upper = cell_.vertex(v)[k] == 1;
      if (k == axis)
        value *= T(upper ? 1 : -1);
      else
        value *= upper ? x[k] : T(T(1) - x[k]);
    }
    return value;
  }

  detail::ReferenceCell cell_;
  Matrix vertices_;
  int id_ = 0;
  detail::EntityVertices vertexIds_;
};

/// The unit simplex, with vertex 0 at the origin and vertex k + 1 on axis k, or the unit hypercube, where coordinate k
/// of a vertex is bit k of its number.
template <CellKind Cell, RealNumber T = double>
class Reference : public Convex<T> {
 public:
  /// The reference cell of `Cell`.
  Reference() : Convex<T>(Cell::reference, corners()) {}

 private:
  static detail::Dense<T> corners() {
    detail::Dense<T> vertices(Cell::dim, Cell::reference.vertexCount());
    for (int v = 0; v < vertices.cols(); ++v)
      for (int k = 0; k < Cell::dim; ++k) vertices(k, v) = T(Cell::reference.vertex(v)[k]);
    return vertices;
  }
};

/// The image of the reference cell that has given vertices.
template <CellKind Cell, RealNumber T = double>
class Real : public Convex<T> {
  static_assert(Cell::order == 1, "weft: a Real cell is straight. A curved cell belongs to a mesh.");

 public:
  /// Takes the vertices as columns, in the order of the reference cell's. Throws Error if the matrix has another shape.
  explicit Real(detail::Dense<T> const& vertices) : Convex<T>(Cell::reference, vertices) {
    if (vertices.rows() != Cell::realDim || vertices.cols() != Cell::reference.vertexCount())
      detail::fail("this cell's vertices are ", Cell::reference.vertexCount(), " columns of ", Cell::realDim,
                   " coordinates, not ", vertices.cols(), " of ", vertices.rows(), ".");
  }
};

}  // namespace weft
