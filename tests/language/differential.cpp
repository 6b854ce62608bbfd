// The differential operators, on straight and curved cells and on a surface.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;

// The space holds the polynomials, also on curved cells.
TEMPLATE_TEST_CASE("Derivatives are exact in space", "[parallel]", (Simplex<3, 2>), Hypercube<3>) {
  auto mesh = curvedBox<TestType>(2);
  auto const x = Px();
  auto const y = Py();
  auto const z = Pz();
  auto Vh = Pchv<2 * TestType::order>(mesh);
  auto const u = project(Vh, vec(x * x + y * z, x * y, 2 * z * z - x));
  auto const p = u.component(0);
  auto const cells = elements(mesh);
  CHECK(norm(cells, gradv(u) - mat<3, 3>(2 * x, z, y, y, x, 0, -1, 0, 4 * z)) < 1e-11);
  CHECK(norm(cells, hessv(p) - mat<3, 3>(2, 0, 0, 0, 0, 1, 0, 1, 0)) < 1e-10);
  CHECK(norm(cells, curlv(u) + laplacianv(u) - vec(2, y + 1, y - z + 4)) < 1e-10);
  CHECK(norm(cells, vec(divv(u), dxv(p), dyv(p), dzv(p)) - vec(3 * x + 4 * z, 2 * x, z, y)) < 1e-11);
  CHECK(total(boundaryfaces(mesh), dnv(u)).isApprox(Eigen::Vector3d(2, 0, 4), 1e-11));
}

TEST_CASE("Test and trial functions have the derivatives that values have", "[parallel]") {
  auto mesh = curvedBox<Simplex<2, 2>>(2);
  auto Vh = Pchv<3>(mesh);
  auto const u = randomFunction(Vh, 1);
  auto const v = randomFunction(Vh, 2);
  auto const p = u.component(1);
  auto const q = v.component(0);
  auto const rim = boundaryfaces(mesh);
  auto a = form2(Vh, Vh);
  a = integrate(rim,
                inner(hesst(p), grad(v)) + inner(gradt(u), hess(q)) + curlt(u) * div(v) + divt(u) * curl(v) +
                    inner(laplaciant(u) + dxt(u) + dzt(u), dy(v) + dn(v)) +
                    inner(dnt(u) + dyt(u), laplacian(v) + dx(v) + dz(v)),
                6);
  CHECK(a(v, u) == near(integrate(rim,
                                  inner(hessv(p), gradv(v)) + inner(gradv(u), hessv(q)) + curlv(u) * divv(v) +
                                      divv(u) * curlv(v) + inner(laplacianv(u) + dxv(u), dyv(v) + dnv(v)) +
                                      inner(dnv(u) + dyv(u), laplacianv(v) + dxv(v)),
                                  6)
                            .evaluate()));
  CHECK(norm(rim, vec(curlv(u) - dxv(p) + dyv(u.component(0)), cross(curlv(p), vec(dyv(p), -dxv(p))))) < 1e-10);
}

TEST_CASE("Derivatives on a surface are tangential", "[parallel]") {
  // A piece of the unit cylinder, on which x is an eigenfunction of the Laplace-Beltrami operator.
  auto mesh = boxMesh<Simplex<2, 4, 3>>(6);
  mesh->move(vec(cos(Px()), sin(Px()), Py()) - P());
  auto const u = project(Pch<4>(mesh), Px());
  auto const cells = elements(mesh);
  auto const tangent = vec(-Py(), Px(), 0);
  CHECK(measure(cells) == near(1, 1e-8));
  CHECK(norm(cells, N() - vec(Px(), Py(), 0)) < 1e-5);
  CHECK(norm(cells, gradv(u) + Py() * trans(tangent)) < 1e-5);
  CHECK(norm(cells, laplacianv(u) + Px()) < 1e-4);
  CHECK(norm(cells, hessv(u) * tangent + Px() * tangent) < 1e-4);
  CHECK(total(boundaryfaces(mesh), dnv(u)) == near(-std::sin(1.0), 1e-5));
}
