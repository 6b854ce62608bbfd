// Writes the files that test_vtk.py reads. Each field is a polynomial that its cells can hold exactly.
#include <weft/weft.hpp>

#include <fstream>
#include <random>

#include "support/meshes.hpp"

using namespace weft;

namespace {

auto const slope = 1 + Px() - 2 * Py() + 0.5 * Pz();

template <class Cell, int k>
void power(std::string const& name) {
  auto mesh = Cell::order > 1 ? test::curvedBox<Cell>(2) : test::shuffledBox<Cell>(2);
  exporter(mesh, "power/" + name).add("u", project(Pch<k * Cell::order>(mesh), pow<k>(slope))).save();
}

// A distorted box that is curved as far as its order allows. An embedded one is bent out of its plane too.
template <class Cell>
auto bentBox(unsigned seed) {
  auto mesh = test::curvedBox<Cell>(2, seed);
  if (Cell::realDim > Cell::dim)
    test::displaceBy(*mesh, [](std::array<double, 3> const& x) {
      std::array<double, 3> shift{};
      shift[Cell::realDim - 1] = 0.3 * std::sin(2 * x[0] + x[1]);
      return shift;
    });
  return mesh;
}

// Exports a function with random coefficients. Beside it goes a table with a line "x y z values..." for a point of each
// cell that is no node, and for its mirror image, since VTK may get the cell either way round.
template <class Space>
void randomFunction(std::string const& name, std::shared_ptr<Space> const& space) {
  auto const u = space->element();
  auto const mesh = u.mesh();
  using Cell = typename Space::MeshType::CellType;
  std::mt19937 random(7 + Environment::rank());
  auto coefficients = u.ownedValues();
  for (double& coefficient : coefficients) coefficient = std::uniform_real_distribution(-1.0, 1.0)(random);
  u.assignOwned(coefficients);
  exporter(mesh, "random/" + name).add("u", u).save();

  detail::meshing::Point const probe{0.13, Cell::dim > 1 ? 0.27 : 0, Cell::dim > 2 ? 0.41 : 0};
  detail::meshing::Point mirrored{probe[1], probe[0], probe[2]};
  if (Cell::dim == 1) mirrored = {1 - probe[0], 0, 0};
  std::vector<std::array<double, Cell::realDim>> points;
  for (auto const& element : elements(mesh))
    for (auto const& s : {probe, mirrored}) {
      auto const x = detail::meshing::CellMap<double>::of(*mesh, element.id()).at(s).x;
      std::copy_n(x.begin(), Cell::realDim, points.emplace_back().begin());
    }
  auto const values = u.at(points);
  std::ofstream table("random/" + name + "." + std::to_string(Environment::rank()) + ".txt");
  table.precision(17);
  for (std::size_t p = 0; p < points.size(); ++p) {
    for (int k = 0; k < 3; ++k) table << (k < Cell::realDim ? points[p][k] : 0) << ' ';
    if constexpr (std::is_same_v<std::remove_cvref_t<decltype(*values[p])>, double>)
      table << values[p].value() << '\n';
    else
      table << values[p].value()[0] << ' ' << values[p].value()[1] << " 0\n";
  }
}

// The space's degree is above the geometry's order in some, and below it in others.
void randomFunctions() {
  randomFunction("distorted-hexahedron", Pch<2>(bentBox<Hypercube<3>>(2)));
  randomFunction("distorted-flux", Dh<1>(bentBox<Simplex<2>>(3)));
  randomFunction("curved-tetrahedron", Pch<3>(bentBox<Simplex<3, 2>>(4)));
  randomFunction("curved-quadrilateral", Pdh<1>(bentBox<Hypercube<2, 3>>(5)));
  randomFunction("embedded-triangle", Pch<4>(bentBox<Simplex<2, 2, 3>>(6)));
  randomFunction("embedded-quadrilateral", Pch<1>(bentBox<Hypercube<2, 2, 3>>(7)));
  randomFunction("embedded-interval", Pch<2>(bentBox<Simplex<1, 3, 2>>(8)));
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
    randomFunctions();
    fields();
    series();
  } catch (Error const& error) {
    std::cout << error.what() + std::string("\n");
  }
}
