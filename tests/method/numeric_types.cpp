// The types that examples/precision.cpp leaves out, through the whole language.
#include <catch2/catch.hpp>
#include <weft/weft.hpp>
// A type may come after the language, as it does behind a precompiled header.
#include <weft/core/numbers/interval.hpp>
#include <weft/core/numbers/multiprecision.hpp>

using namespace weft;

namespace {

// The integral of the solution of -Δu = f on the unit square. The space holds u = x³ + x y² + 1, so it is 17/12.
template <class T>
T integralOfSolution() {
  auto mesh = boxMesh<Simplex<2>, T>(2, Communicator::self());
  auto u = Pch<3>(mesh)->element();
  solve(integrate(elements(mesh), inner(gradt(u), grad(u))) == integrate(elements(mesh), -8 * Px() * id(u)), u,
        on(boundaryfaces(mesh), u, pow<3>(Px()) + Px() * pow<2>(Py()) + 1));
  saveCheckpoint("numbers.checkpoint", u, 0.5);
  auto const restored = u.space()->element();
  CHECK((loadCheckpoint("numbers.checkpoint", restored) == 0.5 && restored.ownedValues() == u.ownedValues()));
  return integrate(elements(mesh), idv(u)).evaluate();
}

}  // namespace

TEST_CASE("Poisson's equation is solved to 50 digits in Boost.Multiprecision") {
  using T = boost::multiprecision::cpp_bin_float_50;
  CHECK(static_cast<double>(abs(integralOfSolution<T>() - T(17) / 12)) < 1e-47);
}

TEST_CASE("A solution of Poisson's equation in intervals encloses the exact one") {
  Interval const integral = integralOfSolution<Interval>();
  CAPTURE(integral.lower(), integral.upper());
  CHECK(integral.contains(17.0L / 12));
  CHECK(integral.width() < 1e-7);
}
