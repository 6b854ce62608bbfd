// The rates of the vector elements on curved cells, and the elements whose unknowns are derivatives.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;

TEMPLATE_TEST_CASE("Raviart-Thomas and Nedelec interpolation converge at order k + 1", "", (Simplex<2, 2>),
                   (Simplex<3, 2>), (Hypercube<2, 2>), (Hypercube<3, 2>)) {
  auto const errors = [](auto const& mesh) {
    auto const cells = elements(mesh);
    auto const bump = exp(Px() - Py());
    auto const q = project(Dh<1>(mesh), bump * oneX());
    auto const e = project(Ned1h<1>(mesh), bump * oneX());
    return std::array{norm(cells, idv(q) - bump * oneX()), norm(cells, divv(q) - bump),
                      norm(cells, idv(e) - bump * oneX()), norm(cells, norm2(curlv(e)) - bump)};
  };
  auto mesh = shuffledBox<TestType>(1);
  mesh->move(0.2 * Py() * Py() * oneX() + 0.2 * Px() * Px() * (oneY() + oneZ()));
  mesh = refine(refine(mesh));
  auto const coarse = errors(mesh);
  auto const fine = errors(refine(mesh));
  for (int k = 0; k < 4; ++k) CHECK(std::log2(coarse[k] / fine[k]) == Approx(2).margin(0.2));
}

namespace {

template <class Function, class Conditions>
void solvePlate(Function& u, Conditions const& conditions) {
  auto a = form2(u.space(), u.space());
  a = integrate(elements(u.mesh()), inner(hesst(u), hess(u))) + conditions;
  a.solve(form1(u.space()), u);
}

// A parallelogram, so that no edge follows an axis.
auto skewMesh() {
  auto mesh = shuffledBox<Simplex<2>>(3);
  mesh->move(vec(0.3 * Py(), -0.2 * Px()));
  return mesh;
}

}  // namespace

TEST_CASE("Morley's functions are continuous in the mean, and take both conditions", "[parallel]") {
  auto mesh = skewMesh();
  auto u = randomFunction(FunctionSpace<Mesh<Simplex<2>>, bases<Morley>>::New(mesh), 1);
  auto const gap = leftface(gradv(u)) - rightface(gradv(u));
  CHECK(normL2(internalfaces(mesh), gap, 1) < 1e-11);
  CHECK(norm(internalfaces(mesh), gap) > 0.1);

  auto const exact = 1 + Px() * (Px() - 3 * Py());
  auto const gradient = vec(2 * Px() - 3 * Py(), -3 * Px());
  solvePlate(u, on(boundaryfaces(mesh), u, exact) + on(boundaryfaces(mesh), dn(u), dot(gradient, N())));
  CHECK(norm(elements(mesh), idv(u) - exact) < 1e-11);
  CHECK(norm(elements(mesh), idv(project(u.space(), exact)) - exact) < 1e-12);
}

TEST_CASE("Hermite's functions on triangles are continuous, and take both conditions", "[parallel]") {
  auto mesh = skewMesh();
  auto const cells = elements(mesh);
  auto const rim = boundaryfaces(mesh);
  auto u = randomFunction(FunctionSpace<Mesh<Simplex<2>>, bases<Hermite<3>>>::New(mesh), 1);
  CHECK(norm(internalfaces(mesh), jump(idv(u))) < 1e-12);
  // The trapezoidal rule sees only the vertices, where the gradient is continuous too.
  CHECK(normL2(internalfaces(mesh), leftface(gradv(u)) - rightface(gradv(u)), IM<1, GaussLobatto>{}) < 1e-11);

  auto const exact = 1 + Px() * Px() * Py();
  CHECK(norm(cells, idv(project(u.space(), exact)) - exact) < 1e-12);
  auto const poisson = integrate(cells, inner(gradt(u), grad(u))) == integrate(cells, -2 * Py() * id(u));
  solve(poisson, u, on(rim, u, exact));
  CHECK(norm(cells, idv(u) - exact) < 1e-11);
  solve(poisson, u, on(rim, u, exact) + on(rim, dn(u), dot(vec(2 * Px() * Py(), Px() * Px()), N())));
  CHECK(norm(cells, idv(u) - exact) < 1e-11);
}

TEST_CASE("A beam of Hermite's elements takes values and slopes at its ends", "[parallel]") {
  auto mesh = shuffledBox<Simplex<1>>(4);
  auto u = FunctionSpace<Mesh<Simplex<1>>, bases<Hermite<3>>>::New(mesh)->element();
  auto const exact = pow<3>(1 + Px());
  solvePlate(u, on(boundaryfaces(mesh), u, exact) + on(boundaryfaces(mesh), dn(u), 3 * pow<2>(1 + Px()) * Nx()));
  CHECK(norm(elements(mesh), idv(u) - exact) < 1e-11);
}

TEST_CASE("Bubble, modal and Taylor spaces reproduce their polynomials", "[parallel]") {
  auto mesh = skewMesh();
  auto U = FunctionSpace<Mesh<Simplex<2>>, bases<Bubble<2>, Modal<2>, Taylor<2>>>::New(mesh)->element();
  auto const [b, m, t] = U.split();
  auto const exact = 1 + Px() * (Px() - 3 * Py());
  m.interpolate(exact);
  t.interpolate(idv(m));
  solve(integrate(elements(mesh), inner(gradt(b), grad(b))) == integrate(elements(mesh), -2 * id(b)), b,
        on(boundaryfaces(mesh), b, idv(t)));
  CHECK(norm(elements(mesh), vec(idv(b) - exact, laplacianv(m) - 2, dyv(t) + 3 * Px())) < 1e-10);
}
