// What Weft asks of MUMPS beyond PETSc's interface: whether its factors will fit, and why it has failed.
#pragma once

#include <weft/algebra/backends/petsc/handles.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <initializer_list>
#include <string_view>
#include <vector>

namespace weft::detail {

// MUMPS's INFOG(1), which PETSc reduces to too few kinds.
struct MumpsStatus {
  int code = 0;

  // One of the arrays or buffers that ICNTL(14) enlarges is too small.
  bool shortOfWorkspace() const { return isOneOf({-8, -9, -11, -12, -14, -15, -17, -20}); }
  // An allocation has failed, ICNTL(23) allows too little, or the ordering's integers overflow.
  bool tooLarge() const { return isOneOf({-5, -7, -13, -19, -51}); }
  bool singular() const { return isOneOf({-6, -10}); }

 private:
  bool isOneOf(std::initializer_list<int> codes) const { return std::count(codes.begin(), codes.end(), code) > 0; }
};

#ifdef PETSC_HAVE_MUMPS

// Watches one factorisation through one set-up. PETSc runs the analysis and the factorisation in one call, and MUMPS
// knows its need of memory only between them. So the matrix's operation for the analysis is replaced by one that also
// makes the check, which spares a second analysis.
class MumpsWatch {
 public:
  // Collective on the ranks of `pc`, which is ignored unless it is a factorisation by MUMPS. `neighbours` is the number
  // of ranks on this machine that take part in the solve, in this factorisation or in others like it.
  WEFT_COLD MumpsWatch(PetscScope const& check, PC pc, int neighbours) : neighbours_(neighbours) {
    bool const lu = hasType(pc, PCLU);
    if (!lu && !hasType(pc, PCCHOLESKY)) return;
    MatSolverType package = nullptr;
    PetscBool inPlace = PETSC_FALSE;
    check(PCFactorGetMatSolverType(pc, &package));
    check(PCFactorGetUseInPlace(pc, &inPlace));
    if (package == nullptr || std::string_view(package) != MATSOLVERMUMPS || inPlace == PETSC_TRUE) return;
    check(PCFactorSetUpMatSolverType(pc));
    check(PCFactorGetMatrix(pc, &factor_));
    check(PetscObjectReference(reinterpret_cast<PetscObject>(factor_)));
    operation_ = lu ? MATOP_LUFACTOR_SYMBOLIC : MATOP_CHOLESKY_FACTOR_SYMBOLIC;
    check(MatGetOperation(factor_, operation_, &analysis_));
    check(MatSetOperation(
        factor_, operation_,
        lu ? asOperation(&analyse<IS, IS, MatFactorInfo const*>) : asOperation(&analyse<IS, MatFactorInfo const*>)));
    watches().push_back(this);
  }
  MumpsWatch(MumpsWatch const&) = delete;
  MumpsWatch& operator=(MumpsWatch const&) = delete;
  ~MumpsWatch() {
    if (factor_ == nullptr) return;
    std::erase(watches(), this);
    MatSetOperation(factor_, operation_, analysis_);
    MatDestroy(&factor_);
  }

  // After the set-up.
  MumpsStatus status(PetscScope const& check) const {
    PetscInt code = 0;
    if (factor_ != nullptr) check(MatMumpsGetInfog(factor_, 1, &code));
    return {static_cast<int>(code)};
  }

 private:
  // PETSc's operations take no context, so they find their watch here.
  static std::vector<MumpsWatch*>& watches() {
    static std::vector<MumpsWatch*> living;
    return living;
  }

  template <class... Arguments>
  static PetscErrorCode analyse(Mat factor, Mat matrix, Arguments... arguments) {
    MumpsWatch const& self =
        **std::find_if(watches().begin(), watches().end(), [&](MumpsWatch* watch) { return watch->factor_ == factor; });
    PetscErrorCode const code =
        asOperation<PetscErrorCode (*)(Mat, Mat, Arguments...)>(self.analysis_)(factor, matrix, arguments...);
    if (code != 0) return code;
    return PetscScope::shielded([&] { self.requireMemory(); });
  }

  // Collective on the ranks of the factorisation.
  WEFT_COLD void requireMemory() const {
    // The numbers of MUMPS's controls, ICNTL, and of its estimates in megabytes, INFO.
    constexpr PetscInt extraPercent = 14;
    constexpr PetscInt outOfCore = 22;
    constexpr PetscInt lowRank = 35;
    constexpr PetscInt needInCore = 15;
    constexpr PetscInt needOutOfCore = 17;
    PetscScope const check(nullptr);
    auto const read = [&](auto* get, PetscInt number) {
      PetscInt value = 0;
      check(get(factor_, number, &value));
      return static_cast<double>(value);
    };
    // The size of compressed factors is not known before they are computed.
    if (status(check).code < 0 || read(MatMumpsGetIcntl, lowRank) != 0) return;
    double const mapped =
        megabyte * read(MatMumpsGetInfo, read(MatMumpsGetIcntl, outOfCore) != 0 ? needOutOfCore : needInCore);
    // The extra workspace is written to only if pivots are delayed.
    double const resident = mapped / (1 + std::max(read(MatMumpsGetIcntl, extraPercent), 0.0) / 100);

    Communicator const comm(PetscObjectComm(reinterpret_cast<PetscObject>(factor_)));
    Communicator const machine = ranksOnThisMachine(comm);
    double const onMachine = sumOver(machine, resident) / machine.size() * neighbours_;
    collectivelyWithinMemory(comm, [&] { requireMemoryForFactors({onMachine, mapped}); });
  }

  Mat factor_ = nullptr;
  MatOperation operation_ = MATOP_LUFACTOR_SYMBOLIC;
  PetscOperation analysis_ = nullptr;
  int neighbours_;
};

#else

struct MumpsWatch {
  MumpsWatch(PetscScope const& /*check*/, PC /*pc*/, int /*neighbours*/) {}
  static MumpsStatus status(PetscScope const& /*check*/) { return {}; }
};

#endif

}  // namespace weft::detail
