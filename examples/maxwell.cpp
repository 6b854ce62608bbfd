// Maxwell's equations at one frequency, in Nédélec elements.
//
//   curl curl E - k² E = J in the unit cube,   E × n = 0 on its conducting walls,   k = 2.
//
// J comes from E = (sin πy sin πz, sin πz sin πx, sin πx sin πy). The errors in E and in its curl fall as h².
#include "support/example.hpp"
using namespace weft;
using namespace example;

void maxwell(int cells) {
  double const pi = std::numbers::pi, k = 2;
  auto x = pi * Px();
  auto y = pi * Py();
  auto z = pi * Pz();
  auto field = vec(sin(y) * sin(z), sin(z) * sin(x), sin(x) * sin(y));
  auto itsCurl = pi * vec(sin(x) * (cos(y) - cos(z)), sin(y) * (cos(z) - cos(x)), sin(z) * (cos(x) - cos(y)));

  auto mesh = boxMesh<Simplex<3>>(cells);
  auto Vh = Ned1h<1>(mesh);
  auto E = Vh->element();
  auto v = Vh->element();
  solve(integrate(elements(mesh), inner(curlt(E), curl(v)) - k * k * inner(idt(E), id(v))) ==
            integrate(elements(mesh), (2 * pi * pi - k * k) * inner(field, id(v))),
        E, on(boundaryfaces(mesh), E, 0.0 * oneX()), SolverOptions{.solver = Solver::Direct});

  print("unknowns", Vh->nDof());
  print("L2 error", normL2(elements(mesh), idv(E) - field));
  print("curl error", normL2(elements(mesh), curlv(E) - itsCurl));
  print("wrote", exporter(mesh, "maxwell").add("E", E).add("curl", curlv(E)).save());
}

int main(int argc, char** argv) {
  int cells = 6;
  return run(argc, argv, "Solves Maxwell's equations in a cavity, and prints the errors.",
             {{"cells", &cells, "cells a side"}}, [&] { maxwell(cells); });
}
