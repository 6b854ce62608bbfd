// Integrals, forms and conditions as objects: what they hold, and how they combine.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;
using Catch::Contains;

namespace {

std::int64_t storedEntries(BilinearForm<double> const& a) {
  auto const& rows = a.matrix()->rowLayout()->map;
  std::int64_t count = 0;
  for (int row = 0; row < rows.ownedCount(); ++row)
    detail::forEachEntry(a.matrix()->entries(), a.matrix()->columnLayout()->map.ownedCount(), row,
                         [&](int, double) { ++count; });
  return detail::sumOver(Communicator::world(), count);
}

}  // namespace

TEST_CASE("Integrals add and scale, and take their rule in any spelling", "[parallel]") {
  auto mesh = boxMesh<Hypercube<2>>(1);
  auto const cells = elements(mesh);
  auto const f = pow<4>(Px());
  CHECK((3 * integrate(cells, f) - integrate(boundaryfaces(mesh), f) / 2).evaluate() == near(0.6 - 0.7));
  CHECK(integrate(_quad = 1, _expr = f, _range = cells).evaluate() == near(1.0 / 16));
  CHECK(integrate(cells, f, _quad = IM<3, Gauss>{}).evaluate() == near(7.0 / 36));
  CHECK(integrate(cells, IM<3, GaussLobatto>{}, f).evaluate() == near(5.0 / 24));
  CHECK(normL2(cells, P()) == near(std::sqrt(2.0 / 3)));
  CHECK(total(elements(shuffledBox<Simplex<2>>(2)), pow(Px(), 20) * pow<15>(Py())) == near(1.0 / 336, 1e-14));
  CHECK_THROWS_WITH(integrate(cells, f, -1), Contains("_quad"));
}

TEST_CASE("Empty blocks store nothing, and a pattern grows on demand", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const cells = elements(mesh);
  auto Xh = FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<1, Vectorial>, Lagrange<0, Discontinuous>>>::New(mesh);
  auto const U = randomFunction(Xh, 1);
  auto const V = randomFunction(Xh, 2);
  auto const [u, p] = U.split();
  auto const [v, q] = V.split();
  int const vertexPairs = 16 + 2 * 33;
  auto a = form2(Xh, Xh);
  CHECK(a(V, U) == 0);
  a = integrate(cells, inner(gradt(u), grad(v)));
  CHECK(storedEntries(a) == 2 * vertexPairs + 18);  // a square matrix always has its diagonal
  a -= integrate(cells, idt(p) * div(v));
  CHECK(storedEntries(a) == 2 * vertexPairs + 18 * 6 + 18);
  a += integrate(internalfaces(mesh), inner(jump(idt(p)), jump(id(q))));
  CHECK(storedEntries(a) == 2 * vertexPairs + 18 * 6 + 18 + 2 * 21);
  a += integrate(cells, divt(u) * div(v));
  auto const stored = storedEntries(a);
  CHECK(stored == 4 * vertexPairs + 18 * 6 + 18 + 2 * 21);
  CHECK(a(V, U) == near(total(cells, inner(gradv(u), gradv(v)) + (divv(u) - idv(p)) * divv(v)) +
                        total(internalfaces(mesh), inner(jump(idv(p)), jump(idv(q))))));
  a = integrate(cells, where(Px() < 2, idt(p), 0) * id(q));
  CHECK(storedEntries(a) == stored);
  CHECK(a(V, U) == near(total(cells, idv(p) * idv(q))));

  auto b = form2(_test = Xh->space<1>(), _trial = Xh->space<0>());
  auto l = form1(Xh->space<1>());
  b = integrate(cells, divt(u) * id(q));
  b.apply(u, l);
  CHECK(l(q) == near(total(cells, divv(u) * idv(q))));
  CHECK_THROWS_WITH(b(u, q), Contains("space"));
  CHECK_THROWS_AS(b.solve(l, u), Error);
  CHECK_THROWS_WITH(l = integrate(cells, div(v)), Contains("another space"));
}

TEST_CASE("Conditions are kept apart from the values of a form", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const cells = elements(mesh);
  auto const rim = boundaryfaces(mesh);
  auto Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto const exact = Px() * Px() + Py();
  auto const stiffness = integrate(cells, gradt(u) * trans(grad(u)));
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  l = integrate(cells, -2 * id(u));
  auto const error = [&](auto const& form) {
    form.solve(_solution = u, _rhs = l);
    return norm(cells, idv(u) - exact);
  };
  a += on(rim, u, 7.0);
  a += 0.25 * stiffness;
  a += on(_expr = exact, _element = u, _range = rim);
  a.close();
  a += 0.75 * stiffness;
  CHECK(error(a) < 1e-12);
  CHECK(a(u, u) == near(7.0 / 3));

  // The reactions a(., u) - l are the flux through the boundary.
  auto image = l;
  auto const weight = project(Vh, Py());
  a.apply(u, image);
  CHECK(image(weight) - l(weight) == near(2));

  auto copy = a;
  copy += on(rim, u, exact + 1);
  CHECK(error(copy) == near(1));
  CHECK(error(a) < 1e-12);
  a = 2 * stiffness;
  CHECK_THROWS_AS(error(a), SolveError);
  CHECK(error(copy) == near(1));

  // Neumann's problem, whose solution has the mean 5/6.
  a = stiffness + zeroMean(u);
  l += integrate(rim, dot(vec(2 * Px(), 1), N()) * id(u));
  CHECK(error(a) == near(5.0 / 6));
  CHECK(mean(cells, idv(u)) == near(0));
  solve(a == l, _options = SolverOptions{.solver = Solver::CG, .rtol = 1e-12}, _solution = u);
  CHECK(norm(cells, idv(u) - exact + 5.0 / 6) < 1e-9);
}

TEST_CASE("Conditions on components and factors", "[parallel]") {
  // Flow against a corner, u = (x, -y) and p = x - y, with slip along the two walls.
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const cells = elements(mesh);
  auto U = THch<1>(mesh)->element();
  auto const [u, p] = U.split();
  auto const flow = vec(Px(), -Py());
  auto const walls = on(markedfaces(mesh, "xmin"), u.component(0), 0) +
                     on(markedfaces(mesh, "ymin"), u.component(1), 0) +
                     on(markedfaces(mesh, {"xmax", "ymax"}), u, flow);
  auto const stokes = integrate(cells, inner(gradt(u), grad(u)) - idt(p) * div(u) - divt(u) * id(p)) ==
                      integrate(cells, dot(vec(1, -1), id(u)));
  solve(stokes, U, walls + zeroMean(p));
  CHECK(norm(cells, idv(u) - flow) < 1e-11);
  CHECK(norm(cells, idv(p) - Px() + Py()) < 1e-10);

  mesh->mark(points(mesh), "origin", norm2(P()) < 1e-9);
  solve(stokes, U, walls + on(markedpoints(mesh, "origin"), p, 3));
  CHECK(p({1.0, 0.0}) == near(4, 1e-9));
  CHECK_THROWS_WITH(solve(stokes, U, on(boundaryfaces(mesh), u, 1.0)), Contains("vec(...)"));
  CHECK_THROWS_WITH(solve(stokes, U, on(boundaryfaces(refine(mesh)), u, 0)), Contains("another mesh"));
}
