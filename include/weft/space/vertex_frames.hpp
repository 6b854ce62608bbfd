// The directions of the derivatives that Hermite elements have at vertices.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/dof_map.hpp>

#include <vector>

namespace weft::detail {

// Collective. Returns two numbers for each local node. Inside the plane the directions are the axes. On its boundary
// they are the tangent and the normal, and at a corner the two tangents, so that a condition on an edge fixes unknowns
// and not combinations of them.
template <class M>
WEFT_COLD std::vector<double> vertexDirections(MeshData<M> const& meshData, DofMap const& dofMap) {
  Topology const& topology = dofMap.topology();
  auto const vertices = topology.cellEntities(0);
  auto const x = meshData.coordinates();
  std::vector<double> directions(2 * static_cast<std::size_t>(dofMap.map().localCount()), 0);
  // A vertex has three nodes: its value and its two derivatives. This gives the four numbers of their directions.
  auto const frame = [&](Index cell, int vertex) {
    return &directions[2 * std::size_t(dofMap.nodes(cell)[3 * vertex] + 1)];
  };
  for (Index cell = 0; cell < topology.nearCells(); ++cell)
    for (int v = 0; v < 3; ++v) {
      frame(cell, v)[0] = 1;
      frame(cell, v)[3] = 1;
    }

  // The first pass takes the tangent of the boundary edge to the neighbour of least number, so that the frame does not
  // depend on the number of ranks. The second replaces the normal by the other edge's tangent, if that differs.
  constexpr double leastCornerSine = 1e-6;
  std::vector<GlobalIndex> leastNeighbour(topology.count(0), std::numeric_limits<GlobalIndex>::max());
  for (int pass = 0; pass < 2; ++pass)
    for (Index face = 0; face < topology.count(1); ++face) {
      auto const [cell, local] = topology.host(1, face);
      if (cell >= topology.nearCells() || topology.neighbour(face).cell >= 0) continue;
      auto const ends = topology.cell().vertices(1, local);
      for (int end = 0; end < 2; ++end) {
        std::size_t const from = vertices[3 * std::size_t(cell) + ends[end]];
        std::size_t const to = vertices[3 * std::size_t(cell) + ends[1 - end]];
        auto const dx = convert<double>(M(x[2 * to] - x[2 * from]));
        auto const dy = convert<double>(M(x[2 * to + 1] - x[2 * from + 1]));
        double const tx = dx / std::hypot(dx, dy);
        double const ty = dy / std::hypot(dx, dy);
        double* const d = frame(cell, ends[end]);
        if (pass == 0 && topology.globalVertices()[to] < leastNeighbour[from]) {
          leastNeighbour[from] = topology.globalVertices()[to];
          d[0] = tx;
          d[1] = ty;
          d[2] = ty;
          d[3] = -tx;
        }
        if (pass == 1 && std::abs(d[0] * ty - d[1] * tx) > leastCornerSine) {
          d[2] = tx;
          d[3] = ty;
        }
      }
    }
  dofMap.map().updateGhosts(std::span(directions), 2);
  return directions;
}

}  // namespace weft::detail
