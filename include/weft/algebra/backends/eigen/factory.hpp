// The Eigen backend: one rank, any numeric type.
#pragma once

#include <weft/algebra/backends/eigen/factorisation.hpp>
#include <weft/algebra/solver/krylov_solver.hpp>
#ifdef WEFT_HAS_SUITESPARSE
#include <weft/algebra/backends/eigen/suitesparse.hpp>
#endif

#include <memory>

namespace weft::detail {

// The speed of the backend's direct solver, which is SuiteSparse's where that is linked.
template <class T>
constexpr FactorSpeed eigenBackendSpeed() {
#ifdef WEFT_HAS_SUITESPARSE
  if (suitsSuiteSparse<T>) return supernodalSpeed;
#endif
  return eigenSpeed;
}

template <class T>
SolverFactory<T> const& eigenFactory() {
  static constexpr auto make = [](SquareSystem<T> const& system,
                                  Method const& method) -> std::unique_ptr<LinearSolver<T>> {
#ifdef WEFT_HAS_SUITESPARSE
    if constexpr (suitsSuiteSparse<T>)
      if (method.solver == Solver::Direct && !method.onEigen)
        return std::make_unique<SuiteSparseFactorisation<T>>(system);
#endif
    if (method.solver == Solver::Direct) return std::make_unique<EigenFactorisation<T>>(system);
    if constexpr (Enclosure<T>)
      fail("only Solver::Direct gives intervals that enclose the solution.");
    else
      return std::make_unique<KrylovSolver<T>>(system, method, eigenFactory<T>());
  };
  static constexpr SolverFactory<T> factory{
      .name = "eigen", .make = make, .factorSpeed = eigenBackendSpeed<T>(), .multigrid = takesMultigrid<T>};
  return factory;
}

}  // namespace weft::detail
