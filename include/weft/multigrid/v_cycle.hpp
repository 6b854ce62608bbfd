// This is the V-cycle of multigrid in the polynomial degree (p-multigrid) on one mesh. It sees each level only as a
// LinearOperator with a diagonal, so it does not matter how the operator is stored. stored_levels.hpp builds the levels
// of a matrix-free form.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/multigrid/chebyshev.hpp>
#include <weft/multigrid/transfer.hpp>
#include <weft/space/space_data.hpp>

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// One level of the hierarchy. The coarsest level needs only its space and its fixed unknowns.
template <class T>
struct MultigridLevel {
  std::shared_ptr<SpaceData<RealOf<T>> const> space;
  std::vector<Index> fixed;                           // the owned unknowns that have a Dirichlet condition
  std::shared_ptr<LinearOperator<T> const> matrix{};  // its rows and columns of fixed unknowns have no effect
  std::vector<T> diagonal{};                          // of the matrix's owned rows
  std::unique_ptr<DegreeTransfer<T>> transfer{};      // between this level and the next coarser one
};

// One V-cycle from a zero guess, as a preconditioner. It acts on the unknowns that are not fixed, and gives zero on the
// fixed ones. The same smoother runs before and after each coarse correction, which keeps the cycle symmetric.
template <class T>
class VCycle final : public LinearOperator<T> {
 public:
  // Collective. The levels run from the finest to the coarsest, and `coarseSolver` solves on the last of them.
  WEFT_COLD VCycle(std::vector<MultigridLevel<T>> levels, std::unique_ptr<LinearOperator<T>> coarseSolver);

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override { cycle(0, b, x); }

 private:
  using V = Vectors<T>;

  // The vectors that a level works in. The last two belong to the next coarser space.
  struct Work {
    Buffer<T> residual, coarseResidual, correction;
  };

  WEFT_COLD void cycle(std::size_t number, std::span<T const> b, std::span<T> x) const;

  static void clearFixed(MultigridLevel<T> const& level, std::span<T> values) {
    for (Index const i : level.fixed) values[i] = T(0);
  }

  std::vector<MultigridLevel<T>> levels_;
  std::vector<ChebyshevSmoother<T>> smoothers_;  // one for each level but the coarsest
  std::unique_ptr<LinearOperator<T>> coarseSolver_;
  mutable std::vector<Work> work_;
};

template <class T>
VCycle<T>::VCycle(std::vector<MultigridLevel<T>> levels, std::unique_ptr<LinearOperator<T>> coarseSolver)
    : levels_(std::move(levels)), coarseSolver_(std::move(coarseSolver)), work_(levels_.size()) {
  for (std::size_t l = 0; l < levels_.size(); ++l)
    work_[l].residual.resize(levels_[l].space->layout()->map.ownedCount());
  for (std::size_t l = 0; l + 1 < levels_.size(); ++l) {
    MultigridLevel<T>& level = levels_[l];
    // The smoother leaves alone the unknowns whose diagonal entry is zero.
    clearFixed(level, level.diagonal);
    smoothers_.emplace_back(*level.matrix, level.space->layout()->map, std::move(level.diagonal));
    work_[l].coarseResidual.resize(work_[l + 1].residual.size());
    work_[l].correction.resize(work_[l + 1].residual.size());
  }
}

template <class T>
void VCycle<T>::cycle(std::size_t number, std::span<T const> b, std::span<T> x) const {
  MultigridLevel<T> const& level = levels_[number];
  auto& [residual, coarseResidual, correction] = work_[number];
  if (number + 1 == levels_.size()) {
    std::copy(b.begin(), b.end(), residual.begin());
    clearFixed(level, residual);
    coarseSolver_->apply(residual, x);
    clearFixed(level, x);
    return;
  }
  smoothers_[number].smooth(b, x, true);

  level.matrix->apply(x, residual);
  V::combine(T(1), b, T(-1), residual);
  clearFixed(level, residual);
  level.transfer->restrict(residual, coarseResidual);
  cycle(number + 1, coarseResidual, correction);

  // The residual is no longer needed, so its array takes the prolonged correction.
  level.transfer->prolong(correction, residual);
  clearFixed(level, residual);
  V::add(T(1), residual, x);

  smoothers_[number].smooth(b, x, false);
}

}  // namespace weft::detail
