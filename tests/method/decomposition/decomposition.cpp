// Schwarz, mortar and three-field methods on -Δu + u = f and on elasticity, against solutions on one domain.
#include <weft/method/schwarz.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <deque>

using namespace weft;
using Catch::Matchers::Contains;
using enum Transmission;

namespace {

struct Lattice {
  int columns = 2, rows = 2, cells = 4;  // cells a side of a subdomain, without its overlap
  int layers = 0;                        // of overlap
  bool matching = false;
  double reaction = 1;
};

// The unit square, with u = g on its boundary.
struct Square {
  using Function = FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<2>>>::Element;
  Decomposition<> parts;
  std::deque<Function> solutions;
  std::deque<LinearForm<double>> loads;

  static auto exact() { return sin(2 * Px() + 3 * Py()); }

  explicit Square(Lattice const& l) {
    for (int const i : parts.share(l.columns * l.rows)) {
      std::array const place{i % l.columns, i / l.columns};
      std::array const counts{l.columns, l.rows};
      std::array<double, 2> ends[2];
      std::array<int, 2> cells{};
      for (int k = 0; k < 2; ++k) {
        int const first = std::max(place[k] * l.cells - l.layers, 0);
        int const last = std::min((place[k] + 1) * l.cells + l.layers, counts[k] * l.cells);
        ends[0][k] = 1.0 * first / (counts[k] * l.cells), ends[1][k] = 1.0 * last / (counts[k] * l.cells);
        cells[k] = last - first + (l.matching ? 0 : (place[0] + place[1]) % 2 * l.cells / 4);
      }
      auto mesh = boxMesh<Simplex<2>>(ends[0], ends[1], cells, Communicator::self());
      auto inside = min(min(Px(), 1 - Px()), min(Py(), 1 - Py())) > 1e-9;
      mesh->mark(boundaryfaces(mesh), "interface", inside);
      mesh->mark(boundaryfaces(mesh), "outer", !inside);
      auto& u = solutions.emplace_back(Pch<2>(mesh));
      auto a = form2(u.space(), u.space());
      a = integrate(elements(mesh), inner(gradt(u), grad(u)) + l.reaction * idt(u) * id(u)) +
          on(markedfaces(mesh, "outer"), u, exact());
      loads.push_back(form1(u.space()));
      loads.back() = integrate(elements(mesh), (13 + l.reaction) * exact() * id(u));
      parts.add(a, loads.back(), u, markedfaces(mesh, "interface"));
    }
  }

  SolveReport schwarz(SchwarzOptions const& options) const { return Schwarz(parts, options).solve(); }

  double distance(auto const& other) const {
    double sum = 0;
    for (auto const& u : solutions) sum += std::pow(normL2(elements(u.mesh()), idv(u) - other), 2);
    return std::sqrt(parts.sum(sum));
  }
};

}  // namespace

TEST_CASE("On matching meshes each condition converges to the solution on one domain", "[parallel]") {
  auto mesh = boxMesh<Simplex<2>>({0.0, 0.0}, {1.0, 1.0}, {12, 4}, Communicator::self());
  auto u = Pch<2>(mesh)->element();
  solve(integrate(elements(mesh), inner(gradt(u), grad(u)) + idt(u) * id(u)) ==
            integrate(elements(mesh), 14 * Square::exact() * id(u)),
        u, on(boundaryfaces(mesh), u, Square::exact()));
  auto const [conditions, layers] = GENERATE(table<Transmission, int>(
      {{DirichletDirichlet, 1}, {DirichletNeumann, 0}, {NeumannNeumann, 0}, {RobinRobin, 0}, {RobinRobin, 1}}));
  CAPTURE(conditions, layers);
  int iterations[2][2] = {};
  for (bool const multiplicative : {false, true})
    for (bool const krylov : {false, true}) {
      Square const square({.columns = 3, .rows = 1, .layers = layers, .matching = true});
      iterations[multiplicative][krylov] =
          square.schwarz({.conditions = conditions, .multiplicative = multiplicative, .krylov = krylov}).iterations;
      CHECK(square.distance(idv(u)) < 1e-8);
    }
  CHECK(iterations[0][1] < iterations[0][0]);
  CHECK((iterations[1][0] < iterations[0][0]) == (conditions != NeumannNeumann));
}

TEST_CASE("With cross points and meshes that do not match, each method has the rate of its elements", "[parallel]") {
  using Method = std::function<void(Square const&)>;
  auto const iteration = [](Transmission conditions) -> Method {
    return [=](Square const& s) { s.schwarz({.conditions = conditions, .rtol = 1e-8}); };
  };
  auto const [name, overlaps, method] = GENERATE_COPY(table<char const*, bool, Method>({
      {"mortar", false, [](Square const& s) { s.parts.solveMortar(); }},
      {"three fields", false, [](Square const& s) { s.parts.solveThreeField(); }},
      {"DD", true, iteration(DirichletDirichlet)},
      {"DN", false, iteration(DirichletNeumann)},
      {"NN", false, iteration(NeumannNeumann)},
      {"RR", false, iteration(RobinRobin)},
      {"RR with overlap", true, iteration(RobinRobin)},
  }));
  double errors[2] = {};
  for (int const level : {0, 1}) {
    Square const square({.cells = 4 << level, .layers = overlaps ? 1 << level : 0});
    method(square);
    errors[level] = square.distance(Square::exact());
  }
  CAPTURE(name, errors[0]);
  // With overlap, Robin's flux is that of an interpolant, which costs half an order.
  CHECK(std::log2(errors[0] / errors[1]) == Approx(name == std::string("RR with overlap") ? 2.5 : 3).margin(0.2));
}

TEST_CASE("The coarse space keeps the iterations from growing with the subdomains", "[parallel]") {
  auto const count = [](int side, bool coarseSpace) {
    Square const square({.columns = side, .rows = side, .layers = 1});
    int const iterations = square.schwarz({.krylov = true, .coarseSpace = coarseSpace, .rtol = 1e-7}).iterations;
    CHECK(square.distance(Square::exact()) < 3e-4);
    return iterations;
  };
  int const many = count(8, true);
  CHECK(many <= 1.3 * count(4, true));
  CHECK(many < 0.6 * count(8, false));
}

TEST_CASE("A Schwarz method solves again with new loads", "[parallel]") {
  Square square({.layers = 1});
  Schwarz const method(square.parts, {.krylov = true});
  method.solve();
  double const error = square.distance(Square::exact());
  for (std::size_t k = 0; k < square.loads.size(); ++k)
    square.loads[k] += integrate(elements(square.solutions[k].mesh()), id(square.solutions[k]));
  method.solve();
  CHECK(error < 1e-3);
  CHECK(square.distance(Square::exact()) > 0.03);
}

TEST_CASE("Elasticity in space passes the patch test, with a subdomain against two others", "[parallel]") {
  Decomposition parts;
  auto g = vec(Px() * Py(), Pz() * Pz(), Px() - Py());
  std::deque<FunctionSpace<Mesh<Hypercube<3>>, bases<Lagrange<2, Vectorial>>>::Element> solutions;
  for (int const i : parts.share(3)) {
    std::array const lower{i == 0 ? 0 : 0.5, i == 2 ? 0.5 : 0, 0.0};
    std::array const upper{i == 0 ? 0.5 : 1, i == 1 ? 0.5 : 1, 1.0};
    auto mesh = boxMesh<Hypercube<3>>(lower, upper, {2, i == 0 ? 3 : 2, 2 + i % 2}, Communicator::self());
    auto inside = max(max(abs(Px() - 0.5), abs(Py() - 0.5)), abs(Pz() - 0.5)) < 0.499;
    mesh->mark(boundaryfaces(mesh), "interface", inside);
    mesh->mark(boundaryfaces(mesh), "outer", !inside);
    auto& u = solutions.emplace_back(Pchv<2>(mesh));
    auto a = form2(u.space(), u.space());
    auto l = form1(u.space());
    a = integrate(elements(mesh), 2e9 * inner(sym(gradt(u)), grad(u))) + on(markedfaces(mesh, "outer"), u, g);
    l = integrate(elements(mesh), -3e9 * dot(oneY(), id(u)));
    parts.add(a, l, u, markedfaces(mesh, "interface"));
  }
  if (GENERATE(false, true))
    Schwarz(parts, {.conditions = DirichletNeumann, .multiplicative = true, .krylov = true}).solve();
  else
    parts.solveMortar();
  for (auto const& u : solutions) CHECK(normL2(elements(u.mesh()), idv(u) - g) < 1e-8);
  CHECK_THROWS_WITH(parts.solveThreeField(), Contains("subdomain 0 lies partly against"));
}

TEST_CASE("What cannot converge is refused, and what does not converge throws", "[parallel]") {
  Square const touching({});
  Square const overlapping({.layers = 1});
  CHECK_THROWS_WITH(touching.schwarz({}), Contains("do not overlap at ("));
  for (Transmission const conditions : {DirichletNeumann, NeumannNeumann})
    CHECK_THROWS_WITH(overlapping.schwarz({.conditions = conditions}), Contains("meet face to face"));
  CHECK_THROWS_WITH(overlapping.parts.solveMortar(), Contains("they overlap there, or leave a gap"));
  CHECK_THROWS_WITH(overlapping.schwarz({.relaxation = 2}), Contains("between 0 and 2"));
  CHECK_THROWS_WITH(touching.schwarz({.conditions = RobinRobin, .robin = 0}), Contains("must be positive"));
  CHECK_THROWS_WITH(overlapping.schwarz({.coarseSpace = true}), Contains("krylov = true"));
  CHECK_THROWS_AS(overlapping.schwarz({.maxIterations = 3}), SolveError);
  CHECK_THROWS_AS(overlapping.schwarz({.krylov = true, .maxIterations = 3}), SolveError);
  CHECK_THROWS_WITH(touching.schwarz({.conditions = NeumannNeumann, .relaxation = 1.9}), Contains("diverges"));
  CHECK(touching.distance(0.0) == 0);

  // Two like halves pass an error back and forth for ever.
  Square const halves({.rows = 1, .matching = true});
  CHECK_THROWS_WITH(halves.schwarz({.conditions = DirichletNeumann, .multiplicative = true, .relaxation = 1}),
                    Contains("stagnates") || Contains("diverges"));
  Square const floating({.columns = 3, .rows = 3, .reaction = 0});
  CHECK_THROWS_WITH(floating.schwarz({.conditions = NeumannNeumann}), Contains("subdomain 4 cannot be solved"));
  CHECK_THROWS_WITH(Decomposition().solveMortar(), Contains("no subdomain"));
}
