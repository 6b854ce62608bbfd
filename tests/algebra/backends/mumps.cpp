// MUMPS's failures are told apart, also inside the subdomains of a preconditioner.
#include "memory_limit.hpp"

#include <weft/algebra/backends/petsc/native.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;
using Catch::Contains;

#ifdef PETSC_HAVE_MUMPS

TEST_CASE("MUMPS gets more workspace when delayed pivots have used it up", "[parallel]") {
  auto const outer = GENERATE(Preconditioner::BlockJacobi, Preconditioner::ASM, Preconditioner::GASM);
  CAPTURE(outer);
  // The diagonal is small, and the threshold takes only the largest entry of a column as its pivot.
  constexpr int n = 60;
  // Each rank that has rows gets a grid of its own, so the subdomains are the same on any number of ranks.
  int const ranks = Communicator::world().size();
  int const grids = ranks > 2 ? ranks - 1 : ranks;
  Problem<> problem(grids * n * n, [](int i) {
    int const local = i % (n * n);
    Problem<>::Row row;
    for (auto const& [j, value] : stencil(n)(local)) row[i - local + j] = j < local ? value : -value;
    row[i] = 0.05;
    return row;
  });
  SolverOptions options{.solver = Solver::GMRES,
                        .preconditioner = outer,
                        .petsc = "-sub_mat_mumps_cntl_1 1 -sub_mat_mumps_icntl_6 0",
                        .subdomainSolver = SubdomainSolver::Direct};
  CHECK(problem.error(wave, options) < 1e-6);
  // The workspace of the first attempt does not suffice.
  options.petsc += " -sub_mat_mumps_icntl_14 50";
  CHECK_THROWS_WITH(problem.error(wave, options), Contains("short of workspace") && !Contains("singular"));
}

TEST_CASE("MUMPS's buffers for messages count as workspace") {
  for (int const code : {-17, -20}) {
    CHECK(detail::MumpsStatus{code}.shortOfWorkspace());
    CHECK_THROWS_WITH((detail::SetUpResult{{code}, true}.requireSuccess("Direct")), Contains("short of workspace"));
  }
}

TEST_CASE("MUMPS's factors are refused on all ranks if they would not fit on one", "[parallel]") {
  constexpr int n = 36;
  Problem<> problem(n * n * n, cubeStencil(n, GENERATE(0.0, 1.0)), backend(), Communicator::world(), 3);
  checkRefusalOfFactors(problem, 4e7);
}

TEST_CASE("a subdomain whose factors would not fit is refused on all ranks", "[parallel]") {
  Communicator const comm = Communicator::world();
  constexpr int n = 40;
  Problem<> problem(n * n * n, cubeStencil(n));
  MemoryLimit const limit(comm.rank() == 0 ? 4e7 : 1e12);
  CHECK_THROWS_WITH(problem.error(wave, {.solver = Solver::CG,
                                         .preconditioner = Preconditioner::ASM,
                                         .subdomainSolver = SubdomainSolver::Direct}),
                    Contains("too large: they need about"));
}

#endif
