// The direct solvers of Weft::suitesparse. The target changes the library's own code, so this is a program apart.
#include "memory_limit.hpp"

#include <weft/algebra/backends/eigen/suitesparse.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;
using Catch::Contains;

namespace {
SolverOptions direct() { return {.solver = Solver::Direct}; }
}  // namespace

TEST_CASE("CHOLMOD takes a definite matrix and UMFPACK any other, through refills") {
  Problem<> problem(900, stencil(30, 0.1));
  struct Case {
    double shift, wind;
    char const* library;
  };
  for (auto const [shift, wind, library] : {Case{0.1, 0, "CHOLMOD"}, Case{2, 0, "CHOLMOD"}, Case{-0.3, 0, "UMFPACK"},
                                            Case{0.1, 3, "UMFPACK"}, Case{0.1, 0, "CHOLMOD"}}) {
    problem.row = stencil(30, shift, wind);
    problem.refill();
    CHECK(problem.error(wave, direct()) < 1e-10);
    CHECK_THAT(problem.report.method, Contains(library));
  }
}

TEST_CASE("SuiteSparse finds a null vector that is not a constant") {
  auto const plain = stencil(24, 0.0, GENERATE(0.0, 2.0));
  Problem<> problem(24 * 24, [&](int i) {
    auto row = plain(i);
    for (auto& [j, value] : row) value *= (2 + std::sin(i)) * (2 + std::sin(j));
    return row;
  });
  CHECK_THROWS_WITH(problem.error(wave, direct()), Contains("singular"));
}

TEST_CASE("SuiteSparse's factors are refused if they would not fit") {
  constexpr int n = 36;
  Problem<> problem(n * n * n, cubeStencil(n, GENERATE(0.0, 1.0)), backend("eigen"), Communicator::self(), 3);
  MemoryLimit const limit(6e7);
  CHECK_THROWS_WITH(problem.error(wave, direct()), Contains("memory"));
}
