// The auxiliary spaces of Nedelec and Raviart-Thomas elements: level counts, whatever the mass and the contrast.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>

#include "support/meshes.hpp"

using namespace weft;

namespace {

// The answer must be the direct solver's. Returns the iteration count.
template <class Space, class Derivatives>
int iterations(Space const& space, Derivatives const& derivatives, double mass, double contrast) {
  auto u = space->element();
  auto reference = space->element();
  auto const mesh = u.mesh();
  auto const stiff = project(Pdh<0>(mesh), chi(Px() > 0.5 && Py() > 0.5));
  auto a = form2(_trial = space, _test = space);
  auto l = form1(_test = space);
  a = integrate(elements(mesh), (1 + contrast * idv(stiff)) * derivatives(u) + mass * inner(idt(u), id(u)));
  a += on(boundaryfaces(mesh), u, 0.0);
  l = integrate(elements(mesh), Py() * Py() * dot(oneX(), id(u)));
  int const count = a.solve(l, u, SolverOptions{.preconditioner = Preconditioner::AuxiliarySpace}).iterations;
  a.solve(l, reference, SolverOptions{.solver = Solver::Direct});
  CHECK(l(u) == Approx(l(reference)).epsilon(1e-7));
  return count;
}

auto const curls = [](auto const& u) { return inner(curlt(u), curl(u)); };
auto const divergences = [](auto const& u) { return divt(u) * div(u); };

template <int K, class Cell>
auto fluxes(std::shared_ptr<Mesh<Cell>> const& mesh) {
  return FunctionSpace<Mesh<Cell>, bases<RaviartThomas<K>>>::New(mesh);
}

}  // namespace

TEST_CASE("auxiliary spaces are level for curl-curl forms", "[parallel]") {
  auto const [mass, contrast] = GENERATE(std::pair(1.0, 0.0), std::pair(0.0, 0.0), std::pair(1.0, 1e4));
  CAPTURE(mass, contrast);
  int const coarse = iterations(Ned1h<0>(boxMesh<Simplex<3>>(6)), curls, mass, contrast);
  int const fine = iterations(Ned1h<0>(boxMesh<Simplex<3>>(12)), curls, mass, contrast);
  CHECK(fine <= 45);
  CHECK(fine <= 1.4 * coarse);
  CHECK(iterations(Ned1h<2>(test::shuffledBox<Hypercube<2>>(16)), curls, mass, contrast) <= 45);
}

TEST_CASE("auxiliary spaces are level for div-div forms", "[parallel]") {
  double const contrast = GENERATE(0.0, 1e4);
  CAPTURE(contrast);
  int const coarse = iterations(fluxes<0>(boxMesh<Simplex<3>>(6)), divergences, 1, contrast);
  int const fine = iterations(fluxes<0>(boxMesh<Simplex<3>>(12)), divergences, 1, contrast);
  CHECK(fine <= 50);
  CHECK(fine <= 1.4 * coarse);
  CHECK(iterations(fluxes<1>(test::shuffledBox<Hypercube<3>>(6)), divergences, 1, contrast) <= 50);
  CHECK(iterations(fluxes<1>(test::shuffledBox<Simplex<2>>(24)), divergences, 1, contrast) <= 50);
}
