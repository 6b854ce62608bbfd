// What only the PETSc backend has: subdomains, multigrid, options and native objects.
#include "algebra/grid_problem.hpp"

#include <weft/algebra/backends/petsc/native.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;
using Catch::Contains;

TEST_CASE("every subdomain method converges with every subdomain solver", "[parallel]") {
  double const wind = GENERATE(0.0, 1.0);
  Problem<> problem(900, stencil(30, 0.01, wind));
  for (auto const outer : {Preconditioner::BlockJacobi, Preconditioner::ASM, Preconditioner::GASM}) {
    int inexact = 0;
    for (auto const inner : {SubdomainSolver::Incomplete, SubdomainSolver::Multigrid, SubdomainSolver::Direct}) {
      CAPTURE(wind, outer, inner);
      CHECK(problem.error(wave, {.preconditioner = outer, .subdomainSolver = inner}) < 1e-7);
      CHECK_THAT(problem.report.method, Contains(wind == 0 ? "CG" : "GMRES") && Contains(detail::nameOf(outer)));
      if (inner == SubdomainSolver::Incomplete) inexact = problem.report.iterations;
    }
    CHECK(problem.report.iterations < inexact);
  }
}

TEST_CASE("overlap speeds up the Schwarz method", "[parallel]") {
  Problem<> problem(900, stencil(30, 0.01));
  auto const iterations = [&](int overlap) {
    problem.error(
        wave, {.preconditioner = Preconditioner::ASM, .subdomainSolver = SubdomainSolver::Direct, .overlap = overlap});
    return problem.report.iterations;
  };
  CHECK(iterations(4) <= (Communicator::world().size() == 1 ? 1 : iterations(0) - 2));
}

TEST_CASE("multigrid's iteration count is level", "[parallel]") {
  int const n = GENERATE(20, 120);
  Problem<> problem(n * n, stencil(n));
  problem.fix(rim(n), wave);
  CHECK(problem.error(wave, {.solver = Solver::CG, .preconditioner = Preconditioner::Multigrid, .rtol = 1e-12}) < 1e-9);
  CHECK(problem.report.iterations < 15);
  CHECK_THAT(problem.report.method, Contains("hypre"));
}

TEST_CASE("PETSc's options override Weft's, and the command line overrides both", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  CHECK(problem.error(wave, {.petsc = "-ksp_type bcgs -pc_type sor"}) < 1e-7);
  CHECK_THAT(problem.report.method, Contains("bcgs, sor"));
  CHECK(problem.error(wave, {.petsc = "-pc_type jacobi -ksp_rtol 1e-3"}) < 1);
  CHECK(problem.report.residual < 1e-3);
  CHECK(problem.report.residual > 1e-5);
  CHECK_THROWS_WITH(problem.error(wave, {.petsc = "-pc_type none -ksp_max_it 3"}), Contains("3 iterations"));
  CHECK_THROWS_AS(problem.error(wave, {.petsc = "-pc_type none -ksp_type preonly"}), SolveError);
  CHECK_THROWS_WITH(problem.error(wave, {.petsc = "-pc_type nonsense"}), Contains("nonsense"));

  PetscOptionsSetValue(nullptr, "-pc_type", "jacobi");
  double const error = problem.error(wave, {.solver = Solver::CG, .petsc = "-pc_type sor"});
  PetscOptionsClearValue(nullptr, "-pc_type");
  CHECK(error < 1e-7);
  CHECK_THAT(problem.report.method, Contains("cg, jacobi"));
}

TEST_CASE("PETSc's objects are on Weft's memory, and follow a refill", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1, 1.0));
  SystemVector<double> x(problem.layout);
  SystemVector<double> y(problem.layout);
  std::ranges::copy(problem.sample(wave), x.values().begin());
  CHECK_THROWS_WITH(petscSolver(*problem.matrix), Contains("solved"));
  for (double const shift : {0.1, 3.0}) {
    problem.row = stencil(20, shift, shift);
    problem.refill();
    REQUIRE(MatMult(petscMatrix(*problem.matrix), petscVector(x), petscVector(y)) == 0);
    auto const expected = problem.image(wave);
    CHECK(problem.distance({y.values().begin(), y.values().end()}, [&](int i) { return expected[i - problem.first]; }) <
          1e-13);
    CHECK(problem.error(wave, {.solver = Solver::GMRES}) < 1e-8);
  }
  Mat used = nullptr;
  Mat block = nullptr;
  PetscScalar const* values = nullptr;
  KSPGetOperators(petscSolver(*problem.matrix), &used, nullptr);
  MatGetDiagonalBlock(used, &block);
  MatSeqAIJGetArrayRead(block, &values);
  CHECK(values == problem.matrix->entries().owned.values.data());
  MatSeqAIJRestoreArrayRead(block, &values);
}

TEST_CASE("a backend for one rank says so on several", "[parallel]") {
  Problem<> own(9, stencil(3, 1.0), backend("eigen"), Communicator::self());
  CHECK(own.error(wave) < 1e-14);
  Problem<> spread(9, stencil(3, 1.0), backend("eigen"));
  if (Communicator::world().size() > 1) CHECK_THROWS_WITH(spread.error(wave), Contains("one rank"));
}

namespace {
std::unique_ptr<Problem<>> survivor;  // made before main starts MPI, so destroyed after MPI has stopped
}

TEST_CASE("a matrix may outlive PETSc", "[parallel]") {
  survivor = std::make_unique<Problem<>>(9, stencil(3, 1.0));
  CHECK(survivor->error(wave) < 1e-14);
}
