// Darcy flow past a round inclusion, in Raviart-Thomas elements, which conserve mass in every cell.
//
//   u / κ + ∇p = 0,   div u = 0 in the unit square,   p = 1 at x = 0,   p = 0 at x = 1,   u·n = 0 elsewhere.
//
// κ goes smoothly from 1 outside the inclusion to the contrast in its centre. By Keller's theorem, the contrasts c and
// 1 / c give flow rates whose product is 1.
#include "support/example.hpp"
using namespace weft;
using namespace example;

void darcy(int cells, double contrast) {
  auto radius = norm2(P() - vec(0.5, 0.5));
  auto kappa = exp(std::log(contrast) * exp(-pow<4>(radius / 0.25)));

  auto mesh = boxMesh<Simplex<2>>(cells);
  auto Xh = FunctionSpace<Mesh<Simplex<2>>, bases<RaviartThomas<1>, Lagrange<1, Discontinuous>>>::New(mesh);
  auto U = Xh->element();
  auto V = Xh->element();
  auto [u, p] = U.split();
  auto [v, q] = V.split();
  solve(integrate(elements(mesh), inner(idt(u), id(v)) / kappa - idt(p) * div(v) - id(q) * divt(u), _quad = 8) ==
            integrate(markedfaces(mesh, "xmin"), -dot(id(v), N())),
        U, on(markedfaces(mesh, {"ymin", "ymax"}), u, 0.0 * oneX()));

  print("unknowns", Xh->nDof());
  print("flow rate", integrate(markedfaces(mesh, "xmax"), dot(idv(u), N())).evaluate());
  print("divergence", normL2(elements(mesh), divv(u)));
  print("wrote", exporter(mesh, "darcy").add("velocity", u).add("pressure", p).add("permeability", kappa).save());
}

int main(int argc, char** argv) {
  int cells = 32;
  double contrast = 0.01;
  return run(argc, argv, "Solves Darcy's equations, and prints the rate of flow.",
             {{"cells", &cells, "cells a side"}, {"contrast", &contrast, "permeability of the inclusion", 1e-6}},
             [&] { darcy(cells, contrast); });
}
