#include <malloc.h>

#include <catch2/catch.hpp>
#include <weft/weft.hpp>

using namespace weft;
using Catch::Contains;

namespace {

// ∂u/∂t - Δu = f for u = (1 + x² + xy) cos 3t, which the space holds, so that all error comes from the steps.
struct Heat {
  using Space = FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<2>>>;

  static auto shape() { return 1 + Px() * Px() + Px() * Py(); }
  static auto exact(double t) { return shape() * std::cos(3 * t); }

  Heat(int cells, int order, double step, std::shared_ptr<Backend> const& solvers = backend())
      : Vh(Space::New(boxMesh<Simplex<2>>(cells))),
        u(project(Vh, exact(0))),
        bdf(u, order, step),
        a(form2(_trial = Vh, _test = Vh, _backend = solvers)) {}

  void knowPast() {
    bdf.setPast([](auto& past, double t) { past.interpolate(exact(t)); });
  }

  double error(Element<Space> const& w, double t) const { return normL2(elements(u.mesh()), idv(w) - exact(t)); }

  void step() {
    double const t = bdf.time();
    auto cells = elements(u.mesh());
    a = integrate(cells, bdf.coefficient() * idt(u) * id(u) + inner(gradt(u), grad(u)));
    l = integrate(cells, (idv(bdf.history()) - 3 * std::sin(3 * t) * shape() - 2 * std::cos(3 * t)) * id(u));
    a += on(boundaryfaces(u.mesh()), u, exact(t));
    a.solve(l, u);
    bdf.advance(u);
  }

  std::shared_ptr<Space> Vh;
  Element<Space> u;
  Bdf<Space> bdf;
  BilinearForm<double> a;
  LinearForm<double> l = form1(Vh);
};

int factorisations = 0;

// Eigen's direct solver, as a backend that counts its work.
class CountingSolver final : public detail::LinearSolver<double> {
 public:
  explicit CountingSolver(detail::SquareSystem<double> const& system) : solver_(system) {}
  static std::unique_ptr<LinearSolver> make(detail::SquareSystem<double> const& system, detail::Method const&) {
    return std::make_unique<CountingSolver>(system);
  }

  void update() override {
    ++factorisations;
    solver_.update();
  }
  void apply(std::span<double const> b, std::span<double> x) const override { solver_.apply(b, x); }
  int solve(std::span<double const> b, std::span<double> x, detail::StoppingRule rule) const override {
    return solver_.solve(b, x, rule);
  }
  std::string name() const override { return solver_.name(); }
  bool direct() const override { return true; }

 private:
  detail::EigenFactorisation<double> solver_;
};

detail::Registration<double> const registration({"counting", CountingSolver::make, detail::eigenSpeed});

}  // namespace

TEST_CASE("A BDF and its extrapolation have their order, with even and uneven steps") {
  int const order = GENERATE(1, 2, 3, 4);
  double const unevenness = GENERATE(0.0, 0.2);
  CAPTURE(order, unevenness);
  auto const errors = [&](int steps) {
    Heat heat(3, order, 0.25 / steps);
    heat.knowPast();
    for (int n = 0; n < steps; ++n) {
      if (unevenness > 0) heat.bdf.setStep((n % 2 == 0 ? 1 + unevenness : 1 - unevenness) * 0.25 / steps);
      heat.step();
    }
    CHECK(heat.bdf.time() - heat.bdf.step() == Approx(0.25));
    return std::array{heat.error(heat.u, 0.25), heat.error(heat.bdf.extrapolation(), heat.bdf.time())};
  };
  auto const coarse = errors(32);
  auto const fine = errors(64);
  CHECK(std::log2(coarse[0] / fine[0]) == Approx(order).margin(0.2));
  CHECK(std::log2(coarse[1] / fine[1]) == Approx(order).margin(0.2));
}

TEST_CASE("A BDF that starts from one value has order 2", "[parallel]") {
  auto const error = [](int steps) {
    Heat heat(3, 2, 0.25 / steps);
    for (int n = 0; n < steps; ++n) heat.step();
    return heat.error(heat.u, 0.25);
  };
  CHECK(std::log2(error(32) / error(64)) == Approx(2).margin(0.15));
}

TEST_CASE("A BDF refuses a bad order, step or function") {
  Heat heat(2, 1, 0.1);
  CHECK_THROWS_WITH(Bdf(heat.u, 5, 0.1), Contains("order from 1 to 4"));
  CHECK_THROWS_WITH(heat.bdf.setStep(0), Contains("must be positive"));
  CHECK_THROWS_AS(heat.bdf.advance(Heat(3, 1, 0.1).u), Error);
}

TEST_CASE("A time loop keeps its pattern, and its memory stays flat", "[parallel]") {
  Heat heat(12, 3, 0.01);
  auto const bytesInUse = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  for (int n = 0; n < 10; ++n) heat.step();
  auto const structure = heat.a.matrix()->structure;
  double const bytes = bytesInUse();
  for (int n = 0; n < 100; ++n) heat.step();
  double const growth = detail::sumOver(Communicator::world(), bytesInUse() - bytes);
  CHECK(heat.a.matrix()->structure == structure);
  CHECK(growth < 10.0 * sizeof(double) * static_cast<double>(heat.Vh->nDof()));  // a tenth of a vector in each step
}

TEST_CASE("A time loop factorises only when its matrix changes") {
  Heat heat(4, 3, 0.1, backend("counting"));
  auto const countIn = [&](int steps) {
    factorisations = 0;
    for (int n = 0; n < steps; ++n) heat.step();
    return factorisations;
  };
  CHECK(countIn(3) == 3);  // the orders 1, 2 and 3
  CHECK(countIn(20) == 0);
  heat.bdf.setStep(0.03);
  CHECK(countIn(20) == 3);
  CHECK(heat.error(heat.u, 2.9) < 1e-4);
}
