// A matrix-free operator is assembled into compressed rows here, from its stored coefficients. Multigrid does that on
// its coarsest level, for a backend's solver.
#pragma once

#include <weft/assembly/assemble_matrix.hpp>
#include <weft/assembly/matrix_free/group_sum.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace weft::detail::matrix_free {

// Hands the group's element matrices to `scatter`. `blocks` lists the pairs of a test and a trial channel that are
// coupled. Column j of a batch's matrices is their product with the j-th unit vector.
template <class T>
WEFT_COLD void addElementMatrices(GroupOperator<T> const& group, std::vector<std::array<int, 2>> const& blocks,
                                  Scatter<T>& scatter) {
  constexpr int width = laneCount<T>;
  EntityGroup const& entities = group.stored().group;
  Pack<T>* const work = workArray<T>(group.workSize());
  std::vector<Buffer<Pack<T>>> matrices;
  for (auto const [a, b] : blocks)
    matrices.emplace_back(std::size_t(group.tests()[a].unknowns.size()) * group.trials()[b].unknowns.size());
  for (Index first = 0; first < entities.size(); first += width)
    for (int b = 0; b < std::ssize(group.trials()); ++b) {
      auto const& trial = group.trials()[b];
      std::ptrdiff_t const n = trial.unknowns.size();
      for (int j = 0; j < n; ++j) {
        group.clearTrials(work);
        work[trial.start + j] = Pack<T>(1);
        group.multiply(first / width, work);
        for (std::size_t k = 0; k < blocks.size(); ++k) {
          if (blocks[k][1] != b) continue;
          auto const& test = group.tests()[blocks[k][0]];
          for (int i = 0; i < test.unknowns.size(); ++i)
            matrices[k][test.basis->order()[i] * n + trial.basis->order()[j]] = work[test.start + i];
        }
      }
      for (std::size_t k = 0; k < blocks.size(); ++k)
        if (blocks[k][1] == b)
          scatter.add({0, group.tests()[blocks[k][0]].channel.which, trial.channel.which},
                      {entities, first, std::min(width, entities.size() - first)},
                      {lanes(matrices[k].data()), n * width, width});
    }
}

// Collective. Gives a new matrix the pattern and the entries of the operator.
template <class T>
WEFT_COLD void assembleStored(GroupSum<T> const& sum, SystemMatrix<T>& matrix) {
  SparsityPattern pattern(fieldsOf(*sum.test), fieldsOf(*sum.trial));
  std::vector<std::vector<std::array<int, 2>>> blocks(sum.groups.size());
  for (std::size_t p = 0; p < blocks.size(); ++p) {
    StoredGroup<T> const& stored = sum.groups[p]->stored();
    for (Link const& link : stored.reference) {
      std::array const block{link.testChannel, link.trialChannel};
      if (std::count(blocks[p].begin(), blocks[p].end(), block) > 0) continue;
      blocks[p].push_back(block);
      BlockSide const& test = stored.channels[0][link.testChannel].which;
      BlockSide const& trial = stored.channels[1][link.trialChannel].which;
      pattern.require(test.factor, test.component, trial.factor, trial.component);
      if (test.side != trial.side)
        pattern.requirePairs(test.factor, trial.factor, stored.group.cells[test.side], stored.group.cells[trial.side]);
    }
  }
  collectively(sum.test->communicator(), [&] {
    growPattern(matrix, pattern, false);
    for (Csr<T>* part : {&matrix.edit().owned, &matrix.edit().ghost})
      std::fill(part->values.begin(), part->values.end(), T(0));
    MatrixScatter<T, T> scatter(*sum.test, *sum.trial, pattern, matrix.edit(), false, 0, 1);
    for (std::size_t p = 0; p < blocks.size(); ++p) addElementMatrices<T>(*sum.groups[p], blocks[p], scatter);
  });
}

}  // namespace weft::detail::matrix_free
