// A method in PETSc's words. The program's own PETSc options come after these, and the command line's last.
#pragma once

#include <weft/algebra/backends/petsc/given_options.hpp>
#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/core/compiler.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace weft::detail {

// What the choice of options depends on.
struct MatrixKind {
  bool symmetric;
  bool positive;
  bool saddlePoint;
  bool rigidBodyModes;  // Whether PETSc has been given them as the near null space.
  bool emptyHere;       // Whether this rank has no rows.
  int dim;
  bool matrixFree;
  bool weftsPreconditioner;  // Whether the preconditioner is one of Weft's, which PETSc holds as a shell.
};

// The database of options for one KSP. Weft's defaults are entered first, so that the user's override them. `level` in
// its members is the prefix of a solver within the KSP, such as "sub_".
class PetscSettings {
 public:
  // Collective. `workspace` is the percentage that MUMPS may take beyond its estimate.
  WEFT_COLD PetscSettings(Communicator const& comm, Method const& method, MatrixKind const& kind, int workspace)
      : method_(method), kind_(kind), parallel_(comm.size() > 1), workspace_(workspace) {
    withPetsc(comm, nullptr, [&](PetscScope const& check) {
      fromProgram_ = parseOptions(check, method.petsc);
      fromDatabase_ = globalOptions(check);
      check(PetscOptionsCreate(options_.reset()));
      insert(check, fromProgram_);
      insert(check, fromDatabase_);
      choose();
      completeGiven(fromProgram_);
      completeGiven(fromDatabase_);
      for (auto const* options : {&defaults_, &fromProgram_, &fromDatabase_}) insert(check, *options);
    });
  }

  operator PetscOptions() const { return options_; }

  // Whether anyone has set this option, such as "-ksp_rtol", for this solver.
  WEFT_COLD bool has(char const* name) const {
    PetscBool found = PETSC_FALSE;
    PetscOptionsHasName(options_, method_.prefix.c_str(), name, &found);
    return found == PETSC_TRUE;
  }

  // Whether the user's options name the KSP's or the preconditioner's type.
  bool chosenByUser() const { return chosenByUser_; }

  // True if the user has given an option that a solver might read.
  bool anyGiven() const {
    return !fromProgram_.empty() || std::any_of(fromDatabase_.begin(), fromDatabase_.end(), mayReachSolver);
  }

  // PETSc ignores a misspelt option.
  WEFT_COLD void warnOfUnused() const {
    for (PetscOption const& option : fromProgram_)
      if (!wasRead(option) && !option.name.starts_with("-fieldsplit_"))
        warn("PETSc did not use the option ", option.name, ".");
  }

  // The solver reads copies of the options, so -options_left would call all the originals unused.
  WEFT_COLD void markOriginalsAsRead() const {
    PetscBool found = PETSC_FALSE;
    for (PetscOption const& option : fromDatabase_)
      if (wasRead(option)) PetscOptionsHasName(nullptr, nullptr, option.name.c_str(), &found);
  }

 private:
  bool wasRead(PetscOption const& option) const {
    PetscBool read = PETSC_FALSE;
    PetscOptionsUsed(options_, option.name.c_str() + 1, &read);
    return read == PETSC_TRUE;
  }

  WEFT_COLD void insert(PetscScope const& check, std::vector<PetscOption> const& options) {
    for (auto const& [name, setting] : options)
      check(PetscOptionsSetValue(options_, name.c_str(), setting.empty() ? nullptr : setting.c_str()));
  }

  // Where the user chooses GAMG or MUMPS, at any prefix, they get the settings without which they fail.
  WEFT_COLD void completeGiven(std::vector<PetscOption> const& options) {
    for (PetscOption const& option : options) {
      auto const complete = [&](std::string_view key, char const* choice, char const* name, int setting) {
        if (option.name.ends_with(key) && option.value == choice)
          defaults_.push_back({option.name.substr(0, option.name.size() - key.size()) + name, message(setting)});
      };
      complete("pc_type", "gamg", reuseInterpolation, 0);
      complete("pc_factor_mat_solver_type", "mumps", extraWorkspace, workspace_);
    }
  }

  std::string value(char const* name) const {
    char text[64] = "";
    PetscOptionsGetString(options_, method_.prefix.c_str(), name, text, sizeof text, nullptr);
    return text;
  }

  WEFT_COLD void set(std::string const& level, char const* name, MessagePart const& setting) {
    defaults_.push_back({message('-', method_.prefix, level, name), join({setting})});
  }

  bool symmetricMethod() const { return method_.solver == Solver::CG || method_.solver == Solver::MINRES; }

  // PETSc's name for the Krylov method. `given` is the user's -pc_type, and `exact` says that it is a factorisation.
  char const* krylovType(std::string const& given, bool exact) const {
    bool const innerCycle = !method_.prefix.empty() && isMultigrid(method_.preconditioner);
    if (innerCycle || (exact && method_.solver == Solver::Direct)) return "preonly";
    if (method_.solver == Solver::CG) return "cg";
    if (method_.solver == Solver::BiCGStab) return "bcgs";
    if (method_.solver == Solver::MINRES) return "minres";
    // A block preconditioner iterates inside, so it needs the flexible variant.
    bool const blocks =
        (method_.preconditioner == Preconditioner::FieldSplit && !kind_.matrixFree) || given == "fieldsplit";
    return blocks ? "fgmres" : "gmres";
  }

  // Sets Weft's defaults, around what the user has chosen.
  void choose() {
    std::string const given = value("-pc_type");
    bool const exact = given.empty() ? method_.solver == Solver::Direct : given == "lu" || given == "cholesky";
    std::string solver = value("-ksp_type");
    chosenByUser_ = !given.empty() || !solver.empty();
    if (solver.empty()) {
      solver = krylovType(given, exact);
      set("", "ksp_type", solver);
    }
    set("", "ksp_gmres_restart", 100);
    // The classical Gram-Schmidt process can stall GMRES a digit short of the default tolerance.
    if (method_.automatic) set("", "ksp_gmres_modifiedgramschmidt", 1);
    // With this norm, PETSc stops on the residual that Weft checks.
    if (!has("-ksp_norm_type") && !has("-ksp_pc_side") && (solver == "cg" || solver == "gmres" || solver == "bcgs"))
      set("", "ksp_norm_type", "unpreconditioned");
    if (given.empty() && kind_.weftsPreconditioner)
      set("", "pc_type", "shell");
    else if (exact)
      direct("");
    else if (given.empty())
      preconditioner();
    else if (given == "hypre")
      boomerAmg("");
  }

  void preconditioner() {
    switch (method_.preconditioner) {
      case Preconditioner::Jacobi:
        set("", "pc_type", "jacobi");
        set("", "pc_jacobi_abs", method_.solver == Solver::MINRES ? 1 : 0);
        break;
      case Preconditioner::Incomplete:
        if (parallel_) set("", "pc_type", "bjacobi");
        incomplete(parallel_ ? "sub_" : "");
        break;
      case Preconditioner::BlockJacobi: subdomains("bjacobi"); break;
      case Preconditioner::ASM: subdomains("asm"); break;
      case Preconditioner::GASM: subdomains("gasm"); break;
      case Preconditioner::AMG:
      case Preconditioner::PMultigrid:
      case Preconditioner::Multigrid: multigrid(""); break;
      default: set("", "pc_type", "none");
    }
  }

  void subdomains(char const* type) {
    set("", "pc_type", type);
    set("pc_" + std::string(type), "_overlap", method_.overlap);
    set("pc_" + std::string(type), "_type", symmetricMethod() ? "basic" : "restrict");
    set("sub_", "ksp_type", "preonly");
    if (has("-sub_pc_type")) return;
    SubdomainSolver const inner = method_.subdomainSolver;
    if (kind_.emptyHere)
      set("sub_", "pc_type", "none");  // MUMPS refuses an empty matrix
    else if (inner == SubdomainSolver::Direct || (inner == SubdomainSolver::Automatic && kind_.saddlePoint))
      direct("sub_");
    else if (inner == SubdomainSolver::Multigrid)
      boomerAmg("sub_");
    else
      incomplete("sub_");
  }

  // MUMPS's Cholesky is an LDL^T with pivoting, so it serves indefinite matrices too.
  void direct(std::string const& level) {
    set(level, "pc_type", kind_.symmetric ? "cholesky" : "lu");
#ifdef PETSC_HAVE_MUMPS
    set(level, "pc_factor_mat_solver_type", "mumps");
#endif
    set(level, extraWorkspace, workspace_);
  }

  void incomplete(std::string const& level) {
    bool const cholesky = kind_.positive && kind_.symmetric;
    set(level, "pc_type", cholesky ? "icc" : "ilu");
    set(level, "pc_factor_shift_type", cholesky ? "positive_definite" : "nonzero");
  }

  // Smoothed aggregation builds its coarse spaces from the rigid-body modes; classical multigrid cannot.
  void multigrid(std::string const& level) {
    if (!kind_.rigidBodyModes) return boomerAmg(level);
    gamg(level);
    set(level, "pc_gamg_threshold", 0);
    set(level, "pc_gamg_coarse_eq_limit", 1000);
  }

  void gamg(std::string const& level) {
    set(level, "pc_type", "gamg");
    set(level, reuseInterpolation, 0);
  }

  // hypre's defaults are for two dimensions, and fill in too much in three.
  void boomerAmg(std::string const& level) {
#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
    set(level, "pc_type", "hypre");
#else
    gamg(level);
#endif
    if (kind_.dim < 3) return;
    set(level, "pc_hypre_boomeramg_strong_threshold", 0.5);
    set(level, "pc_hypre_boomeramg_coarsen_type", "HMIS");
    set(level, "pc_hypre_boomeramg_interp_type", "ext+i");
    set(level, "pc_hypre_boomeramg_P_max", 4);
  }

  // After a refill, GAMG would keep the interpolation and the eigenvalue estimates of the old matrix. Its smoother
  // diverges if those are too small.
  static constexpr char const* reuseInterpolation = "pc_gamg_reuse_interpolation";
  static constexpr char const* extraWorkspace = "mat_mumps_icntl_14";

  Method method_;
  MatrixKind kind_;
  bool parallel_, chosenByUser_ = false;
  int workspace_;
  std::vector<PetscOption> defaults_, fromProgram_, fromDatabase_;  // each overrides those before it
  PetscOptionsHandle options_;
};

}  // namespace weft::detail
