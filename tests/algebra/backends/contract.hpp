// What every backend must do.
#pragma once

#include "algebra/grid_problem.hpp"

#include <catch2/catch.hpp>

namespace weft::testing {

inline void checkContract(char const* name, Communicator const& comm) {
  constexpr int n = 14;
  auto const make = [&](double shift, double wind) {
    return Problem<>(n * n, stencil(n, shift, wind), backend(name), comm);
  };

  for (double const wind : {0.0, 1.5}) {
    auto problem = make(0, wind);
    problem.fix(rim(n), wave);
    CHECK(problem.error(wave) < 1e-12);
    for (auto const solver : {Solver::CG, Solver::MINRES, Solver::GMRES, Solver::BiCGStab}) {
      if (wind != 0 && (solver == Solver::CG || solver == Solver::MINRES)) continue;
      int plain = 0;
      for (auto const preconditioner : {Preconditioner::None, Preconditioner::Jacobi, Preconditioner::Incomplete}) {
        CAPTURE(name, wind, solver, preconditioner);
        CHECK(problem.error(wave, {.solver = solver, .preconditioner = preconditioner}) < 1e-8);
        CHECK(problem.report.residual <= 1e-10);
        CHECK_THAT(problem.report.method, Catch::Contains(detail::nameOf(solver)));
        if (solver != Solver::MINRES) CHECK_THAT(problem.report.method, Catch::Contains(name));
        if (preconditioner == Preconditioner::None) plain = problem.report.iterations;
      }
      CHECK(problem.report.iterations < plain);
      CHECK_THROWS_WITH(
          problem.error(wave, {.solver = solver, .preconditioner = Preconditioner::None, .maxIterations = 2}),
          Catch::Contains("iterations"));
    }
    problem.row = stencil(n, 5.0, wind);
    problem.refill();
    CHECK(problem.error(wave, {.solver = Solver::BiCGStab}) < 1e-8);
    CHECK(problem.error(wave) < 1e-12);
  }

  auto indefinite = make(-0.5, 0);
  CHECK(indefinite.error(wave) < 1e-11);
  CHECK(indefinite.error(wave, {.solver = Solver::MINRES, .preconditioner = Preconditioner::Jacobi}) < 1e-7);

  auto neumann = make(0, 0);
  CHECK_THROWS_AS(neumann.error(wave), SolveError);
  auto const odd = [](int i) { return std::sin(i - 0.5 * (n * n - 1)); };
  auto const ones = neumann.sample([](int) { return 1.0; });
  neumann.matrix->addMeanConstraint(ones, ones);
  CHECK(neumann.error(odd) < 1e-11);
  CHECK(neumann.error(odd, {.solver = Solver::CG}) < 1e-7);
}

}  // namespace weft::testing
