// Weft's Krylov methods and preconditioners as a backend's solver.
#pragma once

#include <weft/algebra/preconditioner/field_split.hpp>
#include <weft/algebra/preconditioner/incomplete_lu.hpp>
#include <weft/algebra/preconditioner/multigrid.hpp>
#include <weft/algebra/solver/krylov.hpp>
#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/core/compiler.hpp>

#include <memory>
#include <string>

namespace weft::detail {

// It serves the Eigen backend, and the others for the methods that their libraries lack.
template <class T>
class KrylovSolver : public LinearSolver<T> {
 public:
  WEFT_COLD KrylovSolver(SquareSystem<T> const& system, Method const& method, SolverFactory<T> const& factory)
      : system_(system),
        solver_(method.solver),
        flexible_(method.preconditioner == Preconditioner::FieldSplit),
        name_(describe(method, factory.name)) {
    Preconditioner const kind = method.preconditioner;
    if (kind == Preconditioner::None || kind == Preconditioner::Jacobi)
      preconditioner_ =
          std::make_unique<DiagonalPreconditioner<T>>(system, kind == Preconditioner::None, solver_ == Solver::MINRES);
    else if (kind == Preconditioner::Incomplete)
      preconditioner_ = std::make_unique<IncompleteLu<T>>(system);
    else if (kind == Preconditioner::FieldSplit)
      preconditioner_ = std::make_unique<FieldSplit<T>>(system, method, factory);
    else if (isMultigrid(kind) && factory.multigrid)
      preconditioner_ = makeMultigrid(system, method, factory);
    else
      lacks(factory.name, "Preconditioner::", nameOf(kind));
  }

  void update() override { preconditioner_->update(); }
  void apply(std::span<T const> x, std::span<T> y) const override { preconditioner_->apply(x, y); }
  int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const override {
    return Krylov<T>{system_.communicator(), system_, *preconditioner_, system_.rowScale, flexible_}.solve(solver_, b,
                                                                                                           x, rule);
  }
  std::string name() const override { return name_; }
  bool direct() const override { return false; }
  double effort() const override { return preconditioner_->effort(); }

 protected:
  SquareSystem<T> const& system() const { return system_; }
  Solver solver() const { return solver_; }

 private:
  SquareSystem<T> const& system_;
  Solver solver_;
  bool flexible_;
  std::string name_;
  std::unique_ptr<ApproximateInverse<T>> preconditioner_;
};

}  // namespace weft::detail
