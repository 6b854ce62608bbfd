// Solves with one matrix again and again: chooses a method, keeps its set-up, and lets no wrong answer out.
#pragma once

#include <weft/algebra/automatic_choice.hpp>
#include <weft/algebra/refinement.hpp>
#include <weft/core/owner.hpp>

#include <bit>
#include <cstdint>
#include <memory>

namespace weft::detail {

template <class T>
class CheckedSolver {
 public:
  using V = Vectors<T>;

  CheckedSolver(Layout const& layout, SparseRows<T> const& rows, List<char> const& fixed, std::shared_ptr<void>& native,
                LinearOperator<T> const& uneliminated)
      : system_(layout, rows, fixed, native) {
    system_.uneliminated = &uneliminated;
  }

  LinearSolver<T> const* current() const { return solver_.get(); }

  // The values were written to, though perhaps with what they were.
  void touch() { touched_ = true; }

  // Collective. x comes in as the initial guess.
  WEFT_COLD SolveReport solve(SolverFactory<T> const& factory, std::span<T const> b, std::span<T> x,
                              SolverOptions const& options) {
    analyse();
    Plan const plan = choosePlan(system_, factory, options);

    if (!sameSetUp(options, asked_)) step_ = 0;
    asked_ = options;
    return plan.follow(step_, options, x, [&](Method const& method) { return attempt(factory, method, b, x); });
  }

 private:
  // Should two matrices collide, the check of the residual would still mend or refuse the answer.
  [[gnu::noinline]] static std::uint64_t fingerprint(Buffer<T> const& values) {
    std::uint64_t sum = 0;
    std::uint64_t salt = 0;
    for (T const& value : values) {
      sum += scramble(std::bit_cast<std::uint64_t>(convert<double>(value)) + (salt += 0x9e3779b97f4a7c15U));
      if constexpr (isComplex<T>) sum += scramble(std::bit_cast<std::uint64_t>(convert<double>(value.imag())) - salt);
    }
    return sum;
  }

  WEFT_COLD void analyse() {
    if (std::exchange(touched_, false)) {
      std::uint64_t const now = fingerprint(system_.rows.owned.values) + 3 * fingerprint(system_.rows.ghost.values);
      if (anyRank(system_.communicator(), std::exchange(fingerprint_, now) != now) || Enclosure<T>) analysed_ = false;
    }
    if (analysed_) return;
    ready_ = false;
    if (system_.analyse()) {
      solver_.reset();
      step_ = 0;
    }
    system_.rejectFreeConstants();
    analysed_ = true;
  }

  WEFT_COLD SolveReport attempt(SolverFactory<T> const& factory, Method const& method, std::span<T const> b,
                                std::span<T> x) {
    if (!solver_ || &factory != factory_ || !sameSetUp(method, built_)) {
      solver_.reset();
      solver_ = factory.make(system_, method);
      factory_ = &factory;
      built_ = method;
      ready_ = false;
    }
    if (!ready_) {
      solver_->update();
      if (solver_->direct() && !Enclosure<T>) rejectSingular();
      ready_ = true;
    }
    if constexpr (Enclosure<T>) {
      solver_->apply(b, x);
      if (!V::finite(system_.communicator(), x))
        fail<SolveError>("a pivot's interval holds zero: the matrix is singular, or too large for this precision.");
      double const size = V::norm(system_.communicator(), b);
      return {1, size > 0 ? V::norm(system_.communicator(), system_.residual(b, x)) / size : 0, solver_->name()};
    } else {
      Refinement<T> const refinement{
          system_.layout.map, system_, *solver_, system_.rowScale, system_.guardScale, system_.advice(method.solver)};
      return refinement.solve(b, x, {toleranceFor<T>(method.rtol), method.maxIterations});
    }
  }

  // Round-off leaves a singular matrix a tiny pivot, not a zero. One step of inverse iteration on the equilibrated
  // matrix finds its weakest direction. It is singular if a second step grows by 1 / epsilon or gets no digit right.
  WEFT_COLD void rejectSingular() const {
    Communicator const& comm = system_.communicator();
    auto b = V::random(List<double>(system_.size(), 1.0), system_.layout.map.first());
    V::divide(system_.rowScale, b);
    b = (*solver_)(b);
    V::divide(system_.columnScale, b);
    V::scale(convert<T>(1 / V::norm(comm, b)), b);
    V::divide(system_.rowScale, b);
    auto x = (*solver_)(b);
    double const residual = V::norm(comm, system_.residual(b, x), system_.rowScale);
    V::divide(system_.columnScale, x);
    if (!(residual < 0.2 && V::norm(comm, x) * roundOff<T>() < 0.125))
      fail<SolveError>("the matrix is singular to working precision. ", singularAdvice);
  }

  SquareSystem<T> system_;
  Owner<LinearSolver<T>> solver_;
  SolverFactory<T> const* factory_ = nullptr;
  SolverOptions asked_, built_;
  std::uint64_t fingerprint_ = 0;
  int step_ = 0;  // of the plan: the one that worked last is tried first
  bool touched_ = true, analysed_ = false, ready_ = false;
};

}  // namespace weft::detail
