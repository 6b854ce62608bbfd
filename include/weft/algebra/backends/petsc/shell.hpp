// Weft's operators as PETSc's shell matrices.
#pragma once

#include <weft/algebra/backends/petsc/handles.hpp>
#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>

namespace weft::detail {

using PetscMatrixHandle = PetscHandle<Mat, MatDestroy>;

// Runs work(x, y) on the entries of two vectors, inside one of PETSc's callbacks.
template <class Work>
PetscErrorCode onArrays(Vec x, Vec y, Work const& work) {
  PetscInt size = 0;
  PetscScalar const* in = nullptr;
  PetscScalar* out = nullptr;
  VecGetLocalSize(y, &size);
  VecGetArrayRead(x, &in);
  VecGetArray(y, &out);
  PetscErrorCode const code = PetscScope::shielded([&] { work(std::span(in, size), std::span(out, size)); });
  VecRestoreArray(y, &out);
  VecRestoreArrayRead(x, &in);
  return code;
}

template <class Context>
Context const& contextOf(Mat shell) {
  void* context = nullptr;
  MatShellGetContext(shell, &context);
  return *static_cast<Context const*>(context);
}

// A square matrix whose product is (context.*product)(x, y).
template <auto product, class Context>
void createShell(PetscScope const& check, IndexMap const& map, Context const& context, PetscMatrixHandle& shell) {
  auto* const multiply = +[](Mat a, Vec x, Vec y) {
    return onArrays(x, y, [&](auto in, auto out) { (contextOf<Context>(a).*product)(in, out); });
  };
  check(MatCreateShell(map.communicator().native(), map.ownedCount(), map.ownedCount(), PETSC_DETERMINE,
                       PETSC_DETERMINE, const_cast<Context*>(&context), shell.reset()));
  check(MatShellSetOperation(shell, MATOP_MULT, asOperation(multiply)));
}

// Collective. A shell with the product and the diagonal of a matrix-free system.
template <class T>
WEFT_COLD void createSystemShell(PetscScope const& check, SquareSystem<T> const& system, PetscMatrixHandle& shell) {
  createShell<&SquareSystem<T>::apply>(check, system.layout.map, system, shell);
  auto* const diagonal = +[](Mat a, Vec d) {
    T* out = nullptr;
    VecGetArray(d, &out);
    std::copy(contextOf<SquareSystem<T>>(a).diagonal.begin(), contextOf<SquareSystem<T>>(a).diagonal.end(), out);
    return VecRestoreArray(d, &out);
  };
  check(MatShellSetOperation(shell, MATOP_GET_DIAGONAL, asOperation(diagonal)));
}

// Collective. The shell that a matrix-free system keeps.
template <class T>
WEFT_COLD Mat shellOf(SquareSystem<T> const& system) {
  if (system.native) return *static_cast<PetscMatrixHandle*>(system.native.get());
  requireNumberable(system.layout.map);
  auto shell = std::make_shared<PetscMatrixHandle>();
  withPetsc(system.communicator(), nullptr, [&](PetscScope const& check) { createSystemShell(check, system, *shell); });
  system.native = shell;
  return *shell;
}

}  // namespace weft::detail
