// Which degrees of freedom of an element belong to which entity of its cell.
#pragma once

#include <weft/polynomial/reference_cell.hpp>

#include <array>
#include <vector>

namespace weft {
namespace detail {

/// How a function v on the reference cell becomes one on a real cell, whose map has the Jacobian J.
enum class Mapping {
  Identity,       ///< It keeps its values.
  Contravariant,  ///< J v / det J with the signed determinant, which keeps fluxes.
  Covariant       ///< J^-T v, which keeps tangential parts.
};

// Degrees of freedom are ordered by the dimension of their entity, then by entity, then within it.
struct DofLayout {
  // The cell's k-th degree of freedom on an entity is `sign` times the `index`-th of the canonically oriented entity.
  struct Image {
    int index, sign;
  };

  ReferenceCell cell;
  // The number of degrees of freedom on each entity of a dimension.
  std::array<int, 4> perEntity{};

  // reorder[dim][code][k], with the code of orientation(). It is empty where nothing moves, and always for simplices,
  // whose sorted vertices make shared entities agree.
  std::array<std::vector<std::vector<Image>>, 3> reorder{};

  // The first degree of freedom on an entity.
  int first(int dim, int entity) const {
    int before = entity * perEntity[dim];
    for (int d = 0; d < dim; ++d) before += cell.count(d) * perEntity[d];
    return before;
  }

  int size() const { return first(cell.dim, 1); }
};

// In how many ways a hypercube can see an edge, or a square face.
constexpr int orientationCount(int dim) { return dim == 1 ? 2 : 8; }

// Takes a point from a cell's coordinates on an edge or a square to the canonical ones. `code` is that of
// `orientation`, and `side` the length of the entity's sides.
template <class Point, class Length>
constexpr Point oriented(Point s, int code, Length const& side) {
  constexpr int reflectFirst = 1;
  constexpr int reflectSecond = 2;
  constexpr int swapAxes = 4;
  if ((code & reflectFirst) != 0) s[0] = side - s[0];
  if ((code & reflectSecond) != 0) s[1] = side - s[1];
  if ((code & swapAxes) != 0) std::swap(s[0], s[1]);
  return s;
}

}  // namespace detail

using detail::Mapping;

}  // namespace weft
