// This file converts between the two forms in which markers are put on entities.
//
// In a MeshPart each cell carries its marks, since entities have no numbers until the topology is built. A MeshData
// keeps a list of entities for each marker.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/build/mesh_part.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::meshing {

// Returns the entities of each marker in ascending order, from the cells' marks.
WEFT_COLD inline std::vector<std::vector<Index>> markedEntities(Topology const& topology, AdjacencyList const& marks,
                                                                std::vector<Marker> const& markers) {
  auto counts = zeros<Index>(markers.size());
  for (Index const mark : marks.items) ++counts[markerOf(mark)];
  std::vector<std::vector<Index>> marked(markers.size());
  for (std::size_t m = 0; m < marked.size(); ++m) reserveLarge(marked[m], counts[m]);
  // Entities are numbered by first use, and that cell has the mark. So a list holds all entities of earlier cells
  // already, and a new one goes at most a few places from its end.
  for (Index c = 0; c < marks.size(); ++c) {
    for (Index const mark : marks[c]) {
      int const dim = markers[markerOf(mark)].dim;
      Index const entity = dim == topology.cell().dim
                               ? c
                               : topology.entity(dim, {c, entityWith(topology.cell(), dim, vertexSetOf(mark))});
      auto& list = marked[markerOf(mark)];
      bool const isLast = list.empty() || list.back() < entity;
      if (!isLast && std::binary_search(list.begin(), list.end(), entity)) continue;
      list.push_back(entity);
      for (std::size_t i = list.size() - 1; i > 0 && list[i] < list[i - 1]; --i) std::swap(list[i], list[i - 1]);
    }
  }
  return marked;
}

// Returns each cell's marks, from the entities of each marker.
WEFT_COLD inline AdjacencyList cellMarks(Topology const& topology, std::vector<std::vector<Index>> const& marked,
                                         std::vector<Marker> const& markers) {
  ReferenceCell const cell = topology.cell();
  // For each dimension, entity entities[k] has the marker markerAt[k].
  std::array<std::vector<Index>, 4> entities;
  std::array<std::vector<Index>, 4> markerAt;
  for (Index m = 0; m < static_cast<Index>(markers.size()); ++m) {
    for (Index const e : marked[m]) {
      entities[markers[m].dim].push_back(e);
      markerAt[markers[m].dim].push_back(m);
    }
  }
  std::array<AdjacencyList, 4> byEntity;
  for (int d = 0; d <= cell.dim; ++d)
    if (!entities[d].empty()) byEntity[d] = groupBy(entities[d], topology.count(d));
  AdjacencyList marks;
  for (Index c = 0; c < topology.count(cell.dim); ++c) {
    for (int d = 0; d <= cell.dim; ++d) {
      if (entities[d].empty()) continue;
      for (int i = 0; i < cell.count(d); ++i)
        for (Index const k : byEntity[d][topology.entity(d, {c, i})])
          marks.items.push_back(makeMark(markerAt[d][k], cell.vertexSet(d, i)));
    }
    marks.endList();
  }
  return marks;
}

}  // namespace weft::detail::meshing
