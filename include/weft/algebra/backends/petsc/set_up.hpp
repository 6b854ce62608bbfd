// Sets up a KSP with the solvers of its subdomains, and finds out why that has failed.
#pragma once

#include <weft/algebra/backends/petsc/mumps.hpp>
#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/process_state.hpp>

#include <algorithm>
#include <span>
#include <string>

namespace weft::detail {

// The same on all ranks.
struct SetUpResult {
  MumpsStatus mumps;
  bool failed = false, outOfMemory = false;  // as PETSc sees it
  bool inPlace = false;  // factors have taken the place of a matrix, so the KSP cannot be set up again

  // Throws SolveError with the cause, if there is one.
  WEFT_COLD void requireSuccess(std::string const& method) const {
    std::string const start = message("PETSc could not set up ", method, ": ");
    if (mumps.shortOfWorkspace())
      fail<SolveError>(start, "MUMPS ran short of workspace, with its error ", mumps.code,
                       ". Raise -mat_mumps_icntl_14, which is -sub_mat_mumps_icntl_14 for subdomains.");
    if (mumps.tooLarge() || outOfMemory)
      fail<TooLarge>(start, "the factors of the matrix are too large for the memory. ", sizeAdvice);
    if (mumps.code < 0 && !mumps.singular()) fail<SolveError>(start, "MUMPS stopped with its error ", mumps.code, ".");
    if (failed || mumps.singular())
      throw SingularMatrix(message(method, " has met a zero pivot, in the whole or in a block"), singularAdvice);
  }
};

// The solvers of this rank's subdomains, if the preconditioner has any. It must have been set up.
WEFT_COLD inline std::span<KSP const> subdomainSolvers(PetscScope const& check, PC pc) {
  PetscInt count = 0;
  KSP* solvers = nullptr;
  if (hasType(pc, PCBJACOBI)) check(PCBJacobiGetSubKSP(pc, &count, nullptr, &solvers));
  if (hasType(pc, PCASM)) check(PCASMGetSubKSP(pc, &count, nullptr, &solvers));
  if (hasType(pc, PCGASM)) check(PCGASMGetSubKSP(pc, &count, nullptr, &solvers));
  return {solvers, static_cast<std::size_t>(count)};
}

// Collective. `neighbours` is the number of the ranks on this machine. The subdomains are set up one by one, since
// PETSc reports any failure in them as the same.
WEFT_COLD inline SetUpResult setUp(Communicator const& comm, PetscOptions options, KSP ksp, int neighbours) {
  ProcessStateGuard const guard;  // MUMPS may order with METIS
  SetUpResult result;
  auto const setUpOne = [&](PetscScope const& check, KSP solver) {
    PC pc = nullptr;
    PCFailedReason reason = PC_NOERROR;
    check(KSPGetPC(solver, &pc));
    MumpsWatch const watch(check, pc, neighbours);
    check(KSPSetUp(solver));
    check(PCGetFailedReason(pc, &reason));
    Mat matrix = nullptr;
    MatFactorType factor = MAT_FACTOR_NONE;
    check(PCGetOperators(pc, nullptr, &matrix));
    check(MatGetFactorType(matrix, &factor));
    result.inPlace = result.inPlace || factor != MAT_FACTOR_NONE;
    result.mumps.code = std::min(result.mumps.code, watch.status(check).code);
    result.failed = result.failed || reason != PC_NOERROR;
    result.outOfMemory = result.outOfMemory || reason == PC_FACTOR_OUTMEMORY;
  };
  PC pc = nullptr;
  withPetsc(comm, options, [&](PetscScope const& check) {
    setUpOne(check, ksp);
    check(KSPGetPC(ksp, &pc));
    for (KSP const solver : subdomainSolvers(check, pc)) setUpOne(check, solver);
  });
  // Other preconditioners have blocks too, such as the levels of multigrid.
  if (!anyRank(comm, result.failed))
    withPetsc(comm, options, [&](PetscScope const& check) {
      PCFailedReason reason = PC_NOERROR;
      check(KSPSetUpOnBlocks(ksp));
      check(PCGetFailedReason(pc, &reason));
      result.failed = reason != PC_NOERROR;
    });
  return {{minOver(comm, result.mumps.code)},
          anyRank(comm, result.failed),
          anyRank(comm, result.outOfMemory),
          anyRank(comm, result.inPlace)};
}

}  // namespace weft::detail
