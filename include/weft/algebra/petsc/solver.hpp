// The PETSc backend: a KSP on the shared matrix.
#pragma once

#include <weft/algebra/field_split.hpp>
#include <weft/algebra/petsc/matrix.hpp>
#include <weft/algebra/petsc/options.hpp>
#include <weft/algebra/petsc/shell.hpp>
#include <weft/core/owner.hpp>

#include <optional>
#include <string>

namespace weft::detail {

inline constexpr DirectLimits petscLimits{{100'000, 20'000}, {400'000, 30'000}};

template <class T>
SolverFactory<T> const& petscFactory();

template <class T>
class PetscSolver final : public LinearSolver<T> {
 public:
  PetscSolver(SquareSystem<T> const& system, Method method) : system_(system), method_(std::move(method)) {}

  KSP native() const { return ksp_; }

  WEFT_COLD void update() override {
    auto* const entries =
        system_.matrixFree ? nullptr : &PetscMatrix<T>::current(system_.native, system_.rows, system_.layout);
    for (;; workspace_ *= 4) {
      if (ksp_ == nullptr) create(entries);
      if (split_) split_->update();
      int const reason = setUp();
      if (reason == PC_NOERROR) return;
      ksp_.reset();
      if (reason == PC_FACTOR_OUTMEMORY && workspace_ < 10000) continue;
      if (reason == PC_FACTOR_OUTMEMORY) fail<SolveError>("the factors do not fit in memory. Use an iterative solver.");
      fail<SolveError>("PETSc could not set up ", name_, ": the matrix or a block of it is singular. ", singularAdvice);
    }
  }

  void apply(std::span<T const> b, std::span<T> x) const override {
    run([&](PetscScope const& check) {
      check(PCApply(pc(), PlacedArray(in_, b.data()), PlacedArray(out_, x.data())));
    });
  }

  int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const override {
    List<T> weighted;
    if (weighted_) {
      weighted = Vectors<T>::copy(b);
      Vectors<T>::multiply(system_.rowScale, weighted);
      b = weighted;
    }
    PetscInt iterations = 0;
    run([&](PetscScope const& check) {
      check(KSPSetTolerances(ksp_, rule.rtol, 0, 1e30, rule.maxIterations));
      check(KSPSolve(ksp_, PlacedArray(in_, b.data()), PlacedArray(out_, x.data())));
      check(KSPGetIterationNumber(ksp_, &iterations));
    });
    if (!std::exchange(used_, true) && method_.prefix.empty() && system_.communicator().rank() == 0)
      settings_->warnOfUnused();
    return static_cast<int>(iterations);
  }

  std::string name() const override { return name_; }
  bool direct() const override { return direct_; }

  StoppingRule effective(StoppingRule asked) const override {
    return {given_.rtol >= 0 ? given_.rtol : asked.rtol,
            given_.maxIterations >= 0 ? given_.maxIterations : asked.maxIterations};
  }

 private:
  template <class Work>
  void run(Work const& work) const {
    withPetsc(system_.communicator(), *settings_, work);
  }

  PC pc() const {
    PC result = nullptr;
    KSPGetPC(ksp_, &result);
    return result;
  }

  WEFT_COLD void create(PetscMatrix<T>* entries) {
    Mat const matrix = entries != nullptr ? Mat(*entries) : shellOf(system_);
    auto const& fields = system_.layout.fields;
    PetscInt const block = fields.size() == 1 ? fields[0].components : 1;
    bool const iterative = method_.solver != Solver::Direct || !method_.petsc.empty();
    MatrixKind const kind{system_.hermitian && !isComplex<T>,
                          system_.positive,
                          system_.saddlePoint(),
                          iterative && entries != nullptr && entries->attachRigidBodyModes(),
                          system_.size() == 0,
                          system_.layout.dim,
                          system_.matrixFree};
    settings_.emplace(system_.communicator(), method_, kind, workspace_);
    run([&](PetscScope const& check) {
      check(MatSetBlockSize(matrix, block));
      check(MatSetOption(matrix, MAT_SYMMETRIC, kind.symmetric ? PETSC_TRUE : PETSC_FALSE));
      check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
      check(wrapArray(system_.communicator(), block, system_.size(), nullptr, in_.reset()));
      check(wrapArray(system_.communicator(), block, system_.size(), nullptr, out_.reset()));
      check(KSPCreate(system_.communicator().native(), ksp_.reset()));
      if (!method_.prefix.empty()) check(KSPSetOptionsPrefix(ksp_, method_.prefix.c_str()));
      check(KSPSetOperators(ksp_, matrix, matrix));
      check(KSPSetFromOptions(ksp_));
      identify(check, matrix);
    });
    if (is(pc(), PCSHELL) && !split_ && !system_.matrixFree)
      split_ = makeOwned<FieldSplit<T>>(system_, method_, petscFactory<T>());
  }

  template <class Object>
  static bool is(Object object, char const* type) {
    PetscBool same = PETSC_FALSE;
    PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same);
    return same == PETSC_TRUE;
  }

  // Reads what the options made of the KSP, and gives it what they cannot.
  WEFT_COLD void identify(PetscScope const& check, Mat matrix) {
    KSPType solver = nullptr;
    PCType preconditioner = nullptr;
    PetscReal rtol = 0;
    PetscInt most = 0;
    check(KSPGetType(ksp_, &solver));
    check(PCGetType(pc(), &preconditioner));
    check(KSPGetTolerances(ksp_, &rtol, nullptr, nullptr, &most));
    given_ = {settings_->has("-ksp_rtol") ? rtol : -1, settings_->has("-ksp_max_it") ? static_cast<int>(most) : -1};
    direct_ = is<KSP>(ksp_, KSPPREONLY) && (is(pc(), PCLU) || is(pc(), PCCHOLESKY));
    std::string const how = message("petsc: ", solver, ", ", preconditioner);
    name_ = direct_ ? "Direct (" + how + ")" : settings_->chosenByUser() ? how : describe(method_, how.c_str());
    if (is(pc(), PCFIELDSPLIT)) defineFields(check);
    if (!is(pc(), PCSHELL)) return;
    check(PCShellSetContext(pc(), this));
    check(PCShellSetName(
        pc(), system_.matrixFree ? nameOf(method_.preconditioner) : "Weft's Schur complement preconditioner"));
    check(PCShellSetApply(pc(), [](PC shell, Vec x, Vec y) {
      void* self = nullptr;
      PCShellGetContext(shell, &self);
      return onArrays(x, y, [&](auto in, auto out) { static_cast<PetscSolver const*>(self)->precondition(in, out); });
    }));
    // Velocity and pressure rows have different units, so GMRES must minimise the residual with its rows weighted.
    weighted_ = !is<KSP>(ksp_, KSPMINRES) && !is<KSP>(ksp_, KSPCG);
    if (!weighted_) return;
    PetscMatrixHandle shell;
    createShell<&PetscSolver::weightedProduct>(check, system_.layout.map, *this, shell);
    check(KSPSetOperators(ksp_, shell, matrix));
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

  WEFT_COLD int setUp() const {
    PCFailedReason reason = PC_NOERROR;
    run([&](PetscScope const& check) {
      check(KSPSetUp(ksp_));
      check(KSPSetUpOnBlocks(ksp_));
      check(PCGetFailedReason(pc(), &reason));
    });
    return maxOver(system_.communicator(), reason == PC_SETUP_ERROR ? int{PC_FACTOR_OTHER} : int{reason});
  }

  void weightedProduct(std::span<T const> x, std::span<T> y) const {
    system_.apply(x, y);
    Vectors<T>::multiply(system_.rowScale, y);
  }

  void precondition(std::span<T const> x, std::span<T> y) const {
    auto r = Vectors<T>::copy(x);
    if (weighted_) Vectors<T>::divide(system_.rowScale, r);
    (split_ ? *split_ : *system_.preconditioner).apply(r, y);
  }

  SquareSystem<T> const& system_;
  Method method_;
  std::optional<PetscSettings> settings_;
  Owner<FieldSplit<T>> split_;
  PetscVector in_, out_;
  PetscHandle<KSP, KSPDestroy> ksp_;
  std::string name_;
  StoppingRule given_;  // by PETSc's options; negative where they are silent
  int workspace_ = 50;
  bool direct_ = false, weighted_ = false;
  mutable bool used_ = false;
};

template <class T>
SolverFactory<T> const& petscFactory() {
  static constexpr auto make = [](SquareSystem<T> const& system, Method const& method) {
    return Owner<LinearSolver<T>>(new PetscSolver<T>(system, method));
  };
  static constexpr SolverFactory<T> factory{"petsc", make, petscLimits, true, true, true};
  return factory;
}

}  // namespace weft::detail
