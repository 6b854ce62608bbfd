// Stokes flow in Taylor-Hood elements: two streams collide in the square (-1, 1)².
//
//   -Δu + ∇p = 0,   div u = 0,   u given on the boundary,   ∫ p = 0.
//
// The solution is u = (20 x y³, 5 x⁴ - 5 y⁴), p = 60 x² y - 20 y³. The errors fall as h³ in u and as h² in p.
#include "support/example.hpp"
using namespace weft;
using namespace example;

void stokes(int cells) {
  auto velocity = vec(20 * Px() * pow<3>(Py()), 5 * pow<4>(Px()) - 5 * pow<4>(Py()));
  auto pressure = 60 * pow<2>(Px()) * Py() - 20 * pow<3>(Py());

  auto mesh = boxMesh<Simplex<2>>({-1.0, -1.0}, {1.0, 1.0}, {cells, cells});
  auto Xh = THch<1>(mesh);
  auto U = Xh->element();
  auto V = Xh->element();
  auto [u, p] = U.split();
  auto [v, q] = V.split();

  auto a = form2(_trial = Xh, _test = Xh);
  auto l = form1(_test = Xh);
  a = integrate(elements(mesh), inner(gradt(u), grad(v)) - idt(p) * div(v) - id(q) * divt(u));
  a += on(boundaryfaces(mesh), u, velocity) + zeroMean(p);
  SolveReport const report = a.solve(_rhs = l, _solution = U);

  print("unknowns", Xh->nDof());
  print("solver", report.method);
  print("velocity error", normL2(elements(mesh), idv(u) - velocity));
  print("pressure error", normL2(elements(mesh), idv(p) - pressure));
  print("wrote", exporter(mesh, "stokes").add("velocity", u).add("pressure", p).save());
}

int main(int argc, char** argv) {
  int cells = 32;
  return run(argc, argv, "Solves Stokes's equations, and prints the errors in L2.",
             {{"cells", &cells, "cells a side", 2}}, [&] { stokes(cells); });
}
