#include <catch2/catch.hpp>
#include <weft/weft.hpp>

using namespace weft;
using Catch::Contains;

namespace {

auto squareSpace(int cells) { return Pch<2>(boxMesh<Simplex<2>>(cells)); }
using Function = decltype(squareSpace(1)->element());

double distance(Function const& u, Function const& w) { return normL2(elements(u.mesh()), idv(u) - idv(w)); }

// -Δu = λ exp(u), with u = 0 on the boundary.
SolveReport bratu(Function& u, double lambda, NewtonOptions const& options = {}) {
  auto residual = integrate(elements(u.mesh()), inner(gradv(u), grad(u)) - lambda * exp(idv(u)) * id(u));
  return newton(residual, u, on(boundaryfaces(u.mesh()), u, 0.0), options);
}

// -div((1 + u²) ∇u) for u = x + 2y - 3/2, which the space holds and whose mean is zero.
auto plane() { return Px() + 2 * Py() - 1.5; }
auto diffusion(Function const& u) {
  return integrate(elements(u.mesh()), (1 + pow<2>(idv(u))) * inner(gradv(u), grad(u)) + 10 * plane() * id(u));
}

}  // namespace

TEST_CASE("Newton's method converges quadratically", "[parallel]") {
  auto solution = squareSpace(6)->element();
  bratu(solution, 6, {.rtol = 1e-14});
  auto u = solution.space()->element();
  std::vector errors{distance(u, solution)};
  for (int k = 0; k < 4; ++k) {
    REQUIRE(bratu(u, 6, {.rtol = 0.9}).iterations == 1);
    errors.push_back(distance(u, solution));
  }
  CHECK(std::log(errors[4] / errors[3]) / std::log(errors[3] / errors[2]) == Approx(2).margin(0.05));
  CHECK(errors[4] < 1e-8);
}

TEST_CASE("The line search rescues a start from which full steps diverge", "[parallel]") {
  auto u = squareSpace(3)->element();
  auto cells = elements(u.mesh());
  u.interpolate(cst(20.0));
  SECTION("overshoot") { newton(integrate(cells, atan(idv(u) - 1) * id(u)), u); }
  SECTION("a full step leaves the residual's domain") { newton(integrate(cells, log(idv(u)) * id(u)), u); }
  CHECK(normL2(cells, idv(u) - 1) < 1e-9);
}

TEST_CASE("The line search passes the steps that bend a thin beam, though they raise the residual", "[parallel]") {
  double const length = 50, weight = 1 / (12 * std::pow(length, 3));  // w L³ / EI = 1
  auto mesh = boxMesh<Simplex<2>>({0.0, -0.5}, {length, 0.5}, {50, 1});
  auto u = Pchv<2>(mesh)->element();
  auto strain = sym(gradv(u)) + 0.5 * trans(gradv(u)) * gradv(u);
  auto energy = integrate(elements(mesh), 0.5 * inner(strain, strain) + weight * comp<1>(idv(u)));
  CHECK(newton(derivative(energy, u), u, on(markedfaces(mesh, "xmin"), u, 0.0 * oneX())).iterations <= 20);
  CHECK(u({length, 0})(1) == Approx(-0.12347 * length).epsilon(2e-3));  // Euler's elastica
}

TEST_CASE("Bratu's problem is solved up to its turning point and refused beyond") {
  double const turningPoint = 6.808124423;
  auto u = squareSpace(12)->element();
  bratu(u, turningPoint - 1e-3);
  CHECK(u({0.5, 0.5}) > 1.3);

  Function const before = u;
  CHECK_THROWS_AS(bratu(u, turningPoint + 1e-3), SolveError);
  CHECK(u.ownedValues() == before.ownedValues());
}

TEST_CASE("Newton's method reaches conditions that its start does not meet", "[parallel]") {
  auto u = squareSpace(4)->element();
  auto mesh = u.mesh();
  auto const flux = (1 + pow<2>(plane())) * dot(vec(1.0, 2.0), N());
  SECTION("values on the boundary") { newton(diffusion(u), u, on(boundaryfaces(mesh), u, plane())); }
  SECTION("a zero mean") {
    u.interpolate(cst(3.0));
    newton(diffusion(u) - integrate(boundaryfaces(mesh), flux * id(u)), u, zeroMean(u));
  }
  CHECK(normL2(elements(mesh), idv(u) - plane()) < 1e-9);
}

TEST_CASE("Newton's method accepts a solution as its start", "[parallel]") {
  auto u = project(squareSpace(4), plane());
  CHECK(newton(diffusion(u), u, on(boundaryfaces(u.mesh()), u, plane())).iterations == 0);

  auto w = u.space()->element();
  bratu(w, 3);
  Function const before = w;
  CHECK(bratu(w, 3).iterations <= 1);
  CHECK(distance(w, before) < 1e-10);
}

TEST_CASE("A Newton solve that fails says why and leaves the solution as it was", "[parallel]") {
  auto u = project(squareSpace(4), Px() - 2);
  auto const before = u.ownedValues();
  CHECK_THROWS_WITH(bratu(u, 6, {.maxIterations = 1}), Contains("raise maxIterations"));
  CHECK_THROWS_WITH(bratu(u, 6, {.rtol = -1}), Contains("cannot be negative"));
  CHECK_THROWS_WITH(newton(integrate(elements(u.mesh()), log(idv(u)) * id(u)), u), Contains("NaN"));
  CHECK(u.ownedValues() == before);
}
