// A dam breaks in a channel with walls: a conservation law that Weft knows nothing of, in a few lines.
//
//   ∂h/∂t + div q = 0,   ∂q/∂t + div(q⊗q / h + g h² I / 2) = 0,   with the depth h and the discharge q.
//
// Between the rarefaction and the bore, the depth from 2 and 1 is 1.453841 in Stoker's solution.
#include "support/example.hpp"

#include <weft/method/conservation_law.hpp>
using namespace weft;
using namespace example;

void damBreak(int cells) {
  double const g = 9.81;
  auto mesh = boxMesh<Simplex<2>>({-1.0, 0.0}, {1.0, 0.25}, {8 * cells, cells});
  auto Vh = FunctionSpace<Mesh<Simplex<2>>, bases<Taylor<1, Components<3>>>>::New(mesh);
  auto U = project(Vh, vec(1 + chi(Px() < 0), 0, 0));

  auto depth = conserved<0>();
  auto q = conserved<1, 2>();
  auto flux = stack(trans(q), q * trans(q) / depth + g / 2 * depth * depth * eye<2>());
  auto speed = abs(dot(q, N())) / depth + sqrt(g * depth);
  auto walls = exterior(boundaryfaces(mesh), stack(depth, q - 2 * dot(q, N()) * N()));

  auto L = inverseMass(Vh) * (volumeIntegral(Vh, flux) - faceFlux(Vh, rusanov(flux, speed), walls));
  auto stepper = sspRungeKutta(_solution = U, _rhs = L, _speed = speed, _positive = positive("depth", depth),
                               _options = RungeKuttaOptions{.limitSlopes = true, .keepPositive = true});
  stepper.advanceTo(0.15);

  print("steps", stepper.steps());
  print("middle depth", U({0.1, 0.1})[0]);
  print("wrote", exporter(mesh, "shallow_water").add("depth", withState(depth, U)).save());
}

int main(int argc, char** argv) {
  int cells = 12;
  return run(argc, argv, "Solves the shallow water equations after a dam breaks, and prints the depth behind the bore.",
             {{"cells", &cells, "cells across the channel"}}, [&] { damBreak(cells); });
}
