// A V-cycle of multigrid in the degree, on one mesh.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/multigrid/chebyshev.hpp>
#include <weft/multigrid/coarse_solver.hpp>
#include <weft/multigrid/coarsening.hpp>
#include <weft/multigrid/transfer.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

template <class T>
class Multigrid final : public LinearOperator<T> {
 public:
  using R = RealOf<T>;
  using V = Vectors<T>;

  // Collective. It acts on the unknowns that are not `fixed`, and gives zero on those. The sum and the grid must
  // outlive this.
  WEFT_COLD Multigrid(GroupSum<T> const& sum, MeshData<R> const& meshData, std::vector<T> diagonal,
                      std::vector<Index> fixed, SolverFactory<T> const& factory);

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override;

 private:
  WEFT_COLD std::vector<Index> fixedBelow() const;

  void clearFixed(std::span<T> values) const {
    for (Index const i : fixed_) values[i] = T(0);
  }

  GroupSum<T> const& sum_;
  std::vector<Index> fixed_;
  std::optional<Chebyshev<T>> smoother_;
  std::optional<GroupSum<T>> coarse_;
  std::optional<Transfer<T>> transfer_;
  std::unique_ptr<LinearOperator<T>> below_;
  mutable Buffer<T> residual_, coarseResidual_, correction_;
};

template <class T>
Multigrid<T>::Multigrid(GroupSum<T> const& sum, MeshData<R> const& meshData, std::vector<T> diagonal,
                        std::vector<Index> fixed, SolverFactory<T> const& factory)
    : sum_(sum), fixed_(std::move(fixed)), residual_(sum.test->layout()->map.ownedCount()) {
  auto const space = coarserSpace(*sum.test, meshData);
  if (!space) {
    below_ = std::make_unique<CoarseSolver<T>>(sum, fixed_, factory);
    return;
  }
  if (anyRank(space->communicator(), diagonal.size() != residual_.size())) diagonal = sum.diagonal();
  clearFixed(diagonal);
  for (T& value : diagonal) value = isZero(value) ? value : T(T(1) / value);
  smoother_.emplace(sum, sum.test->layout()->map, std::move(diagonal));
  coarse_.emplace(space, space, sum.kernels);
  int degree = 1;
  for (Factor<R> const& factor : space->factors()) degree = std::max(degree, factor.element->degree());
  for (auto const& group : sum.groups) coarse_->add(coarserGroup(group->shared(), degree));
  transfer_.emplace(*sum.test, *space, meshData, sum.kernels);
  coarseResidual_.resize(space->layout()->map.ownedCount());
  correction_.resize(coarseResidual_.size());
  below_ = std::make_unique<Multigrid>(*coarse_, meshData, std::vector<T>(), fixedBelow(), factory);
}

// The coarse functions that are not zero at some fixed node. Random weights keep their values from cancelling.
template <class T>
std::vector<Index> Multigrid<T>::fixedBelow() const {
  std::fill(residual_.begin(), residual_.end(), T(0));
  for (Index const i : fixed_) residual_[i] = convert<T>(noise(sum_.test->layout()->map.first() + i));
  transfer_->restrict(residual_, coarseResidual_);
  std::vector<Index> fixed;
  for (Index i = 0; i < std::ssize(coarseResidual_); ++i)
    if (magnitude(coarseResidual_[i]) > 1e3 * roundOff<T>()) fixed.push_back(i);
  return fixed;
}

template <class T>
void Multigrid<T>::apply(std::span<T const> b, std::span<T> x) const {
  if (!smoother_) {
    std::copy(b.begin(), b.end(), residual_.begin());
    clearFixed(residual_);
    below_->apply(residual_, x);
    return clearFixed(x);
  }
  smoother_->smooth(b, x, true);
  sum_.apply(x, residual_);
  V::combine(T(1), b, T(-1), residual_);
  clearFixed(residual_);
  transfer_->restrict(residual_, coarseResidual_);
  below_->apply(coarseResidual_, correction_);
  transfer_->prolong(correction_, residual_);
  clearFixed(residual_);
  V::add(T(1), residual_, x);
  smoother_->smooth(b, x, false);
}

}  // namespace weft::detail::matrix_free
