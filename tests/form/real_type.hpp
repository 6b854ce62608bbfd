// A Poisson problem in one real type. Each type compiles the library anew, so it has a file of its own.
#pragma once

#include <catch2/catch.hpp>
#include <weft/weft.hpp>

namespace weft::test {

// The space holds the solution x^3 / 3 + y, so all errors are round-off.
template <class T>
void checkPoissonIn() {
  T const tolerance = 200 * std::numeric_limits<T>::epsilon();
  auto mesh = boxMesh<Simplex<2>, T>(3, Communicator::self());
  auto u = Pch<3>(mesh)->element();
  auto const exact = pow<3>(Px()) / 3 + Py();
  solve(integrate(elements(mesh), inner(gradt(u), grad(u))) == integrate(elements(mesh), -2 * Px() * id(u)), u,
        on(boundaryfaces(mesh), u, exact));
  auto const error = normL2(elements(mesh), idv(u) - exact);
  static_assert(std::is_same_v<decltype(error), T const>);
  CHECK(error < tolerance);
  CHECK(std::abs(u({T(1) / 2, T(1) / 7}) - T(31) / 168) < tolerance);

  // A step passes to an equal mesh, although round-off puts the nodes on either side of it.
  auto const step = chi(3 * Px() < 1);
  auto const there = projectL2(Pdh<1>(boxMesh<Simplex<2>, T>(3, Communicator::self())), step);
  CHECK(normL2(elements(mesh), idv(project(Pdh<1>(mesh), idv(there))) - step) < tolerance);
}

}  // namespace weft::test
