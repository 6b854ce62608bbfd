// Magnetostatics with no gauge: the potential is not unique, but its curl is.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <support/meshes.hpp>

using namespace weft;
using Catch::Contains;

namespace {

// A potential that vanishes tangentially on the unit cube, with its curl and its current. No rule integrates that
// current exactly, so its load is not quite free of divergence.
double const k = math::pi();
auto const flux = k * vec(sin(k * Px()) * cos(k * Py()), -cos(k* Px()) * sin(k * Py()), 0.0);
auto const current = 2 * k * k * sin(k * Px()) * sin(k * Py()) * oneZ();

double fluxError(auto const& space, SolverOptions const& options, auto const& storage) {
  auto a = space->element();
  auto const cells = elements(a.mesh());
  auto const curls = integrate(cells, inner(curlt(a), curl(a)));
  auto const walls = on(boundaryfaces(a.mesh()), a, 0.0);
  CHECK_THROWS_WITH(solve(curls == integrate(cells, dot(P(), id(a))), a, walls, options, _storage = storage),
                    Contains("divergence"));
  solve(curls == integrate(cells, dot(current, id(a))), a, walls, options, _storage = storage);
  return normL2(cells, curlv(a) - flux);
}

}  // namespace

TEST_CASE("the flux density converges, and does not depend on the solver", "[parallel]") {
  auto const coarse = Ned1h<0>(test::shuffledBox<Simplex<3>>(3));
  double const error = fluxError(coarse, {}, Assembled{});
  CHECK(fluxError(coarse, {Solver::CG}, Assembled{}) == Approx(error));
  CHECK(fluxError(coarse, {}, MatrixFree{}) == Approx(error));
  CHECK(error / fluxError(Ned1h<0>(test::shuffledBox<Simplex<3>>(6)), {}, Assembled{}) == Approx(2).margin(0.2));

  auto const curved = Ned1h<2>(test::curvedBox<Hypercube<3, 2>>(2));
  double const highOrder = fluxError(curved, {}, Assembled{});
  CHECK(highOrder < 0.1);
  CHECK(fluxError(curved, {Solver::CG}, Assembled{}) == Approx(highOrder));
}

TEST_CASE("a conductor in air is solved as the limit of air that conducts a little", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<3>>(5);
  mesh->mark(elements(mesh), "conductor", abs(Px() - 0.5) < 0.1 && abs(Py() - 0.5) < 0.1 && abs(Pz() - 0.5) < 0.1);
  auto a = Ned1h<0>(mesh)->element();
  auto const cells = elements(mesh);
  auto const eddy = integrate(cells, inner(curlt(a), curl(a))) +
                    integrate(markedelements(mesh, "conductor"), 100 * inner(idt(a), id(a)));
  auto const load = integrate(cells, dot(current, id(a)));
  auto const walls = on(boundaryfaces(mesh), a, 0.0);
  solve(eddy + integrate(cells, 1e-5 * inner(idt(a), id(a))) == load, a, walls);
  double const limit = normL2(cells, curlv(a));
  solve(eddy == load, a, walls, GENERATE(SolverOptions{}, SolverOptions{Solver::CG}));
  CHECK(normL2(cells, curlv(a)) == Approx(limit).epsilon(1e-4));
}

TEST_CASE("Newton's method solves a nonlinear material with no gauge", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<3>>(3);
  auto a = Ned1h<0>(mesh)->element();
  auto const cells = elements(mesh);
  auto const reluctivity = 1 + 0.1 * inner(curlv(a), curlv(a));
  auto const residual = integrate(cells, reluctivity * inner(curlv(a), curl(a)) - dot(current, id(a)));
  auto const walls = on(boundaryfaces(mesh), a, 0.0);
  CHECK(newton(residual, a, walls).iterations <= 7);
  double const energy = integrate(cells, reluctivity * inner(curlv(a), curlv(a))).evaluate();
  CHECK(energy == Approx(integrate(cells, dot(current, idv(a))).evaluate()).epsilon(1e-3));
  CHECK(newton(residual, a, walls).iterations <= 1);
}
