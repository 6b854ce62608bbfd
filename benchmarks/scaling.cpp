// Weft's side of the scaling benchmark: -laplacian(u) = 1 in P3 on a box of NX x NY x NZ cubes, with u = 0 on the
// boundary. Usage: scaling-benchmark NX NY NZ [PETSc options].
#include <weft/weft.hpp>

#include "timing.hpp"

using namespace weft;
using benchmark::report;

namespace {

double bytesSent = 0;

void countBytes(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  bytesSent += static_cast<double>(count) * size;
}

}  // namespace

// MPI's profiling interface sees both kinds of send that Weft uses. The brackets keep out the macros of PETSc.
extern "C" int(MPI_Isend)(void const* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
                          MPI_Request* request) {
  countBytes(count, datatype);
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

extern "C" int(MPI_Issend)(void const* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
                           MPI_Request* request) {
  countBytes(count, datatype);
  return PMPI_Issend(buf, count, datatype, dest, tag, comm, request);
}

int main(int argc, char** argv) {
  Environment const env(argc, argv);
  if (argc < 4) {
    std::cerr << "Run this through benchmarks/run scaling.\n";
    return 2;
  }
  std::array const n{std::stoi(argv[1]), std::stoi(argv[2]), std::stoi(argv[3])};
  auto const most = [](auto value) { return detail::maxOver(Communicator::world(), static_cast<double>(value)); };
  auto const slowest = [&](auto const& action) {
    MPI_Barrier(MPI_COMM_WORLD);
    return most(benchmark::seconds(action));
  };

  std::shared_ptr<FunctionSpace<Mesh<Simplex<3>>, bases<Lagrange<3>>>> Vh;
  double const setUp = slowest([&] {
    Vh = Pch<3>(boxMesh<Simplex<3>>({0.0, 0.0, 0.0}, {1.0, 1.0 * n[1] / n[0], 1.0 * n[2] / n[0]}, {n[0], n[1], n[2]}));
  });
  auto const mesh = Vh->mesh();
  auto u = Vh->element();
  std::optional<BilinearForm<double>> a;
  std::optional<LinearForm<double>> l;
  auto const assemble = [&] {
    a.emplace(form2(Vh, Vh)) = integrate(elements(mesh), inner(gradt(u), grad(u))) + on(boundaryfaces(mesh), u, 0.0);
    l.emplace(form1(Vh)) = integrate(elements(mesh), id(u));
    a->close();
  };
  double assembly = slowest(assemble);
  report("before solve", setUp + assembly);
  report("set-up bytes", most(bytesSent));
  for (int round = 1; round < 3; ++round) {
    a.reset();
    assembly = std::min(assembly, slowest(assemble));
  }
  report("assembly", assembly);

  SolveReport solved;
  report("solve", slowest([&] { solved = a->solve(*l, u); }));
  report("iterations", solved.iterations);
  report("value", (*l)(u));
  report("memory", most(benchmark::peakMegabytes()));

  auto const& unknowns = Vh->layout()->map;
  std::size_t shared = 0;
  for (auto const& [rank, sent] : unknowns.sends()) shared += sent.size();
  report("unknowns", static_cast<double>(Vh->nDof()));
  report("ghost cells", most(mesh->topology()->cellMap().ghostCount()));
  report("neighbours", most(unknowns.sends().size()));
  report("update bytes", most(shared * sizeof(double)));
}
