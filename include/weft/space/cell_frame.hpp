// A cell as the elements see it whose basis depends on the cell.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/space/field.hpp>

namespace weft::detail {

// The vertices of a straight cell, with the directions of the field's derivatives at them if it has any.
template <class R>
WEFT_COLD CellFrame<R> frameOf(MeshData<R> const& meshData, Field const& field, Index cell) {
  int const corners = meshData.topology()->cell().vertexCount();
  int const realDim = meshData.realDim();
  CellFrame<R> frame{Dense<R>(realDim, corners)};
  for (int v = 0; v < corners; ++v) {
    std::size_t const node = meshData.cellNodes()[std::size_t(cell) * corners + v];
    for (int k = 0; k < realDim; ++k) frame.vertices(k, v) = meshData.coordinates()[node * realDim + k];
    if (!field.directions) continue;
    auto& directions = frame.directions.emplace_back(2, 2);
    for (int k = 0; k < 4; ++k)
      directions(k % 2, k / 2) =
          convert<R>((*field.directions)[2 * std::size_t(field.dofMap->nodes(cell)[3 * v + 1]) + k]);
  }
  return frame;
}

}  // namespace weft::detail
