// Finds the backend that a name stands for.
#pragma once

#include <weft/algebra/backends/eigen/factory.hpp>
#include <weft/core/compiler.hpp>
#ifdef WEFT_HAS_PETSC
#include <weft/algebra/backends/petsc/complex.hpp>
#include <weft/algebra/backends/petsc/solver.hpp>
#endif

#include <string>
#include <type_traits>

namespace weft::detail {

// A backend that lacks the numeric type T hands over to Eigen. Throws Error if the one that results cannot run on as
// many ranks as `comm` has.
template <class T>
WEFT_COLD SolverFactory<T> const& factoryFor(std::string const& name, Communicator const& comm) {
  SolverFactory<T> const* factory = findRegistered<T>(name);
#ifdef WEFT_HAS_PETSC
  if constexpr (std::is_same_v<T, PetscScalar>)
    if (name == "petsc") return petscFactory<T>();
  if constexpr (isComplex<T> && std::is_same_v<RealOf<T>, PetscScalar>)
    if (name == "petsc") return complexPetscFactory<RealOf<T>>();
#endif
  if (factory == nullptr) factory = &eigenFactory<T>();
  if (factory->parallel || comm.size() == 1) return *factory;
  if (factory->name == name)
    fail("the ", name, " backend runs on one rank, but this mesh is spread over ", comm.size(),
         ". Use the petsc backend, or make the mesh on Communicator::self().");
  fail("the ", name, " backend was built for another scalar type, and Eigen, which takes over, runs on one rank. ",
       "Run on one rank, or make the mesh on Communicator::self().");
}

}  // namespace weft::detail
