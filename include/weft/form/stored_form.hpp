// A bilinear form that is kept as its coefficients at the points, and the kernels that its spaces call for.
#pragma once

#include <weft/algebra/solver/operator_solver.hpp>
#include <weft/assembly/matrix_free/form_storage.hpp>
#include <weft/assembly/matrix_free/recorder.hpp>
#include <weft/core/compiler.hpp>
#include <weft/multigrid/multigrid.hpp>

#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

// The passes of one degree on rules of as many points as nodes and of one or two more, which is most of them.
template <class T, int degree>
void addKernels(std::vector<LineKernel<T>>& kernels) {
  if constexpr (degree > 0 && degree <= 16) {
    constexpr int n = degree + 1;
    auto const add = [&]<int rows, int cols, bool odd, bool adds>() {
      kernels.push_back({rows, cols, odd, adds, &evenOdd<T, rows, cols, odd, adds>});
    };
    [&]<int... q>(std::integer_sequence<int, q...>) {
      (add.template operator()<q, n, false, false>(), ...);
      (add.template operator()<n, q, false, false>(), ...);
      (add.template operator()<q, q, true, false>(), ...);
      (add.template operator()<q, q, true, true>(), ...);
    }(std::integer_sequence<int, n, n + 1, n + 2>{});
    addKernels<T, degree / 2>(kernels);
  }
}

template <class T>
class StoredForm final : public FormStorage<T> {
 public:
  using Sum = GroupSum<T>;

  WEFT_COLD StoredForm(typename Sum::Space test, typename Sum::Space trial, typename Sum::Kernels kernels)
      : sum_(std::move(test), std::move(trial), std::move(kernels)) {}

  WEFT_COLD std::unique_ptr<MatrixFreeOperator<T>> clone() const override {
    auto copy = std::make_unique<StoredForm>(sum_.test, sum_.trial, sum_.kernels);
    copy->sum_.groups = sum_.groups;
    copy->meshData_ = meshData_;
    return copy;
  }

  void store(std::span<LoweredIntegral<T> const> integrals, bool replace) override { record<T>(integrals, replace); }

  // Collective. If it throws, the form is as it was.
  template <class S>
  WEFT_COLD void record(std::span<LoweredIntegral<S> const> integrals, bool replace) {
    if (integrals.empty() && !replace) return;
    Sum next(sum_.test, sum_.trial, sum_.kernels);
    if (!replace) next.groups = sum_.groups;
    for (auto const& integral : integrals) {
      for (auto const* space : {sum_.test.get(), sum_.trial.get()})
        for (auto const& factor : space->factors())
          if (&factor.field->topology() != integral.meshData->topology().get())
            fail("a matrix-free form needs its spaces and its ranges on one mesh. Leave _storage out.");
      Integration<S> const integration(integral, sum_.test.get(), sum_.trial.get());
      collectively(integral.meshData->communicator(), [&] {
        for (std::size_t p = 0; p < integration.evaluationPoints().groups.size(); ++p)
          if (auto stored = recordGroup<S, T>(integral, integration, p, {sum_.test.get(), sum_.trial.get()});
              !stored.real.empty())
            next.add(std::make_shared<StoredGroup<T> const>(std::move(stored)));
      });
      meshData_ = integral.meshData;
    }
    solver_.reset();
    sum_.groups.swap(next.groups);
  }

  WEFT_COLD void apply(std::span<T const> x, std::span<T> y) const override {
    requireSameCells();
    sum_.apply(x, y);
  }

  WEFT_COLD std::vector<T> diagonal() const override {
    if (!sum_.test->run().sameAs(sum_.trial->run()))
      fail("a matrix-free form has a diagonal and can be solved only if its test and trial spaces are the same.");
    requireSameCells();
    return sum_.diagonal();
  }

  bool hasMultigrid() const override { return isLagrange(*sum_.test) && meshData_; }

  WEFT_COLD std::unique_ptr<LinearOperator<T>> multigrid(std::vector<T> diagonal, std::vector<Index> fixed,
                                                         SolverFactory<T> const& factory) const override {
    return std::make_unique<Multigrid<T>>(sum_, *meshData_, std::move(diagonal), std::move(fixed), factory);
  }

  WEFT_COLD CheckedSolver<T>& solver(std::vector<char> const& marks) override {
    if (anyRank(sum_.test->communicator(), !solver_ || solver_->system().marks != marks)) {
      solver_.reset();
      solver_ = std::make_unique<OperatorSolver<T>>(*this, *sum_.trial->layout(), marks);
    }
    return *solver_;
  }

  LinearSolver<T> const* lastSolver() const override { return solver_ ? solver_->current() : nullptr; }

  std::size_t bytes() const override {
    std::size_t total = 0;
    for (auto const& group : sum_.groups) total += group->stored().bytes();
    return total;
  }

 private:
  // Such a basis is made from the cell's vertices in each product.
  void requireSameCells() const {
    for (auto const* space : {sum_.test.get(), sum_.trial.get()})
      for (auto const& factor : space->factors()) {
        if (!factor.element->dependsOnCell()) continue;
        bool moved = false;
        for (auto const& group : sum_.groups)
          moved = moved || group->stored().revision != group->stored().meshData->revision();
        if (anyRank(space->communicator(), moved))
          fail("the mesh has moved since this matrix-free form was given its integrals. Assign them again.");
      }
  }

  Sum sum_;
  std::shared_ptr<MeshData<RealOf<T>> const> meshData_;
  std::unique_ptr<OperatorSolver<T>> solver_;
};

template <class T>
WEFT_COLD std::unique_ptr<MatrixFreeOperator<T>> makeStoredForm(typename GroupSum<T>::Space test,
                                                                typename GroupSum<T>::Space trial,
                                                                std::vector<LineKernel<T>> kernels) {
  return std::make_unique<StoredForm<T>>(std::move(test), std::move(trial), std::move(kernels));
}

}  // namespace weft::detail::matrix_free
