// Writes the files that test_vtk.py reads. Each field is a polynomial that its cells hold exactly.
#include <weft/weft.hpp>

#include "support/meshes.hpp"

using namespace weft;

namespace {

auto const slope = 1 + Px() - 2 * Py() + 0.5 * Pz();

template <class Cell, int k>
void power(std::string const& name) {
  auto mesh = Cell::order > 1 ? test::curvedBox<Cell>(2) : test::shuffledBox<Cell>(2);
  exporter(mesh, "power/" + name).add("u", project(Pch<k * Cell::order>(mesh), pow<k>(slope))).save();
}

void fields() {
  auto mesh = boxMesh<Simplex<2>>(4);
  mesh->mark(elements(mesh), "left", Px() < 0.5);
  auto const left = markedelements(mesh, "left");
  auto const step = project(Pdh<0>(mesh), left, 3.0);
  auto const broken = project(Pdh<1>(mesh), left, slope);
  auto const flow = project(Pchv<2>(mesh), vec(Px() * Py(), -Px()));
  auto out = exporter(mesh, "fields");
  out.add("step", 1.0).add("step", step).add("broken", broken).add("flow", flow).add("gradient", gradv(flow));
  out.add("a <b> & \"c\" 'é'", flow.component(1)).add("z", std::complex(1.0, 2.0) * Px()).save();
  exporter(submesh(left), "part").add("step", step).add("broken", broken).save();
  auto const cube = test::shuffledBox<Hypercube<3>>(2);
  exporter(cube->trace(boundaryfaces(cube)), "skin").add("normal", N()).save();
}

// One cell, so that ranks are empty.
void series() {
  auto mesh = boxMesh<Hypercube<2>>(1);
  double time = 0;
  auto out = exporter(mesh, "steps/a & b");
  out.add("u", cstRef(time) * Px());
  for (double const next : {0.0, 0.1, 0.4, 0.25}) out.save(time = next);
}

}  // namespace

int main(int argc, char** argv) {
  Environment const environment(argc, argv);
  try {
    power<Simplex<1>, 1>("interval-1");
    power<Simplex<1>, 5>("interval-5");
    power<Simplex<2>, 1>("triangle-1");
    power<Simplex<2>, 5>("triangle-5");
    power<Simplex<3>, 1>("tetrahedron-1");
    power<Simplex<3>, 2>("tetrahedron-2");
    power<Simplex<3>, 5>("tetrahedron-5");
    power<Hypercube<2>, 1>("quadrilateral-1");
    power<Hypercube<2>, 4>("quadrilateral-4");
    power<Hypercube<3>, 1>("hexahedron-1");
    power<Hypercube<3>, 4>("hexahedron-4");
    power<Simplex<2, 2>, 2>("curved-triangle-2");
    power<Simplex<3, 2>, 2>("curved-tetrahedron-2");
    power<Hypercube<3, 3>, 1>("curved-hexahedron-1");
    fields();
    series();
  } catch (Error const& error) {
    std::cout << error.what() + std::string("\n");
  }
}
