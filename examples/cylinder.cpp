// Drag and lift of a cylinder in a channel, on curved cells: Schäfer and Turek's case 2D-1, in P3/P2 elements.
//
//   -νΔu + (u·∇)u + ∇p = 0,   div u = 0,   ν = 0.001.
//
// The inflow is a parabola of mean 0.2, and the disc's diameter is 0.1, so Re = 20. The force on the disc is the
// residual for a test function that is a unit vector there, which is far more accurate than the stress on its surface.
#include "support/example.hpp"
using namespace weft;
using namespace example;

void flowPast(std::string const& file, int refinements) {
  double const nu = 0.001, speed = 0.2, height = 0.41, diameter = 0.1;
  auto inflow = 6 * speed * Py() * (height - Py()) / (height * height) * oneX();

  auto mesh = loadMesh<Simplex<2, 3>>(file);
  for (int level = 0; level < refinements; ++level) mesh = refine(mesh);
  auto Xh = THch<2>(mesh);
  auto U = Xh->element();
  auto V = Xh->element();
  auto [u, p] = U.split();
  auto [v, q] = V.split();
  auto residual = integrate(elements(mesh), nu * inner(gradv(u), grad(v)) + inner(gradv(u) * idv(u), id(v)) -
                                                idv(p) * div(v) - id(q) * divv(u));
  auto conditions =
      on(markedfaces(mesh, "inlet"), u, inflow) + on(markedfaces(mesh, {"wall", "cylinder"}), u, 0.0 * oneX());
  print("unknowns", Xh->nDof());
  print("Newton iterations", newton(_residual = residual, _solution = U, _conditions = conditions).iterations);

  auto r = form1(_test = Xh);
  r = residual;
  double const scale = speed * speed * diameter / 2;
  v.interpolate(markedfaces(mesh, "cylinder"), oneX());
  print("drag", -r(V) / scale);
  v.interpolate(markedfaces(mesh, "cylinder"), oneY());
  print("lift", -r(V) / scale);
  print("pressure drop", p({0.15, 0.2}) - p({0.25, 0.2}));
  print("wrote", exporter(mesh, "cylinder").add("velocity", u).add("pressure", p).save());
}

int main(int argc, char** argv) {
  std::string mesh = meshFile("cylinder.msh");
  int refinements = 1;
  return run(argc, argv, "Computes the steady flow past a cylinder, and prints the coefficients of drag and lift.",
             {{"mesh", &mesh, "another Gmsh mesh of meshes/cylinder.geo"},
              {"refinements", &refinements, "how often the mesh is refined", 0, 10}},
             [&] { flowPast(mesh, refinements); });
}
