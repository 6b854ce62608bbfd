// The contract on Trilinos, and what it has beyond it.
#include "contract.hpp"

#include <weft/algebra/trilinos/backend.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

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

TEST_CASE("The driven cavity on Trilinos has Botella and Peyret's velocities", "[parallel]") {
  double const turn = 2 * std::numbers::pi;
  auto mesh = boxMesh<Simplex<2>>(12);
  mesh->move(-0.7 / turn * vec(sin(turn * Px()), sin(turn * Py())));
  auto Xh = THch<1>(mesh);
  auto U = Xh->element();
  auto [u, p] = U.split();
  auto a = form2(_trial = Xh, _test = Xh, _backend = backend("trilinos"));
  auto l = form1(_test = Xh);
  // Picard's iteration at Re 100, by Belos's GMRES on Ifpack2's Schwarz method, and last by the Schur complement.
  for (int left = 8; left >= 0; --left) {
    a = integrate(elements(mesh), 0.01 * inner(gradt(u), grad(u)) + inner(gradt(u) * idv(u), id(u)) - idt(p) * div(u) -
                                      id(p) * divt(u));
    a += on(markedfaces(mesh, "ymax"), u, oneX()) + on(markedfaces(mesh, {"xmin", "xmax", "ymin"}), u, 0.0) +
         zeroMean(p);
    SolverOptions const options{.solver = Solver::GMRES,
                                .preconditioner = left > 0 ? Preconditioner::ASM : Preconditioner::FieldSplit,
                                .rtol = 1e-7};
    CHECK_THAT(a.solve(_rhs = l, _solution = U, _options = options).method, Catch::Contains("trilinos"));
  }
  CHECK(u({0.5, 0.4581})[0] == Approx(-0.2140424).epsilon(0.01));
  CHECK(u({0.2370, 0.5})[1] == Approx(0.1795728).epsilon(0.01));
  CHECK(u({0.8104, 0.5})[1] == Approx(-0.2538030).epsilon(0.01));
}
