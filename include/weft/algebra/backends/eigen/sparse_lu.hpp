// Eigen's supernodal LU, with an ordering for the matrices of finite elements.
#pragma once

#include <weft/algebra/backends/eigen/factor_size.hpp>
#include <weft/algebra/backends/eigen/solvers.hpp>
#include <weft/algebra/vector_operations.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace weft::detail {

// A diagonal entry serves as the pivot if it is at least this share of the largest entry of its column.
inline constexpr double leastPivot = 0.01;

// Minimum degree on A + A^T fills in far less than the default ordering of A^T A, as long as pivots stay on the
// diagonal. So an unknown whose diagonal is weak, as a pressure's is, waits until some of its neighbours have given it
// one. That fails for a discontinuous pressure, whose short columns would all come first, so it gets the default.
// The matrix is equilibrated, and stores its diagonal.
struct DelayedPivotAmd {
  template <class Sparse, class Permutation>
  WEFT_COLD void operator()(Sparse const& a, Permutation& positions) const {
    // Eliminating a neighbour adds about the square of the coupling to a diagonal. `lacking` is what a weak unknown
    // must still gain before it is a safe pivot.
    constexpr double enough = 0.2;
    auto const n = static_cast<Index>(a.cols());
    Index const* const starts = a.outerIndexPtr();
    Index const* const rows = a.innerIndexPtr();
    std::vector<double> lacking(n, enough);
    double weakColumns = 0;
    double weakEntries = 0;
    for (Index j = 0; j < n; ++j) {
      for (Index k = starts[j]; k < starts[j + 1]; ++k)
        if (rows[k] == j && magnitude(a.valuePtr()[k]) > leastPivot) lacking[j] = 0;
      if (lacking[j] == 0) continue;
      weakColumns += 1;
      weakEntries += starts[j + 1] - starts[j];
    }
    // A discontinuous pressure shows as many weak columns that are shorter than the average.
    constexpr double manyShare = 0.05;
    if (weakColumns > manyShare * n && weakEntries * n < weakColumns * starts[n])
      return CheckedColamdOrdering()(a, positions);

    Permutation order;
    Eigen::AMDOrdering<Index>()(a, order);

    constexpr Index unseen = -2;
    constexpr Index waiting = -1;
    positions.resize(n);
    Index* const position = positions.indices().data();
    std::fill_n(position, n, unseen);
    Index next = 0;
    for (Index const j : std::span(order.indices().data(), n)) {
      position[j] = lacking[j] > 0 ? waiting : next++;
      for (Index k = starts[j]; k < starts[j + 1] && position[j] != waiting; ++k) {
        lacking[rows[k]] -= magnitude(a.valuePtr()[k]) * magnitude(a.valuePtr()[k]);
        if (position[rows[k]] == waiting && lacking[rows[k]] <= 0) position[rows[k]] = next++;
      }
    }
    for (Index const j : std::span(order.indices().data(), n))
      if (position[j] == waiting) position[j] = next++;
    GlobalIndex const fill = EliminationGraph::ofSum(patternOf(a), position).fill();
    requireRoomForLu(patternOf(a), fill, sizeof(typename Sparse::Scalar));
  }
};

}  // namespace weft::detail
