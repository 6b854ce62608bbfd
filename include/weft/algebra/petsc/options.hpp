// A method in PETSc's words. The program's own PETSc options come after these, and the command line's last.
#pragma once

#include <weft/algebra/petsc/handles.hpp>
#include <weft/algebra/solver_factory.hpp>

#include <string>
#include <string_view>

namespace weft::detail {

// What the choice of options depends on.
struct MatrixKind {
  bool symmetric, positive, saddlePoint, rigidBodyModes;
  bool emptyHere;  // this rank has no rows
  int dim;
  bool matrixFree;
};

class PetscSettings {
 public:
  // Collective. `workspace` is the percentage that MUMPS may take beyond its estimate.
  WEFT_COLD PetscSettings(Communicator const& comm, Method const& method, MatrixKind const& kind, int workspace)
      : method_(method), kind_(kind), parallel_(comm.size() > 1), workspace_(workspace) {
    withPetsc(comm, nullptr, [&](PetscScope const& check) {
      char* commandLine = nullptr;
      check(PetscOptionsGetAll(nullptr, &commandLine));
      std::string const given = method.petsc + " " + commandLine;
      check(PetscFree(commandLine));
      check(PetscOptionsCreate(options_.reset()));
      check(PetscOptionsInsertString(options_, given.c_str()));
      choose();
      check(PetscOptionsInsertString(options_, (defaults_ + given).c_str()));
    });
  }

  operator PetscOptions() const { return options_; }

  WEFT_COLD bool has(char const* name) const {
    PetscBool found = PETSC_FALSE;
    PetscOptionsHasName(options_, method_.prefix.c_str(), name, &found);
    return found == PETSC_TRUE;
  }

  bool chosenByUser() const { return chosenByUser_; }

  // PETSc ignores a misspelt option.
  WEFT_COLD void warnOfUnused() const {
    std::string const text = " " + method_.petsc + " ";
    for (std::size_t at = text.find(" -"); at != std::string::npos; at = text.find(" -", at + 1)) {
      std::string const name = text.substr(at + 2, text.find(' ', at + 1) - at - 2);
      PetscBool used = PETSC_TRUE;
      if (name[0] >= 'a' && name[0] <= 'z' && !name.starts_with("fieldsplit_"))
        PetscOptionsUsed(options_, name.c_str(), &used);
      if (used == PETSC_FALSE) warn("PETSc did not use the option -", name, ".");
    }
  }

 private:
  std::string value(char const* name) const {
    char text[64] = "";
    PetscOptionsGetString(options_, method_.prefix.c_str(), name, text, sizeof text, nullptr);
    return text;
  }

  WEFT_COLD void set(std::string const& level, char const* name, MessagePart const& setting) {
    defaults_ += join({"-", method_.prefix, level, name, " ", setting, " "});
  }

  bool symmetricMethod() const { return method_.solver == Solver::CG || method_.solver == Solver::MINRES; }

  void choose() {
    std::string const given = value("-pc_type");
    bool const exact = given.empty() ? method_.solver == Solver::Direct : given == "lu" || given == "cholesky";
    std::string solver = value("-ksp_type");
    chosenByUser_ = !given.empty() || !solver.empty();
    if (solver.empty()) {
      char const* const gmres =
          (method_.preconditioner == Preconditioner::FieldSplit && !kind_.matrixFree) || given == "fieldsplit"
              ? "fgmres"
              : "gmres";
      char const* const names[] = {"", gmres, "cg", gmres, "bcgs", "minres"};
      bool const once = (!method_.prefix.empty() && method_.preconditioner == Preconditioner::Multigrid) ||
                        (exact && method_.solver == Solver::Direct);
      solver = once ? "preonly" : names[static_cast<int>(method_.solver)];
      set("", "ksp_type", solver);
    }
    set("", "ksp_gmres_restart", 100);
    // Then PETSc stops on the residual that Weft checks.
    if (!has("-ksp_norm_type") && !has("-ksp_pc_side") && (solver == "cg" || solver == "gmres" || solver == "bcgs"))
      set("", "ksp_norm_type", "unpreconditioned");
    if (exact)
      direct("");
    else if (given.empty())
      preconditioner();
    else if (given == "hypre")
      boomerAmg("");
  }

  void preconditioner() {
    if (kind_.matrixFree) return set("", "pc_type", "shell");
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
      case Preconditioner::Multigrid: multigrid(""); break;
      case Preconditioner::FieldSplit: set("", "pc_type", "shell"); break;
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
    set(level, "mat_mumps_icntl_14", workspace_);
  }

  void incomplete(std::string const& level) {
    bool const cholesky = kind_.positive && kind_.symmetric;
    set(level, "pc_type", cholesky ? "icc" : "ilu");
    set(level, "pc_factor_shift_type", cholesky ? "positive_definite" : "nonzero");
  }

  // Smoothed aggregation builds its coarse spaces from the rigid-body modes; classical multigrid cannot.
  void multigrid(std::string const& level) {
    if (!kind_.rigidBodyModes) return boomerAmg(level);
    set(level, "pc_type", "gamg");
    set(level, "pc_gamg_threshold", 0);
    set(level, "pc_gamg_coarse_eq_limit", 1000);
  }

  // hypre's defaults are for two dimensions, and fill in too much in three.
  void boomerAmg(std::string const& level) {
#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
    set(level, "pc_type", "hypre");
#else
    set(level, "pc_type", "gamg");
#endif
    if (kind_.dim < 3) return;
    set(level, "pc_hypre_boomeramg_strong_threshold", 0.5);
    set(level, "pc_hypre_boomeramg_coarsen_type", "HMIS");
    set(level, "pc_hypre_boomeramg_interp_type", "ext+i");
    set(level, "pc_hypre_boomeramg_P_max", 4);
  }

  Method method_;
  MatrixKind kind_;
  bool parallel_, chosenByUser_ = false;
  int workspace_;
  std::string defaults_;
  PetscHandle<PetscOptions, PetscOptionsDestroy> options_;
};

}  // namespace weft::detail
