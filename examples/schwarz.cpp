// Schwarz methods on the unit square, in P2 elements on subdomains whose meshes do not match.
//
//   -Δu + c u = exp(-10 x y) cos(3π / 8) sin(x y),   u = 0 on the boundary.
//
// The defaults are the test of Samaké, Chabannes, Picard and Prud'homme, "Domain decomposition methods in Feel++". The
// error is taken against a solution on one finer mesh.
#include <weft/method/schwarz.hpp>

#include <map>
#include <numbers>

#include "support/example.hpp"
#include "support/subdomains.hpp"
using namespace weft;
using namespace example;

struct Settings {
  int columns = 16, rows = 8, referenceCells = 200;
  double h = 0.01, overlap = 0.02, reaction = 0;
  SchwarzOptions options{.rtol = 1e-7};
};

void schwarz(Settings const& s) {
  auto f = exp(-10 * Px() * Py()) * std::cos(3 * std::numbers::pi / 8) * sin(Px() * Py());
  auto formsOf = [&](auto const& u, auto const& outer) {
    auto a = form2(u.space(), u.space());
    auto l = form1(u.space());
    a = integrate(elements(u.mesh()), inner(gradt(u), grad(u)) + s.reaction * idt(u) * id(u)) + on(outer, u, 0.0);
    l = integrate(elements(u.mesh()), f * id(u));
    return std::pair(std::move(a), std::move(l));
  };

  Decomposition parts;
  std::map<int, FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<2>>>::Element> solutions;
  for (int i : parts.share(s.columns * s.rows)) {
    auto mesh = subdomainMesh({s.columns, s.rows}, i, s.h, s.overlap);
    auto& u = solutions.emplace(i, Pch<2>(mesh)->element()).first->second;
    auto [a, l] = formsOf(u, markedfaces(mesh, "outer"));
    parts.add(a, l, u, markedfaces(mesh, "interface"));
  }
  SolveReport const report = Schwarz(parts, s.options).solve();

  auto whole = boxMesh<Simplex<2>>(s.referenceCells, Communicator::self());

  auto reference = Pch<2>(whole)->element();
  auto [a, l] = formsOf(reference, boundaryfaces(whole));
  a.solve(l, reference, SolverOptions{.solver = Solver::Direct});
  std::array<double, 3> sums{};
  std::string written;
  for (auto const& [i, u] : solutions) {
    sums[0] += static_cast<double>(u.space()->nDof());
    sums[1] += std::pow(normL2(elements(u.mesh()), idv(u) - idv(reference), _quad = 6), 2);
    sums[2] += std::pow(normL2(elements(u.mesh()), idv(u)), 2);
    written = exporter(u.mesh(), "schwarz_" + std::to_string(i)).add("u", u).save();
  }
  print("solver", report.method);
  print("unknowns", parts.sum(sums[0]));
  print("iterations", report.iterations);
  print("L2 norm", std::sqrt(parts.sum(sums[2])));
  print("relative error", std::sqrt(parts.sum(sums[1]) / parts.sum(sums[2])));
  if (!written.empty()) print("wrote", written);
}

int main(int argc, char** argv) {
  Settings s;
  std::string conditions = "DD";
  double relaxation = 0;
  return run(argc, argv, "Solves Poisson's equation by a Schwarz method, and prints its iterations and its error.",
             {{"columns", &s.columns, "subdomains along x"},
              {"rows", &s.rows, "subdomains along y"},
              {"size", &s.h, "of the cells", 1e-4, 0.5},
              {"overlap", &s.overlap, "how far each subdomain reaches into the next", 0, 0.5},
              {"reaction", &s.reaction, "the coefficient c", 0},
              {"conditions", &conditions, "DD, DN, NN or RR"},
              {"multiplicative", &s.options.multiplicative, "let neighbours take turns"},
              {"relaxation", &relaxation, "0 for the method's default", 0, 2},
              {"krylov", &s.options.krylov, "precondition GMRES with the method"},
              {"coarse", &s.options.coarseSpace, "add the coarse space"},
              {"tolerance", &s.options.rtol, "of the iteration", 1e-14, 0.1},
              {"reference", &s.referenceCells, "cells a side of the one mesh"}},
             [&] {
               using enum Transmission;
               std::map<std::string, Transmission> const known{
                   {"DD", DirichletDirichlet}, {"DN", DirichletNeumann}, {"NN", NeumannNeumann}, {"RR", RobinRobin}};
               if (!known.contains(conditions)) throw std::invalid_argument("--conditions is DD, DN, NN or RR");
               s.options.conditions = known.at(conditions);
               if (relaxation > 0) s.options.relaxation = relaxation;
               schwarz(s);
             });
}
