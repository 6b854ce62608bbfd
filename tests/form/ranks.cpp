// The same answers, and the same errors, on any number of ranks.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;
using Catch::Contains;

namespace {

// Strong conditions on faces, edges and a point, Neumann's, Robin's, and a penalty on jumps of the gradient.
template <class Cell>
std::vector<double> mixedProblem(int n, Communicator const& comm) {
  auto mesh = shuffledBox<Cell>(n, 3, 0.15, comm);
  mesh->mark(edges(mesh), "ridge", Px() > 1 - 1e-9 && Py() > 1 - 1e-9);
  mesh->mark(points(mesh), "corner", Px() > 1 - 1e-9 && Py() + Pz() < 1e-9);
  auto Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  a = integrate(elements(mesh), (1 + Px()) * gradt(u) * trans(grad(u)));
  a += integrate(markedfaces(mesh, "ymin"), 2 * idt(u) * id(u));
  a += integrate(internalfaces(mesh), 0.01 * hFace() * jump(gradt(u)) * jump(grad(u)));
  l = integrate(elements(mesh), Py() * id(u)) + integrate(markedfaces(mesh, {"ymin", "xmax"}), Py() * id(u));
  a += on(markedfaces(mesh, "xmin"), u, Py()) + on(markededges(mesh, "ridge"), u, 2.0) +
       on(markedpoints(mesh, "corner"), u, -1.0);
  a.solve(l, u);
  std::vector<double> const inside(Cell::dim, 0.4);
  auto const [least, greatest] = minmax(elements(mesh), idv(u));
  return {static_cast<double>(Vh->nDof()),  l(u), a(u, u), u(inside), least, greatest,
          mean(boundaryfaces(mesh), idv(u))};
}

void checkSame(std::vector<double> const& shared, std::vector<double> const& alone) {
  for (std::size_t k = 0; k < alone.size(); ++k) CHECK(shared[k] == near(alone[k], 1e-9));
}

}  // namespace

TEST_CASE("A problem with every kind of condition has the solution that one rank finds", "[parallel]") {
  for (int const n : {1, 3}) {
    checkSame(mixedProblem<Simplex<3>>(n, Communicator::world()), mixedProblem<Simplex<3>>(n, Communicator::self()));
    checkSame(mixedProblem<Hypercube<2>>(n, Communicator::world()),
              mixedProblem<Hypercube<2>>(n, Communicator::self()));
  }
}

#ifdef WEFT_HAS_MPI
TEST_CASE("Two groups of ranks solve different problems at once", "[parallel]") {
  int const group = Environment::rank() % 2;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, group, 0, &half);
  Communicator const comm(half);
  MPI_Comm_free(&half);
  checkSame(mixedProblem<Hypercube<2>>(3 + group, comm), mixedProblem<Hypercube<2>>(3 + group, Communicator::self()));
}
#endif

TEST_CASE("A condition reaches the ranks that touch its face only at a vertex or an edge", "[parallel]") {
  // Six tetrahedra round one diagonal. Each boundary face in turn is the only one with the condition.
  auto mesh = shuffledBox<Simplex<3>>(1);
  auto Vh = Pch<2>(mesh);
  auto u = Vh->element();
  for (int face = 0; face < 12; ++face) {
    std::string const name = std::to_string(face);
    Eigen::Vector3d centre;
    centre[face % 3] = face / 3 % 2;
    centre[(face + 1) % 3] = face < 6 ? 1.0 / 3 : 2.0 / 3;
    centre[(face + 2) % 3] = 1 - centre[(face + 1) % 3];
    mesh->mark(faces(mesh), name, norm2(P() - centre) < 1e-9);
    auto const range = markedfaces(mesh, name);
    REQUIRE(nelements(range) == 1);
    solve(integrate(elements(mesh), idt(u) * id(u)) == integrate(elements(mesh), 0 * id(u)), u, on(range, u, 1 + Px()));
    CHECK(norm(range, idv(u) - 1 - Px()) < 1e-13);
  }
}

TEST_CASE("The ranges of the processes make up the mesh", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto Vh = Pch<2>(mesh);
  auto const u = project(Vh, Px());
  auto a = form2(Vh, Vh);
  double area = 0;
  double inner = 0;
  for (int process = 0; process < Environment::size(); ++process) {
    auto const cells = elements(mesh, process);
    for (auto const& cell : cells) CHECK(cell.processId() == process);
    area += measure(cells);
    inner += measure(internalfaces(mesh, process));
    a += integrate(cells, idt(u) * id(u)) + integrate(boundaryfaces(mesh, process), idt(u) * id(u));
  }
  CHECK(area == near(1));
  CHECK(inner == near(measure(internalfaces(mesh))));
  CHECK(a(u, u) == near(1.0 / 3 + 5.0 / 3));
  // As in the papers, where each rank names itself.
  a = integrate(elements(mesh, Environment::rank()), idt(u) * id(u));
  CHECK(a(u, u) == near(1.0 / 3));
  CHECK(measure(elements(mesh, Environment::rank())) == near(1));
}

TEST_CASE("An error on one rank is thrown on all, and the objects serve on", "[parallel]") {
  auto mesh = boxMesh<Simplex<2>>(6);
  auto Vh = Pch<2>(mesh);
  auto u = project(Vh, Px());
  auto const cells = elements(mesh);
  auto const fussy = call([](double s) { return s > 1.9 ? throw std::domain_error("too far") : s; }, Px() + Py());
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  CHECK_THROWS_WITH(total(cells, fussy), Contains("too far"));
  CHECK_THROWS_WITH(minmax(cells, fussy), Contains("too far"));
  CHECK_THROWS_WITH(u.interpolate(fussy), Contains("too far"));
  CHECK_THROWS_WITH(l = integrate(cells, fussy * id(u)), Contains("too far"));
  CHECK_THROWS_WITH(a = integrate(cells, fussy * idt(u) * id(u)), Contains("too far"));
  CHECK_THROWS_WITH(a += on(boundaryfaces(mesh), u, fussy), Contains("too far"));
  CHECK_THROWS_WITH(exporter(mesh, "never").add("f", fussy).save(), Contains("too far"));
  CHECK_THROWS_WITH(exporter(mesh, std::string(300, 'x')).save(), Contains("cannot write"));
  CHECK_THROWS_WITH(markedfaces(mesh, "inlet"), Contains("xmin"));
  CHECK_THROWS_WITH(u({1.1, 0.5}), Contains("outside"));
  auto const smaller = Pch<2>(boxMesh<Simplex<2>>({0.0, 0.0}, {1.0, 0.9}, {2, 2}))->element();
  CHECK_THROWS_WITH(u.interpolate(idv(smaller)), Contains("outside"));

  a = integrate(cells, gradt(u) * trans(grad(u)));
  l = integrate(cells, sqrt(1.9 - Px() - Py()) * id(u));
  CHECK_THROWS_AS(solve(a == l, u, on(boundaryfaces(mesh), u, 0.0)), SolveError);
  l = integrate(cells, id(u));
  CHECK_THROWS_AS(a.solve(l, u), SolveError);
  CHECK(a(u, u) == near(1));
}

TEST_CASE("The parallel Laplacian of the papers runs as they print it", "[parallel]") {
  using space_type = FunctionSpace<Mesh<Simplex<3>>, bases<Lagrange<2>>>;
  auto mesh = shuffledBox<Simplex<3>>(3);
  auto f = cst(-6.0);
  auto g = inner(P(), P());
  auto Xh = space_type::New(_mesh = mesh);
  auto u = Xh->element();
  auto v = Xh->element();
  auto A = backend()->newMatrix(_test = Xh, _trial = Xh);
  auto F = backend()->newVector(Xh);
  form1(_test = Xh, _vector = F) = integrate(_range = elements(mesh), _expr = f * id(v));
  form2(_test = Xh, _trial = Xh, _matrix = A) = integrate(_range = elements(mesh), _expr = gradt(u) * trans(grad(v)));
  form2(_test = Xh, _trial = Xh, _matrix = A) += on(_range = boundaryfaces(mesh), _element = u, _rhs = F, _expr = g);
  backend()->solve(_matrix = A, _solution = u, _rhs = F);
  CHECK(norm(elements(mesh), idv(u) - g) < 1e-11);
}
