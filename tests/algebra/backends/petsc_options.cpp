// PETSc's options do what they say, and none of them can spoil a matrix or the check of a solution.
#include "algebra/grid_problem.hpp"

#include <weft/algebra/backends/petsc/native.hpp>

#include <catch2/catch.hpp>

#include <cstdio>
#include <fstream>

using namespace weft;
using namespace weft::testing;
using Catch::Contains;

namespace {

// An option in PETSc's own database, where the command line and PETSC_OPTIONS put theirs.
class GlobalOption {
 public:
  GlobalOption(char const* name, char const* value) : name_(name) { PetscOptionsSetValue(nullptr, name, value); }
  GlobalOption(GlobalOption const&) = delete;
  GlobalOption& operator=(GlobalOption const&) = delete;
  ~GlobalOption() { PetscOptionsClearValue(nullptr, name_); }

  bool wasRead() const {
    PetscBool read = PETSC_FALSE;
    PetscOptionsUsed(nullptr, name_ + 1, &read);
    return read == PETSC_TRUE;
  }

 private:
  char const* name_;
};

bool keepsItsEntries(Problem<> const& problem) {
  auto const expected = problem.entries();
  auto const& found = problem.matrix->entries();
  return std::ranges::equal(found.owned.values, expected.owned.values) &&
         std::ranges::equal(found.owned.columns, expected.owned.columns) &&
         std::ranges::equal(found.ghost.values, expected.ghost.values);
}

}  // namespace

TEST_CASE("options that overwrite PETSc's matrix leave Weft's alone, and still solve", "[parallel]") {
  std::string options =
      GENERATE("-pc_type jacobi -ksp_diagonal_scale", "-pc_type lu -ksp_diagonal_scale",
               "-pc_type asm -sub_pc_factor_in_place", "-pc_type bjacobi -sub_pc_type ilu -sub_pc_factor_in_place",
               "-pc_type bjacobi -sub_pc_type lu -sub_pc_factor_in_place", "-pc_type jacobi -ksp_initial_guess_nonzero",
               "-pc_factor_in_place");
  options += " -ksp_type gmres";
  CAPTURE(options);
  Problem<> problem(400, stencil(20, 0.1, 1.0));
  for (double const shift : {0.1, 3.0}) {
    problem.row = stencil(20, shift, 1.0);
    problem.refill();
    for (int repeat = 0; repeat < 2; ++repeat)
      CHECK(problem.error(wave, {.solver = Solver::GMRES, .petsc = options}) < 1e-7);
    CHECK(keepsItsEntries(problem));
  }
  CHECK(problem.error(wave) < 1e-12);
}

TEST_CASE("PETSc's own database cannot spoil a matrix either", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  {
    GlobalOption const scale("-ksp_diagonal_scale", nullptr);
    CHECK(problem.error(wave) < 1e-12);
    CHECK(keepsItsEntries(problem));
  }
  {
    GlobalOption const nullSpace("-ksp_constant_null_space", nullptr);
    CHECK_THROWS_AS(problem.error(wave, {.solver = Solver::CG, .preconditioner = Preconditioner::None}), SolveError);
  }
  CHECK(problem.error(wave, {.solver = Solver::GMRES}) < 1e-7);
}

TEST_CASE("an option that breaks PETSc's own method gives the solution or an error", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1, 1.0));
  try {
    double const error = problem.error(wave, {.petsc = "-ksp_type gmres -pc_type bjacobi -sub_ksp_diagonal_scale"});
    CHECK(error < 1e-7);
  } catch (SolveError const& error) {
    CHECK_THAT(error.what(), Contains("stopped after"));
  }
  CHECK(keepsItsEntries(problem));
}

TEST_CASE("a solver on a copy follows a refill, and is kept", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  SolverOptions const options{.solver = Solver::Direct, .petsc = "-pc_type lu"};
  CHECK(problem.error(wave, options) < 1e-12);
  KSPSetErrorIfNotConverged(petscSolver(*problem.matrix), PETSC_TRUE);
  problem.row = stencil(20, 30.0);
  problem.refill();
  CHECK(problem.error(wave, options) < 1e-12);
  PetscBool marked = PETSC_FALSE;
  KSPGetErrorIfNotConverged(petscSolver(*problem.matrix), &marked);
  CHECK(marked == PETSC_TRUE);
}

TEST_CASE("no option makes a wrong solution pass", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  CHECK_THROWS_WITH(problem.error(wave, {.solver = Solver::CG, .petsc = "-ksp_rtol 2"}),
                    Contains("between 0 and 1") || Contains("less than 1"));
  CHECK_THROWS_AS(problem.error(wave, {.petsc = "-pc_type none -ksp_convergence_test skip -ksp_type cg -ksp_max_it 2"}),
                  SolveError);
}

TEST_CASE("Eisenstat's trick solves on one rank, and is refused on several", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  SolverOptions const eisenstat{.solver = Solver::CG, .petsc = "-pc_type eisenstat"};
  if (Communicator::world().size() == 1)
    CHECK(problem.error(wave, eisenstat) < 1e-7);
  else
    CHECK_THROWS_WITH(problem.error(wave, eisenstat), Contains("one rank"));
}

TEST_CASE("-ksp_atol bounds the true residual, in the units of the right-hand side", "[parallel]") {
  double const size = GENERATE(1e-6, 1e6);
  Problem<> problem(900, stencil(30, 0.01));
  auto const b = problem.image([&](int i) { return size * wave(i); });
  std::vector<double> x(b.size());
  double const atol = 1e-3 * size;
  problem.matrix->solve(b, x, {.solver = Solver::CG, .petsc = detail::message("-pc_type jacobi -ksp_atol ", atol)});
  std::vector<double> residual(b.size());
  problem.matrix->apply(x, residual);
  detail::Vectors<double>::add(-1, b, residual);
  double const norm = detail::Vectors<double>::norm(Communicator::world(), residual);
  CHECK(norm <= atol);
  CHECK(norm > atol / 10);
}

TEST_CASE("-ksp_divtol ends an iteration that diverges", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.1));
  auto const iterations = [&](std::string const& options) {
    CHECK_THROWS_AS(problem.error(wave, {.solver = Solver::GMRES,
                                         .preconditioner = Preconditioner::None,
                                         .petsc = "-ksp_type richardson -ksp_norm_type unpreconditioned " + options}),
                    SolveError);
    PetscInt count = 0;
    KSPGetIterationNumber(petscSolver(*problem.matrix), &count);
    return count;
  };
  // Each step multiplies the residual by about 7.
  CHECK(iterations("-ksp_divtol 100") < 6);
  CHECK(iterations("") > 20);
}

TEST_CASE("a value keeps its spaces", "[parallel]") {
  Problem<> problem(100, stencil(10, 0.1));
  std::string const path = "solver -view of petsc.txt";
  auto const wasWritten = [&] {
    if (Communicator::world().rank() != 0) return true;
    bool const exists = std::ifstream(path).good();
    return std::remove(path.c_str()) == 0 && exists;
  };
  problem.error(wave, {.petsc = "-ksp_view \"ascii:" + path + "\""});
  CHECK(wasWritten());
  // The second solver meets an option that has been read before.
  GlobalOption const view("-ksp_view", ("ascii:" + path).c_str());
  for (auto const solver : {Solver::CG, Solver::GMRES}) {
    problem.error(wave, {.solver = solver});
    CHECK(wasWritten());
  }
}

TEST_CASE("-options_left learns which options the solver has read", "[parallel]") {
  GlobalOption const tolerance("-ksp_rtol", "1e-8");
  GlobalOption const levels("-sub_pc_factor_levels", "1");
  GlobalOption const misspelt("-ksp_rtoll", "1e-8");
  Problem<> problem(100, stencil(10, 0.1));
  problem.error(wave, {.preconditioner = Preconditioner::ASM});
  CHECK(tolerance.wasRead());
  CHECK(detail::anyRank(Communicator::world(), levels.wasRead()));
  CHECK_FALSE(misspelt.wasRead());
}

TEST_CASE("GAMG is as good after a refill as on a new matrix", "[parallel]") {
  SolverOptions const options{
      .solver = Solver::CG, .preconditioner = Preconditioner::Multigrid, .petsc = "-pc_type gamg"};
  Problem<> fresh(3600, stencil(60, 0.01));
  CHECK(fresh.error(wave, options) < 1e-7);
  Problem<> refilled(3600, stencil(60, 100.0));
  CHECK(refilled.error(wave, options) < 1e-7);
  refilled.row = fresh.row;
  refilled.refill();
  CHECK(refilled.error(wave, options) < 1e-7);
  CHECK(refilled.report.iterations <= fresh.report.iterations + 1);
}
