// A pressure pulse in a closed box of distorted tetrahedra: Weft in Taylor's basis on one thread and on two, and the
// plain baseline. Usage: euler-benchmark DEGREE CUBES_A_SIDE STEPS
#include <weft/method/euler.hpp>
#include <weft/weft.hpp>

#include <Eigen/LU>

#include "machine.hpp"
#include "peers/plain_euler.hpp"
using namespace weft;
using namespace benchmark;

namespace {

using Cell = Simplex<3>;

plain::Rule tabulated(FiniteElement<double> const& element, Eigen::MatrixXd const& points,
                      Eigen::VectorXd const& weights) {
  auto const table = element.tabulate(points, 1);
  plain::Rule rule{{weights.begin(), weights.end()}, {}, {}};
  for (int q = 0; q < table.points; ++q)
    for (int d = 0; d < table.derivatives; ++d)
      for (int i = 0; i < table.functions; ++i) (d == 0 ? rule.values : rule.gradients).push_back(table(d, 0, q, i));
  return rule;
}

plain::Problem problemOn(std::shared_ptr<Mesh<Cell>> const& mesh, FiniteElement<double> const& element) {
  int const degree = element.degree();
  auto const inside = quadrature<Cell>(2 * degree);
  auto const onFace = quadrature<Simplex<2>>(2 * degree + 1);
  plain::Problem problem{3, degree, element.size(), tabulated(element, inside.points(), inside.weights()), {}, {}, {}};
  for (int f = 0; f < 4; ++f) {
    Eigen::MatrixXd points(3, onFace.size());
    for (int q = 0; q < onFace.size(); ++q)
      for (int k = 0; k < 3; ++k)
        points(k, q) = Cell::reference.origin(2, f)[k] + Cell::reference.axis(2, f, 0)[k] * onFace.points()(0, q) +
                       Cell::reference.axis(2, f, 1)[k] * onFace.points()(1, q);
    problem.faceRules.push_back(tabulated(element, points, onFace.weights()));
  }

  auto const& topology = *mesh->topology();
  for (int c = 0; c < topology.ownedCells(); ++c) {
    auto const x = [&](int v) { return Eigen::Vector3d(&mesh->coordinates()[3 * topology.entity(0, {c, v})]); };
    Eigen::Matrix3d jacobian;
    for (int a = 0; a < 3; ++a) jacobian.col(a) = x(a + 1) - x(0);
    plain::Cell& cell = problem.cells.emplace_back(plain::Cell{std::abs(jacobian.determinant()), {}, {}, {}});
    Eigen::Map<Eigen::Matrix3d>(cell.inverse.data()) = jacobian.inverse().transpose();
    for (int f = 0; f < 4; ++f) {
      auto const v = Cell::reference.vertices(2, f);
      Eigen::Vector3d const a = x(v[1]) - x(v[0]), b = x(v[2]) - x(v[0]);
      Eigen::Vector3d const area(a.y() * b.z() - a.z() * b.y(), a.z() * b.x() - a.x() * b.z(),
                                 a.x() * b.y() - a.y() * b.x());
      cell.faceJacobians[f] = area.norm();
      Eigen::Map<Eigen::Vector3d>(cell.normals[f].data()) =
          area.normalized() * (area.dot(x(v[0]) - x(3 - f)) > 0 ? 1 : -1);
    }
  }
  for (int face = 0; face < topology.count(2); ++face) {
    auto const left = topology.host(2, face), right = topology.neighbour(face);
    problem.faces.push_back({left.cell, right.cell, left.local, right.cell < 0 ? 0 : right.local});
  }
  return problem;
}

// The operations that one step needs, with each face taken once and a division or a root counted as one. At a point,
// the flux in a cell takes 32, Rusanov's 83, the check of the state 10, and the wave speed 11 more.
double operations(plain::Problem const& problem) {
  double const cells = static_cast<double>(problem.cells.size()), faces = static_cast<double>(problem.faces.size());
  double const inside = static_cast<double>(problem.cellRule.weights.size());
  double const onFace = static_cast<double>(problem.faceRules[0].weights.size());
  double const unknowns = 5.0 * problem.functions, table = 2 * unknowns;
  double const stage =
      cells * (inside * (4 * table + 32 + 75) + 4 * onFace * (2 * table + 5) + 4 * unknowns) + faces * onFace * 83;
  return 3 * stage + cells * (inside * (table + 10) + 4 * onFace * (table + 21));
}

template <int degree>
void measure(int cubes, int steps) {
  auto mesh = boxMesh<Cell>(cubes);
  auto const wave = [&](auto x) { return sin(std::numbers::pi * 7 * x); };
  mesh->move(0.2 / cubes * wave(Px()) * wave(Py()) * wave(Pz()) * vec(1, -0.7, 0.4));
  IdealGas const gas(1.4);
  auto const pulse = exp(-30 * pow<2>(norm2(P() - vec(0.4, 0.5, 0.6))));
  auto const initial = gas.state(1 + 0.2 * pulse, pulse * vec(0.3, -0.2, 0.1), 1 + 0.5 * pulse);

  auto Vh = FunctionSpace<Mesh<Cell>, bases<Taylor<degree, Components<5>>>>::New(mesh);
  auto const start = project(Vh, initial);
  auto U = start;
  auto L = inverseMass(Vh) * (volumeIntegral(Vh, gas.flux()) - faceFlux(Vh, gas.rusanov(), wall(boundaryfaces(mesh))));
  auto stepper = sspRungeKutta(U, L, gas.waveSpeed(), gas.positive());
  report("set-up", seconds([&] { stepper.advanceTo(1e3, 1); }));

  auto modal = project(FunctionSpace<Mesh<Cell>, bases<Modal<degree, Components<5>>>>::New(mesh), initial);
  auto const problem = problemOn(mesh, finiteElement<Cell, Modal<degree>>());
  auto const law = plain::idealGas(3, 1.4);
  auto const flux = plain::rusanov(*law);
  plain::Solver baseline(problem, *law, *flux, RungeKuttaOptions{}.cfl);
  std::vector<double> state = modal.ownedValues();
  double plainStep = std::numeric_limits<double>::infinity();
  for (int step = 0; step < steps; ++step)
    plainStep = std::min(plainStep, seconds([&] { baseline.advance(state, 1); }));
  report("baseline", plainStep);
  modal.assignOwned(state);

  // Weft's time includes the changes of basis at both ends of the run.
  double times[2] = {1e9, 1e9}, difference = 0;
  for (int round = 0; round < 6; ++round) {
#ifdef _OPENMP
    omp_set_num_threads(1 + round % 2);
#endif
    U = start;
    times[round % 2] = std::min(times[round % 2], seconds([&] { stepper.advanceTo(1e3, steps); }) / steps);
    if (round < 2) difference += normL2(elements(mesh), idv(U) - idv(modal));
  }
  report("one thread", times[0]);
  report("two threads", times[1]);
  report("difference", difference / normL2(elements(mesh), idv(U) - idv(start)));
  report("cells", static_cast<double>(problem.cells.size()));
  report("unknowns", static_cast<double>(Vh->nDof()));
  report("operations", operations(problem));
  report("peak", arithmeticPeak());
}

}  // namespace

int main(int argc, char** argv) {
  Environment const environment(argc, argv);
  int const degree = argc == 4 ? std::atoi(argv[1]) : 0;
  if (degree < 1 || degree > 2) return std::cerr << "Usage: euler-benchmark 1|2 CUBES_A_SIDE STEPS\n", 2;
  (degree == 1 ? measure<1> : measure<2>)(std::atoi(argv[2]), std::atoi(argv[3]));
}
