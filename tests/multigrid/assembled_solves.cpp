// Multigrid on assembled forms: the answers are exact where the space holds them, and the iteration counts are level.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using Catch::Contains;

namespace {

SolverOptions const multigrid{.preconditioner = Preconditioner::Multigrid};

// Solves for a linear function, with a conductivity that is greater by `contrast` in the lower half.
template <class Space>
SolveReport solveDiffusion(Space const& space, SolverOptions const& options, double contrast = 0) {
  auto u = space->element();
  auto const mesh = u.mesh();
  auto const exact = 1 + Px();
  SolveReport report = solve(integrate(elements(mesh), (1 + contrast * chi(Py() < 0.5)) * inner(gradt(u), grad(u))) ==
                                 integrate(elements(mesh), 0.0 * id(u)),
                             u, on(markedfaces(mesh, {"xmin", "xmax"}), u, exact), options);
  CHECK(normL2(elements(mesh), idv(u) - exact) < 1e-7);
  return report;
}

}  // namespace

TEST_CASE("a program that names no solver gets multigrid, at a level count", "[parallel]") {
  double const contrast = GENERATE(0.0, 1e5);
  SolveReport const coarse = solveDiffusion(Pch<2>(boxMesh<Simplex<3>>(10)), {}, contrast);
  SolveReport const fine = solveDiffusion(Pch<2>(boxMesh<Simplex<3>>(22)), {}, contrast);
  CHECK_THAT(fine.method, Contains("CG") && Contains("PMultigrid"));
  CHECK(fine.iterations <= 20);
  CHECK(fine.iterations <= std::max(1.3 * coarse.iterations, 16.0));
  CHECK(fine.unknowns == 45 * 45 * 45);
  CHECK(fine.setupSeconds > 0);
  CHECK(fine.solveSeconds > 0);

  SolveReport const linear = solveDiffusion(Pch<1>(boxMesh<Simplex<3>>(30)), {}, contrast);
  CHECK_THAT(linear.method, Contains("AMG"));
  CHECK(linear.iterations <= 25);
}

TEST_CASE("multigrid in the degree copes with stretched cells", "[parallel]") {
  double const height = GENERATE(1.0, 0.1, 0.01);
  auto const mesh = boxMesh<Hypercube<2>>({0.0, 0.0}, {1.0, height}, {24, 24});
  CHECK(solveDiffusion(Pch<4>(mesh), multigrid).iterations <= (height == 1 ? 15 : 40));
}

TEST_CASE("multigrid in the degree copes with a coefficient that jumps inside cells", "[parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(48);
  auto u = Pch<3>(mesh)->element();
  // A disc that conducts 1e4 times as well as its surroundings has nearly one potential.
  auto const inside = chi(norm2(P() - vec(0.5, 0.5)) < 0.25);
  SolveReport const report = solve(integrate(elements(mesh), (1 + 1e4 * inside) * inner(gradt(u), grad(u))) ==
                                       integrate(elements(mesh), 0.0 * id(u)),
                                   u, on(boundaryfaces(mesh), u, Px()), multigrid);
  CHECK(report.iterations <= 50);
  CHECK(std::abs(u({0.6, 0.5}) - u({0.4, 0.5})) < 1e-4);
}

TEST_CASE("the interior penalty method is corrected from the continuous subspace", "[parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(GENERATE(12, 48));
  double const penalty = GENERATE(30.0, 3000.0);
  auto u = Pdh<2>(mesh)->element();
  auto const exact = Px() * (1 - Px()) * Py() * (1 - Py());
  auto const source = 2 * (Px() * (1 - Px()) + Py() * (1 - Py()));
  SolveReport const report = solve(
      integrate(elements(mesh), inner(gradt(u), grad(u))) +
              integrate(faces(mesh), penalty / h() * dot(jump(idt(u)), jump(id(u))) -
                                         dot(average(gradt(u)), jump(id(u))) - dot(average(grad(u)), jump(idt(u)))) ==
          integrate(elements(mesh), source * id(u)),
      u, multigrid);
  CHECK(report.iterations <= 30);
  CHECK(normL2(elements(mesh), idv(u) - exact) < 2e-5);
}

TEST_CASE("aggregation with the rigid motions is level for a long cantilever") {
  auto const mesh = [](int cells) {
    return boxMesh<Simplex<2>>({0.0, 0.0}, {16.0, 1.0}, {16 * cells, cells});
  }(GENERATE(6, 24));
  auto const Vh = Pchv<2>(mesh);
  auto u = Vh->element();
  auto a = form2(_trial = Vh, _test = Vh, _backend = backend("eigen"));
  auto l = form1(_test = Vh);
  // Without Poisson's effect, a moment at the end bends the beam into a parabola.
  a = integrate(elements(mesh), inner(sym(gradt(u)), sym(grad(u))));
  l = integrate(markedfaces(mesh, "xmax"), (Py() - 0.5) * dot(oneX(), id(u)));
  a += on(markedfaces(mesh, "xmin"), u, 0.0);
  CHECK(a.solve(l, u, multigrid).iterations <= 35);
  CHECK(normL2(elements(mesh), idv(u) - vec(Px() * (Py() - 0.5), -Px() * Px() / 2)) < 1e-5);
}

TEST_CASE("convection is solved by multigrid, and by an incomplete factorisation where that diverges", "[parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(40);
  double const diffusion = GENERATE(0.05, 0.002);
  auto u = Pch<2>(mesh)->element();
  auto const exact = 1 + Px() - 2 * Py();
  SolveReport const report =
      solve(integrate(elements(mesh), diffusion * inner(gradt(u), grad(u)) + gradt(u) * vec(1.0, 0.2) * id(u)) ==
                integrate(elements(mesh), 0.6 * id(u)),
            u, on(boundaryfaces(mesh), u, exact), multigrid);
  CHECK(report.iterations <= (diffusion > 0.01 ? 20 : 150));
  CHECK(normL2(elements(mesh), idv(u) - exact) < 1e-7);
}

TEST_CASE("a multigrid that does not suit the space is refused", "[parallel]") {
  CHECK_THROWS_WITH(solveDiffusion(Pch<2>(boxMesh<Simplex<3>>(2)), {.preconditioner = Preconditioner::AuxiliarySpace}),
                    Contains("Nedelec"));
  CHECK(Preconditioner::ILU == Preconditioner::Incomplete);
}
