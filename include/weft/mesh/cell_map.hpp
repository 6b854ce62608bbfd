// The map of one cell, face or edge as a value, in double precision. It extends beyond the cell, as a polynomial.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/search/locator.hpp>

#include <string>
#include <vector>

namespace weft::detail::meshing {

// a + s b
constexpr Point shifted(Point const& a, double s, Point const& b) {
  return {a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2]};
}
constexpr Point difference(Point const& a, Point const& b) { return shifted(a, -1, b); }

// Between two lines, so at most a right angle.
inline double angleBetween(Point const& a, Point const& b) {
  return std::atan2(length(crossProduct(a, b)), std::abs(dotProduct(a, b)));
}

// What is left of x without its parts along the tangents.
inline Point normalPart(Point x, Tangents const& tangents, int dim) {
  Point const along = dim == 0 ? Point{} : solveTangents(tangents, dim, x);
  for (int k = 0; k < dim; ++k) x = shifted(x, -along[k], tangents[k]);
  return x;
}

inline Point centreOf(ReferenceCell cell) {
  Point centre{};
  for (int k = 0; k < cell.dim; ++k) centre[k] = cell.isSimplex() ? 1.0 / (cell.dim + 1) : 0.5;
  return centre;
}

inline Point vertexOf(ReferenceCell cell, int v) {
  auto const at = cell.vertex(v);
  return {1.0 * at[0], 1.0 * at[1], 1.0 * at[2]};
}

inline std::string pointText(Point const& x, int realDim) {
  std::string text;
  for (int k = 0; k < realDim; ++k) text += message(k == 0 ? "(" : ", ", x[k]);
  return text + ')';
}

// It takes the mesh's numeric type only so that a program which does not use it does not compile it.
template <class T>
struct CellMap {
  struct Value {
    Point x{};
    Tangents tangents{};
  };

  ReferenceCell cell;
  int order = 1;
  std::vector<Point> nodes{};  // the vertices come first

  WEFT_COLD static CellMap of(MeshData<T> const& meshData, Index c) {
    CellMap map{meshData.topology()->cell(), meshData.order()};
    std::size_t const count = nodesPerCell(map.cell, map.order);
    std::size_t const realDim = meshData.realDim();
    map.nodes.resize(count);
    for (std::size_t i = 0; i < count; ++i)
      for (std::size_t k = 0; k < realDim; ++k)
        map.nodes[i][k] = convert<double>(meshData.coordinates()[meshData.cellNodes()[c * count + i] * realDim + k]);
    return map;
  }

  // The cell's coordinates of the point s of the entity that has these corners.
  Point embedded(EntityVertices const& corners, int dim, Point const& s) const {
    Point const origin = vertexOf(cell, corners[0]);
    Point x = origin;
    for (int k = 0; k < dim; ++k)
      x = shifted(x, s[k], difference(vertexOf(cell, corners[cell.isSimplex() ? k + 1 : 1 << k]), origin));
    return x;
  }

  WEFT_COLD CellMap entity(EntityVertices const& corners, int dim) const {
    CellMap part{cell.entity(dim), dim == 0 ? 1 : order};
    for (int const v : corners) part.nodes.push_back(nodes[v]);
    if (part.order == 1) return part;
    auto const& points = geometryElement<double>(part.cell, order).functionals().points;
    for (Eigen::Index i = corners.size; i < points.cols(); ++i) {
      Point s{};
      for (int k = 0; k < dim; ++k) s[k] = points(k, i);
      part.nodes.push_back(at(embedded(corners, dim, s)).x);
    }
    return part;
  }

  CellMap face(int number) const { return entity(cell.vertices(cell.dim - 1, number), cell.dim - 1); }

  // The map that the vertices alone give.
  WEFT_SCALAR Value straightAt(Point const& s) const {
    Value value{nodes[0]};
    for (int v = 1; v < cell.vertexCount(); ++v) {
      Point const offset = difference(nodes[v], nodes[0]);
      auto const weight = [&](int derivative) {
        if (cell.isSimplex()) return derivative < 0 ? s[v - 1] : derivative == v - 1 ? 1.0 : 0.0;
        double product = 1;
        for (int k = 0; k < cell.dim; ++k)
          product *= (v >> k & 1) != 0 ? (k == derivative ? 1 : s[k]) : (k == derivative ? -1 : 1 - s[k]);
        return product;
      };
      value.x = shifted(value.x, weight(-1), offset);
      for (int k = 0; k < cell.dim; ++k) value.tangents[k] = shifted(value.tangents[k], weight(k), offset);
    }
    return value;
  }

  // By Silvester's formula: the function of a node is a product, with one factor for each face of the cell.
  WEFT_SCALAR Value at(Point const& s) const {
    if (order == 1) return straightAt(s);
    auto const& lattice = geometryElement<double>(cell, order).functionals().points;
    Value value{nodes[0]};
    for (Eigen::Index i = 1; i < lattice.cols(); ++i) {
      double weight = 1;
      Point slopes{};
      // Of the affine function `height` that is 1 opposite the face, and `level` / order at the node.
      auto const multiply = [&](double height, Point const& gradient, double level) {
        for (double m = 0; m < level - 0.5; ++m) {
          double const factor = (order * height - m) / (m + 1);
          slopes = shifted(shifted({}, factor, slopes), weight * order / (m + 1), gradient);
          weight *= factor;
        }
      };
      double levels = 0;
      for (int k = 0; k < cell.dim; ++k) {
        Point axis{};
        axis[k] = 1;
        levels += order * lattice(k, i);
        multiply(s[k], axis, order * lattice(k, i));
        if (!cell.isSimplex()) multiply(1 - s[k], difference({}, axis), order * (1 - lattice(k, i)));
      }
      if (cell.isSimplex()) multiply(1 - s[0] - s[1] - s[2], {-1, -1, -1}, order - levels);
      Point const offset = difference(nodes[i], nodes[0]);
      value.x = shifted(value.x, weight, offset);
      for (int k = 0; k < cell.dim; ++k) value.tangents[k] = shifted(value.tangents[k], slopes[k], offset);
    }
    return value;
  }

  Value middle() const { return straightAt(centreOf(cell)); }

  // The tangent of a curve, or the normal of a surface.
  Point direction() const { return orientedMeasure(middle().tangents, cell.dim); }

  // The coordinates of the point that is nearest to x, by the Gauss-Newton method. They may lie outside the cell.
  WEFT_SCALAR Point invert(Point const& x) const {
    Point s = centreOf(cell);
    for (int iteration = 0; iteration < 30 && cell.dim > 0; ++iteration) {
      Value const value = iteration == 0 ? straightAt(s) : at(s);
      Point const step = solveTangents(value.tangents, cell.dim, difference(x, value.x));
      if (!std::isfinite(length(step))) break;
      s = shifted(s, 1, step);
      if (order == 1 && cell.isSimplex()) break;
      for (double& coordinate : s) coordinate = std::clamp(coordinate, -1.0, 2.0);
      if (iteration > 0 && length(step) < 1e-12) break;
    }
    return s;
  }

  // From x to a point of the cell near it: 0 inside, and never less than the true distance.
  WEFT_COLD double distance(Point const& x) const {
    Point s = invert(x);
    for (double& coordinate : s) coordinate = std::clamp(coordinate, 0.0, 1.0);
    if (double const sum = s[0] + s[1] + s[2]; cell.isSimplex() && sum > 1) s = shifted({}, 1 / sum, s);
    return length(difference(at(s).x, x));
  }

  Box box() const {
    Box bounds;
    for (Point const& node : nodes) bounds.add(node);
    return bounds;
  }
};

}  // namespace weft::detail::meshing
