// backend("trilinos"): Tpetra's matrices, Belos's Krylov methods and Ifpack2's preconditioners, on any
// number of ranks. Link Weft::trilinos.
#pragma once

#include <weft/algebra/backend.hpp>
#include <weft/algebra/backends/trilinos/matrix.hpp>

#include <BelosBiCGStabSolMgr.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosPseudoBlockGmresSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Ifpack2_Factory.hpp>
#include <algorithm>
#include <memory>
#include <sstream>
#include <string>

namespace weft::detail {

class TrilinosSolver final : public LinearSolver<double> {
 public:
  TrilinosSolver(SquareSystem<double> const& system, Method method) : system_(system), method_(std::move(method)) {}

  void update() override {
    matrix_ = toTpetra(system_.rows, system_.layout.map, system_.layout.map);
    guarded([&] { precondition(); });
  }

  void apply(std::span<double const> b, std::span<double> x) const override {
    auto const in = toTpetra(b, matrix_->getRowMap());
    Vector out(matrix_->getRowMap(), 1);
    if (preconditioner_.is_null())
      out.assign(*in);
    else
      preconditioner_->apply(*in, out);
    fromTpetra(out, x);
  }

  int solve(std::span<double const> b, std::span<double> x, StoppingRule rule) const override {
    // Belos's MINRES does not compile as C++20.
    if (method_.solver == Solver::MINRES)
      return Krylov<double>{system_.communicator(), system_, *this, system_.rowScale}.solve(Solver::MINRES, b, x, rule);
    auto const solution = Teuchos::rcp(new Vector(matrix_->getRowMap(), 1));
    auto const problem = Teuchos::rcp(new Problem(matrix_, solution, toTpetra(b, matrix_->getRowMap())));
    if (method_.solver == Solver::CG)
      problem->setLeftPrec(preconditioner_);
    else
      problem->setRightPrec(preconditioner_);
    problem->setProblem();
    auto const iteration = manager(problem, rule);
    guarded([&] { iteration->solve(); });
    fromTpetra(*solution, x);
    return iteration->getNumIters();
  }

  std::string name() const override { return describe(method_, "trilinos"); }
  bool direct() const override { return false; }

  static std::unique_ptr<LinearSolver<double>> make(SquareSystem<double> const& system, Method const& method) {
    // Debian's Trilinos has no distributed direct solver, and Weft::trilinos brings PETSc's.
    if (method.solver == Solver::Direct) return factoryFor<double>("petsc", system.communicator()).make(system, method);
    Preconditioner const kind = method.preconditioner;
    // The outer iteration is Weft's flexible one, and the blocks are solved by Trilinos.
    if (kind == Preconditioner::FieldSplit)
      return std::make_unique<KrylovSolver<double>>(system, method, *findRegistered<double>("trilinos"));
    if (kind == Preconditioner::GASM || isMultigrid(kind)) lacks("trilinos", "Preconditioner::", nameOf(kind));
    if (method.subdomainSolver == SubdomainSolver::Multigrid) lacks("trilinos", "SubdomainSolver::", "Multigrid");
    return std::make_unique<TrilinosSolver>(system, method);
  }

 private:
  using Vector = Tpetra::MultiVector<double>;
  using Operator = Tpetra::Operator<double>;
  using Problem = Belos::LinearProblem<double, Vector, Operator>;

  // Trilinos reports a zero pivot and a breakdown by exceptions of its own.
  template <class Work>
  void guarded(Work const& work) const {
    collectively(system_.communicator(), [&] {
      try {
        work();
      } catch (std::bad_alloc const&) {
        throw;
      } catch (std::exception const& error) {
        fail<SolveError>(
            name(), " broke down. The matrix may be singular, or not suit the method. Trilinos says: ", error.what());
      }
    });
  }

  void precondition() {
    Preconditioner const kind = method_.preconditioner;
    if (kind == Preconditioner::None) return;
    Teuchos::ParameterList parameters;
    if (kind == Preconditioner::Jacobi) {
      parameters.set("relaxation: fix tiny diagonal entries", true);
    } else {
      bool const symmetric = method_.solver == Solver::CG || method_.solver == Solver::MINRES;
      // KLU refuses the subdomain of an empty rank.
      bool const exact = kind != Preconditioner::Incomplete && system_.size() > 0 &&
                         (method_.subdomainSolver == SubdomainSolver::Direct ||
                          (method_.subdomainSolver == SubdomainSolver::Automatic && system_.saddlePoint()));
      parameters.set("inner preconditioner name", exact ? "AMESOS2" : "RILUK");
      parameters.set("schwarz: overlap level", kind == Preconditioner::ASM ? method_.overlap : 0);
      parameters.set("schwarz: combine mode", symmetric ? "ADD" : "ZERO");
    }
    Teuchos::RCP<Tpetra::RowMatrix<double> const> const rows = matrix_;
    preconditioner_ = Ifpack2::Factory::create(kind == Preconditioner::Jacobi ? "RELAXATION" : "SCHWARZ", rows);
    preconditioner_->setParameters(parameters);
    preconditioner_->initialize();
    preconditioner_->compute();
  }

  std::unique_ptr<Belos::SolverManager<double, Vector, Operator>> manager(Teuchos::RCP<Problem> const& problem,
                                                                          StoppingRule rule) const {
    constexpr int restart = 100;
    auto const parameters = Teuchos::parameterList();
    parameters->set("Convergence Tolerance", rule.rtol).set("Maximum Iterations", rule.maxIterations);
    parameters->set("Output Stream", Teuchos::RCP<std::ostream>(new std::ostringstream));
    if (method_.solver == Solver::CG)
      return std::make_unique<Belos::PseudoBlockCGSolMgr<double, Vector, Operator>>(problem, parameters);

    if (method_.solver == Solver::BiCGStab)
      return std::make_unique<Belos::BiCGStabSolMgr<double, Vector, Operator>>(problem, parameters);
    auto const basis = std::min<GlobalIndex>({restart, rule.maxIterations, system_.layout.map.globalCount()});
    parameters->set("Num Blocks", static_cast<int>(basis)).set("Maximum Restarts", rule.maxIterations);
    return std::make_unique<Belos::PseudoBlockGmresSolMgr<double, Vector, Operator>>(problem, parameters);
  }

  SquareSystem<double> const& system_;
  Method method_;
  Teuchos::RCP<TpetraMatrix> matrix_;

  Teuchos::RCP<Ifpack2::Preconditioner<double>> preconditioner_;
};

inline Registration<double> const trilinosRegistration({"trilinos", TrilinosSolver::make, supernodalSpeed, true});

}  // namespace weft::detail
