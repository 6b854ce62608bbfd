// Sparse matrices between two spaces on one mesh, whose block is the same on each cell or follows from its Jacobian.
#pragma once

#include <weft/algebra/csr.hpp>
#include <weft/core/compiler.hpp>
#include <weft/space/field.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// Sets those entries of a matrix to zero that are only round-off beside the largest.
template <class R>
WEFT_COLD void dropRoundOff(Dense<R>& matrix) {
  constexpr int roundOffs = 200;
  R largest(0);
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < matrix.cols(); ++j) largest = std::max<R>(largest, math::abs(matrix(i, j)));
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < matrix.cols(); ++j)
      if (math::abs(matrix(i, j)) < R(roundOffs) * math::epsilon<R>() * largest) matrix(i, j) = R(0);
}

// For each owned node, one of its cells and its degree of freedom there.
WEFT_PLAIN inline std::vector<Incidence> cellsOfNodes(DofMap const& dofMap) {
  Index const owned = dofMap.map().ownedCount();
  std::vector<Incidence> cells(owned + 1);  // The last place takes the ghosts.
  for (Index cell = dofMap.topology().nearCells() - 1; cell >= 0; --cell)
    for (int dof = 0; dof < dofMap.nodesPerCell(); ++dof) cells[std::min(dofMap.nodes(cell)[dof], owned)] = {cell, dof};
  cells.pop_back();
  return cells;
}

// The matrix with a row for each owned node of `to` and a column for each local node of `from`, whose block on every
// cell is `reference`. The functions of `from` must be as continuous as `to` asks, so that any one of a node's cells
// gives its whole row. `cells` comes from cellsOfNodes(to).
template <class R>
WEFT_PLAIN SparseRows<R> interpolationMatrix(DofMap const& to, std::vector<Incidence> const& cells, DofMap const& from,
                                             Dense<R> const& reference) {
  std::vector<std::vector<int>> patterns(reference.rows());
  for (int i = 0; i < reference.rows(); ++i)
    for (int j = 0; j < reference.cols(); ++j)
      if (reference(i, j) != R(0)) patterns[i].push_back(j);
  std::size_t count = 0;
  for (Incidence const& source : cells) count += patterns[source.local].size();
  auto rows = emptyRows<R>(0);
  rows.owned.columns.reserve(count);
  rows.owned.values.reserve(count);
  std::vector<int> order;
  for (auto const [cell, dof] : cells) {
    Index const* const nodes = from.nodes(cell);
    order = patterns[dof];
    std::sort(order.begin(), order.end(), [&](int a, int b) { return nodes[a] < nodes[b]; });
    for (int const j : order) {
      int const sign = (to.signs(cell) != nullptr ? to.signs(cell)[dof] : 1) *
                       (from.signs(cell) != nullptr ? from.signs(cell)[j] : 1);
      appendEntry(rows, from.map().ownedCount(), nodes[j], R(R(sign) * reference(dof, j)));
    }
    endRow(rows);
  }
  return rows;
}

}  // namespace weft::detail
