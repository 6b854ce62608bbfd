// Solves with matrix-free forms: conditions, multigrid in the degree, Newton's method and the backends' operators.
#include <weft/algebra/eigen/operator.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <support/figures.hpp>

using namespace weft;
using Catch::Contains;
using test::norm;

namespace {

auto const quadratic = Px() * Px() + Px() * Py() - 3 * Py() * Py();  // its Laplacian is -4

SolveReport solvePoisson(auto const& space, SolverOptions const& options = {}) {
  auto const mesh = space->mesh();
  auto u = space->element();
  int const exact = 2 * space->field(0).traits.degree + 3;
  auto const report =
      solve(integrate(elements(mesh), inner(gradt(u), grad(u)), exact) == integrate(elements(mesh), 4 * id(u), exact),
            u, on(boundaryfaces(mesh), u, quadratic), options, _storage = MatrixFree{});
  CHECK(norm(elements(mesh), idv(u) - quadratic) < 1e-7);
  return report;
}

}  // namespace

TEST_CASE("multigrid in the degree is automatic, and its iterations do not grow", "[parallel]") {
  for (auto const& report : {solvePoisson(Pch<2>(test::shuffledBox<Hypercube<2>>(5))),
                             solvePoisson(Pch<2>(test::shuffledBox<Hypercube<2>>(30))),
                             solvePoisson(Pch<7>(test::shuffledBox<Hypercube<2>>(5))),
                             solvePoisson(Pch<3>(test::shuffledBox<Simplex<2>>(6))),
                             solvePoisson(Pch<2>(test::shuffledBox<Hypercube<3>>(4)))}) {
    CHECK_THAT(report.method, Contains("CG") && Contains("Multigrid"));
    CHECK(report.iterations <= 14);
  }
}

TEST_CASE("each Krylov method runs on a matrix-free form, and what needs entries is refused", "[parallel]") {
  auto const Vh = Pch<2>(test::shuffledBox<Hypercube<2>>(5));
  for (Solver const solver : {Solver::CG, Solver::GMRES, Solver::BiCGStab, Solver::MINRES})
    for (auto const preconditioner : {Preconditioner::None, Preconditioner::Jacobi, Preconditioner::Multigrid})
      solvePoisson(Vh, {solver, preconditioner});
  CHECK_THROWS_WITH(solvePoisson(Vh, {Solver::Direct}), Contains("matrix-free"));
  CHECK_THROWS_WITH(solvePoisson(Vh, {Solver::CG, Preconditioner::Incomplete}), Contains("matrix-free"));
  CHECK_THROWS_AS(solvePoisson(Vh, {Solver::CG, Preconditioner::Jacobi, 1e-10, 2}), SolveError);
}

TEST_CASE("a matrix-free Neumann problem needs zeroMean", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(6);
  auto const Vh = Pch<3>(mesh);
  auto u = Vh->element();
  auto const exact = project(Vh, quadratic);
  auto a = form2(Vh, Vh, _storage = MatrixFree{});
  auto l = form1(Vh);
  a = integrate(elements(mesh), exp(Px()) * inner(gradt(u), grad(u)));
  a.apply(exact, l);
  CHECK_THROWS_WITH(a.solve(l, u), Contains("zeroMean"));
  a += zeroMean(u);
  CHECK(a.solve(l, u).iterations <= 20);
  CHECK(norm(elements(mesh), idv(u) - quadratic - 5.0 / 12) < 1e-8);
}

TEST_CASE("matrix-free interior penalty", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(6);
  auto u = Pdh<3>(mesh)->element();
  auto const exact = project(u.space(), quadratic);
  auto a = form2(u.space(), u.space(), _storage = MatrixFree{});
  auto l = form1(u.space());
  a = integrate(elements(mesh), inner(gradt(u), grad(u))) +
      integrate(faces(mesh), 40 / hFace() * dot(jumpt(idt(u)), jump(id(u))) - dot(averaget(gradt(u)), jump(id(u))) -
                                 dot(jumpt(idt(u)), average(grad(u))));
  a.apply(exact, l);
  CHECK(a.solve(l, u).iterations <= 20);
  CHECK(norm(elements(mesh), idv(u) - quadratic) < 1e-7);
}

TEST_CASE("matrix-free Stokes flow", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(6);
  auto U = THch<1>(mesh)->element();
  auto [u, p] = U.split();
  auto const poiseuille = vec(Py() * (1 - Py()), 0.0);
  auto a = form2(U.space(), U.space(), _storage = MatrixFree{});
  a = integrate(elements(mesh), inner(gradt(u), grad(u)) - idt(p) * div(u) - divt(u) * id(p)) +
      on(boundaryfaces(mesh), u, poiseuille) + zeroMean(p);
  CHECK(a.solve(form1(U.space()), U).iterations <= 250);
  CHECK(norm(elements(mesh), idv(u) - poiseuille) < 1e-7);
  CHECK(norm(elements(mesh), idv(p) - 1 + 2 * Px()) < 1e-6);
}

TEST_CASE("Newton's method with a matrix-free Jacobian", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(4);
  auto u = Pch<4>(mesh)->element();
  auto const residual = integrate(elements(mesh), (1 + pow<2>(idv(u))) * inner(gradv(u), grad(u)) + 2 * Px() * id(u));
  auto const run = [&] { return newton(residual, u, on(boundaryfaces(mesh), u, Px()), _storage = MatrixFree{}); };
  auto const report = run();
  CHECK(report.iterations <= 6);
  CHECK_THAT(report.method, Contains("Multigrid"));
  CHECK(norm(elements(mesh), idv(u) - Px()) < 1e-9);
  CHECK(run().iterations <= 1);
}

TEST_CASE("on its nodes, the mass matrix is its diagonal", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(4);
  auto u = Pch<3>(mesh)->element();
  auto m = form2(u.space(), u.space(), _storage = MatrixFree{});
  auto l = form1(u.space());
  m = integrate(elements(mesh), IM<5, GaussLobatto>{}, idt(u) * id(u));
  l = integrate(elements(mesh), IM<5, GaussLobatto>{}, Px() * id(u));
  CHECK(m.solve(l, u).iterations == 1);
  CHECK(norm(elements(mesh), idv(u) - Px()) < 1e-13);
  m.diagonal(u);
  auto const weights = u.ownedValues();
  CHECK(detail::sumOver(Communicator::world(), std::accumulate(weights.begin(), weights.end(), 0.0)) == test::near(1));
}

TEST_CASE("the backends' own solvers take a matrix-free form") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(4);
  auto u = Pch<2>(mesh)->element();
  auto a = form2(u.space(), u.space(), _backend = backend("eigen"), _storage = MatrixFree{});
  auto l = form1(u.space());
  a = integrate(elements(mesh), inner(gradt(u), grad(u))) + on(boundaryfaces(mesh), u, 0.0);
  l = integrate(elements(mesh), Px() * id(u));
  CHECK_THAT(a.solve(l, u).method, Contains("eigen"));
  auto const values = u.ownedValues();
  Eigen::Map<Eigen::VectorXd const> const solution(values.data(), std::ssize(values));

  EigenOperator const op(a.matrix());
  Eigen::ConjugateGradient<EigenOperator<double>, Eigen::Lower | Eigen::Upper, Eigen::IdentityPreconditioner> cg(op);
  Eigen::VectorXd const b = op * solution;
  Eigen::VectorXd const x = cg.solve(b);
  CHECK((x - solution).norm() < 1e-12);
#ifdef WEFT_HAS_PETSC
  auto image = form1(u.space());
  eigenVector(*l.vector()) = solution;
  MatMult(petscMatrix(*a.matrix()), petscVector(*l.vector()), petscVector(*image.vector()));
  CHECK((eigenVector(*image.vector()) - b).norm() < 1e-14);
  CHECK_THAT(solvePoisson(u.space(), {.petsc = "-ksp_type cr -pc_type jacobi"}).method, Contains("cr, jacobi"));
  CHECK_THROWS_AS(solvePoisson(u.space(), {.petsc = "-pc_type ilu"}), Error);
#endif
}
