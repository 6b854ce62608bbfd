// Each family of elements has its continuity, its commuting interpolation, its rates and its traces, on meshes whose
// cells are renumbered, turned and bent.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;

namespace {

template <class Basis, class MeshT>
auto spaceOf(std::shared_ptr<MeshT> const& mesh) {
  return FunctionSpace<MeshT, bases<Basis>>::New(mesh);
}

template <class E>
auto difference(E const& e) {
  return leftface(e) - rightface(e);
}

template <int dim>
auto cubicField() {
  if constexpr (dim == 2)
    return vec(Px() * Py() * Py(), 1 + Px() * Px() - Py());
  else
    return vec(Px() * Py() * Py(), 1 + Px() * Px() - Py(), Px() * Py() * Pz());
}

// The function that is nearest to zero under the conditions.
template <class Function, class Conditions>
void impose(Function& u, Conditions const& conditions) {
  auto a = form2(u.space(), u.space());
  a = integrate(elements(u.mesh()), inner(idt(u), id(u))) + conditions;
  a.solve(form1(u.space()), u);
}

}  // namespace

TEMPLATE_TEST_CASE("Spaces have the continuity and the traces of their families", "[parallel]", (Simplex<2, 3>),
                   (Simplex<3, 2>), (Hypercube<2, 2>), (Hypercube<3, 2>)) {
  auto mesh = curvedBox<TestType>(2, 4);
  auto const inside = internalfaces(mesh);
  auto const rim = boundaryfaces(mesh);
  auto const u = randomFunction(Pch<4>(mesh), 1);
  auto const b = randomFunction(spaceOf<Bubble<TestType::reference.isSimplex() ? 2 : 1>>(mesh), 2);
  CHECK(norm(inside, difference(vec(idv(u), idv(b)))) < 1e-12);

  auto q = randomFunction(Dh<1>(mesh), 3);
  auto e = randomFunction(Ned1h<1>(mesh), 4);
  CHECK(norm(inside, vec(jump(idv(q)), norm2(cross(difference(idv(e)), N())))) < 1e-10);
  CHECK(norm(inside, jump(idv(e))) > 0.1);

  // A condition fixes the normal or the tangential part, and no more.
  auto const q0 = q;
  auto const e0 = e;
  impose(q, on(rim, q, dot(idv(q0), N()) * N()));
  impose(e, on(rim, e, idv(e0)));
  CHECK(norm(rim, vec(dot(idv(q) - idv(q0), N()), norm2(cross(idv(e) - idv(e0), N())))) < 1e-9);
  CHECK(norm(elements(mesh), idv(q) - idv(q0)) > 0.1);
}

TEMPLATE_TEST_CASE("Interpolation commutes with grad, curl and div", "[parallel]", Simplex<2>, Simplex<3>, Hypercube<2>,
                   Hypercube<3>) {
  constexpr int dim = TestType::dim;
  auto mesh = shuffledBox<TestType>(2, 5, TestType::affine ? 0.15 : 0);
  auto const cells = elements(mesh);
  auto const field = project(Pchv<3>(mesh), cubicField<dim>());
  auto const potential = randomFunction(Pch<2>(mesh), 1);
  CHECK(norm(cells, idv(project(Ned1h<1>(mesh), trans(gradv(potential)))) - trans(gradv(potential))) < 1e-11);
  auto const e = project(Ned1h<1>(mesh), idv(field));
  if constexpr (dim == 3)
    CHECK(norm(cells, curlv(e) - idv(project(Dh<1>(mesh), curlv(field)))) < 1e-11);
  else
    CHECK(norm(cells, curlv(e) - idv(project(spaceOf<Modal<1>>(mesh), curlv(field)))) < 1e-11);
  CHECK(norm(cells, divv(project(Dh<1>(mesh), idv(field))) - idv(project(spaceOf<Modal<1>>(mesh), divv(field)))) <
        1e-11);
}
