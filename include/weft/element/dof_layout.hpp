// Which degrees of freedom of an element belong to which entity of its cell.
#pragma once

#include <weft/polynomial/reference_cell.hpp>

#include <array>
#include <vector>

namespace weft {
namespace detail {

// How a reference function v becomes one on a real cell: v itself, J v / det J with the signed determinant, or J^-T v.
enum class Mapping { Identity, Contravariant, Covariant };

// Degrees of freedom are ordered by the dimension of their entity, then by entity, then within it.
struct DofLayout {
  // The cell's k-th degree of freedom on an entity is `sign` times the `index`-th of the canonically oriented entity.
  struct Image {
    int index, sign;
  };

  ReferenceCell cell;
  std::array<int, 4> perEntity{};

  // reorder[dim][code][k], with the code of orientation(). It is empty where nothing moves, and always for simplices,
  // whose sorted vertices make shared entities agree.
  std::array<std::vector<std::vector<Image>>, 3> reorder{};

  int first(int dim, int entity) const {
    int before = entity * perEntity[dim];
    for (int d = 0; d < dim; ++d) before += cell.count(d) * perEntity[d];
    return before;
  }

  int size() const { return first(cell.dim, 1); }
};

constexpr int orientationCount(int dim) { return dim == 1 ? 2 : 8; }

// From a cell's coordinates on an edge or a square of the given side to the canonical ones.
template <class Point, class Length>
constexpr Point oriented(Point s, int code, Length const& side) {
  if ((code & 1) != 0) s[0] = side - s[0];
  if ((code & 2) != 0) s[1] = side - s[1];
  if ((code & 4) != 0) std::swap(s[0], s[1]);
  return s;
}

}  // namespace detail

using detail::Mapping;

}  // namespace weft
