// FieldSplit and multigrid on real forms: the answers are the direct solver's, and the iteration counts are level.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

using namespace weft;

namespace {

enum class Pressure { ZeroMean, Outflow, Penalty };

struct Flow {
  double viscosity = 1, inertia = 0, convection = 0;
  Pressure pressure = Pressure::ZeroMean;
  SolverOptions options{.preconditioner = Preconditioner::FieldSplit};
  double contrast = 0;  // the viscosity grows by e to this power across the square
  std::shared_ptr<Backend> solvers = backend();
};

// Solves a driven cavity, checks it against the direct solver, and returns the iteration count.
int iterations(int cells, Flow const& flow) {
  auto mesh = boxMesh<Simplex<2>>(cells);
  auto Xh = THch<1>(mesh);
  auto U = Xh->element();
  auto V = Xh->element();
  auto [u, p] = U.split();
  auto [v, q] = V.split();
  auto const wind = 4 * flow.convection * vec(Px() * (1 - Px()) * (2 * Py() - 1), Py() * (1 - Py()) * (1 - 2 * Px()));
  double const penalty = flow.pressure == Pressure::Penalty ? 1e-6 / flow.viscosity : 0;
  auto a = form2(_trial = Xh, _test = Xh, _backend = flow.solvers);
  auto l = form1(_test = Xh);
  a = integrate(elements(mesh), flow.viscosity * exp(flow.contrast * Px()) * inner(gradt(u), grad(v)) +
                                    inner(flow.inertia * idt(u) + gradt(u) * wind, id(v)) - idt(p) * div(v) -
                                    id(q) * divt(u) - penalty * idt(p) * id(q));
  auto const lid = 4 * Px() * (1 - Px()) * Py() * oneX();
  a += on(markedfaces(mesh, {"xmin", "ymin", "ymax"}), u, lid);
  if (flow.pressure != Pressure::Outflow) a += on(markedfaces(mesh, "xmax"), u, lid);
  if (flow.pressure == Pressure::ZeroMean) a += zeroMean(p);
  SolveReport const report = a.solve(_rhs = l, _solution = U, _options = flow.options);
  a.solve(_rhs = l, _solution = V, _options = SolverOptions{.solver = Solver::Direct});
  CHECK(normL2(elements(mesh), idv(u) - idv(v)) < 1e-7 * normL2(elements(mesh), idv(v)));
  CHECK(normL2(elements(mesh), idv(p) - idv(q)) < 1e-6 * normL2(elements(mesh), idv(q)));
  return report.iterations;
}

void checkLevel(Flow const& flow, int most) {
  int const coarse = iterations(8, flow);
  int const middle = iterations(24, flow);
  int const fine = iterations(48, flow);
  CHECK(middle <= 1.6 * coarse);
  CHECK(fine <= 1.6 * middle);
  CHECK(fine <= most);
}

}  // namespace

TEST_CASE("FieldSplit is level for Stokes, whatever fixes the pressure", "[parallel]") {
  auto const pressure = GENERATE(Pressure::ZeroMean, Pressure::Outflow, Pressure::Penalty);
  CAPTURE(pressure);
  checkLevel({.pressure = pressure}, 50);
}

TEST_CASE("FieldSplit does not depend on the viscosity", "[parallel]") {
  int const usual = iterations(8, {});
  for (double const viscosity : {1e-9, 1e12}) CHECK(std::abs(iterations(8, {.viscosity = viscosity}) - usual) <= 3);
  CHECK(iterations(8, {.contrast = 7}) < 2 * usual);
}

TEST_CASE("FieldSplit is level for a Navier-Stokes time step", "[parallel]") {
  checkLevel({.viscosity = 0.01, .inertia = GENERATE(10.0, 1000.0), .convection = 1}, 45);
}

TEST_CASE("FieldSplit serves steady convection, and the other Krylov methods", "[parallel]") {
  CHECK(iterations(12, {.viscosity = 0.02, .convection = 1}) < 70);
  for (auto const solver : {Solver::MINRES, Solver::BiCGStab})
    CHECK(iterations(8, {.options = {.solver = solver, .preconditioner = Preconditioner::FieldSplit}}) < 200);
}

TEST_CASE("FieldSplit is level in the length of a channel and across a jump in the viscosity", "[parallel]") {
  auto const count = [](int length, double contrast) {
    auto mesh = boxMesh<Simplex<2>>({0.0, 0.0}, {1.0 * length, 1.0}, {12 * length, 12});
    auto U = THch<1>(mesh)->element();
    auto [u, p] = U.split();
    auto const viscosity = 1 + contrast * chi(abs(Px() - 0.5) < 0.25 && abs(Py() - 0.5) < 0.25);
    auto const a = integrate(elements(mesh), viscosity * inner(gradt(u), grad(u)) - idt(p) * div(u) - id(p) * divt(u));
    SolveReport const report = solve(a == integrate(markedfaces(mesh, "xmin"), dot(oneX(), id(u))), U,
                                     on(markedfaces(mesh, {"ymin", "ymax"}), u, 0.0), Flow().options);
    auto const poiseuille = Py() * (1 - Py()) / (2 * length) * oneX();
    if (contrast == 0) CHECK(normL2(elements(mesh), idv(u) - poiseuille) < 1e-8);
    return report.iterations;
  };
  int const square = count(1, 0);
  CHECK(count(100, 0) <= 1.5 * square);
  CHECK(count(1, 1e6) <= 2.5 * square);
}

TEST_CASE("FieldSplit takes three fields", "[parallel]") {
  using Square = Mesh<Simplex<2>>;
  auto mesh = boxMesh<Simplex<2>>(GENERATE(8, 32));
  auto U = FunctionSpace<Square, bases<Lagrange<2, Vectorial>, Lagrange<1>, Lagrange<2>>>::New(mesh)->element();
  auto [u, p, t] = U.split();
  // A fluid of one temperature is at rest, and its pressure carries its buoyancy.
  auto const a = integrate(elements(mesh), inner(gradt(u), grad(u)) - idt(p) * div(u) - id(p) * divt(u) -
                                               idt(t) * dot(oneY(), id(u)) + inner(gradt(t), grad(t)));
  SolveReport const report =
      solve(a == integrate(elements(mesh), 0.0 * id(t)), U,
            on(boundaryfaces(mesh), u, 0.0) + on(boundaryfaces(mesh), t, 1.0) + zeroMean(p), Flow().options);
  CHECK(report.iterations < 50);
  CHECK(normL2(elements(mesh), idv(p) - (Py() - 0.5)) < 1e-6);
}

TEST_CASE("FieldSplit runs on Eigen") {
  checkLevel({.solvers = backend("eigen")}, 50);
  checkLevel({.viscosity = 0.01, .inertia = 10, .convection = 1, .solvers = backend("eigen")}, 45);
}

#ifdef WEFT_HAS_PETSC
TEST_CASE("PETSc's own field split knows the factors of the space", "[parallel]") {
  CHECK(
      iterations(
          6, {.pressure = Pressure::Outflow,
              .options = {
                  .petsc =
                      "-pc_type fieldsplit -pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp"}}) < 10);
}

TEST_CASE("multigrid is level for a cantilever, thanks to its rigid-body modes", "[parallel]") {
  int const cells = GENERATE(8, 32);
  auto mesh = boxMesh<Simplex<2>>({0.0, 0.0}, {8.0, 1.0}, {8 * cells, cells});
  auto Vh = Pchv<1>(mesh);
  auto u = Vh->element();
  auto a = form2(_trial = Vh, _test = Vh);
  auto l = form1(_test = Vh);
  a = integrate(elements(mesh), 2 * inner(sym(gradt(u)), sym(grad(u))) + divt(u) * div(u));
  l = integrate(elements(mesh), dot(oneY(), id(u)));
  a += on(markedfaces(mesh, "xmin"), u, 0.0 * oneX());
  CHECK(a.solve(_rhs = l, _solution = u,
                _options = SolverOptions{.preconditioner = Preconditioner::Multigrid, .rtol = 1e-7})
            .iterations < 30);
}
#endif
