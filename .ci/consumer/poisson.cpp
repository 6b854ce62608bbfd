// -u'' = 1 on the unit interval with u = 0 at the ends. Quadratic elements hold the solution, x (1 - x) / 2.
#include <weft/weft.hpp>
using namespace weft;

double meanOfSolution() {
  auto mesh = boxMesh<Simplex<1>>(4);
  auto u = Pch<2>(mesh)->element();
  solve(integrate(elements(mesh), inner(gradt(u), grad(u))) == integrate(elements(mesh), id(u)), u,
        on(boundaryfaces(mesh), u, 0.0));
  return mean(elements(mesh), idv(u));
}
