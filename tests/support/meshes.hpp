// Seeded meshes of the unit box that are as irregular as a box allows, for property tests.
#pragma once

#include <weft/mesh/build/box_mesh.hpp>
#include <weft/mesh/build/make_mesh.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

namespace weft::test {

// Moves every node by shift(x), where both are std::array<double, 3>.
template <class T, class Shift>
void displaceBy(detail::MeshData<T>& mesh, Shift const& shift) {
  std::size_t const realDim = mesh.realDim();
  std::vector<T> shifts;
  for (std::size_t i = 0; i < mesh.coordinates().size(); i += realDim) {
    std::array<double, 3> x{};
    for (std::size_t k = 0; k < realDim; ++k) x[k] = detail::convert<double>(mesh.coordinates()[i + k]);
    std::array<double, 3> const by = shift(x);
    for (std::size_t k = 0; k < realDim; ++k) shifts.push_back(detail::convert<T>(by[k]));
  }
  mesh.displace(shifts);
}

// One of all the symmetries of the cell, reflections included, as the images of its vertices.
inline std::vector<int> randomSymmetry(detail::ReferenceCell cell, std::mt19937& random) {
  std::vector<int> axes(cell.isSimplex() ? cell.dim + 1 : cell.dim);
  std::iota(axes.begin(), axes.end(), 0);
  std::shuffle(axes.begin(), axes.end(), random);
  if (cell.isSimplex()) return axes;
  std::vector<int> images(cell.vertexCount(), static_cast<int>(random() % cell.vertexCount()));
  for (int v = 0; v < cell.vertexCount(); ++v)
    for (int k = 0; k < cell.dim; ++k) images[v] ^= ((v >> k) & 1) << axes[k];
  return images;
}

// The cells of boxMesh(n) with its markers, renumbered, each turned at random, and with vertices moved by up to
// `jitter` of a cell. Vertices on the boundary slide along it.
template <class T>
detail::meshing::MeshPart<T> shuffledPart(detail::ReferenceCell cell, int realDim, int n, unsigned seed,
                                          double jitter) {
  using namespace detail::meshing;
  std::vector<T> const lower(3, detail::convert<T>(0));
  std::vector<T> const upper(3, detail::convert<T>(1));
  std::array const counts{n, n, n};
  auto meshPart = boxPart(cell, 1, realDim, lower.data(), upper.data(), counts.data(), Communicator::self());
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> offset(-jitter / n, jitter / n);
  for (std::size_t i = 0; i < meshPart.coordinates.size(); ++i)
    if (double const x = detail::convert<double>(meshPart.coordinates[i]); 0 < x && x < 1)
      meshPart.coordinates[i] += detail::convert<T>(offset(random));
  std::shuffle(meshPart.vertexNumbers.begin(), meshPart.vertexNumbers.end(), random);
  std::shuffle(meshPart.cellNumbers.begin(), meshPart.cellNumbers.end(), random);
  for (detail::Index c = 0; c < meshPart.cellCount(); ++c) {
    auto const images = randomSymmetry(cell, random);
    std::vector<detail::Index> const before(meshPart.vertices(c).begin(), meshPart.vertices(c).end());
    for (std::size_t v = 0; v < images.size(); ++v) meshPart.cellVertices[c * images.size() + images[v]] = before[v];
    for (detail::Index m = meshPart.marks.start[c]; m < meshPart.marks.start[c + 1]; ++m) {
      auto& mark = meshPart.marks.items[m];
      unsigned set = 0;
      for (std::size_t v = 0; v < images.size(); ++v) set |= ((vertexSetOf(mark) >> v) & 1U) << images[v];
      mark = makeMark(markerOf(mark), set);
    }
  }
  return meshPart;
}

// The unit box with n straight cells a side, and the markers "xmin" to "zmax". It is the same on any number of ranks.
// With no jitter, hypercubes stay affine.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> shuffledBox(int n, unsigned seed = 1, double jitter = 0.15,
                                           Communicator const& comm = Communicator::world()) {
  auto meshPart = shuffledPart<T>(Cell::reference, Cell::realDim, n, seed, jitter);
  if (comm.rank() != 0) detail::meshing::keepCells(meshPart, {});
  detail::meshing::scatter(comm, meshPart);
  detail::meshing::raiseOrder(meshPart, Cell::order);
  return std::make_shared<Mesh<Cell, T>>(std::move(meshPart), comm);
}

// The same, bent inside by a smooth map, so that cells of higher order are curved. It is still the unit box.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> curvedBox(int n, unsigned seed = 1, Communicator const& comm = Communicator::world()) {
  auto mesh = shuffledBox<Cell, T>(n, seed, 0.1, comm);
  displaceBy(*mesh, [](std::array<double, 3> const& x) {
    std::array<double, 3> shift{};
    for (int k = 0; k < Cell::dim; ++k) shift[k] = 0.25 * x[k] * (1 - x[k]) * std::cos(2 * x[(k + 1) % Cell::dim] + k);
    return shift;
  });
  return mesh;
}

}  // namespace weft::test
