// The wave equation, by explicit steps on spectral elements.
//
//   ∂²u/∂t² = div(c² grad u) in (-1, 1)²,   ∂u/∂n = 0 on the boundary,
//
// where c drops to a half in a lens. On the Gauss-Lobatto nodes the mass matrix M is diagonal, so a leapfrog step is
// one product with the stiffness operator. The scheme conserves (w' M w + u_old' K u_new) / 2 for the velocity w
// between.
#include "support/example.hpp"
#include "support/extremes.hpp"
#include "support/progress.hpp"
using namespace weft;
using namespace example;

void wave(int cells, double end) {
  constexpr int k = 6;
  constexpr IM<2 * k - 1, GaussLobatto> nodes;
  auto mesh = boxMesh<Hypercube<2>>({-1.0, -1.0}, {1.0, 1.0}, {cells, cells});
  auto Vh = Pch<k>(mesh);
  auto const spot = [](double x, double y) { return pow<2>(Px() - x) + pow<2>(Py() - y); };
  auto const c = 1 - 0.5 * exp(-pow<2>(spot(0.2, 0.0) / 0.1));
  auto u = project(Vh, exp(-spot(-0.5, 0.1) / 0.005));
  auto v = Vh->element();

  auto mass = form2(_trial = Vh, _test = Vh, _storage = MatrixFree{});
  auto stiffness = form2(_trial = Vh, _test = Vh, _storage = MatrixFree{});
  mass = integrate(elements(mesh), nodes, idt(u) * id(v));
  stiffness = integrate(elements(mesh), nodes, c * c * inner(gradt(u), grad(v)));

  // The nodes nearest to each other are about 3 h / k² apart, and bound the step.
  int const stepsPerFrame = static_cast<int>(std::ceil(0.05 / (1.5 * (2.0 / cells) / (k * k))));
  int const steps = stepsPerFrame * static_cast<int>(std::ceil(end / 0.05));
  double const dt = end / steps;
  auto force = form1(_test = Vh);
  auto velocity = Vh->element();
  auto acceleration = Vh->element();
  auto out = exporter(mesh, "wave");
  std::string file = out.add("u", u).save(0);
  double first = 0, drift = 0;
  Progress progress(steps);
  for (int step = 1; step <= steps; ++step, progress.advance()) {
    stiffness.apply(u, force);
    mass.solve(_rhs = force, _solution = acceleration);
    velocity = velocity - (step == 1 ? dt / 2 : dt) * acceleration;
    u = u + dt * velocity;

    double const energy = (mass(velocity, velocity) + force(u)) / 2;
    if (step == 1) first = energy;
    drift = greaterOrNaN(drift, std::abs(energy / first - 1));
    if (step % stepsPerFrame == 0) file = out.save(step * dt);
  }

  print("unknowns", Vh->nDof());
  print("steps", steps);
  print("energy", first);
  print("energy drift", drift);
  print("wrote", file);
}

int main(int argc, char** argv) {
  int cells = 32;
  double end = 1.2;
  return run(argc, argv, "Sends a pulse through a lens, and prints how well the energy is conserved.",
             {{"cells", &cells, "cells a side"}, {"end", &end, "the final time", 0.01}}, [&] { wave(cells, end); });
}
