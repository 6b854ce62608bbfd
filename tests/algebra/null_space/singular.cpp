// A singular problem is refused with what is free, whatever the size, the solver and the storage.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <support/meshes.hpp>

using namespace weft;
using Catch::Contains;

namespace {

SolverOptions const iterative{.solver = Solver::GMRES, .preconditioner = Preconditioner::Jacobi};

auto strainEnergy(auto const& u) {
  return integrate(elements(u.mesh()), 2 * inner(sym(gradt(u)), sym(grad(u))) + divt(u) * div(u));
}

// The load is in equilibrium, so an iteration would converge.
void press(auto& u, auto const& conditions, SolverOptions const& options = {}) {
  solve(strainEnergy(u) == integrate(boundaryfaces(u.mesh()), -dot(N(), id(u))), u, conditions, options);
}

void heat(auto& u, auto const& conditions, auto const& storage) {
  auto const cells = elements(u.mesh());
  solve(integrate(cells, inner(gradt(u), grad(u))) == integrate(cells, id(u)), u, conditions, _storage = storage);
}

}  // namespace

TEST_CASE("a body that can rotate is refused with the axis", "[parallel]") {
  auto const options = GENERATE(SolverOptions{}, iterative);
  auto const mesh = test::shuffledBox<Simplex<3>>(GENERATE(2, 5));
  mesh->mark(edges(mesh), "hinge", Px() < 1e-9 && Py() < 1e-9);
  auto u = Pchv<2>(mesh)->element();
  auto const hinge = on(markededges(mesh, "hinge"), u, 0.0);
  CHECK_THROWS_WITH(press(u, hinge, options), Contains("the body can still rotate about (0, 0, 1). "));
  CHECK_THROWS_WITH(press(u, zeroMean(u), options), Contains("rotate about") && !Contains("move along"));
  CHECK_THROWS_WITH(press(u, on(markedfaces(mesh, "zmin"), u.component(2), 0.0), options),
                    Contains("move along (1, 0, 0) and (0, 1, 0), and can still rotate about (0, 0, 1)"));
  CHECK_NOTHROW(press(u, on(markedfaces(mesh, "zmin"), u, 0.0), options));

  // The hinge is now along (0.6, 0, 0.8), on a small body far from the origin.
  mesh->move(1e-2 * vec(0.8 * Px() + 0.6 * Pz(), Py(), 0.8 * Pz() - 0.6 * Px()) - P() + vec(100.0, 7.0, 3.0));
  CHECK_THROWS_WITH(press(u, hinge, options), Contains("rotate about (0.6, 0, 0.8)"));
}

TEST_CASE("a part that hangs on a corner of another can rotate, but conducts heat", "[parallel]") {
  auto const square = boxMesh<Simplex<2>>(8);
  square->mark(elements(square), "corners", (Px() - 0.5) * (Py() - 0.5) > 0);
  auto const mesh = submesh(markedelements(square, "corners"));
  auto u = Pchv<2>(mesh)->element();
  CHECK_THROWS_WITH(press(u, on(markedfaces(mesh, "xmin"), u, 0.0), iterative),
                    Contains("the part that holds the point (0.75, 0.75) can still rotate about (0, 0, 1)"));
  auto t = Pch<5>(mesh)->element();
  CHECK_NOTHROW(heat(t, on(markedfaces(mesh, "xmin"), t, 0.0), Assembled{}));
}

TEST_CASE("a part with no condition is named", "[parallel]") {
  auto const square = boxMesh<Simplex<2>>(GENERATE(4, 20));
  square->mark(elements(square), "parts", Px() < 0.25 || Px() > 0.5);
  auto const mesh = submesh(markedelements(square, "parts"));
  auto t = Pch<5>(mesh)->element();
  auto const left = on(markedfaces(mesh, "xmin"), t, 0.0);
  auto const named = Contains("the part that holds the point (0.75, 0.5) has no condition");
  CHECK_THROWS_WITH(heat(t, left, Assembled{}), named);
  CHECK_THROWS_WITH(heat(t, left, MatrixFree{}), named);
  CHECK_NOTHROW(heat(t, left + on(markedfaces(mesh, "xmax"), t, 0.0), Assembled{}));
}

TEST_CASE("a penalty or a weak spring holds a body", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<2>>(6);
  auto t = Pch<5>(mesh)->element();
  auto const diffusion = integrate(elements(mesh), inner(gradt(t), grad(t)));
  auto const source = integrate(elements(mesh), id(t));
  solve(diffusion + integrate(markedfaces(mesh, "xmin"), 1e30 * idt(t) * id(t)) == source, t);
  CHECK(integrate(elements(mesh), idv(t)).evaluate() == Approx(1.0 / 3));
  solve(diffusion + integrate(elements(mesh), 1e-7 * idt(t) * id(t)) == source, t);
  CHECK(integrate(elements(mesh), idv(t)).evaluate() == Approx(1e7).epsilon(1e-3));
}

TEST_CASE("a plate on one edge can tilt", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<2>>(6);
  auto w = FunctionSpace<Mesh<Simplex<2>>, bases<Morley>>::New(mesh)->element();
  auto const equation = integrate(elements(mesh), inner(hesst(w), hess(w))) == integrate(elements(mesh), 0.0 * id(w));
  CHECK_THROWS_WITH(solve(equation, w, _options = iterative), Contains("any constant"));
  CHECK_THROWS_WITH(solve(equation, w, on(markedfaces(mesh, "xmin"), w, 0.0), iterative), Contains("linear function"));
}

TEST_CASE("a form on some of the cells points to submesh", "[parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(4);
  mesh->mark(elements(mesh), "solid", Px() < 0.5);
  auto t = Pch<5>(mesh)->element();
  auto const solid = markedelements(mesh, "solid");
  auto const equation = integrate(solid, inner(gradt(t), grad(t))) == integrate(solid, id(t));
  auto const wall = on(markedfaces(mesh, "xmin"), t, 0.0);
  CHECK_THROWS_WITH(solve(equation, t, wall), Contains("submesh"));
  CHECK_THROWS_WITH(solve(equation, t, wall, _storage = MatrixFree{}), Contains("submesh"));
}

TEST_CASE("Newton's method tells a singular start from a missing condition", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<2>>(5);
  auto t = Pch<1>(mesh)->element();
  auto const conduction = integrate(elements(mesh), inner(gradv(t), grad(t)) - id(t));
  auto const radiation = conduction + integrate(boundaryfaces(mesh), pow<4>(idv(t)) * id(t));
  auto const pLaplacian = integrate(elements(mesh), inner(gradv(t), gradv(t)) * inner(gradv(t), grad(t)) - id(t));
  CHECK_THROWS_WITH(newton(radiation, t), Contains("singular at the start") && !Contains("boundary condition"));
  CHECK_THROWS_WITH(newton(pLaplacian, t, on(boundaryfaces(mesh), t, 0.0)),
                    Contains("singular at the start") && !Contains("submesh"));
  CHECK_THROWS_WITH(newton(conduction, t), Contains("boundary condition") && !Contains("start"));
  CHECK_THROWS_WITH(newton(pLaplacian, t), Contains("boundary condition") && !Contains("start"));
  CHECK(normL2(elements(mesh), idv(t)) == 0);
}
