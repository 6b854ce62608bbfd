// Lagrange elements converge at the optimal rates, on straight cells and on a curved domain.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;

namespace {

template <int k, class MeshT>
std::array<double, 2> errors(std::shared_ptr<MeshT> const& mesh) {
  constexpr int dim = MeshT::CellType::dim;
  Eigen::Matrix<double, 1, dim> const wave = Eigen::RowVector3d(2, 1, -1.5).head<dim>();
  auto const phase = wave * P() + 0.5;
  auto u = Pch<k>(mesh)->element();
  auto const cells = elements(mesh);
  solve(integrate(cells, inner(gradt(u), grad(u))) == integrate(cells, wave.squaredNorm() * sin(phase) * id(u)), u,
        on(boundaryfaces(mesh), u, sin(phase)));
  return {normL2(cells, idv(u) - sin(phase), 2 * k + 3), normL2(cells, gradv(u) - cos(phase) * wave, 2 * k + 3)};
}

template <int k, class MeshT>
void checkRates(std::shared_ptr<MeshT> const& coarse, std::shared_ptr<MeshT> const& fine) {
  auto const before = errors<k>(coarse);
  auto const after = errors<k>(fine);
  CAPTURE(k, MeshT::CellType::dim);
  CHECK(std::log2(before[0] / after[0]) == Approx(k + 1).margin(0.2));
  CHECK(std::log2(before[1] / after[1]) == Approx(k).margin(0.2));
}

template <class Cell, int... k>
void checkBox(int n) {
  (checkRates<k>(boxMesh<Cell>(n), boxMesh<Cell>(2 * n)), ...);
}

// A sector of an annulus, or of a tube.
template <class Cell>
auto sector(int n) {
  auto mesh = shuffledBox<Cell>(n, 1, 0);
  mesh->move((1 + Px()) * (cos(Py()) * oneX() + sin(Py()) * oneY()) + Pz() * oneZ() - P());
  return mesh;
}

}  // namespace

TEST_CASE("Errors fall as h^(k + 1) in L2 and as h^k in H1") {
  checkBox<Simplex<1>, 1, 2, 3, 4, 5>(4);
  checkBox<Simplex<2>, 1, 2, 3, 4, 5>(4);
  checkBox<Simplex<3>, 1, 2, 3>(4);
}

TEST_CASE("Curved cells keep the rates", "[parallel]") {
  checkRates<3>(sector<Simplex<2, 3>>(8), sector<Simplex<2, 3>>(16));
  checkRates<2>(sector<Hypercube<2, 2>>(8), sector<Hypercube<2, 2>>(16));
  checkRates<2>(sector<Simplex<3, 2>>(4), sector<Simplex<3, 2>>(8));
}
