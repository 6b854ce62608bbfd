// Solves with a matrix-free operator again and again: chooses a method, keeps its set-up, and checks the answer.
#pragma once

#include <weft/algebra/automatic_choice.hpp>
#include <weft/algebra/krylov.hpp>
#include <weft/algebra/operator_system.hpp>
#include <weft/algebra/refinement.hpp>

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
    apart_.append(system.weak.begin(), system.weak.end());
    multigrid_ = system.form.multigrid(system.diagonal, apart_, factory);
  }

  void apply(std::span<T const> x, std::span<T> y) const override {
    if (multigrid_) multigrid_->apply(x, y);
    for (Index const i : apart_) y[i] = inverse_[i] * x[i];
    for (std::size_t i = 0; i < x.size() && !multigrid_; ++i) y[i] = inverse_[i] * x[i];
  }

 private:
  List<T> inverse_;
  List<Index> apart_;
  Owner<LinearOperator<T>> multigrid_;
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

template <class T>
class OperatorSolver {
 public:
  OperatorSolver(MatrixFreeOperator<T> const& form, Layout const& layout, List<char> const& marks)
      : system(form, layout, marks) {}

  OperatorSystem<T> system;

  LinearSolver<T> const* current() const { return solver_.get(); }

  // Collective. x comes in as the initial guess.
  WEFT_COLD SolveReport solve(SolverFactory<T> const& factory, std::span<T const> b, std::span<T> x,
                              SolverOptions const& options) {
    if (!probed_) system.probe();
    probed_ = true;
    Plan const plan = choose(options);
    if (!sameSetUp(options, asked_)) step_ = 0;
    asked_ = options;
    return plan.follow(step_, options, x, [&](Method const& method) { return attempt(factory, method, b, x); });
  }

 private:
  WEFT_COLD Plan choose(SolverOptions const& options) const {
    using P = Preconditioner;
    P const given = options.preconditioner;
    bool const cycles = given == P::Multigrid || (given == P::FieldSplit && system.saddlePoint());
    if (options.solver == Solver::Direct ||
        (!cycles && given != P::Automatic && given != P::None && given != P::Jacobi))
      fail(options.solver == Solver::Direct ? "Solver::Direct" : message("Preconditioner::", nameOf(given)),
           " needs the entries of a matrix, and this form is matrix-free. Use Jacobi or Multigrid, or leave _storage "
           "out.");
    if (cycles && !system.form.hasMultigrid())
      fail("a matrix-free form has multigrid for Lagrange elements only. Use Preconditioner::Jacobi.");
    bool const free = options.solver == Solver::Automatic;
    Solver const sound = !free ? options.solver : system.hermitian ? Solver::MINRES : Solver::GMRES;
    Solver const quick = free && system.positive ? Solver::CG : sound;
    if (given != P::Automatic && !free) return {{{sound, given}}, 1};
    if (given != P::Automatic) return {{{quick, given}, {cycles ? Solver::GMRES : sound, given}}};
    bool const suits = system.form.hasMultigrid() && system.positiveWhereStrong && !system.isDiagonal &&
                       (system.saddlePoint() || !anyRank(system.communicator(), !system.weak.empty()));
    return {{{quick, !suits ? P::Jacobi : system.saddlePoint() ? P::FieldSplit : P::Multigrid}, {sound, P::Jacobi}}};
  }

  WEFT_COLD SolveReport attempt(SolverFactory<T> const& factory, Method const& method, std::span<T const> b,
                                std::span<T> x) {
    if (!solver_ || &factory != factory_ || !sameSetUp(method, built_)) {
      solver_.reset();
      preconditioner_.reset();
      preconditioner_ = makeOwned<OperatorPreconditioner<T>>(system, method, factory);
      system.preconditioner = preconditioner_.get();
      auto made = factory.takesOperators ? factory.make(system, method)
                                         : makeOwned<OperatorKrylov<T>>(system, method, factory.name);
      made->update();
      solver_ = std::move(made), factory_ = &factory, built_ = method;
    }
    Refinement<T> const refinement{system.layout.map,           system, *solver_, system.rowScale, system.guardScale,
                                   system.advice(method.solver)};
    return refinement.solve(b, x, {toleranceFor<T>(method.rtol), method.maxIterations});
  }

  Owner<LinearOperator<T>> preconditioner_;
  Owner<LinearSolver<T>> solver_;
  SolverFactory<T> const* factory_ = nullptr;
  SolverOptions asked_, built_;
  int step_ = 0;  // of the plan: the one that worked last is tried first
  bool probed_ = false;
};

}  // namespace weft::detail
