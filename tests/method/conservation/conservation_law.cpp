// The operators of a conservation law against the library's own integrals, and scalar laws against exact solutions.
#include <weft/method/conservation_law.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

#include "support/extremes.hpp"
#include "support/meshes.hpp"

using namespace weft;
using Catch::Contains;

namespace {

template <class B, class MeshT>
auto spaceOf(std::shared_ptr<MeshT> const& mesh) {
  return FunctionSpace<MeshT, bases<B>>::New(mesh);
}

template <class F>
double gap(F const& a, std::vector<double> const& b) {
  double most = 0;
  auto const values = a.ownedValues();
  for (std::size_t i = 0; i < b.size(); ++i) most = greaterOrNaN(most, std::abs(values[i] - b[i]));
  return detail::maxOver(Communicator::world(), most);
}

// Burgers' equation along x, with the state `beyond` outside.
template <class U>
auto burgers(U& solution, auto const& beyond, RungeKuttaOptions const& options) {
  auto Vh = solution.space();
  auto u = conserved<0>();
  auto flux = u * u / 2 * trans(oneX());
  auto speed = u * Nx();
  auto surface = faceFlux(Vh, rusanov(flux, speed), exterior(boundaryfaces(Vh->mesh()), beyond));
  return sspRungeKutta(_solution = solution, _rhs = inverseMass(Vh) * (volumeIntegral(Vh, flux) - surface),
                       _speed = speed, _options = options);
}

}  // namespace

TEST_CASE("The operators are the integrals that the forms assemble", "[parallel]") {
  auto mesh = test::shuffledBox<Simplex<2>>(5);
  auto Vh = spaceOf<Taylor<2, Components<2>>>(mesh);
  auto U = project(Vh, vec(1 + sin(9 * Px() * Py()), cos(7 * Px() + Py())));
  auto q = conserved<0, 2>();
  auto flux = q * trans(vec(conserved<1>(), Px()));
  auto source = vec(Py() * _time, conserved<0>());
  auto numerical = average(q) * Nx() + leftface(flux * N()) - 0.5 * rightface(flux * N());

  auto A = inverseMass(Vh);
  auto volume = volumeIntegral(Vh, flux);
  auto surface = faceFlux(Vh, numerical, exterior(boundaryfaces(mesh), -q));
  auto loads = Vh->element();
  loads = 2 * volume(U, 3) - surface(U, 3) + sourceIntegral(Vh, source)(U, 3);

  auto l = form1(Vh);
  auto v = id(U);
  l = integrate(elements(mesh), 2 * inner(withState(flux, U), grad(U)) + inner(vec(3 * Py(), comp<0>(idv(U))), v),
                _quad = 4) -
      integrate(internalfaces(mesh), inner(withState(numerical, U), leftface(v) - rightface(v)), _quad = 5) -
      integrate(boundaryfaces(mesh), inner((withState(flux, U) + 0.5 * withState(flux, -idv(U))) * N(), v), _quad = 5);
  auto const assembled = l.vector()->values();
  CHECK(gap(loads, {assembled.begin(), assembled.end()}) < 1e-13);

  auto R = Vh->element();
  R = A * (volume(U) - surface(U));
  loads = volume(U) - surface(U);
  CHECK(gap(A * loads, R.ownedValues()) < 1e-8);
  l = integrate(elements(mesh), inner(idv(R), v));
  CHECK(gap(loads, {l.vector()->values().begin(), l.vector()->values().end()}) < 1e-13);

  U = (A * (volume - surface))(U);
  CHECK(gap(U, R.ownedValues()) == 0);

  CHECK_THROWS_WITH(volume(U) - surface(R), Contains("same function"));
  CHECK_THROWS_WITH(volume(spaceOf<Taylor<2, Components<2>>>(test::shuffledBox<Simplex<2>>(2))->element()),
                    Contains("another space"));
  CHECK_THROWS_WITH(faceFlux(Vh, numerical, exterior(markedfaces(mesh, "xmin"), -q)), Contains("has no condition"));
  CHECK_THROWS_WITH(faceFlux(Vh, numerical, exterior(faces(mesh), -q)), Contains("faces inside"));
}

TEST_CASE("A law's keywords have the values that they have in an integral") {
  auto mesh = test::shuffledBox<Simplex<2>>(2);
  auto Vh = spaceOf<Modal<1, Components<2>>>(mesh);
  auto U = project(Vh, vec(1 + Px(), 0.3 * Py() - 0.1));
  auto a = conserved<0>();
  auto b = conserved<1>();
  double scale = 1;
  auto matrix = mat<2, 2>(a, b, Py(), 3) + eye<2>() * Eigen::Matrix2d{{1, 2}, {0, 1}};
  auto twice = [](double x) { return 2 * x; };
  auto source =
      stack(where(b > 0 && !(a >= 1.5), pow(a, b), exp(-b)) + pow<-2>(a) + min(a, 9 * b) + chi(b < 0 || a <= 1.2),
            cstRef(scale) * det(matrix) + comp<0, 1>(pow<2>(matrix)) + norm2(trans(P())) + call(twice, tanh(b)) + Pz());
  auto const integral = sourceIntegral(Vh, source);
  scale = 2;
  auto loads = Vh->element();
  loads = integral(U);
  auto l = form1(Vh);
  l = integrate(elements(mesh), inner(withState(source, U), id(U)), _quad = 2);
  CHECK(gap(loads, {l.vector()->values().begin(), l.vector()->values().end()}) < 1e-13);
}

TEST_CASE("Runge-Kutta steps have their order in time") {
  // u = x / (1 + t) is in the space, so all of the error is that of the steps.
  auto mesh = test::shuffledBox<Simplex<1>>(4);
  auto Vh = spaceOf<Modal<1>>(mesh);
  int const order = GENERATE(1, 2, 3);
  auto error = [&](double step) {
    auto U = project(Vh, Px());
    auto stepper = burgers(U, Px() / (1 + _time), {.order = order, .maxStep = step});
    CHECK(!stepper.advanceTo(1, 3));
    CHECK(stepper.time() == Approx(3 * step));
    CHECK(stepper.advanceTo(1));
    CHECK(stepper.steps() == std::lround(1 / step));
    return normL2(elements(mesh), idv(U) - Px() / 2);
  };
  CHECK(std::log2(error(0.01) / error(0.005)) == Approx(order).margin(0.1));
}

TEST_CASE("Burgers' shock enters at its speed, with no overshoot", "[parallel]") {
  auto mesh = test::shuffledBox<Simplex<1>>(50);
  auto U = spaceOf<Taylor<3>>(mesh)->element();
  auto stepper = burgers(U, 2 * chi(Px() < 0.5), {.limitSlopes = true});
  stepper.advanceTo(0.6);
  CHECK(U(0.54) == Approx(2).margin(0.01));
  CHECK(U(0.66) == Approx(0).margin(0.01));
  auto const range = minmax(elements(mesh), idv(U));
  CHECK(range.min > -1e-3);
  CHECK(range.max < 2 + 1e-3);

  CHECK_THROWS_WITH(stepper.advanceTo(0.5), Contains("not earlier"));
  CHECK_THROWS_WITH(burgers(U, 2 * chi(Px() < 0.5), {.order = 4}), Contains("1, 2 or 3"));
  CHECK_THROWS_WITH(burgers(U, 2 * chi(Px() < 0.5), {.cfl = 0}), Contains("must be positive"));
  CHECK_THROWS_WITH(burgers(U, 2 * chi(Px() < 0.5), {.keepPositive = true}), Contains("_positive"));
}

TEST_CASE("The slope limiter spares a smooth extremum that its curvature allows") {
  auto mesh = boxMesh<Simplex<1>>(40);
  auto Vh = spaceOf<Taylor<3>>(mesh);
  auto run = [&](RungeKuttaOptions const& options) {
    auto U = project(Vh, pow<4>(sin(std::numbers::pi * Px())));
    burgers(U, 0 * chi(Px() < 0.5), options).advanceTo(0.05);
    return U;
  };
  auto const free = run({}).ownedValues();
  CHECK(gap(run({.limitSlopes = true}), free) > 1e-3);
  CHECK(gap(run({.limitSlopes = true, .curvature = 100}), free) < 1e-12);
}

TEST_CASE("A device's work space, fixed at compile time, holds that of the rules") {
  using namespace detail::conservation;
  for (int dim = 1; dim <= 3; ++dim)
    for (int degree = 0; degree <= 4; ++degree)
      CHECK(Tables<double>({detail::Shape::Simplex, dim}, degree, 5, 1, true).sizes.work(5, 1) <=
            mostWork(dim, degree, 5));
}

TEST_CASE("Degree 0 in float is the upwind scheme, also with ranks that have no cell", "[parallel]") {
  auto mesh = boxMesh<Simplex<1>, float>(2);
  auto U = spaceOf<Modal<0>>(mesh)->element();
  auto Vh = U.space();
  auto u = conserved<0>();
  auto L = inverseMass(Vh) * (volumeIntegral(Vh, u) - faceFlux(Vh, rusanov(u, 1), exterior(boundaryfaces(mesh), 1)));
  sspRungeKutta(U, L, 1, _options = RungeKuttaOptions{.order = 1, .cfl = 0.5, .limitSlopes = true}).advanceTo(1, 2);
  CHECK(U(0.25F) == Approx(0.75));
  CHECK(U(0.75F) == Approx(0.25));
  U = L(U);
  CHECK(U(0.75F) == Approx(1));
}
