// Spaces and their functions: values, views, arithmetic, and values at points and on other meshes.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;
using Catch::Contains;

using Triangles = Mesh<Simplex<2>>;

TEST_CASE("A function is a value, and its expressions stay bound to it", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto Vh = Pch<2>(mesh);
  auto const corner = [](auto const& f) { return f({1.0, 0.5}); };
  auto u = project(Vh, Px());
  auto const integral = integrate(elements(mesh), idv(u));
  auto w = u;
  w *= 4;
  CHECK(integral.evaluate() == near(0.5));
  u = w;
  CHECK(integral.evaluate() == near(2));
  w = project(Vh, Py());
  swap(u, w);
  CHECK(integral.evaluate() == near(0.5));
  std::swap(u, w);
  CHECK(integral.evaluate() == near(2));
  u = 2 * u;
  CHECK(integral.evaluate() == near(4));
  CHECK(corner(1 - (u + w) * w / 2 + -u) == near(1 - 8.5 * 0.25 - 8));
  CHECK(corner(u) == near(8));
  u.interpolate(idv(u) * Py());
  CHECK(corner(u) == near(4));

  std::vector steps{project(Vh, 1.0), project(Vh, 2.0), project(Vh, 3.0)};
  std::rotate(steps.begin(), steps.begin() + 1, steps.end());
  steps.erase(steps.begin());
  CHECK(corner(10 * steps[0] + steps[1]) == near(31));

  auto const orphan = integrate(elements(mesh), idv(project(Pch<2>(boxMesh<Simplex<2>>(2)), Px())));
  CHECK(orphan.evaluate() == near(0.5));
  CHECK_THROWS_WITH(u + Pdh<1>(mesh)->element(), Contains("different spaces"));
  CHECK_THROWS_WITH(Dh<0>(mesh)->element() + 1, Contains("point values"));
}

TEST_CASE("Factors and components are views", "[parallel]") {
  using Bases =
      boost::fusion::vector<Lagrange<2, Vectorial>, Lagrange<1, Matricial>, Lagrange<1, Discontinuous, Components<5>>>;
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto Xh = FunctionSpace<Triangles, Bases>::New(mesh);
  CHECK(Xh->nDof() == 2 * 49 + 4 * 16 + 5 * 54);
  CHECK(Xh->space<1>()->nDof() == 4 * 16);
  CHECK(Xh->space<0>()->componentSpace()->nDof() == 49);

  auto U = Xh->element();
  auto [u, stress, species] = U.split();
  u.interpolate(P());
  stress.interpolate(mat<2, 2>(Px(), 2 * Py(), 3 * Px(), 4));
  species.interpolate(vec(1, 2, 3, 4, Py()));
  auto const before = U;
  auto own = u.copy();
  auto view = u;
  view.component(0) = 3 * u.component(1);
  species.component(1).interpolate(idv(stress.component(2)));
  CHECK(U.element<0>()({0.5, 0.25}).isApprox(Eigen::Vector2d(0.75, 0.25)));
  CHECK(own({0.5, 0.25}).isApprox(Eigen::Vector2d(0.5, 0.25)));
  CHECK(stress({0.5, 0.25}).isApprox(Eigen::Matrix2d{{0.5, 0.5}, {1.5, 4}}));
  CHECK(species({0.5, 0.25}).isApprox(Eigen::Matrix<double, 5, 1>(1, 1.5, 3, 4, 0.25)));
  CHECK(total(elements(mesh), divv(stress)).isApprox(Eigen::Vector2d(3, 3)));
  U = before;
  CHECK(view.component(0)({0.5, 0.25}) == near(0.5));
  CHECK_THROWS_WITH(u.component(2), Contains("no component 2"));

  // The solution of a mass matrix's system shows that rows and columns are numbered alike.
  U *= 0;
  auto const [u0, stress0, species0] = before.split();
  solve(integrate(elements(mesh),
                  inner(idt(u), id(u)) + inner(idt(stress), id(stress)) + inner(idt(species), id(species))) ==
            integrate(elements(mesh),
                      inner(idv(u0), id(u)) + inner(idv(stress0), id(stress)) + inner(idv(species0), id(species))),
        U);
  for (double const difference : (U - before).ownedValues()) CHECK(difference == near(0));
}

TEST_CASE("Values at points, extremes and means", "[parallel]") {
  auto mesh = curvedBox<Hypercube<2, 2>>(3);
  auto const u = project(_expr = Px() * (1 - Py()), _space = Pch<4>(mesh));
  CHECK(u({1.0, 0.0}) == near(1));
  CHECK(u({1 + 1e-6, 0.5}) == near(0.5, 1e-5));
  CHECK(u(Eigen::Vector2d(0.3, 0.7)) == near(0.09));
  CHECK_THROWS_WITH(u({0.5}), Contains("2 coordinates"));
  double const x = 1.0 / (2 + Environment::rank());
  auto const values = u.at({{x, 0.5}, {-x, 0.5}});
  CHECK(values[0].value_or(-1) == near(x / 2));
  CHECK_FALSE(values[1]);
  auto const extremes = minmax(_expr = idv(u) - Py(), _range = elements(mesh));
  CHECK(extremes.min == near(-1));
  CHECK(extremes.max == near(1));
  CHECK(mean(_quad = 10, _expr = idv(u), _range = markedfaces(mesh, {"ymin", "ymax"})) == near(0.25));
}

TEST_CASE("Projections", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const cells = elements(mesh);
  auto Vh = Pch<2>(mesh);
  auto const f = pow<4>(Px() - Py());
  auto const best = projectL2(Vh, f);
  CHECK(total(cells, (idv(best) - f) * idv(randomFunction(Vh, 1))) == near(0));
  CHECK(norm(cells, idv(best) - f) < norm(cells, idv(project(Vh, f)) - f));
  auto const rim = project(Vh, markedfaces(mesh, "xmax"), 1 + Py());
  CHECK(rim({1.0, 0.3}) == near(1.3));
  CHECK(rim({0.3, 0.3}) == 0);
}

TEST_CASE("Functions pass between meshes", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(4, 1, 0);
  auto Xh = THch<1>(mesh);
  auto Yh = THch<2>(shuffledBox<Hypercube<2>>(3));
  auto X = Xh->element();
  auto Y = Yh->element();
  X.element<0>().interpolate(Px() * P());
  X.element<1>().interpolate(Py());
  operatorInterpolation(Xh, Yh)->apply(X, Y);
  CHECK(norm(elements(mesh), idv(Y.element<0>()) - Px() * P()) < 1e-12);
  CHECK(norm(elements(mesh), gradv(Y.element<1>()) - trans(oneY())) < 1e-12);

  mesh->mark(elements(mesh), "left", Px() < 0.5);
  auto const left = submesh(markedelements(mesh, "left"));
  CHECK(measure(boundaryfaces(left)) == near(3));
  CHECK(measure(markedfaces(left, "ymax")) == near(0.5));

  // Nodes lie between the other mesh's cells, and each takes the value of the cell that it belongs to.
  auto const broken = randomFunction(Pdh<1>(mesh), 1);
  auto const kinked = randomFunction(Pch<2>(mesh), 2);
  auto const jumpy = idv(broken) + dxv(kinked);
  for (auto const& other : {left, refine(mesh), shuffledBox<Simplex<2>>(4, 7, 0)})
    CHECK(norm(elements(other), idv(project(Pdh<1>(other), jumpy)) - jumpy) < 1e-11);
  auto const onLeft = project(Pdh<1>(left), jumpy);
  auto const back = project(Pdh<1>(mesh), markedelements(mesh, "left"), idv(onLeft));
  CHECK(norm(elements(mesh), idv(back) - chi(Px() < 0.5) * jumpy) < 1e-11);
  CHECK(total(boundaryfaces(left), idv(onLeft) - jumpy) == near(0));

  auto const rim = mesh->trace(boundaryfaces(mesh));
  auto const flux = project(Pdh<1>(rim), jumpy * Nx() / hFace());
  CHECK(norm(boundaryfaces(mesh), idv(flux) - jumpy * Nx() / hFace()) < 1e-11);
  CHECK(norm(elements(rim), idv(project(Pdh<1>(refine(rim)), idv(flux))) - idv(flux)) < 1e-11);
}

TEST_CASE("Spaces, functions and forms follow a mesh that moves", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const u = project(Pch<2>(mesh), Px());
  auto const shift = project(Pchv<1>(mesh), vec(Px(), 2 * Py()));
  auto const energy = integrate(elements(mesh), inner(gradt(u), grad(u)));
  auto a = form2(u.space(), u.space());
  CHECK((a = energy)(u, u) == near(1));
  CHECK(u({1.0, 1.0}) == near(1));
  mesh->move(idv(shift));
  CHECK((a = energy)(u, u) == near(1.5));
  CHECK(u({1.0, 2.5}) == near(0.5));
  CHECK_THROWS_AS(mesh->move(vec(-4 * Px() * chi(Px() > 1.9), 0)), Error);
  CHECK(measure(elements(mesh)) == near(6));
}
