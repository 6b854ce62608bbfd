// The bottom of multigrid in the degree: the stored coefficients, assembled at degree 1 for a backend's solver.
#pragma once

#include <weft/assembly/assemble_matrix.hpp>
#include <weft/assembly/matrix_free/group_sum.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

// The element matrices of a batch are its products with the unit vectors.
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
          auto const& test = group.tests()[blocks[k][0]];
          for (int i = 0; i < test.unknowns.size() && blocks[k][1] == b; ++i)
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

// Collective. The matrix must be new.
template <class T>
WEFT_COLD void assemble(GroupSum<T> const& sum, SystemMatrix<T>& matrix) {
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

// One cycle of the backend's algebraic multigrid where it has one. Otherwise its direct solver, or, on a problem too
// large for that, a few digits of its iteration.
template <class T>
class CoarseSolver final : public LinearOperator<T> {
 public:
  // Collective.
  WEFT_COLD CoarseSolver(GroupSum<T> const& sum, std::vector<Index> const& fixed, SolverFactory<T> const& factory)
      : matrix_(sum.test->layout(), sum.trial->layout()),
        system_(*matrix_.columnLayout(), matrix_.edit(), noMarks_, matrix_.native) {
    assemble(sum, matrix_);
    matrix_.fix(fixed, Vectors<T>::zeros(fixed.size()));
    matrix_.close();
    system_.analyse();
    Method method;
    method.prefix = "bottom_";
    bool const cycles = factory.multigrid && !system_.saddlePoint() && system_.layout.map.globalCount() > smallSize;
    iterates_ = !cycles && !directPays(system_, factory);
    method.solver = !cycles && !iterates_ ? Solver::Direct : system_.positive ? Solver::CG : Solver::GMRES;
    method.preconditioner = cycles      ? Preconditioner::Multigrid
                            : iterates_ ? Preconditioner::Incomplete
                                        : Preconditioner::None;
    solver_ = factory.make(system_, method);
    solver_->update();
  }

  void apply(std::span<T const> b, std::span<T> x) const override {
    if (iterates_)
      solver_->solve(b, x, {1e-3, 1000});
    else
      solver_->apply(b, x);
  }

 private:
  static constexpr GlobalIndex smallSize = 500;

  std::vector<char> noMarks_;
  SystemMatrix<T> matrix_;
  SquareSystem<T> system_;
  std::unique_ptr<LinearSolver<T>> solver_;
  bool iterates_ = false;
};

}  // namespace weft::detail::matrix_free
