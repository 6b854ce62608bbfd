// The solves with a matrix-free operator.
#pragma once

#include <weft/algebra/solver/checked_solver.hpp>
#include <weft/algebra/solver/krylov.hpp>
#include <weft/algebra/solver/operator_system.hpp>
#include <weft/core/compiler.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// The identity, the diagonal, or multigrid on the strong unknowns with the estimated diagonal on the weak ones.
template <class T>
class OperatorPreconditioner final : public LinearOperator<T> {
 public:
  WEFT_COLD OperatorPreconditioner(OperatorSystem<T> const& system, Method const& method,
                                   SolverFactory<T> const& factory)
      : inverse_(system.size(), T(1)) {
    if (method.preconditioner == Preconditioner::None) return;
    for (Index i = 0; i < system.size(); ++i) {
      bool const exact = system.guardScale[i] > 0 && method.solver != Solver::MINRES;
      inverse_[i] = exact ? T(T(1) / system.diagonal[i]) : convert<T>(system.rowScale[i] * system.rowScale[i]);
    }
    if (method.preconditioner == Preconditioner::Jacobi) return;
    apart_ = system.fixed;
    apart_.insert(apart_.end(), system.weak.begin(), system.weak.end());
    multigrid_ = system.form.multigrid(system.diagonal, apart_, factory);
  }

  void apply(std::span<T const> x, std::span<T> y) const override {
    if (multigrid_) multigrid_->apply(x, y);
    for (Index const i : apart_) y[i] = inverse_[i] * x[i];
    for (std::size_t i = 0; i < x.size() && !multigrid_; ++i) y[i] = inverse_[i] * x[i];
  }

 private:
  std::vector<T> inverse_;
  std::vector<Index> apart_;
  std::unique_ptr<LinearOperator<T>> multigrid_;
};

// For the backends whose own solvers take no operator.
template <class T>
class OperatorKrylov final : public LinearSolver<T> {
 public:
  OperatorKrylov(SquareSystem<T> const& system, Method const& method, char const* backend)
      : krylov_{system.communicator(), system, *system.preconditioner, system.rowScale},
        solver_(method.solver),
        name_(describe(method, backend)) {}

  void update() override {}
  void apply(std::span<T const> x, std::span<T> y) const override { krylov_.preconditioner.apply(x, y); }
  int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const override {
    return krylov_.solve(solver_, b, x, rule);
  }
  std::string name() const override { return name_; }
  bool direct() const override { return false; }

 private:
  Krylov<T> krylov_;
  Solver solver_;
  std::string name_;
};

// It is made anew whenever the form or its conditions change.
template <class T>
class OperatorSolver final : public CheckedSolver<T> {
 public:
  OperatorSolver(MatrixFreeOperator<T> const& form, Layout const& layout, std::vector<char> const& marks)
      : system_(form, layout, marks) {}
  ~OperatorSolver() override { this->dropSolver(); }

  OperatorSystem<T> const& system() const override { return system_; }

 private:
  bool takeChange() override { return false; }

  bool classify() override {
    system_.probe();
    return false;
  }

  WEFT_COLD SolverSequence choose(SolverFactory<T> const& /*factory*/, SolverOptions const& options) const override {
    using P = Preconditioner;
    P const given = options.preconditioner;
    bool const cycles = given == P::Multigrid || (given == P::FieldSplit && system_.saddlePoint());
    if (options.solver == Solver::Direct ||
        (!cycles && given != P::Automatic && given != P::None && given != P::Jacobi))
      fail(options.solver == Solver::Direct ? "Solver::Direct" : message("Preconditioner::", nameOf(given)),
           " needs the entries of a matrix, and this form is matrix-free. Use Jacobi or Multigrid, or leave _storage "
           "out.");
    if (cycles && !system_.form.hasMultigrid())
      fail("a matrix-free form has multigrid for Lagrange elements only. Use Preconditioner::Jacobi.");
    bool const free = options.solver == Solver::Automatic;
    Solver const sound = !free ? options.solver : system_.hermitian ? Solver::MINRES : Solver::GMRES;
    Solver const quick = free && system_.positive ? Solver::CG : sound;
    if (given != P::Automatic && !free) return {{{sound, given}}, 1};
    if (given != P::Automatic) return {{{quick, given}, {cycles ? Solver::GMRES : sound, given}}};
    bool const suits = system_.form.hasMultigrid() && system_.positiveWhereStrong && !system_.isDiagonal &&
                       (system_.saddlePoint() || !anyRank(system_.communicator(), !system_.weak.empty()));
    return {{{quick, !suits ? P::Jacobi : system_.saddlePoint() ? P::FieldSplit : P::Multigrid}, {sound, P::Jacobi}}};
  }

  WEFT_COLD std::unique_ptr<LinearSolver<T>> make(SolverFactory<T> const& factory, Method const& method) override {
    preconditioner_.reset();
    preconditioner_ = std::make_unique<OperatorPreconditioner<T>>(system_, method, factory);
    system_.preconditioner = preconditioner_.get();
    if (factory.takesOperators) return factory.make(system_, method);
    return std::make_unique<OperatorKrylov<T>>(system_, method, factory.name);
  }

  void update(LinearSolver<T>& solver) override { solver.update(); }

  OperatorSystem<T> system_;
  std::unique_ptr<LinearOperator<T>> preconditioner_;
};

}  // namespace weft::detail
