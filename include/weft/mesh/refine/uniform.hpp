// Uniform refinement. Each rank cuts its own cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft {
namespace detail::meshing {

// A child's vertices are the centres of entities of its parent, given by their sets of vertices.
using ChildCorners = std::array<unsigned, 8>;

// The least entity that holds the vertices.
WEFT_COLD inline std::array<int, 2> entityAround(ReferenceCell cell, unsigned set) {
  for (int d = 0; d < cell.dim; ++d)
    for (int i = 0; i < cell.count(d); ++i)
      if ((set & ~cell.vertexSet(d, i)) == 0) return {d, i};
  return {cell.dim, 0};
}

// One child at each corner; then a triangle's middle, or, for each of the three diagonals of a tetrahedron's inner
// octahedron, the four children around it. Diagonal k joins the midpoints of the opposite edges k and 5 - k.
WEFT_COLD inline std::vector<ChildCorners> childCorners(ReferenceCell cell) {
  std::vector<ChildCorners> children(cell.vertexCount());
  for (int s = 0; s < cell.vertexCount(); ++s) {
    for (int v = 0; v < cell.vertexCount(); ++v) {
      auto const [d, i] = entityAround(cell, (1U << s) | (1U << v));
      children[s][v] = cell.vertexSet(d, i);
    }
  }
  auto const edge = [&](int e) { return cell.vertexSet(1, e); };
  if (cell.isSimplex() && cell.dim == 2) children.push_back({edge(0), edge(1), edge(2)});
  for (int k = 0; cell.isSimplex() && cell.dim == 3 && k < 3; ++k)
    for (int const a : {(k + 1) % 3, 5 - (k + 1) % 3})
      for (int const b : {(k + 2) % 3, 5 - (k + 2) % 3}) children.push_back({edge(k), edge(5 - k), edge(a), edge(b)});
  return children;
}

template <class T>
struct Child {
  std::array<std::array<int, 2>, 8> corners{};  // the dimension and number of the parent's entity
  std::array<std::uint8_t, 256> inherits{};     // for a parent's entity, the child's entity in it, both as vertex sets
  bool reversed = false;
  Table<T> nodes{};

  WEFT_COLD Child(ReferenceCell cell, int order, ChildCorners const& sets) {
    LatticePoints doubled(cell.vertexCount());
    for (int v = 0; v < cell.vertexCount(); ++v) {
      auto const [d, i] = corners[v] = entityAround(cell, sets[v]);
      for (int k = 0; k < 3; ++k) {
        for (int const w : cell.vertices(d, i)) doubled[v][k] += 2 * cell.vertex(w)[k];
        doubled[v][k] /= std::popcount(sets[v]);
      }
    }
    for (int d = 0; d <= cell.dim; ++d) {
      for (int i = 0; i < cell.count(d); ++i) {
        unsigned set = 0;
        for (int const v : cell.vertices(d, i)) set |= sets[v];
        if (auto const [outer, j] = entityAround(cell, set); outer == d)
          inherits[cell.vertexSet(d, j)] = static_cast<std::uint8_t>(cell.vertexSet(d, i));
      }
    }
    reversed = cell.isSimplex() && orientationOf(doubled, cell.dim) < 0;
    if (order > 1)
      nodes = tabulateLattice<T>(cell, order, mapLattice(nodeLattice<T>(cell, order), cell, order, doubled), 2 * order);
  }
};

// Cutting along the shortest diagonal keeps the tetrahedra from getting flatter with each refinement.
template <class T>
int shortestDiagonal(MeshPart<T> const& meshPart, Index c) {
  std::array<double, 3> lengths{};
  for (int k = 0; k < 3; ++k) {
    Point diagonal{};
    for (int v = 0; v < 4; ++v)
      for (int j = 0; j < 3; ++j)
        diagonal[j] += (v == 0 || v == k + 1 ? 1 : -1) * convert<double>(meshPart.corner(c, v)[j]);
    lengths[k] = length(diagonal);
  }
  int best = 0;
  for (int k = 1; k < 3; ++k) best = lengths[k] < lengths[best] * (1 - 1e-6) ? k : best;
  return best;
}

// Collective. Adds a vertex for each entity that gets one, and returns where those of each dimension start. Its number
// and its position come from the entity's host, on which all ranks agree.
template <class T>
WEFT_COLD std::array<Index, 4> addCentres(Topology const& topology, MeshPart<T> const& coarse, MeshPart<T>& fine) {
  ReferenceCell const cell = topology.cell();
  auto const bound = [&](std::vector<GlobalIndex> const& numbers) {
    return maxOver(topology.communicator(),
                   numbers.empty() ? 0 : *std::max_element(numbers.begin(), numbers.end()) + 1);
  };
  GlobalIndex const vertices = bound(coarse.vertexNumbers);
  constexpr int centresPerCell = 19;  // a hexahedron's
  if (std::max(vertices, bound(coarse.cellNumbers)) > std::numeric_limits<GlobalIndex>::max() / 256)
    fail("cannot refine ", coarse.name, " further: its cells would not have 64-bit numbers.");
  std::array<Index, 4> first{};
  for (int d = 0, earlier = 0; d <= (cell.isSimplex() ? 1 : cell.dim); earlier += d == 0 ? 0 : cell.count(d), ++d) {
    first[d] = fine.vertexCount();
    for (Index e = 0, count = entitiesOfFirstCells(topology, d, topology.ownedCells()); e < count; ++e) {
      auto const [c, local] = topology.host(d, e);
      fine.vertexNumbers.push_back(d == 0 ? coarse.vertexNumbers[e]
                                          : vertices + coarse.cellNumbers[c] * centresPerCell + earlier + local);
      auto const corners = cell.vertices(d, local);
      for (int k = 0; fine.order == 1 && k < fine.realDim; ++k) {
        T x = convert<T>(0);
        for (int const v : corners) x += coarse.corner(c, v)[k];
        x /= convert<T>(corners.size);
        fine.coordinates.push_back(x);
      }
    }
  }
  return first;
}

template <class T>
WEFT_PLAIN MeshPart<T> refinedPart(MeshData<T> const& meshData) {
  Topology const& topology = *meshData.topology();
  ReferenceCell const cell = topology.cell();
  int const perCell = 1 << cell.dim;
  checkCellCount(GlobalIndex{maxOver(meshData.communicator(), topology.ownedCells())} * perCell, cell,
                 meshData.order());
  auto const coarse = meshData.meshPart();
  MeshPart<T> fine(cell, meshData.order(), meshData.realDim());
  fine.reserveCells(static_cast<std::size_t>(topology.ownedCells()) * perCell);
  fine.name = coarse.name;
  fine.lostMarkers = coarse.lostMarkers;
  fine.markers = coarse.markers;
  auto const first = addCentres(topology, coarse, fine);
  std::vector<Child<T>> children;
  for (auto const& corners : childCorners(cell)) children.emplace_back(cell, fine.order, corners);

  for (Index c = 0; c < topology.ownedCells(); ++c) {
    int const diagonal = cell.isSimplex() && cell.dim == 3 ? shortestDiagonal(coarse, c) : 0;
    for (int s = 0; s < perCell; ++s) {
      auto const& child = children[s < 4 ? s : s + 4 * diagonal];
      for (int v = 0; v < cell.vertexCount(); ++v) {
        auto const [d, i] = child.corners[v];
        fine.cellVertices.push_back(first[d] + topology.entity(d, {c, i}));
      }
      if (fine.order > 1) appendImages(child.nodes, coarse.corner(c, 0), fine.realDim, fine.coordinates);
      for (Index const mark : coarse.marks[c])
        if (unsigned const set = child.inherits[vertexSetOf(mark)]; set != 0)
          fine.marks.items.push_back(makeMark(markerOf(mark), set));
      fine.endCell(coarse.cellNumbers[c] * perCell + s, topology.flipped(c) != child.reversed);
    }
  }
  return fine;
}

}  // namespace detail::meshing

// Collective. A new mesh with each cell cut into 2^Dim. It has the same geometry, and inherits the markers.
template <detail::MeshKind MeshT>
auto refine(std::shared_ptr<MeshT> const& mesh) {
  return std::make_shared<std::remove_const_t<MeshT>>(detail::meshing::refinedPart(*mesh), mesh->communicator());
}

}  // namespace weft
