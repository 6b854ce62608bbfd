// This file holds the vector algebra of the mesh's geometric decisions: validity, searches and cuts.
//
// These are made in double precision whatever the mesh's numeric type. A point always has three coordinates, of which
// those beyond the dimension are zero.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>

#include <array>
#include <cmath>
#include <string>

namespace weft::detail::meshing {

using Point = std::array<double, 3>;

// The columns of a Jacobian. Those beyond the cell's dimension are zero.
using Tangents = std::array<Point, 3>;

constexpr double dotProduct(Point const& a, Point const& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

constexpr Point crossProduct(Point const& a, Point const& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double length(Point const& a) { return std::sqrt(dotProduct(a, a)); }

// Returns a + s b.
constexpr Point shifted(Point const& a, double s, Point const& b) {
  return {a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2]};
}

constexpr Point difference(Point const& a, Point const& b) { return shifted(a, -1, b); }

// Returns the angle between the lines along a and b, which is at most a right angle.
inline double angleBetween(Point const& a, Point const& b) {
  return std::atan2(length(crossProduct(a, b)), std::abs(dotProduct(a, b)));
}

// Returns the tangent of a curve, the normal of a surface, or (det J, 0, 0) for a volume. Its length is the ratio of
// the physical measure to the reference measure. For a cell that fills its space only one coordinate is not zero, and
// that is det J.
inline Point orientedMeasure(Tangents const& t, int dim) {
  if (dim == 1) return t[0];
  Point const normal = crossProduct(t[0], t[1]);
  if (dim == 2) return normal;
  return {dotProduct(normal, t[2]), 0, 0};
}

// Returns the s that minimises |J s - r|, where J has the first `dim` tangents as columns. It uses Cramer's rule, with
// a surface's normal as the third column.
WEFT_PLAIN inline Point solveTangents(Tangents t, int dim, Point const& r) {
  if (dim == 1) return {dotProduct(t[0], r) / dotProduct(t[0], t[0]), 0, 0};
  Point const normal = crossProduct(t[0], t[1]);
  if (dim == 2) t[2] = normal;
  double const volume = dotProduct(normal, t[2]);
  return {dotProduct(crossProduct(t[1], t[2]), r) / volume, dotProduct(crossProduct(t[2], t[0]), r) / volume,
          dim == 2 ? 0 : dotProduct(normal, r) / volume};
}

// Returns the part of x that is orthogonal to the first `dim` tangents.
inline Point normalPart(Point x, Tangents const& tangents, int dim) {
  if (dim == 0) return x;
  Point const along = solveTangents(tangents, dim, x);
  for (int k = 0; k < dim; ++k) x = shifted(x, -along[k], tangents[k]);
  return x;
}

// Writes a point as "(x, y)", for messages.
inline std::string pointText(Point const& x, int realDim) {
  std::string text;
  for (int k = 0; k < realDim; ++k) text += message(k == 0 ? "(" : ", ", x[k]);
  return text + ')';
}

}  // namespace weft::detail::meshing
