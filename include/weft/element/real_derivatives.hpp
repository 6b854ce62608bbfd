// The functionals that take derivatives, on a real simplex. There they follow the axes of space and the real normals,
// which the geometric map does not carry over from the reference cell.
#pragma once

#include <weft/element/finite_element.hpp>

namespace weft::detail {

// The unit vector along (t_y, -t_x) or t_0 x t_1, where the t go from the face's first vertex to its others.
template <class T>
std::array<T, 3> realFaceNormal(ReferenceCell cell, int face, Dense<T> const& vertices) {
  auto const corners = cell.vertices(cell.dim - 1, face);
  std::array<T, 3> s{T(0), T(0), T(0)}, t{T(0), T(0), T(1)};
  for (int k = 0; k < cell.dim; ++k) {
    s[k] = vertices(k, corners[1]) - vertices(k, corners[0]);
    if (cell.dim == 3) t[k] = vertices(k, corners[2]) - vertices(k, corners[0]);
  }
  std::array<T, 3> n{s[1] * t[2] - s[2] * t[1], s[2] * t[0] - s[0] * t[2], s[0] * t[1] - s[1] * t[0]};
  T const length = math::sqrt(T(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]));
  for (T& component : n) component /= length;
  return n;
}

// The element's functionals on a real cell. The real derivative along v is the reference derivative along J^-1 v.
template <class T>
Functionals<T> realDerivativeFunctionals(FiniteElement<T> const& element, CellFrame<T> const& frame) {
  auto const& layout = element.layout();
  int const dim = layout.cell.dim;
  Dense<T> inverse(dim, dim);
  for (int k = 0; k < dim; ++k)
    for (int a = 0; a < dim; ++a) inverse(k, a) = frame.vertices(k, a + 1) - frame.vertices(k, 0);
  if (!invert(inverse)) fail("a cell is degenerate: its vertices do not span the space.");

  Functionals<T> real{element.functionals().points, {}};
  for (auto const& e : element.functionals().entries) {
    if (e.derivative == 0) real.entries.push_back(e);
    if (e.derivative == 0 || e.dof < real.size()) continue;
    std::array<T, 3> direction{T(0), T(0), T(0)};
    if (e.dof >= layout.first(1, 0))
      direction =
          realFaceNormal(layout.cell, (e.dof - layout.first(dim - 1, 0)) / layout.perEntity[dim - 1], frame.vertices);
    else if (frame.directions.empty())
      direction[e.derivative - 1] = T(1);
    else
      for (int k = 0; k < dim; ++k) direction[k] = frame.directions[e.dof / layout.perEntity[0]](k, e.derivative - 1);
    for (int a = 0; a < dim; ++a) {
      T weight(0);
      for (int k = 0; k < dim; ++k) weight += inverse(a, k) * direction[k];
      real.entries.push_back({e.dof, e.point, 1 + a, 0, weight});
    }
  }
  return real;
}

}  // namespace weft::detail
