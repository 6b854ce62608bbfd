// An integral over the intersections of meshes has different points in every cell, so no table of basis functions can
// be shared. This file evaluates a factor's global basis functions at one point in each of some cells.
#pragma once

#include <weft/algebra/vector_operations.hpp>
#include <weft/assembly/kernel/function_evaluator.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// The values of the real `slots` at the query's points: by point, then by slot, and then by basis function. A value
// that is only round-off, as that of a function on a face where it vanishes, becomes zero, so that it makes no entry in
// a matrix. That is not done for a basis that depends on the cell, whose functions may differ widely in scale.
template <class S>
WEFT_COLD std::vector<S> basisValues(Factor<RealOf<S>> const& factor, MeshData<RealOf<S>> const& meshData,
                                     PointQuery<RealOf<S>> const& at, std::vector<int> const& slots) {
  constexpr int batches = 4;
  constexpr double negligible = 1e-13;  // relative to the greatest of the functions
  Tape<S> tape(batches);
  std::size_t const width = tape.width();
  std::size_t const n = factor.element->size();
  std::vector<Index> cells(width);
  CellGeometry<S> geometry(tape, meshData, cells.data(), {});
  PushForward<S> pushForward(geometry);
  auto const images = [&](int slot) -> auto& { return pushForward.ofSlot(factor.element->mapping(), slot); };
  int order = 0;
  for (int const slot : slots) {
    images(slot);  // This puts the slot's factors on the tape before it runs.
    order = std::max(order, derivativeOrder(geometry.realDim, derivativeOfRealSlot(slot)));
  }
  geometry.points.resize(geometry.dim, width);

  std::vector<S> values(at.cells.size() * slots.size() * n, S(0));
  S* out = values.data();
  for (std::size_t first = 0; first < at.cells.size(); first += width) {
    for (std::size_t c = 0; c < width; ++c) {
      std::size_t const point = std::min(first + c, at.cells.size() - 1);
      cells[c] = at.cells[point];
      for (int a = 0; a < geometry.dim; ++a) geometry.points(a, c) = at.referencePoints(a, point);
    }
    tape.run();
    auto const table = factor.element->tabulate(geometry.points, order);
    for (std::size_t c = 0; c < std::min(width, at.cells.size() - first); ++c)
      for (int const slot : slots) {
        for (auto const& [row, weight] : images(slot)) {
          if (!weight) continue;
          for (std::size_t i = 0; i < n; ++i) out[i] += lanes(weight.data)[c] * table.data[(row * width + c) * n + i];
        }
        if (hasCellBasis(factor)) changeBasis(factor, meshData, cells[c], true, out, 1);
        double largest = 0;
        for (std::size_t i = 0; i < n; ++i) largest = std::max(largest, magnitude(out[i]));
        for (std::size_t i = 0; i < n; ++i, ++out)
          if (magnitude(*out) < negligible * largest && !factor.element->dependsOnCell()) *out = S(0);
      }
  }
  return values;
}

// The owner and the owner's number of the first unknown of each node, for every `step`-th of these cells.
template <class R>
WEFT_COLD std::vector<IndexMap::Home> homesOfNodes(SpaceData<R> const& space, int factor,
                                                   std::vector<Index> const& cells, std::size_t step) {
  Field const& field = space.field(factor);
  IndexMap const& map = space.layout()->map;

  // In the space's layout, the ghosts of all factors follow the owned unknowns of all factors.
  Index const ghostShift = map.ownedCount() + space.localStart(factor) - space.ownedStart(factor + 1);
  std::vector<IndexMap::Home> homes;
  for (std::size_t k = 0; k < cells.size(); k += step)
    for (int i = 0; i < field.dofMap->nodesPerCell(); ++i) {
      Index const unknown = field.dofMap->nodes(cells[k])[i] * field.blockSize();
      homes.push_back(map.home(unknown + (unknown < field.ownedCount() ? space.ownedStart(factor) : ghostShift)));
    }
  return homes;
}

}  // namespace weft::detail
