// The cycle of every multigrid method in Weft. It knows a level only by its smoother and by the coarser spaces below
// it, so it serves assembled and matrix-free operators, lower degrees, aggregates and auxiliary spaces alike.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// A cheap iteration that damps the rough part of the error. Its two halves are adjoint, which keeps a cycle symmetric.
template <class T>
class Smoother {
 public:
  Smoother() = default;
  Smoother(Smoother const&) = delete;
  Smoother& operator=(Smoother const&) = delete;
  virtual ~Smoother() = default;

  // Collective. Smooths from x = 0, whatever x holds, and gives the residual b - A x.
  virtual void before(std::span<T const> b, std::span<T> x, std::span<T> residual) const = 0;
  // Collective. Smooths from the x that it is given.
  virtual void after(std::span<T const> b, std::span<T> x) const = 0;
};

// The map P from a coarser space into a level, and its adjoint. Both leave out the unknowns that are fixed.
template <class T>
class Transfer {
 public:
  Transfer() = default;
  Transfer(Transfer const&) = delete;
  Transfer& operator=(Transfer const&) = delete;
  virtual ~Transfer() = default;

  // The number of coarse unknowns that this rank owns.
  virtual Index coarseSize() const = 0;
  // Collective. Sets coarse = P^H fine.
  virtual void restrict(std::span<T const> fine, std::span<T> coarse) const = 0;
  // Collective. Adds P coarse to fine.
  virtual void addProlonged(std::span<T const> coarse, std::span<T> fine) const = 0;
};

// One cycle from a zero guess, as a preconditioner. It smooths, adds a correction from each coarser space, and smooths
// again. The solver in such a space is mostly another VCycle. All the corrections start from the same residual.
template <class T>
class VCycle final : public LinearOperator<T> {
 public:
  // `size` is the number of owned unknowns.
  VCycle(Index size, std::unique_ptr<Smoother<T>> smoother) : smoother_(std::move(smoother)), residual_(size) {}

  WEFT_COLD void addCorrection(std::shared_ptr<Transfer<T> const> transfer,
                               std::shared_ptr<LinearOperator<T> const> solver) {
    Index const size = transfer->coarseSize();
    corrections_.push_back({std::move(transfer), std::move(solver), Buffer<T>(size), Buffer<T>(size)});
  }

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override {
    smoother_->before(b, x, residual_);
    for (Correction& coarse : corrections_) {
      coarse.transfer->restrict(residual_, coarse.load);
      coarse.solver->apply(coarse.load, coarse.solution);
      coarse.transfer->addProlonged(coarse.solution, x);
    }
    smoother_->after(b, x);
  }

 private:
  struct Correction {
    std::shared_ptr<Transfer<T> const> transfer;
    std::shared_ptr<LinearOperator<T> const> solver;
    Buffer<T> load, solution;
  };

  std::unique_ptr<Smoother<T>> smoother_;
  mutable std::vector<Correction> corrections_;
  mutable Buffer<T> residual_;
};

}  // namespace weft::detail
