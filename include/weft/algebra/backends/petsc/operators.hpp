// The matrices that a KSP is given.
#pragma once

#include <weft/algebra/backends/petsc/shell.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail {

// PETSc treats a solver's matrix as its own: there are options that scale it, factorise it in place or give it a null
// space. No list of them would stay complete, so a solver that any option of the user's may reach gets a copy. The form
// and the residual that Weft checks then stay right, whatever becomes of the copy.
class PetscOperators {
 public:
  // The operator of the Krylov method, and the matrix from which the preconditioner is built.
  Mat product() const { return separate_ != nullptr ? Mat(separate_) : entries(); }
  Mat entries() const { return copy_ != nullptr ? Mat(copy_) : original_; }

  // True once PETSc has been seen to change a copy.
  bool overwritten() const { return overwritten_; }

  // Collective. `original` is the form's own matrix, assembled or a shell.
  WEFT_COLD void create(PetscScope const& check, SquareSystem<PetscScalar> const& system, Mat original, bool copied) {
    original_ = original;
    assembled_ = !system.matrixFree;
    copy_.reset();
    separate_.reset();
    if (!copied) return;
    if (assembled_)
      duplicate(check, copy_);
    else
      createSystemShell(check, system, copy_);
    if (assembled_ && overwritten_) duplicate(check, separate_);
  }

  // Collective. After a set-up: true if it has changed the only copy, as a factorisation in place does. The Krylov
  // method cannot multiply with that, so the next create() makes two.
  WEFT_COLD bool needSecondCopy(Communicator const& comm) {
    if (copy_ == nullptr || !assembled_ || overwritten_) return false;
    PetscBool same = PETSC_FALSE;
    if (!factorised(comm))
      withPetsc(comm, nullptr, [&](PetscScope const& check) { check(MatEqual(original_, copy_, &same)); });
    overwritten_ = same == PETSC_FALSE;
    return overwritten_;
  }

  // Collective. Gives the copy the form's new values. False if it must be made anew, and its solver with it.
  WEFT_COLD bool refill(Communicator const& comm) {
    if (copy_ == nullptr) return true;
    if (!assembled_ || overwritten_ || factorised(comm)) return false;
    withPetsc(comm, nullptr, [&](PetscScope const& check) { check(MatCopy(original_, copy_, SAME_NONZERO_PATTERN)); });
    return true;
  }

 private:
  void duplicate(PetscScope const& check, PetscMatrixHandle& copy) const {
    MatNullSpace modes = nullptr;
    check(MatDuplicate(original_, MAT_COPY_VALUES, copy.reset()));
    check(MatGetNearNullSpace(original_, &modes));
    check(MatSetNearNullSpace(copy, modes));
  }

  // Block Jacobi factorises the block of a rank's own rows and columns, and the whole matrix does not learn of it.
  bool factorised(Communicator const& comm) const {
    MatFactorType factor = MAT_FACTOR_NONE;
    withPetsc(comm, nullptr, [&](PetscScope const& check) {
      check(MatGetFactorType(copy_, &factor));
      if (factor != MAT_FACTOR_NONE) return;
      Mat block = nullptr;
      check(MatGetDiagonalBlock(copy_, &block));
      check(MatGetFactorType(block, &factor));
    });
    return anyRank(comm, factor != MAT_FACTOR_NONE);
  }

  Mat original_ = nullptr;
  PetscMatrixHandle copy_, separate_;
  bool assembled_ = true, overwritten_ = false;
};

}  // namespace weft::detail
