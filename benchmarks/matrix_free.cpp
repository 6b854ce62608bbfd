// Matrix-free products and solves on a cube of hexahedra of which none is affine. See matrix_free.py.
//
//   matrix-free-benchmark products | roofs | solve DEGREE NODES_A_SIDE free|assembled petsc|eigen
#include <weft/weft.hpp>

#include <numbers>

#include "machine.hpp"

using namespace weft;
using namespace benchmark;

namespace {

template <int k>
auto bulgedSpace(int nodes) {
  constexpr double pi = std::numbers::pi;
  auto const mesh = boxMesh<Hypercube<3>>(nodes / k);
  mesh->move(0.05 * sin(pi * Px()) * sin(pi * Py()) * sin(pi * Pz()) * vec(1, 1, 1));
  return Pch<k>(mesh);
}

// The operations of a cell. An even-odd pass from c to r values takes c (r + 1), and a point's geometry and flux 80.
double operations(double n, double q, bool gradients) {
  double const values = n == q ? 0 : (n * n + n * q + q * q) * (2 * n * q + n + q);
  return values + q * q * q * (gradients ? 6 * (q + 1) + 2 + 80 : 2);
}

template <int k>
void products() {
  auto const Vh = bulgedSpace<k>(100);
  auto const cells = elements(Vh->mesh());
  auto const u = project(Vh, Px() + 2 * Py() + 3 * Pz());
  auto a = form2(Vh, Vh, _storage = MatrixFree{});
  auto l = form1(Vh);
  auto const time = [&](std::string const& kind, int points, bool gradients) {
    std::string const name = kind + " " + std::to_string(k);
    double const unknowns = Vh->nDof();
    double const count = nelements(cells);
    report(name + " rate", unknowns / seconds([&] { a.apply(u, l); }, 25));
    report(name + " value", l(u));
    // With each cell's numbers; the argument is read, and the result is cleared, read and written.
    report(name + " bytes", (a.matrix()->bytes() + 4 * count * std::pow(k + 1, 3)) / unknowns + 32);
    report(name + " operations", count * operations(k + 1, points, gradients) / unknowns);
  };
  a = integrate(cells, IM<2 * k + 3, Gauss>{}, inner(gradt(u), grad(u)));
  time("laplace", k + 2, true);
  a = integrate(cells, IM<2 * k + 3, Gauss>{}, idt(u) * id(u));
  time("mass", k + 2, false);
  a = integrate(cells, IM<2 * k - 1, GaussLobatto>{}, inner(gradt(u), grad(u)));
  time("collocated", k + 1, true);
}

// -Δu = 1, from the mesh to the solution.
template <int k>
void torsion(int nodes, bool free, std::string const& solvers) {
  auto const work = [&] {
    auto const Vh = bulgedSpace<k>(nodes);
    auto const mesh = Vh->mesh();
    auto u = Vh->element();
    auto a = free ? form2(Vh, Vh, _backend = backend(solvers), _storage = MatrixFree{})
                  : form2(Vh, Vh, _backend = backend(solvers));
    auto l = form1(Vh);
    a = integrate(elements(mesh), inner(gradt(u), grad(u)), 2 * k + 3) + on(boundaryfaces(mesh), u, 0.0);
    l = integrate(elements(mesh), id(u), 2 * k + 3);
    Preconditioner const multigrid = free ? Preconditioner::Multigrid : Preconditioner::AMG;
    report("iterations", a.solve(l, u, SolverOptions{Solver::CG, multigrid, 1e-10}).iterations);
    report("value", l(u));
  };
  report("seconds", seconds(work));
  report("memory", peakMegabytes());
}

void forEachDegree(auto const& visit) {
  [&]<int... k>(std::integer_sequence<int, k...>) {
    (visit.template operator()<k + 1>(), ...);
  }(std::make_integer_sequence<int, 8>{});
}

}  // namespace

int main(int argc, char** argv) {
  Environment const environment(argc, argv);
  std::vector<std::string> const words(argv + 1, argv + argc);
  if (words.size() == 1 && words[0] == "products") {
    forEachDegree([]<int k>() { products<k>(); });
  } else if (words.size() == 1 && words[0] == "roofs") {
    report("bandwidth", memoryBandwidth());
    report("peak", arithmeticPeak());
  } else if (words.size() == 5 && words[0] == "solve") {
    forEachDegree([&]<int k>() {
      if (std::stoi(words[1]) == k) torsion<k>(std::stoi(words[2]), words[3] == "free", words[4]);
    });
  } else {
    return 2;
  }
}
