// A clamped plate under an even load, in Morley's elements.
//
//   Δ²w = 1 in the unit square,   w = ∂w/∂n = 0 on its boundary.
//
// The deflection of the centre tends to 1.265319e-3 as h².
#include "support/example.hpp"
using namespace weft;
using namespace example;

void plate(int cells) {
  auto mesh = boxMesh<Simplex<2>>(cells);
  auto Vh = FunctionSpace<Mesh<Simplex<2>>, bases<Morley>>::New(mesh);
  auto w = Vh->element();
  auto v = Vh->element();
  solve(integrate(elements(mesh), inner(hesst(w), hess(v))) == integrate(elements(mesh), id(v)), w,
        on(boundaryfaces(mesh), w, 0.0) + on(boundaryfaces(mesh), dn(w), 0.0), SolverOptions{.solver = Solver::Direct});

  print("unknowns", Vh->nDof());
  print("deflection", w({0.5, 0.5}));
  print("wrote", exporter(mesh, "plate").add("w", w).save());
}

int main(int argc, char** argv) {
  int cells = 192;
  return run(argc, argv, "Bends a clamped plate, and prints the deflection of its centre.",
             {{"cells", &cells, "cells a side"}}, [&] { plate(cells); });
}
