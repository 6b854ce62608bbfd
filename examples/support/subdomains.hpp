// The unit square as a lattice of boxes, each with a mesh of its own on one rank.
#pragma once

#include <weft/weft.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace example {

// Box `number` of counts[0] x counts[1], grown by `overlap` within the square. Its cells are about h wide, and one more
// a side in every other box, so that neighbours do not match. Its faces are marked "interface" or "outer".
inline auto subdomainMesh(std::array<int, 2> counts, int number, double h, double overlap) {
  using namespace weft;
  std::array const place{number % counts[0], number / counts[0]};
  std::array<double, 2> lower{};
  std::array<double, 2> upper{};
  std::array<int, 2> cells{};
  for (int k = 0; k < 2; ++k) {
    lower[k] = std::max(1.0 * place[k] / counts[k] - overlap, 0.0);
    upper[k] = std::min((place[k] + 1.0) / counts[k] + overlap, 1.0);
    cells[k] = static_cast<int>(std::ceil((upper[k] - lower[k]) / h - 1e-9)) + (place[0] + place[1]) % 2;
  }
  auto mesh = boxMesh<Simplex<2>>(lower, upper, cells, Communicator::self());
  auto inside = min(min(Px(), 1 - Px()), min(Py(), 1 - Py())) > 1e-9;
  mesh->mark(boundaryfaces(mesh), "interface", inside);
  mesh->mark(boundaryfaces(mesh), "outer", !inside);
  return mesh;
}

}  // namespace example
