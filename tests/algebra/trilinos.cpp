// The contract on Trilinos, and what it has beyond it.
#include "contract.hpp"

#include <weft/algebra/trilinos/backend.hpp>

using namespace weft;
using namespace weft::testing;

TEST_CASE("Trilinos keeps the contract", "[parallel]") { checkContract("trilinos", Communicator::world()); }

TEST_CASE("Trilinos has Schwarz methods, and names the backend that has multigrid", "[parallel]") {
  Problem<> problem(400, stencil(20, 0.01, GENERATE(0.0, 1.0)), backend("trilinos"));
  for (auto const outer : {Preconditioner::BlockJacobi, Preconditioner::ASM})
    for (auto const inner : {SubdomainSolver::Incomplete, SubdomainSolver::Direct}) {
      CAPTURE(outer, inner);
      CHECK(problem.error(wave, {.preconditioner = outer, .subdomainSolver = inner}) < 1e-7);
    }
  CHECK_THROWS_WITH(problem.error(wave, {.preconditioner = Preconditioner::Multigrid}), Catch::Contains("petsc"));
}

TEST_CASE("Tpetra's matrix is Weft's", "[parallel]") {
  Problem<> problem(25, stencil(5, 0.1, 1.0));
  SystemVector<double> x(problem.layout);
  std::ranges::copy(problem.sample(wave), x.values().begin());
  auto const y = tpetraVector(x);
  tpetraMatrix(*problem.matrix)->apply(*tpetraVector(x), *y);
  CHECK(problem.distance(problem.image(wave), [&](int i) { return y->getData(0)[i - problem.first]; }) < 1e-14);
}
