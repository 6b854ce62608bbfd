// Complex systems on any number of ranks, also where PETSc is real.
#include "algebra/grid_problem.hpp"

#include <weft/algebra/backends/petsc/native.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;
using Complex = std::complex<double>;

TEST_CASE("complex systems are solved on several ranks by every kind of method", "[parallel]") {
  bool const hermitian = GENERATE(true, false);
  auto const rows = [&](double shift) {
    return [=](int i) {
      auto row = stencil<Complex>(40, hermitian ? Complex(shift) : Complex(0, shift))(i);
      for (auto& [j, value] : row) value *= std::polar(1.0, hermitian ? 1e-5 * (i - j) * (i + j) : 0);
      return row;
    };
  };
  auto const exact = [](int i) { return std::polar(wave(i), 0.1 * i); };
  Problem<Complex> problem(1600, rows(0.1));
  using P = Preconditioner;
  for (SolverOptions const& options :
       {SolverOptions{}, SolverOptions{.solver = Solver::Direct}, SolverOptions{.preconditioner = P::Multigrid},
        SolverOptions{.preconditioner = P::ILU}, SolverOptions{.preconditioner = P::ASM}})
    for (double const shift : {5.0, 0.1}) {
      CAPTURE(hermitian, options.solver, options.preconditioner, shift);
      problem.row = rows(shift);
      problem.refill();
      CHECK(problem.error(exact, options) < 1e-7);
      if (options.preconditioner == P::Multigrid) CHECK(problem.report.iterations < 30);
    }
}
