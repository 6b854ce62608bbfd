// The PETSc backend: a KSP on the shared matrix.
#pragma once

#include <weft/algebra/backends/petsc/matrix.hpp>
#include <weft/algebra/backends/petsc/operators.hpp>
#include <weft/algebra/backends/petsc/options.hpp>
#include <weft/algebra/backends/petsc/set_up.hpp>
#include <weft/algebra/backends/petsc/shell.hpp>
#include <weft/algebra/preconditioner/field_split.hpp>
#include <weft/algebra/preconditioner/multigrid.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace weft::detail {

template <class T>
SolverFactory<T> const& petscFactory();

template <class T>
class PetscSolver final : public LinearSolver<T> {
 public:
  // Collective.
  PetscSolver(SquareSystem<T> const& system, Method method)
      : system_(system), method_(std::move(method)), neighbours_(ranksOnThisMachine(system.communicator()).size()) {}

  KSP native() const { return ksp_; }

  WEFT_COLD void update() override {
    auto* const entries =
        system_.matrixFree ? nullptr : &PetscMatrix<T>::current(system_.native, system_.rows, system_.layout);
    if (ksp_ != nullptr && (inPlace_ || !operators_.refill(system_.communicator()))) ksp_.reset();
    try {
      while (!trySetUp(entries)) ksp_.reset();
    } catch (...) {
      ksp_.reset();
      throw;
    }
  }

  void apply(std::span<T const> b, std::span<T> x) const override {
    if (own_) return own_->apply(b, x);
    // These are the factors of a matrix that PETSc has changed, and only its own solve undoes the change.
    if (direct_ && operators_.overwritten()) {
      solve(b, x, {0, 1});
      return;
    }
    std::vector<T> input;  // an option can make PETSc scale it in place
    if (settings_->anyGiven()) {
      input = Vectors<T>::copy(b);
      b = input;
    }
    run([&](PetscScope const& check) {
      check(PCApply(pc(), PlacedArray(in_, b.data()), PlacedArray(out_, x.data())));
    });
  }

  int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const override {
    // Options can also make PETSc scale the right-hand side in place, or start from what x holds.
    std::vector<T> rhs;
    if (weighted_ || settings_->anyGiven()) {
      rhs = Vectors<T>::copy(b);
      if (weighted_) Vectors<T>::multiply(system_.rowScale, rhs);
      b = rhs;
      std::fill(x.begin(), x.end(), T(0));
    }
    PetscInt iterations = 0;
    run([&](PetscScope const& check) {
      rule_ = rule;
      check(KSPSetTolerances(ksp_, rule.rtol, rule.atol, divergence_, rule.maxIterations));
      check(KSPSolve(ksp_, PlacedArray(in_, b.data()), PlacedArray(out_, x.data())));
      check(KSPGetIterationNumber(ksp_, &iterations));
    });
    rule_.progress = nullptr;
    if (!std::exchange(used_, true)) {
      settings_->markOriginalsAsRead();
      if (method_.prefix.empty() && system_.communicator().rank() == 0) settings_->warnOfUnused();
    }
    return static_cast<int>(iterations);
  }

  std::string name() const override { return name_; }
  bool direct() const override { return direct_; }
  double effort() const override { return own_ ? own_->effort() : 1; }

  StoppingRule effective(StoppingRule asked) const override {
    return {given_.rtol >= 0 ? given_.rtol : asked.rtol,
            given_.maxIterations >= 0 ? given_.maxIterations : asked.maxIterations, std::max(given_.atol, asked.atol)};
  }

 private:
  static constexpr PetscReal neverDiverges = 1e30;
  static constexpr int mostWorkspace = 10000;

  template <class Work>
  void run(Work const& work) const {
    withPetsc(system_.communicator(), *settings_, work);
  }

  PC pc() const {
    PC result = nullptr;
    KSPGetPC(ksp_, &result);
    return result;
  }

  // False if a new KSP may succeed where this one has not.
  WEFT_COLD bool trySetUp(PetscMatrix<T>* entries) {
    if (ksp_ == nullptr) create(entries);
    if (own_) own_->update();
    SetUpResult const result = setUp(system_.communicator(), *settings_, ksp_, neighbours_);
    settings_->markOriginalsAsRead();
    if (result.mumps.shortOfWorkspace() && workspace_ < mostWorkspace) {
      workspace_ *= 4;
      return false;
    }
    result.requireSuccess(name_);
    inPlace_ = result.inPlace;
    return !operators_.needSecondCopy(system_.communicator());
  }

  WEFT_COLD void create(PetscMatrix<T>* entries) {
    Mat const original = entries != nullptr ? Mat(*entries) : shellOf(system_);
    auto const& fields = system_.layout.fields;
    PetscInt const block = fields.size() == 1 ? fields[0].components : 1;
    bool const iterative = method_.solver != Solver::Direct || !method_.petsc.empty();
    bool const mayUseGamg = entries != nullptr && (!wantsShell() || !method_.automatic);
    MatrixKind const kind{system_.hermitian && !isComplex<T>,
                          system_.positive,
                          system_.saddlePoint(),
                          iterative && mayUseGamg && entries->attachRigidBodyModes(),
                          system_.size() == 0,
                          system_.layout.dim,
                          system_.matrixFree,
                          wantsShell()};
    settings_.emplace(system_.communicator(), method_, kind, workspace_);
    bool const copied = anyRank(system_.communicator(), settings_->anyGiven());
    run([&](PetscScope const& check) {
      check(MatSetBlockSize(original, block));
      operators_.create(check, system_, original, copied);
      for (Mat const matrix : {operators_.product(), operators_.entries()}) {
        check(MatSetBlockSize(matrix, block));
        check(MatSetOption(matrix, MAT_SYMMETRIC, kind.symmetric ? PETSC_TRUE : PETSC_FALSE));
        check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
      }
      check(wrapArray(system_.communicator(), block, system_.size(), nullptr, in_.reset()));
      check(wrapArray(system_.communicator(), block, system_.size(), nullptr, out_.reset()));
      check(KSPCreate(system_.communicator().native(), ksp_.reset()));
      if (!method_.prefix.empty()) check(KSPSetOptionsPrefix(ksp_, method_.prefix.c_str()));
      check(KSPSetOperators(ksp_, operators_.product(), operators_.entries()));
      check(KSPSetFromOptions(ksp_));
      readTolerances(check);
      if (!hasType<KSP>(ksp_, KSPPREONLY)) watch(check);
      identify(check);
    });
    if (hasType(pc(), PCSHELL) && !own_ && !system_.matrixFree) own_ = makeOwn();
  }

  // Whether the method's preconditioner is one of Weft's.
  bool wantsShell() const {
    Preconditioner const kind = method_.preconditioner;
    if (system_.matrixFree || method_.onEigen || kind == Preconditioner::FieldSplit) return true;
    if (!isMultigrid(kind)) return false;
    bool const algebraic = kind == Preconditioner::AMG ||
                           (kind != Preconditioner::AuxiliarySpace && bestMultigrid(system_) == Preconditioner::AMG);
    return !algebraic || !usesBackendAmg(petscFactory<T>(), system_, method_);
  }

  WEFT_COLD std::unique_ptr<ApproximateInverse<T>> makeOwn() const {
    if (method_.onEigen) return std::make_unique<EigenFactorisation<T>>(system_);
    if (isMultigrid(method_.preconditioner)) return makeMultigrid(system_, method_, petscFactory<T>());
    return std::make_unique<FieldSplit<T>>(system_, method_, petscFactory<T>());
  }

  // Shows each residual to the rule's Progress. PETSc stops when its limit of iterations is lowered to those made.
  WEFT_COLD void watch(PetscScope const& check) {
    auto* const monitor = +[](KSP ksp, PetscInt iteration, PetscReal residual, void* context) {
      auto const& self = *static_cast<PetscSolver const*>(context);
      if (iteration == 0) self.firstResidual_ = residual;
      Progress* const progress = self.rule_.progress;
      if (progress == nullptr ||
          progress->proceeds(static_cast<int>(iteration), residual, self.rule_.rtol * self.firstResidual_))
        return PetscErrorCode{};
      return KSPSetTolerances(ksp, self.rule_.rtol, self.rule_.atol, self.divergence_, iteration);
    };
    check(KSPMonitorSet(ksp_, monitor, this, nullptr));
  }

  WEFT_COLD void readTolerances(PetscScope const& check) {
    PetscReal rtol = 0;
    PetscReal atol = 0;
    PetscReal divergence = 0;
    PetscInt most = 0;
    check(KSPGetTolerances(ksp_, &rtol, &atol, &divergence, &most));
    if (!(rtol >= 0 && rtol < 1)) fail("-ksp_rtol is ", rtol, ", but must be between 0 and 1.");
    if (!(atol >= 0 && std::isfinite(atol))) fail("-ksp_atol is ", atol, ", but must be finite and not negative.");
    most = std::min<PetscInt>(most, std::numeric_limits<int>::max());
    given_ = {settings_->has("-ksp_rtol") ? rtol : -1, settings_->has("-ksp_max_it") ? static_cast<int>(most) : -1,
              settings_->has("-ksp_atol") ? atol : -1};
    divergence_ = settings_->has("-ksp_divtol") ? divergence : neverDiverges;
  }

  // Reads what the options made of the KSP, and gives it what they cannot.
  WEFT_COLD void identify(PetscScope const& check) {
    KSPType solver = nullptr;
    PCType preconditioner = nullptr;
    PetscBool stale = PETSC_FALSE;  // the factors of an earlier matrix are only a preconditioner
    check(KSPGetType(ksp_, &solver));
    check(PCGetType(pc(), &preconditioner));
    check(KSPGetReusePreconditioner(ksp_, &stale));
    bool const exact = method_.onEigen || hasType(pc(), PCLU) || hasType(pc(), PCCHOLESKY);
    direct_ = hasType<KSP>(ksp_, KSPPREONLY) && exact && stale == PETSC_FALSE;
    std::string const how =
        message("petsc: ", solver, ", ", method_.onEigen ? "Eigen's factorisation" : preconditioner);
    if (direct_)
      name_ = "Direct (" + how + ")";
    else
      name_ = settings_->chosenByUser() ? how : describe(method_, how.c_str());
    // PETSc 3.18 fails in the middle of such a solve, and then crashes in destroying the KSP.
    if (hasType(pc(), PCEISENSTAT) && system_.communicator().size() > 1)
      fail("-pc_type eisenstat runs on one rank only. Use -pc_type sor.");
    if (hasType(pc(), PCFIELDSPLIT)) defineFields(check);
    if (!hasType(pc(), PCSHELL)) return;
    check(PCShellSetContext(pc(), this));
    check(PCShellSetName(pc(), method_.onEigen ? "Eigen's factorisation" : nameOf(method_.preconditioner)));
    check(PCShellSetApply(pc(), [](PC shell, Vec x, Vec y) {
      void* self = nullptr;
      PCShellGetContext(shell, &self);
      return onArrays(x, y, [&](auto in, auto out) { static_cast<PetscSolver const*>(self)->precondition(in, out); });
    }));
    // Velocity and pressure rows have different units, so GMRES must minimise the residual with its rows weighted.
    weighted_ = !hasType<KSP>(ksp_, KSPPREONLY) && !hasType<KSP>(ksp_, KSPMINRES) && !hasType<KSP>(ksp_, KSPCG);
    if (!weighted_) return;
    PetscMatrixHandle shell;
    createShell<&PetscSolver::weightedProduct>(check, system_.layout.map, *this, shell);
    check(KSPSetOperators(ksp_, shell, operators_.entries()));
  }

  // For PETSc's own -pc_type fieldsplit: the splits 0, 1, ... are the factors of the space.
  void defineFields(PetscScope const& check) const {
    for (FieldRange const& field : system_.layout.fields) {
      PetscHandle<IS, ISDestroy> unknowns;
      auto const first = static_cast<PetscInt>(system_.layout.map.first() + field.first);
      check(ISCreateStride(system_.communicator().native(), field.count, first, 1, unknowns.reset()));
      check(ISSetBlockSize(unknowns, field.components));
      check(PCFieldSplitSetIS(pc(), nullptr, unknowns));
    }
  }

  // With `weighted_`, PETSc solves diag(rowScale) A x = diag(rowScale) b. This is that operator, and `precondition`
  // undoes the weights before it applies Weft's preconditioner.
  void weightedProduct(std::span<T const> x, std::span<T> y) const {
    system_.apply(x, y);
    Vectors<T>::multiply(system_.rowScale, y);
  }

  void precondition(std::span<T const> x, std::span<T> y) const {
    LinearOperator<T> const& inverse = own_ ? *own_ : *system_.preconditioner;
    if (!weighted_) return inverse.apply(x, y);
    auto r = Vectors<T>::copy(x);
    Vectors<T>::divide(system_.rowScale, r);
    inverse.apply(r, y);
  }

  SquareSystem<T> const& system_;
  Method method_;
  std::optional<PetscSettings> settings_;
  std::unique_ptr<ApproximateInverse<T>> own_;  // The preconditioner, if it is one of Weft's on a matrix.
  PetscOperators operators_;
  PetscVector in_, out_;
  PetscHandle<KSP, KSPDestroy> ksp_;
  std::string name_;
  StoppingRule given_;         // by PETSc's options; negative where they are silent
  mutable StoppingRule rule_;  // of the solve that is running
  mutable double firstResidual_ = 0;
  PetscReal divergence_ = neverDiverges;
  int neighbours_;      // the ranks on this machine, with this one
  int workspace_ = 50;  // the percentage that MUMPS may take beyond its estimate
  bool direct_ = false;
  bool weighted_ = false;      // Whether PETSc sees the system with its rows scaled.
  bool inPlace_ = false;       // Whether factors have overwritten PETSc's copy of the matrix.
  mutable bool used_ = false;  // Whether it has solved, and so has read all the options that it will.
};

template <class T>
SolverFactory<T> const& petscFactory() {
  static constexpr auto make = [](SquareSystem<T> const& system,
                                  Method const& method) -> std::unique_ptr<LinearSolver<T>> {
    return std::make_unique<PetscSolver<T>>(system, method);
  };
  static constexpr SolverFactory<T> factory{.name = "petsc",
                                            .make = make,
                                            .factorSpeed = supernodalSpeed,
                                            .parallel = true,
                                            .multigrid = true,
                                            .ownAmg = true,
                                            .takesOperators = true,
                                            .givenOptions = givenPetscOptions};
  return factory;
}

}  // namespace weft::detail
