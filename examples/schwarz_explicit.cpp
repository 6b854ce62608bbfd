// The additive Schwarz method with its messages written out: one strip of the unit square on each rank.
//
//   -Δu = 2π² g in each strip,   u = g = sin(πx) cos(πy) on the boundary,   u = the neighbour's last u on an interface.
//
// All conditions are imposed by Nitsche's method. A rank sends each neighbour its interface as a mesh, once. In each
// iteration the neighbour interpolates its solution there, and sends that back.
#include <weft/io/serialization.hpp>

#include <boost/mpi.hpp>
#include <numbers>

#include "support/example.hpp"
using namespace weft;
using namespace example;
namespace mpi = boost::mpi;

using Trace = std::shared_ptr<Mesh<Simplex<1, 1, 2>>>;

// Sends one thing to each neighbour, and receives one from each.
template <class Thing>
void swapWith(std::vector<int> const& neighbours, std::vector<Thing> const& sent, std::vector<Thing>& received) {
  mpi::communicator const comm;
  std::vector<mpi::request> requests;
  for (std::size_t j = 0; j < neighbours.size(); ++j) {
    requests.push_back(comm.isend(neighbours[j], 0, sent[j]));
    requests.push_back(comm.irecv(neighbours[j], 0, received[j]));
  }
  mpi::wait_all(requests.begin(), requests.end());
}

void schwarz(int cells, double overlap) {
  mpi::communicator const comm;
  int const i = comm.rank();
  double const left = std::max((i - overlap) / comm.size(), 0.0);
  double const right = std::min((i + 1 + overlap) / comm.size(), 1.0);
  auto mesh = boxMesh<Simplex<2>>({left, 0.0}, {right, 1.0}, {1 + int(cells * (right - left)), cells + i},
                                  Communicator::self());
  auto Xh = Pch<2>(mesh);
  auto u = Xh->element();

  std::vector<int> neighbours;
  std::vector<Trace> ours;
  std::vector<std::string> outer{"ymin", "ymax"};
  for (auto const& [j, side] : {std::pair(i - 1, "xmin"), std::pair(i + 1, "xmax")})
    if (0 <= j && j < comm.size())
      neighbours.push_back(j), ours.push_back(mesh->trace(markedfaces(mesh, side)));
    else
      outer.emplace_back(side);
  std::vector<Trace> theirs(neighbours.size());
  swapWith(neighbours, ours, theirs);
  std::vector<decltype(Pch<2>(Trace())->element())> sent;
  auto received = sent;
  for (std::size_t j = 0; j < neighbours.size(); ++j) {
    sent.push_back(Pch<2>(theirs[j])->element());
    received.push_back(Pch<2>(ours[j])->element());
  }

  double const pi = std::numbers::pi;
  auto g = sin(pi * Px()) * cos(pi * Py());
  auto nitsche = -dn(u) + 100 * id(u) / hFace();
  auto a = form2(Xh, Xh);
  auto own = form1(Xh);
  a = integrate(elements(mesh), inner(gradt(u), grad(u))) +
      integrate(boundaryfaces(mesh), nitsche * idt(u) - dnt(u) * id(u));
  own = integrate(elements(mesh), 2 * pi * pi * g * id(u)) + integrate(markedfaces(mesh, outer), nitsche * g);

  int iterations = 0;
  for (double change = 1; change > 1e-9; ++iterations) {
    if (iterations == 1000) throw Error("The iteration has not converged in 1000 steps. Use a larger --overlap.");
    for (auto& trace : sent) operatorInterpolation(Xh, trace.space())->apply(u, trace);
    swapWith(neighbours, sent, received);
    auto l = own;
    for (auto const& trace : received) l += integrate(elements(trace.mesh()), nitsche * idv(trace));
    auto const before = u;
    a.solve(_rhs = l, _solution = u);
    change = mpi::all_reduce(comm, normL2(elements(mesh), idv(u) - idv(before)), mpi::maximum<double>());
  }
  print("iterations", iterations);
  print("error", mpi::all_reduce(comm, normL2(elements(mesh), idv(u) - g), mpi::maximum<double>()));
  print("wrote", exporter(mesh, "schwarz_explicit_" + std::to_string(i)).add("u", u).save());
}

int main(int argc, char** argv) {
  int cells = 32;
  double overlap = 0.1;
  return run(argc, argv,
             "Solves Poisson's equation with one subdomain on each rank, and prints the largest L2 error of one.",
             {{"cells", &cells, "cells along y"}, {"overlap", &overlap, "as a share of a strip's width", 0.01, 0.9}},
             [&] { schwarz(cells, overlap); });
}
