// Integrals whose functions live on other meshes than their range, and the Mortar basis.
#include <weft/io/checkpoint.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

#include "support/meshes.hpp"

using namespace weft;
using Catch::Matchers::Contains;

namespace {

// The unit box, and an unrelated mesh of the box to its right.
template <class Left, class Right>
auto twoBoxes(int n, double jitter) {
  auto right = test::shuffledBox<Right>(n + 1, 2, jitter);
  test::displaceBy(*right, [](auto const&) { return std::array{1.0, 0.0, 0.0}; });
  return std::pair(test::shuffledBox<Left>(n, 1, jitter), right);
}

// The error of the mortar solution of -Δu = f.
template <class Basis, class Multiplier>
double mortarError(auto left, auto right, auto const& g, auto const& f) {
  auto seam = left->trace(markedfaces(left, "xmax"));
  auto all = meshes(left, right, seam);
  auto Xh = FunctionSpace<decltype(all), bases<Basis, Basis, Multiplier>>::New(all);
  auto U = Xh->element();
  auto [u1, u2, mu] = U.split();
  auto outer = [](auto mesh, char const* other) {
    std::vector<std::string> names{other, "ymin", "ymax"};
    if (mesh->realDim() == 3) names.insert(names.end(), {"zmin", "zmax"});
    return markedfaces(mesh, names);
  };
  solve(integrate(elements(left), inner(gradt(u1), grad(u1))) + integrate(elements(right), inner(gradt(u2), grad(u2))) +
                integrate(elements(seam), inner(idt(u1) - idt(u2), id(mu)) + inner(id(u1) - id(u2), idt(mu))) ==
            integrate(elements(left), inner(f, id(u1))) + integrate(elements(right), inner(f, id(u2))),
        U, on(outer(left, "xmin"), u1, g) + on(outer(right, "xmax"), u2, g));
  return std::hypot(normL2(elements(left), idv(u1) - g), normL2(elements(right), idv(u2) - g));
}

template <class Left, class Right>
double patchError(int n, double jitter) {
  auto [left, right] = twoBoxes<Left, Right>(n, jitter);
  return mortarError<Lagrange<2>, Lagrange<2, Mortar>>(left, right, Px() * (Px() + Py() - 2 * Pz()) - 3 * Py() * Py(),
                                                       cst(4.0));
}

// Values that have nothing smooth about them, the same on any number of ranks.
template <class Space>
auto rough(std::shared_ptr<Space> space) {
  return project(space, sin(40 * Px() + 71 * Py() * Py() + 23 * Pz()));
}

}  // namespace

TEST_CASE("The mortar method finds a quadratic on meshes that do not match", "[parallel]") {
  CHECK(patchError<Simplex<2>, Simplex<2>>(2, 0.15) < 1e-11);  // some ranks have none of the seam
  CHECK(patchError<Simplex<3>, Simplex<3>>(2, 0.15) < 1e-11);
  CHECK(patchError<Hypercube<3>, Simplex<3>>(2, 0) < 1e-11);
}

TEST_CASE("The mortar method takes vectors, and a bent interface", "[parallel]") {
  auto [left, right] = twoBoxes<Simplex<2>, Simplex<2>>(4, 0);
  for (auto const& mesh : {left, right})
    test::displaceBy(*mesh, [](auto const& x) { return std::array{0.4 * std::abs(x[1] - 0.5), 0.0, 0.0}; });
  auto g = vec(Px() * Py(), Px() * Px() - Py());
  auto error = [&] {
    return mortarError<Lagrange<2, Vectorial>, Lagrange<2, Vectorial, Mortar>>(left, right, g, vec(0.0, -2.0));
  };
  right = boxMesh<Simplex<2>>({1.0, 0.0}, {2.0, 1.0}, {3, 6});  // it overlaps the left one, until it is bent too
  CHECK_THROWS_WITH(error(), Contains("do not meet at (1."));
  right->move(0.4 * abs(Py() - 0.5) * oneX());
  CHECK(error() < 1e-11);
}

TEST_CASE("The mortar method keeps its rate on a curved interface", "[parallel]") {
  auto error = []<class Cell, int k>(Cell, std::integral_constant<int, k>, int n) {
    auto [left, right] = twoBoxes<Cell, Cell>(n, 0.1);
    for (auto const& mesh : {left, right})
      test::displaceBy(*mesh, [](auto const& x) { return std::array{0.15 * std::sin(4 * x[1]), 0.0, 0.0}; });
    auto g = sin(2 * Px() + Py());
    return mortarError<Lagrange<k>, Lagrange<k, Mortar>>(left, right, g, 5 * g);
  };
  std::integral_constant<int, 1> const one;
  std::integral_constant<int, 2> const two;
  CHECK(std::log2(error(Simplex<2>{}, one, 8) / error(Simplex<2>{}, one, 16)) == Approx(2).margin(0.25));
  CHECK(std::log2(error(Simplex<2, 2>{}, two, 6) / error(Simplex<2, 2>{}, two, 12)) == Approx(3).margin(0.3));
}

TEMPLATE_TEST_CASE("An integral is the same from either side of an interface", "[parallel]", Simplex<3>, Hypercube<3>) {
  auto [left, right] = twoBoxes<TestType, Simplex<3>>(2, 0.15);
  auto u = rough(Pch<2>(left));
  auto v = rough(Pch<2>(right));
  auto a = form2(_trial = u.space(), _test = v.space());
  a = integrate(markedfaces(left, "xmax"), idt(u) * dx(v), _quad = 12);
  double const fromRight = integrate(markedfaces(right, "xmin"), idv(u) * dxv(v), _quad = 12).evaluate();
  CHECK(a(v, u) == Approx(fromRight).epsilon(1e-11));
  a += integrate(markedfaces(left, "xmax"), idt(u) * dx(v), _quad = 12);
  auto const copy = a;
  CHECK(copy(v, u) == Approx(2 * fromRight).epsilon(1e-11));
}

TEMPLATE_TEST_CASE("A function's integral does not depend on the mesh that it is taken over", "[parallel]", Simplex<2>,
                   Simplex<3>) {
  auto own = test::shuffledBox<TestType>(3, 1);
  auto other = test::shuffledBox<TestType>(2, 2);
  auto Vh = FunctionSpace<meshes<Mesh<TestType>>, bases<Lagrange<2, Discontinuous>>>::New(meshes(own));
  auto u = rough(Vh);
  auto l = form1(Vh);
  l = integrate(elements(other), Px() * id(u));
  CHECK(l(u) == Approx(integrate(elements(own), Px() * idv(u)).evaluate()).epsilon(1e-11));

  // Gauss's theorem on a part of the other mesh, whose faces run through cells.
  auto w = rough(Pch<2>(own));
  other->mark(elements(other), "part", Px() + Py() < 0.9);
  auto part = submesh(markedelements(other, "part"));
  l = integrate(elements(part), dx(u));
  u.interpolate(idv(w));
  CHECK(integrate(boundaryfaces(part), idv(w) * Nx()).evaluate() == Approx(l(u)).epsilon(1e-10));
}

TEST_CASE("Each side of an interior face has its own cell of another mesh", "[parallel]") {
  auto coarse = boxMesh<Simplex<2>>(2);
  auto fine = refine(coarse);
  auto u = rough(Pdh<1>(fine));
  auto w = project(Pdh<1>(coarse), Py() * idv(rough(Pdh<0>(coarse))));
  u.interpolate(idv(w));
  auto a = form2(u.space(), u.space());
  a = integrate(internalfaces(coarse), inner(jumpt(idt(u)), jump(id(u))));
  double const expected = integrate(internalfaces(coarse), inner(jump(idv(w)), jump(idv(w)))).evaluate();
  CHECK(expected > 0.1);
  CHECK(a(u, u) == Approx(expected));
}

TEMPLATE_TEST_CASE("The Mortar basis has the inner nodes, and all polynomials of one degree less", "[parallel]",
                   Simplex<2>, Simplex<3>, Hypercube<3>) {
  auto mesh = test::shuffledBox<TestType>(3, 5, TestType::reference.isSimplex() ? 0.15 : 0);
  auto seam = mesh->trace(markedfaces(mesh, {"xmax", "ymin"}));
  auto check = [&]<int k>(std::integral_constant<int, k>) {
    auto Wh = FunctionSpace<typename decltype(seam)::element_type, bases<Lagrange<k, Mortar>>>::New(seam);
    CHECK(Wh->nDof() == 2 * std::pow(3 * k - 1, TestType::dim - 1));
    auto p = pow<k - 1>(1 + Px() - 2 * Py() + Pz()) * Nx();
    CHECK(normL2(elements(seam), idv(project(Wh, p)) - p) < 1e-10);
  };
  check(std::integral_constant<int, 1>());
  check(std::integral_constant<int, 4>());
}

TEST_CASE("A gap, or an interface that is too coarse, is an error that says where", "[parallel]") {
  auto left = boxMesh<Simplex<2>>(4);
  auto error = [&](auto right) { return mortarError<Lagrange<1>, Lagrange<1, Mortar>>(left, right, Px(), cst(0.0)); };
  CHECK_THROWS_WITH(error(boxMesh<Simplex<2>>({1.001, 0.0}, {2.0, 1.0}, {3, 3})), Contains("do not meet at (1, "));
  CHECK_THROWS_WITH(error(boxMesh<Simplex<2>>({1.0, 0.0}, {2.0, 0.9}, {3, 3})), Contains("do not meet at (1, 0.95)"));
  left = boxMesh<Simplex<2>>(1);
  CHECK_THROWS_WITH(error(boxMesh<Simplex<2>>({1.0, 0.0}, {2.0, 1.0}, {3, 3})), Contains("none near (1, 0.5)"));
}

TEST_CASE("Newton's method and checkpoints take a space on several meshes", "[parallel]") {
  auto [left, right] = twoBoxes<Simplex<2>, Simplex<2>>(3, 0.15);
  auto seam = left->trace(markedfaces(left, "xmax"));
  auto all = meshes(left, right, seam);
  auto Xh = FunctionSpace<decltype(all), bases<Lagrange<2>, Lagrange<2>, Lagrange<2, Mortar>>>::New(all);
  CHECK(Xh->mesh<2>() == seam);
  auto U = Xh->element();
  auto [u1, u2, mu] = U.split();
  auto side = [](auto const& u) {
    return integrate(elements(u.mesh()), (1 + idv(u)) * inner(gradv(u), grad(u)) + id(u));
  };
  newton(_residual = side(u1) + side(u2) +
                     integrate(elements(seam), (idv(u1) - idv(u2)) * id(mu) + (id(u1) - id(u2)) * idv(mu)),
         _solution = U,
         _conditions = on(markedfaces(left, "xmin"), u1, Px()) + on(markedfaces(right, "xmax"), u2, Px()));
  CHECK(normL2(elements(seam), idv(mu) + 2) < 1e-9);  // the flux of u = x

  auto V = Xh->element();
  saveCheckpoint("several_meshes.checkpoint", U);
  loadCheckpoint("several_meshes.checkpoint", V);
  CHECK(V.ownedValues() == U.ownedValues());
}

TEST_CASE("A normal derivative is interpolated onto a neighbour's trace", "[parallel]") {
  auto [left, right] = twoBoxes<Simplex<2>, Simplex<2>>(3, 0.15);
  auto u = project(Pch<2>(left), Px() * (Px() + Py()));
  auto flux = Pch<2>(right->trace(markedfaces(right, "xmin")))->element();
  operatorInterpolation(u.space(), flux.space())->applyNormalDerivative(u, flux);
  CHECK(flux({1.0, 0.3}) == Approx(-2.3));
}

TEMPLATE_TEST_CASE("A cell's map is that of its geometry's element", "", (Simplex<3, 3>), (Hypercube<2, 4>)) {
  auto const mesh = test::curvedBox<TestType>(1, 1, Communicator::self());
  auto const map = detail::meshing::CellMap<double>::of(*mesh, 0);
  detail::meshing::Point const s{0.2, 0.3, TestType::dim == 3 ? 0.1 : 0};
  auto const x = map.at(s).x;
  auto const query = detail::locate<double>(*mesh, Eigen::Map<Eigen::MatrixXd const>(x.data(), TestType::dim, 1));
  for (int k = 0; k < TestType::dim; ++k) {
    CHECK(query.referencePoints(k, 0) == Approx(s[k]));
    CHECK(map.invert(x)[k] == Approx(s[k]).epsilon(1e-12));
  }
}
