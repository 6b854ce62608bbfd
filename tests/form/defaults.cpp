// What a program gets when it names no rule and no tolerance, on distorted, curved and embedded cells, against closed
// forms and against a rule of a much higher degree.
#include <numbers>

#include "support/extremes.hpp"
#include "support/figures.hpp"

using namespace weft;
using test::near;
using test::randomFunction;
using test::total;

namespace {

using Point = std::array<double, 3>;

constexpr int highDegree = 21;

// An irregular box under a smooth map that bends its boundary too, and lifts a surface out of its plane.
template <CellKind Cell>
auto bentBox(unsigned seed) {
  auto mesh = test::shuffledBox<Cell>(2, seed, 0.1);
  test::displaceBy(*mesh, [seed](Point const& x) {
    Point shift{};
    for (int k = 0; k < 3; ++k) shift[k] = 0.1 * std::sin(1.5 * x[0] + x[1] * (1 + x[2]) + 2 * k + seed) * (1 + x[k]);
    return shift;
  });
  return mesh;
}

template <class R, class E>
void checkAgainstHighRule(R const& range, E const& expr, double tolerance) {
  CHECK(total(range, expr) == near(integrate(range, expr, highDegree).evaluate(), tolerance));
}

}  // namespace

TEST_CASE("A frustum has its volume and its centroid", "[defaults][parallel]") {
  auto frustum = boxMesh<Hypercube<3>>(1);
  frustum->move(vec(Px() * Pz(), Py() * Pz(), 0.0));
  auto const cells = elements(frustum);
  CHECK(measure(cells) == near(7.0 / 3));
  CHECK(mean(cells, Pz()) == near(17.0 / 28));
  CHECK(mean(cells, meas()) == near(7.0 / 3));
  CHECK(normL2(cells, Pz()) == near(std::sqrt(31.0 / 30)));
}

TEMPLATE_TEST_CASE("Functionals and fluxes of polynomials are exact", "[defaults][parallel]", Hypercube<2>,
                   Hypercube<3>, (Simplex<2, 5>), (Simplex<3, 2>), (Hypercube<3, 2>)) {
  unsigned const seed = GENERATE(1U, 2U);
  auto const mesh = bentBox<TestType>(seed);
  auto const cells = elements(mesh);
  auto const u = randomFunction(Pch<2>(mesh), seed);
  checkAgainstHighRule(cells, cst(1.0), 1e-12);
  checkAgainstHighRule(cells, idv(u), 1e-12);
  checkAgainstHighRule(cells, idv(u) * idv(u), 1e-12);
  checkAgainstHighRule(cells, Px() * dyv(u), 1e-12);

  // By Gauss's theorem. At order 5 the last of these passes the degree at which estimates are cut off.
  for (int const n : {0, 1, 7})
    CHECK(total(boundaryfaces(mesh), pow(Px(), n) * dot(N(), P())) ==
          near((TestType::dim + n) * total(cells, pow(Px(), n))));

  // These are no polynomials: the first divides by det J, and the second is weighted by a square root.
  checkAgainstHighRule(cells, inner(gradv(u), gradv(u)), 1e-6);
  checkAgainstHighRule(boundaryfaces(mesh), cst(1.0), 1e-8);
  checkAgainstHighRule(edges(mesh), cst(1.0), 1e-8);
}

TEMPLATE_TEST_CASE("Forms and zeroMean see the whole cell", "[defaults][parallel]", Hypercube<3>, (Hypercube<2, 2>),
                   (Hypercube<2, 1, 3>), (Simplex<2, 2, 3>)) {
  constexpr bool fillsSpace = TestType::dim == TestType::realDim;
  auto const mesh = bentBox<TestType>(3);
  auto const cells = elements(mesh);
  double const volume = integrate(cells, 1, highDegree).evaluate();
  CHECK(measure(cells) == near(volume, fillsSpace ? 1e-12 : 1e-8));
  double const tolerance = fillsSpace ? 1e-12 : 1e-5;

  auto const P0 = Pdh<0>(mesh);
  auto const one = project(P0, 1.0);
  auto volumes = form2(P0, P0);
  volumes = integrate(cells, idt(one) * id(one));
  CHECK(volumes(one, one) == near(volume, tolerance));

  auto const Vh = Pch<2>(mesh);
  auto u = randomFunction(Vh, 4);
  auto load = form1(Vh);
  load = integrate(cells, id(u));
  CHECK(load(u) == near(integrate(cells, idv(u), highDegree).evaluate(), fillsSpace ? 1e-12 : 1e-3));

  // A linear form has the rule of the bilinear form that it comes from.
  auto const v = randomFunction(Vh, 5);
  auto mass = form2(Vh, Vh);
  mass = integrate(cells, idt(u) * id(u));
  load = integrate(cells, idv(u) * id(u));
  CHECK(load(v) == near(mass(v, u)));

  solve(integrate(cells, inner(gradt(u), grad(u))) == integrate(cells, dx(u)), u, zeroMean(u));
  CHECK(normL2(cells, idv(u)) > 0.1);
  CHECK(integrate(cells, idv(u), highDegree).evaluate() == near(0, fillsSpace ? 1e-12 : 1e-8));
}

TEST_CASE("On straight hexahedra a product of two functions keeps k + 1 points", "[defaults][parallel]") {
  auto const mesh = bentBox<Hypercube<3>>(1);
  auto const Vh = Pch<2>(mesh);
  auto const u = randomFunction(Vh, 1);
  double const expected = integrate(elements(mesh), idv(u) * idv(u), IM<5, Gauss>{}).evaluate();
  auto assembled = form2(Vh, Vh);
  auto matrixFree = form2(_trial = Vh, _test = Vh, _storage = MatrixFree{});
  assembled = integrate(elements(mesh), idt(u) * id(u));
  matrixFree = integrate(elements(mesh), idt(u) * id(u));
  CHECK(assembled(u, u) == near(expected));
  CHECK(matrixFree(u, u) == near(expected));
}

TEST_CASE("The moments of interpolation keep a flux through warped faces", "[defaults][parallel]") {
  auto const mesh = bentBox<Hypercube<3>>(2);
  auto const flux = project(Dh<0>(mesh), P());
  CHECK(total(elements(mesh), divv(flux)) == near(3 * measure(elements(mesh))));
  CHECK(total(boundaryfaces(mesh), dot(idv(flux), N())) == near(3 * measure(elements(mesh))));
}

TEST_CASE("A polynomial of another mesh is integrated exactly", "[defaults][parallel]") {
  auto const u = project(Pch<2>(boxMesh<Hypercube<2>>(2)), pow<2>(Px() * Py()));
  CHECK(total(elements(test::shuffledBox<Simplex<2>>(2)), idv(u)) == near(1.0 / 9));
  auto const v = project(Pch<2>(boxMesh<Simplex<2>>(2)), Px() * Py());
  CHECK(normL2(elements(test::curvedBox<Hypercube<2, 2>>(2)), idv(v)) == near(1.0 / 3));
}

TEST_CASE("High degrees are not cut off", "[defaults][parallel]") {
  auto const mesh = boxMesh<Simplex<1>>(1);
  auto const u = randomFunction(Pch<20>(mesh), 1);
  double const square = integrate(elements(mesh), exp(Px()) * idv(u) * idv(u), 61).evaluate();
  CHECK(total(elements(mesh), exp(Px()) * idv(u) * idv(u)) == near(square, 1e-3));

  // This vanishes at each eighth of the interval.
  auto const wave = minmax(elements(mesh), idv(project(Pch<20>(mesh), sin(8 * std::numbers::pi * Px()))));
  CHECK(wave.max == near(1, 0.05));
  CHECK(wave.min == near(-1, 0.05));
}

TEMPLATE_TEST_CASE("The size and the place of a mesh do not matter", "[defaults][parallel]", Simplex<2>, Hypercube<3>,
                   (Hypercube<2, 2>)) {
  struct Placing {
    double width, height, corner;
  };
  auto const [width, height, corner] = GENERATE(Placing{1e-9, 1e-9, 0}, Placing{1e9, 1e9, 0}, Placing{1, 1e-7, 0},
                                                Placing{1e7, 1, 0}, Placing{1, 1, 5e6}, Placing{1, 1, 1e8});
  CAPTURE(width, height, corner);
  constexpr int dim = TestType::dim;
  auto const place = [&, width = width, height = height, corner = corner](Point const& x) {
    return Point{corner + width * x[0], corner + height * x[1], corner + height * x[2]};
  };
  auto const placedBox = [&] {
    auto mesh = test::curvedBox<TestType>(3);
    test::displaceBy(*mesh, [&](Point const& x) {
      Point const to = place(x);
      return Point{to[0] - x[0], to[1] - x[1], to[2] - x[2]};
    });
    return mesh;
  };
  auto const mesh = placedBox();
  constexpr double tolerance = 1e-6;  // the displacement rounds each coordinate to 1e-7 of the box
  CHECK(measure(elements(mesh)) / width / std::pow(height, dim - 1) == near(1, tolerance));

  // Points inside, and on a side.
  auto const u = project(Pch<2>(mesh), (Py() - corner) / height);
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(0, 1);
  double worst = 0;
  for (int n = 0; n < 20; ++n) {
    Point const x{n % 2 == 0 ? unit(random) : 1.0, unit(random), unit(random)};
    std::array<double, dim> point{};
    std::copy_n(place(x).begin(), dim, point.begin());
    worst = greaterOrNaN(worst, std::abs(u(point) - x[1]));
  }
  CHECK(worst < tolerance);

  // A function that jumps is taken from the side of the cell that asks, at nodes on its faces too.
  auto const pieces = project(Pdh<0>(mesh), (Px() - corner) / width + 3 * (Py() - corner) / height);
  auto const twin = placedBox();
  auto const copy = project(Pdh<3>(twin), idv(pieces));
  auto const gap = minmax(elements(twin), idv(copy) - idv(project(Pdh<0>(twin), idv(pieces))));
  CHECK(gap.min == near(0));
  CHECK(gap.max == near(0));
}

TEST_CASE("A NaN in one cell is not lost", "[defaults][parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(4);
  double const nan = std::numeric_limits<double>::quiet_NaN();
  double const x = GENERATE(0.1, 0.6, 0.9);
  auto const spoilt = max(0.0, min(where(abs(Px() - x) + abs(Py() - x) < 0.24, nan, Px()), 2.0));
  auto const extremes = minmax(elements(mesh), spoilt);
  CHECK(std::isnan(extremes.min));
  CHECK(std::isnan(extremes.max));
  CHECK(std::isnan(normL2(elements(mesh), spoilt)));
  CHECK(std::isnan(greaterOrNaN(greaterOrNaN(0, nan), 1)));
  CHECK(std::isnan(lesserOrNaN(lesserOrNaN(0, nan), -1)));
}
