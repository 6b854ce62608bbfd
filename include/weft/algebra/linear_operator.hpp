// The two interfaces between Weft's solvers and the backends: an operator, and something that inverts one.
#pragma once

#include <weft/algebra/solver/progress.hpp>
#include <weft/algebra/vector_operations.hpp>

#include <span>
#include <string>
#include <vector>

namespace weft::detail {

// A square matrix, a matrix-free form or a preconditioner.
template <class T>
class LinearOperator {
 public:
  LinearOperator() = default;
  LinearOperator(LinearOperator const&) = delete;
  LinearOperator& operator=(LinearOperator const&) = delete;
  virtual ~LinearOperator() = default;

  // Collective. y = A x on the owned parts, which do not overlap.
  virtual void apply(std::span<T const> x, std::span<T> y) const = 0;

  // Collective. Returns A x.
  [[gnu::noinline]] std::vector<T> operator()(std::span<T const> x) const {
    auto y = Vectors<T>::zeros(x.size());
    apply(x, y);
    return y;
  }

  // Collective. Returns b - A x.
  [[gnu::noinline]] std::vector<T> residual(std::span<T const> b, std::span<T const> x) const {
    auto r = (*this)(x);
    Vectors<T>::combine(T(1), b, T(-1), r);
    return r;
  }
};

// An operator derived from a matrix whose values may change.
template <class T>
class ApproximateInverse : public LinearOperator<T> {
 public:
  // Collective. Called before the first use and after each change. Throws SolveError if it cannot be built.
  virtual void update() = 0;

  // What one application costs, in cycles of multigrid. Only a preconditioner that iterates inside says more than 1.
  virtual double effort() const { return 1; }
};

// When an iteration ends: at a residual that is small enough, or after too many steps.
struct StoppingRule {
  double rtol = 0;
  int maxIterations = 0;
  double atol = 0;  // a residual of this Euclidean norm is small enough too
  Progress* progress = nullptr;

  // Whether to make another iteration after so many, at this norm of the residual. A norm of `goal` would do.
  bool goesOn(int iterations, double residual, double goal) const {
    bool const watcherAgrees = progress == nullptr || progress->proceeds(iterations, residual, goal);
    return watcherAgrees && iterations < maxIterations && residual > goal;
  }
};

// What a backend provides. Its `apply` is the preconditioner alone. The caller checks the residual.
template <class T>
class LinearSolver : public ApproximateInverse<T> {
 public:
  // Collective. Iterates from x = 0, and returns the number of iterations, whether it converged or not.
  virtual int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const = 0;

  // The method in words, for the SolveReport.
  virtual std::string name() const = 0;
  // Whether `apply` is an exact factorisation.
  virtual bool direct() const = 0;

  // The rule after any options that override the program's.
  virtual StoppingRule effective(StoppingRule asked) const { return asked; }
};

}  // namespace weft::detail
