// How the degrees of freedom on a hypercube's edge or face are permuted when a neighbour sees it turned or mirrored.
#pragma once

#include <weft/element/finite_element.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// Entity 0 of a dimension lies along the first axes, so the orientation `code` of it is a symmetry S of the whole cell.
// Entry (k, j) of the result is the entity's functional k of its basis function j pulled back by S. The Jacobian of S
// is a signed permutation.
template <class T>
Dense<T> orientedDuality(FiniteElement<T> const& element, int dim, int code) {
  auto const& functionals = element.functionals();
  int const first = element.layout().first(dim, 0), count = element.layout().perEntity[dim];
  Dense<T> points = functionals.points;
  for (Eigen::Index q = 0; q < points.cols(); ++q) {
    auto const image = oriented(std::array{points(0, q), points(1, q)}, code, T(1));
    points(0, q) = image[0];
    points(1, q) = image[1];
  }
  int lowest = static_cast<int>(points.cols()), highest = 0;
  for (auto const& e : functionals.entries)
    if (first <= e.dof && e.dof < first + count) {
      lowest = std::min(lowest, e.point);
      highest = std::max(highest, e.point);
    }
  Table<T> const table = element.tabulate(points.middleCols(lowest, highest - lowest + 1));

  // A vector's first two components are swapped and reflected as the coordinates are. A flux also changes its sign
  // with the determinant, to which each bit of the code gives a factor of -1.
  constexpr int swapAxes = 4;
  bool const vector = element.mapping() != Mapping::Identity;
  int const determinant = element.mapping() == Mapping::Contravariant ? std::popcount(static_cast<unsigned>(code)) : 0;
  Dense<T> duality = zeros<T>(count, count);
  for (auto const& e : functionals.entries) {
    if (e.dof < first || e.dof >= first + count) continue;
    bool const moves = vector && e.component < 2;
    int const component = moves && (code & swapAxes) != 0 ? 1 - e.component : e.component;
    T const weight = (determinant + (moves ? code >> e.component & 1 : 0)) % 2 == 0 ? e.weight : T(-e.weight);
    for (int j = 0; j < count; ++j)
      duality(e.dof - first, j) += weight * table(0, component, e.point - lowest, first + j);
  }
  return duality;
}

// Finds the signed permutations of a hypercube's element. Throws Error if an orientation does more than that.
template <class T>
void deriveReorder(FiniteElement<T>& element) {
  if (element.cell().isSimplex()) return;
  double const tolerance = std::sqrt(convert<double>(math::epsilon<T>()) + 1e-20);
  for (int dim = 1; dim < element.cell().dim; ++dim) {
    int const count = element.layout().perEntity[dim];
    if (count == 0) continue;
    std::vector<std::vector<DofLayout::Image>> images(orientationCount(dim));
    bool moves = false;
    for (int code = 0; code < orientationCount(dim); ++code) {
      Dense<double> const duality = converted<double>(orientedDuality(element, dim, code));
      for (int k = 0; k < count; ++k) {
        int index = 0;
        double total = 0;
        for (int j = 0; j < count; ++j) {
          total += std::abs(duality(k, j));
          if (std::abs(duality(k, j)) > std::abs(duality(k, index))) index = j;
        }
        if (std::abs(total - 1) > tolerance || total - std::abs(duality(k, index)) > tolerance)
          fail("turning or mirroring an edge or a face of a hypercube must only permute its functionals and change ",
               "their signs. Use symmetric points, or moments against Legendre polynomials.");
        images[code].push_back({index, duality(k, index) > 0 ? 1 : -1});
        moves = moves || index != k || duality(k, index) < 0;
      }
    }
    if (moves) element.setReorder(dim, std::move(images));
  }
}

}  // namespace weft::detail
