// Poisson's equation on a sphere, in curved triangles.
//
//   -Δu = 12 x y z on the unit sphere,   ∫ u = 0.
//
// The solution is the spherical harmonic x y z. The mesh is a cube's surface, blown up. On it, grad is tangential.
#include "support/example.hpp"
using namespace weft;
using namespace example;

void laplaceBeltrami(int cells) {
  auto cube = boxMesh<Simplex<3, 2>>({-1.0, -1.0, -1.0}, {1.0, 1.0, 1.0}, {cells, cells, cells});
  auto sphere = cube->trace(boundaryfaces(cube));
  sphere->move(P() / norm2(P()) - P());
  auto exact = Px() * Py() * Pz();

  auto Vh = Pch<2>(sphere);
  auto u = Vh->element();
  auto v = Vh->element();
  solve(integrate(elements(sphere), inner(gradt(u), grad(v))) == integrate(elements(sphere), 12 * exact * id(v)), u,
        zeroMean(u));

  print("unknowns", Vh->nDof());
  print("area", measure(elements(sphere)));
  print("L2 error", normL2(elements(sphere), idv(u) - exact));
  print("wrote", exporter(sphere, "laplace_beltrami").add("u", u).save());
}

int main(int argc, char** argv) {
  int cells = 16;
  return run(argc, argv, "Solves Poisson's equation on a sphere, and prints the error.",
             {{"cells", &cells, "cells a side of the cube", 2, 200}}, [&] { laplaceBeltrami(cells); });
}
