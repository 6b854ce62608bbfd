// Refuses a factorisation that Eigen could not finish. It counts in 32 bits without a check, and does not survive an
// allocation that fails halfway through an LU.
#pragma once

#include <weft/algebra/backends/eigen/fill.hpp>
#include <weft/algebra/backends/eigen/solvers.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>

#include <limits>
#include <vector>

namespace weft::detail {

template <class Sparse>
ColumnPattern patternOf(Sparse const& a) {
  return {static_cast<Index>(a.cols()), a.outerIndexPtr(), a.innerIndexPtr()};
}

WEFT_COLD inline void requireCountable(GlobalIndex entries) {
  if (entries > std::numeric_limits<Index>::max())
    fail<TooLarge>("the factors of the matrix are too large: they need room for ", entries,
                   " entries, and Eigen can count ", std::numeric_limits<Index>::max(),
                   ". Use an iterative solver, or the petsc backend.");
}

// Eigen's orderings work in one array. COLAMD's is the larger, with 2.2 places for an entry and 11 for an unknown.
WEFT_COLD inline void requireOrderable(GlobalIndex unknowns, GlobalIndex entries) {
  constexpr GlobalIndex placesPerUnknown = 12;
  requireCountable(2 * entries + entries / 5 + placesPerUnknown * unknowns);
}

// `fill` counts the entries below the diagonal of L. Eigen also keeps a permuted triangle of the matrix.
WEFT_COLD inline void requireRoomForCholesky(ColumnPattern const& a, GlobalIndex fill, std::size_t scalarBytes) {
  requireCountable(fill);
  GlobalIndex const entries = fill + a.starts[a.size] / 2 + a.size;
  double const bytes = static_cast<double>(entries) * static_cast<double>(scalarBytes + sizeof(Index));
  requireMemoryForFactors({bytes, bytes});
}

// `fill` counts the entries of L, and U has as many. L is stored in supernodes, which need few indices.
WEFT_COLD inline void requireRoomForLu(ColumnPattern const& a, GlobalIndex fill, std::size_t scalarBytes) {
  constexpr GlobalIndex pivotingAllowance = 2;  // pivots off the diagonal add entries that no count foresees
  requireCountable(pivotingAllowance * (fill + a.size));

  constexpr double panelWidth = 16;  // Eigen works on two panels of scalars and two of indices
  constexpr double growth = 1.5;     // of an array that is full, while a copy of it is kept
  auto const scalar = static_cast<double>(scalarBytes);
  auto const entries = static_cast<double>(fill + a.size);
  double const factors = entries * (2 * scalar + sizeof(Index));
  double const workspace = entries * scalar + 2 * panelWidth * a.size * (scalar + sizeof(Index));
  requireMemoryForFactors({factors + workspace, growth * factors + workspace});
}

// Eigen calls an ordering just before it allocates the factors, so these orderings make the check.

// For SimplicialLDLT, which asks for the unknown that is eliminated in each step.
struct CheckedAmdOrdering {
  template <class Sparse, class Permutation>
  WEFT_COLD void operator()(Sparse const& a, Permutation& order) const {
    Eigen::AMDOrdering<Index>()(a, order);
    ColumnPattern const pattern = patternOf(a);
    std::vector<Index> position(pattern.size);
    for (Index step = 0; step < pattern.size; ++step) position[order.indices().data()[step]] = step;
    GlobalIndex const fill = EliminationGraph::ofSum(pattern, position.data()).fill();
    requireRoomForCholesky(pattern, fill, sizeof(typename Sparse::Scalar));
  }
};

// For SparseLU, which asks for the step in which each column is eliminated.
struct CheckedColamdOrdering {
  template <class Sparse, class Permutation>
  WEFT_COLD void operator()(Sparse const& a, Permutation& positions) const {
    Eigen::COLAMDOrdering<Index>()(a, positions);
    GlobalIndex const fill = EliminationGraph::ofProduct(patternOf(a), positions.indices().data()).fill();
    requireRoomForLu(patternOf(a), fill, sizeof(typename Sparse::Scalar));
  }
};

}  // namespace weft::detail
