#include <catch2/catch.hpp>
#include <weft/weft.hpp>

using namespace weft;

namespace {

using Errors = std::array<double, 2>;  // of the velocity and of the pressure, in L2

Errors errorsOf(auto const& U, auto const& velocity, auto const& pressure) {
  auto [u, p] = U.split();
  auto cells = elements(U.mesh());
  return {normL2(cells, idv(u) - velocity, 7), normL2(cells, idv(p) - pressure + mean(cells, pressure, 7), 7)};
}

Errors rates(Errors const& coarse, Errors const& fine) {
  Errors const found{std::log2(coarse[0] / fine[0]), std::log2(coarse[1] / fine[1])};
  UNSCOPED_INFO("rates " << found[0] << " and " << found[1]);
  return found;
}

Errors kovasznay(int cells) {
  double const reynolds = 40, turn = 2 * std::numbers::pi;
  double const lambda = reynolds / 2 - std::hypot(reynolds / 2, turn);
  auto decay = exp(lambda * Px());
  auto velocity = vec(1 - decay * cos(turn * Py()), lambda / turn * decay * sin(turn * Py()));

  auto mesh = boxMesh<Simplex<2>>({-0.5, -0.5}, {1.0, 1.5}, {3 * cells, 4 * cells});
  auto U = THch<1>(mesh)->element();
  auto [u, p] = U.split();
  newton(integrate(elements(mesh), inner(gradv(u), grad(u)) / reynolds + inner(gradv(u) * idv(u), id(u)) -
                                       idv(p) * div(u) - id(p) * divv(u)),
         U, on(boundaryfaces(mesh), u, velocity) + zeroMean(p));
  return errorsOf(U, velocity, (1 - decay * decay) / 2);
}

// Arnold, Beltrami and Childress's flow is its own curl, so with ν = 1 it only decays.
struct Beltrami {
  static auto velocity(double t) {
    return std::exp(-t) * vec(sin(Pz()) + cos(Py()), sin(Px()) + cos(Pz()), sin(Py()) + cos(Px()));
  }
  static auto pressure(double t) { return -0.5 * inner(velocity(t), velocity(t)); }
  static auto force(double /*t*/) { return vec(0.0, 0.0, 0.0); }
};

// P2/P1 holds this flow, so that all error comes from the steps.
struct Quadratic {
  static auto shape() { return vec(Py() * Py(), Pz() * Pz(), Px() * Px()); }
  static auto velocity(double t) { return std::exp(t) * shape(); }
  static auto pressure(double t) { return t * (Px() + Py() + Pz()); }
  static auto force(double t) {
    return velocity(t) + 2 * std::exp(2 * t) * vec(Py() * Pz() * Pz(), Pz() * Px() * Px(), Px() * Py() * Py()) +
           (t - 2 * std::exp(t)) * vec(1.0, 1.0, 1.0);
  }
};

template <class Flow>
Errors march(int cells, int order, int steps, double end) {
  auto mesh = boxMesh<Simplex<3>>(cells);
  auto Xh = THch<1>(mesh);
  auto U = Xh->element();
  auto [u, p] = U.split();
  Bdf bdf(U, order, end / steps);
  bdf.setPast([](auto& past, double t) { past.template element<0>().interpolate(Flow::velocity(t)); });
  auto past = bdf.history().template element<0>();
  auto wind = bdf.extrapolation().template element<0>();
  auto a = form2(Xh, Xh);
  auto l = form1(Xh);
  for (int step = 0; step < steps; ++step, bdf.advance(U)) {
    l = integrate(elements(mesh), inner(idv(past) + Flow::force(bdf.time()), id(u)));
    a = integrate(elements(mesh), inner(bdf.coefficient() * idt(u) + gradt(u) * idv(wind), id(u)) +
                                      inner(gradt(u), grad(u)) - idt(p) * div(u) - id(p) * divt(u));
    a += on(boundaryfaces(mesh), u, Flow::velocity(bdf.time())) + zeroMean(p);
    a.solve(l, U);
  }
  return errorsOf(U, Flow::velocity(end), Flow::pressure(end));
}

}  // namespace

TEST_CASE("Taylor-Hood elements converge optimally on Kovasznay's flow", "[parallel]") {
  auto const [velocity, pressure] = rates(kovasznay(6), kovasznay(12));
  CHECK(velocity == Approx(3).margin(0.1));
  CHECK(pressure == Approx(2).margin(0.15));
}

TEST_CASE("An unsteady 3D flow converges optimally in space", "[parallel]") {
  auto const [velocity, pressure] = rates(march<Beltrami>(3, 3, 4, 0.04), march<Beltrami>(6, 3, 4, 0.04));
  CHECK(velocity == Approx(3).margin(0.1));
  CHECK(pressure > 1.9);
}

TEST_CASE("An unsteady 3D flow converges optimally in time", "[parallel]") {
  int const order = GENERATE(1, 2, 3, 4);
  CAPTURE(order);
  auto const [velocity, pressure] = rates(march<Quadratic>(2, order, 8, 0.5), march<Quadratic>(2, order, 16, 0.5));
  CHECK(velocity == Approx(order).margin(0.15));
  CHECK(pressure == Approx(order).margin(0.15));
}
