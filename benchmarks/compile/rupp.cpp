// Rupp's test: the Poisson problem's matrix and load vector, by the rule RULE in dimension DIM and degree DEGREE.
#include <weft/weft.hpp>

#include <iomanip>

#ifndef RULE
#define RULE Exact
#define DIM 2
#define DEGREE 2
#endif

using namespace weft;
using Quadrature2K = IM<2 * DEGREE>;

int main() {
  auto const mesh = boxMesh<Simplex<DIM>>(2);
  auto const Vh = FunctionSpace<Mesh<Simplex<DIM>>, bases<Lagrange<DEGREE, Equispaced>>>::New(mesh);
  auto const u = project(Vh, Px());
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  a = integrate(elements(mesh), RULE{}, inner(gradt(u), grad(u)));
  l = integrate(elements(mesh), RULE{}, id(u));
  std::cout << "value = " << std::setprecision(15) << 2 * a(u, u) * l(u) << '\n';
}
