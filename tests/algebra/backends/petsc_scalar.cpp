// Solves in PETSc's own scalar type, which is real or complex, and with its indices of 32 or 64 bits.
#include "algebra/grid_problem.hpp"

#include <weft/algebra/backends/petsc/native.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;

namespace {

// exp(i angle), or 1 if PETSc's scalars are real.
PetscScalar phase([[maybe_unused]] double angle) {
#ifdef PETSC_USE_COMPLEX
  return std::polar(1.0, angle);
#else
  return 1;
#endif
}

}  // namespace

TEST_CASE("every method solves in PETSc's scalar type, also after a refill", "[parallel]") {
  bool const hermitian = GENERATE(true, false);
  auto const rows = [&](double shift) {
    return [=](int i) {
      auto row = stencil<PetscScalar>(20, shift, hermitian ? 0 : 1)(i);
      for (auto& [j, value] : row) value *= phase(hermitian ? 0.01 * (i - j) * (i + j) : 0.3);
      return row;
    };
  };
  auto const exact = [](int i) { return wave(i) * phase(0.1 * i); };
  Problem<PetscScalar> problem(400, rows(0.1));
  using P = Preconditioner;
  for (P const preconditioner : {P::Automatic, P::Jacobi, P::Incomplete, P::BlockJacobi, P::ASM, P::GASM, P::Multigrid})
    for (double const shift : {5.0, 0.1}) {
      CAPTURE(hermitian, preconditioner, shift);
      problem.row = rows(shift);
      problem.refill();
      CHECK(problem.error(exact, {.preconditioner = preconditioner}) < (preconditioner == P::Automatic ? 1e-12 : 1e-7));
      CHECK_THAT(problem.report.method, Catch::Contains("petsc"));
    }
}
