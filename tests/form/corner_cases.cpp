// Empty ranges, repeated conditions, the smallest dimension, and meshes inside a larger space.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;
using Catch::Contains;

TEST_CASE("An empty range adds nothing", "[parallel]") {
  auto mesh = boxMesh<Simplex<2>>(2);
  mesh->mark(faces(mesh), "none", Px() > 2);
  mesh->mark(elements(mesh), "none", Px() > 2);
  auto const none = markedfaces(mesh, "none");
  auto u = Pch<1>(mesh)->element();
  solve(integrate(elements(mesh), idt(u) * id(u)) + integrate(none, idt(u) * id(u)) ==
            integrate(elements(mesh), id(u)) + integrate(none, id(u)),
        u, on(none, u, 5.0));
  CHECK(u({0.5, 0.0}) == near(1));
  CHECK(measure(none) == 0);
  CHECK_THROWS_WITH(mean(none, idv(u)), Contains("empty"));
  CHECK_THROWS_WITH(minmax(none, idv(u)), Contains("empty"));
  auto const nothing = submesh(markedelements(mesh, "none"));
  auto w = project(Pch<1>(nothing), idv(u));
  CHECK(w.space()->nDof() == 0);
  CHECK(total(elements(nothing), idv(w)) == 0);
  CHECK_NOTHROW(solve(integrate(elements(nothing), idt(w) * id(w)) == integrate(elements(nothing), id(w)), w));
}

TEST_CASE("Conditions may repeat, cover everything, or stand alone", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto const cells = elements(mesh);
  auto Vh = Pchv<1>(mesh);
  auto u = Vh->element();
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  a = on(cells, u, P());
  a.solve(l, u);
  CHECK(norm(cells, idv(u) - P()) < 1e-13);

  a = integrate(cells, inner(gradt(u), grad(u)));
  l = integrate(boundaryfaces(mesh), dot(N(), id(u)));
  a += zeroMean(u);
  a += zeroMean(u.component(1));
  a.solve(l, u);
  CHECK(norm(cells, idv(u) - P() + vec(0.5, 0.5)) < 1e-11);

  auto broken = Pdh<1>(mesh)->element();
  solve(integrate(cells, idt(broken) * id(broken)) == integrate(cells, 0 * id(broken)), broken,
        on(internalfaces(mesh), broken, 1.0));
  CHECK(norm(internalfaces(mesh), leftface(idv(broken)) * rightface(idv(broken)) - 1) < 1e-13);
  auto constant = Pdh<0>(mesh)->element();
  CHECK_THROWS_WITH(constant.interpolate(boundaryfaces(mesh), 1.0), Contains("weakly"));
}

TEST_CASE("The interior penalty method is the same on an interval", "[parallel]") {
  auto mesh = shuffledBox<Simplex<1>>(4);
  auto u = Pdh<2>(mesh)->element();
  auto const flux = average(gradt(u)) * jump(id(u)) + average(grad(u)) * jump(idt(u));
  solve(integrate(elements(mesh), dxt(u) * dx(u)) +
                integrate(faces(mesh), 20 / hFace() * jump(idt(u)) * jump(id(u)) - flux) ==
            integrate(elements(mesh), 2 * id(u)),
        u);
  CHECK(norm(elements(mesh), idv(u) - Px() * (1 - Px())) < 1e-12);
  CHECK(total(faces(mesh), measFace()) == 5);
}

TEST_CASE("Each rank's own copy of a function serves a shared mesh", "[parallel]") {
  auto const own = project(Pch<1>(boxMesh<Simplex<2>>(2, Communicator::self())), Px());
  auto mesh = boxMesh<Simplex<2>>(3);
  CHECK(total(elements(mesh), idv(own)) == near(0.5));
  // The other way round, each rank asks for all its points.
  auto const shared = project(Pch<1>(mesh), idv(own));
  CHECK(total(elements(own.mesh()), idv(shared)) == near(0.5));
}

namespace {

// Green's formula, through a form. It needs the normal parts to agree between the cells.
template <class MeshT>
void checkFluxes(std::shared_ptr<MeshT> const& mesh) {
  auto const q = randomFunction(Dh<1>(mesh), 1);
  auto const p = randomFunction(Pch<2>(mesh), 2);
  auto a = form2(_trial = q.space(), _test = p.space());
  a = integrate(elements(mesh), divt(q) * id(p) + grad(p) * idt(q));
  CHECK(norm(internalfaces(mesh), jump(idv(q))) < 1e-11);
  CHECK(a(p, q) == near(total(boundaryfaces(mesh), dot(idv(q), N()) * idv(p))));
  CHECK(norm(elements(mesh), idv(project(q.space(), idv(q))) - idv(q)) < 1e-11);
}

}  // namespace

TEST_CASE("Raviart-Thomas and Nedelec functions live on surfaces, orientable or not", "[parallel]") {
  auto const cube = shuffledBox<Hypercube<3>>(2);
  auto const skin = cube->trace(boundaryfaces(cube));
  CHECK(nelements(boundaryfaces(skin)) == 0);
  CHECK(total(elements(skin), dot(P(), N())) == near(3));
  checkFluxes(skin);

  // Moebius's strip of five triangles.
  auto const strip = refine(makeMesh<Simplex<2, 1, 3>>({{1, 0, 0}, {0, 1, 0.5}, {-1, 0, 0}, {0, -1, 1}, {0.5, 0.5, 2}},
                                                       {{0, 1, 2}, {1, 2, 3}, {2, 3, 4}, {3, 4, 0}, {4, 0, 1}}));
  checkFluxes(strip);
  auto const p = randomFunction(Pch<2>(strip), 2);
  CHECK(norm(elements(strip), idv(project(Ned1h<1>(strip), trans(gradv(p)))) - trans(gradv(p))) < 1e-11);

  auto const square = shuffledBox<Simplex<2>>(2);
  checkFluxes(square->trace(boundaryfaces(square)));
}
