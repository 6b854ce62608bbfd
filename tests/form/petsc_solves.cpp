// Forms that PETSc solves again and again, with options and with new coefficients.
#include <weft/algebra/backends/petsc/native.hpp>
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <support/figures.hpp>

using namespace weft;
using test::norm;

TEST_CASE("a form survives an option that scales PETSc's matrix", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(10);
  auto const Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto const exact = Px() * Px() + Px() * Py() - 3 * Py() * Py();  // its Laplacian is -4
  constexpr int degree = 7;
  auto l = form1(Vh);
  l = integrate(elements(mesh), 4 * id(u), degree);
  auto const check = [&](auto a) {
    a = integrate(elements(mesh), inner(gradt(u), grad(u)), degree);
    a += on(boundaryfaces(mesh), u, exact);
    for (char const* const options :
         {"-ksp_diagonal_scale", "-ksp_diagonal_scale -ksp_type gmres -pc_type jacobi", ""}) {
      CAPTURE(options);
      a.solve(_rhs = l, _solution = u, _options = SolverOptions{.petsc = options});
      CHECK(norm(elements(mesh), idv(u) - exact) < 1e-7);
    }
  };
  check(form2(Vh, Vh));
  check(form2(Vh, Vh, _storage = MatrixFree{}));
}

TEST_CASE("multigrid for elasticity is as good after a refill as on a new form", "[parallel]") {
  auto const mesh = test::shuffledBox<Hypercube<2>>(40);
  auto const Vh = Pchv<2>(mesh);
  auto u = Vh->element();
  auto l = form1(Vh);
  l = integrate(elements(mesh), dot(oneY(), id(u)));
  auto const iterations = [&](auto& a, double mass, char const* options) {
    a = integrate(elements(mesh),
                  mass * dot(idt(u), id(u)) + 2 * inner(sym(gradt(u)), sym(grad(u))) + divt(u) * div(u));
    a += on(boundaryfaces(mesh), u, 0.0 * oneX());
    SolverOptions const multigrid{.solver = Solver::CG, .preconditioner = Preconditioner::Multigrid, .petsc = options};
    return a.solve(_rhs = l, _solution = u, _options = multigrid).iterations;
  };
  auto fresh = form2(Vh, Vh);
  int const expected = iterations(fresh, 1, "");
  // With an option PETSc works on a copy, which needs the rigid-body modes too.
  for (char const* const options : {"", "-ksp_max_it 500"}) {
    auto refilled = form2(Vh, Vh);
    iterations(refilled, 1e6, options);
    CHECK(iterations(refilled, 1, options) <= expected + 1);
  }
}
