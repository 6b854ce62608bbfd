// The Eigen backend: one rank, any numeric type.
#pragma once

#include <weft/algebra/backends/eigen/factorisation.hpp>
#include <weft/algebra/solver/krylov_solver.hpp>

#include <memory>

namespace weft::detail {

// The sizes up to which Eigen's factorisation is faster than its iteration.
inline constexpr DirectLimits eigenLimits{{200'000, 6'000}, {150'000, 10'000}};

template <class T>
SolverFactory<T> const& eigenFactory() {
  static constexpr auto make = [](SquareSystem<T> const& system,
                                  Method const& method) -> std::unique_ptr<LinearSolver<T>> {
    if (method.solver == Solver::Direct) return std::make_unique<EigenFactorisation<T>>(system);
    if constexpr (Enclosure<T>)
      fail("only Solver::Direct gives intervals that enclose the solution.");
    else
      return std::make_unique<KrylovSolver<T>>(system, method, eigenFactory<T>());
  };
  static constexpr SolverFactory<T> factory{"eigen", make, eigenLimits};
  return factory;
}

}  // namespace weft::detail
