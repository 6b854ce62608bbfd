// The Euler equations: what the scheme keeps exactly, its rates, Riemann problems, and how it fails.
#include <weft/method/euler.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

#include "support/meshes.hpp"

using namespace weft;
using Catch::Contains;

namespace {

IdealGas const air(1.4);
constexpr RungeKuttaOptions limited{.limitSlopes = true, .keepPositive = true};

template <class B, class MeshT>
auto spaceOf(std::shared_ptr<MeshT> const& mesh) {
  return FunctionSpace<MeshT, bases<B>>::New(mesh);
}

template <class Backend = detail::conservation::Host, class F>
auto stepperOf(F& U, auto const& numericalFlux, auto const& conditions, RungeKuttaOptions const& options = {}) {
  auto Vh = U.space();
  auto L = inverseMass(Vh) * (volumeIntegral(Vh, air.flux()) - faceFlux(Vh, numericalFlux, conditions));
  return sspRungeKutta(U, L, air.waveSpeed(), air.positive(), options, _backend = Backend{});
}

// The kernels as a device runs them: on one number, with all the faces first and then all the cells.
struct AsOnDevice {
  static constexpr bool isDevice = true;
  template <class T, int, int, int>
  using For = detail::conservation::HostBackend<T, T, false>;
};

// A blast in a closed box, with both limiters.
template <class Backend = detail::conservation::Host>
auto blast(int cells, int steps, Communicator const& comm) {
  auto mesh = test::shuffledBox<Simplex<3>>(cells, 2, 0.15, comm);
  auto U = project(spaceOf<Taylor<2, Components<5>>>(mesh),
                   air.state(1 + Py(), vec(Pz(), 0, 0), 1e-3 + 50 * chi(norm2(P()) < 0.5)));
  Eigen::Vector<double, 5> const before = integrate(elements(mesh), idv(U)).evaluate();
  stepperOf<Backend>(U, air.hllc(), wall(boundaryfaces(mesh)), limited).advanceTo(1, steps);
  Eigen::Vector<double, 5> const after = integrate(elements(mesh), idv(U)).evaluate();
  CHECK(std::abs(after[0] / before[0] - 1) < 1e-13);
  CHECK(std::abs(after[4] / before[4] - 1) < 1e-13);
  return U;
}

// A tube of 100 cells, from (density, velocity, pressure) on its two halves.
auto tube(std::array<double, 3> const& left, std::array<double, 3> const& right) {
  return project(spaceOf<Taylor<2, Components<3>>>(boxMesh<Simplex<1>>(100)),
                 where(Px() < 0.5, air.state(left[0], left[1], left[2]), air.state(right[0], right[1], right[2])));
}

}  // namespace

TEST_CASE("A uniform flow stays uniform on a distorted mesh", "[parallel]") {
  auto mesh = test::shuffledBox<Simplex<3>>(2);
  auto wind = air.state(1.4, vec(3, 0, 0), 1);
  auto U = project(spaceOf<Taylor<2, Components<5>>>(mesh), wind);
  auto conditions =
      wall(boundaryfaces(mesh)) + inflow(markedfaces(mesh, "xmin"), wind) + outflow(markedfaces(mesh, "xmax"));
  stepperOf(U, air.hllc(), conditions).advanceTo(1, 10);
  stepperOf(U, air.rusanov(), conditions).advanceTo(1, 10);
  CHECK(normL2(elements(mesh), idv(U) - wind) < 1e-13);
}

TEST_CASE("The paper's spelling gives the gas's own right-hand side, which conserves", "[parallel]") {
  auto mesh = test::shuffledBox<Simplex<3>>(4);
  auto Vh = spaceOf<Taylor<2, Components<5>>>(mesh);
  // At rest near the walls, which then push equally from all sides.
  auto bump = chi(norm2(P() - vec(0.5, 0.5, 0.5)) < 0.15);
  auto U = project(Vh, air.state(1 + 0.1 * bump, bump * vec(0.1, 0.05, -0.1), 1 + 0.1 * bump));

  Gas const gas(0.4 * _rho * _e, sqrt(1.4 * _p / _rho));
  auto flux = gas(mat<5, 3>(_rho * _u, _rho * _v, _rho * _w,                      //
                            _rho * _u * _u + _p, _rho * _u * _v, _rho * _u * _w,  //
                            _rho * _v * _u, _rho * _v * _v + _p, _rho * _v * _w,  //
                            _rho * _w * _u, _rho * _w * _v, _rho * _w * _w + _p,  //
                            (_E + _p) * _u, (_E + _p) * _v, (_E + _p) * _w));
  auto A = inverseMass(Vh);
  auto volume = volumeIntegral(Vh, flux);
  auto surface = faceFlux(Vh, rusanov(flux, gas.waveSpeed()), wall(boundaryfaces(mesh)));
  auto R = Vh->element();
  R = A * (volume(U) - surface(U));

  auto own = Vh->element();
  own = A * (volumeIntegral(Vh, air.flux())(U) - faceFlux(Vh, air.rusanov(), wall(boundaryfaces(mesh)))(U));
  CHECK(normL2(elements(mesh), idv(R) - idv(own)) < 1e-12);
  CHECK(normL2(elements(mesh), idv(R)) > 0.1);
  CHECK(integrate(elements(mesh), idv(R)).evaluate().norm() < 1e-13);
}

TEST_CASE("Ranks, threads and single lanes give one result", "[parallel]") {
  int const cells = Environment::size() > 1 ? 2 : 4;
  auto const alone = blast(cells, 2, Communicator::self());
#ifdef _OPENMP
  int const threads = omp_get_max_threads();
  omp_set_num_threads(2);
#endif
  auto const shared = blast(cells, 2, Communicator::world());
#ifdef _OPENMP
  omp_set_num_threads(threads);
#endif
  auto const device = blast<AsOnDevice>(cells, 2, Communicator::world());
  if (Environment::size() == 1) CHECK(shared.ownedValues() == alone.ownedValues());
  for (double const x : {0.11, 0.27, 0.32, 0.43}) {
    std::array const point{x, 0.6 - x, 0.21};
    CHECK((shared(point) - alone(point)).norm() < 1e-11);
    CHECK((device(point) - alone(point)).norm() < 1e-11);
  }
}

TEST_CASE("The Taylor, modal and nodal bases give one result, also after the mesh moves") {
  auto mesh = test::shuffledBox<Simplex<2>>(3);
  auto initial = air.state(1 + Px() * Py(), vec(0.1, 0.2), 1);
  auto taylor = spaceOf<Taylor<2, Components<4>>>(mesh)->element();
  auto early = stepperOf(taylor, air.hllc(), wall(boundaryfaces(mesh)));
  taylor.interpolate(initial);
  early.advanceTo(0.01);
  mesh->move(vec(0.3 * Py(), 0.1 * Px() * Px()));
  taylor.interpolate(initial);
  early.advanceTo(0.06);
  auto difference = [&](auto U) {
    stepperOf(U, air.hllc(), wall(boundaryfaces(mesh))).advanceTo(0.05);
    return normL2(elements(mesh), idv(U) - idv(taylor));
  };
  CHECK(difference(project(spaceOf<Modal<2, Components<4>>>(mesh), initial)) < 1e-13);
  CHECK(difference(project(spaceOf<Lagrange<2, Components<4>, Discontinuous>>(mesh), initial)) < 1e-13);
}

TEST_CASE("HLLC holds a standing contact, and is upwind in a supersonic flow") {
  auto U = tube({1, 0, 1}, {0.1, 0, 1});
  auto const start = U;
  auto mesh = U.mesh();
  stepperOf(U, air.hllc(), outflow(boundaryfaces(mesh))).advanceTo(1, 20);
  CHECK(normL2(elements(mesh), idv(U) - idv(start)) < 1e-13);

  double const wind = GENERATE(5.0, -5.0);
  auto V = tube({1, wind, 1}, {0.5, 1.1 * wind, 2});
  auto const upstream = V(0.5 - wind / 1000);
  stepperOf(V, air.hllc(), outflow(boundaryfaces(V.mesh()))).advanceTo(1, 1);
  CHECK((V(0.5 - wind / 1000) - upstream).norm() < 1e-12);
}

TEST_CASE("Sod's plateaus are those of the exact solution", "[parallel]") {
  auto U = tube({1, 0, 1}, {0.125, 0, 0.1});
  stepperOf(U, air.hllc(), outflow(boundaryfaces(U.mesh())), limited).advanceTo(0.2);
  for (auto const& [x, density] : {std::pair{0.585, 0.426319428178}, {0.775, 0.265573711705}}) {
    auto const q = U(x);
    CHECK(q[0] == Approx(density).epsilon(0.01));
    CHECK(q[1] / q[0] == Approx(0.927452620049).epsilon(0.01));
    CHECK(0.4 * (q[2] - q[1] * q[1] / q[0] / 2) == Approx(0.303130178051).epsilon(0.01));
  }
}

TEST_CASE("A near vacuum needs the positivity limiter, and without it the last good state is kept", "[parallel]") {
  auto U = tube({1, -3.5, 0.4}, {1, 3.5, 0.4});
  auto mesh = U.mesh();
  auto good = U;
  auto stepper = stepperOf(U, air.hllc(), outflow(boundaryfaces(mesh)));
  try {
    stepper.advanceTo(0.05);
    FAIL("the run went on");
  } catch (StateError const& error) {
    CHECK_THAT(error.what(), Contains("the density is -") && Contains("keepPositive"));
    CHECK(error.time > stepper.time());
    CHECK(error.place[0] == Approx(0.5).margin(0.02));
    CHECK(error.cell == std::lround(error.place[0] * 100 - 0.5 + (error.cell < 50 ? -1e-9 : 1e-9)));
  }
  stepperOf(good, air.hllc(), outflow(boundaryfaces(mesh))).advanceTo(0.05, stepper.steps());
  CHECK(good.ownedValues() == U.ownedValues());

  stepperOf(U, air.hllc(), outflow(boundaryfaces(mesh)), {.keepPositive = true}).advanceTo(0.05);
  CHECK(U(0.501)[0] > 0);
  CHECK(U(0.501)[0] < 0.02);

  auto bad = tube({1, 0, 1}, {1, std::nan(""), 1});
  CHECK_THROWS_WITH(stepperOf(bad, air.hllc(), outflow(boundaryfaces(bad.mesh())), limited).advanceTo(1),
                    Contains("at t = 0 the state is NaN in cell 50"));
}
