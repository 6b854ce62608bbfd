// Taylor's exact mass matrix against quadrature of the element's own functions.
#include <weft/element/taylor_mass.hpp>
#include <weft/polynomial/quadrature.hpp>

#include <catch2/catch.hpp>

#include <random>

namespace {

template <int dim, int degree>
void compareWithQuadrature() {
  using Cell = weft::Simplex<dim>;
  std::mt19937 random(dim + degree);
  Eigen::MatrixXd vertices(dim, dim + 1);
  for (double& x : vertices.reshaped()) x = std::uniform_real_distribution(2.0, 3.0)(random);
  auto const& element = weft::finiteElement<Cell, weft::Taylor<degree>>();
  auto const rule = weft::quadrature<Cell>(2 * degree);
  auto const modes = element.tabulate(rule.points());
  Eigen::MatrixXd const basis = element.basisOn({vertices});
  double const volume = std::abs(weft::detail::simplexDeterminant(vertices));

  Eigen::MatrixXd const exact = weft::taylorMassMatrix<Cell, degree>(vertices);
  std::vector<double> sums(exact.size());
  for (int q = 0; q < rule.size(); ++q) {
    std::vector<double> values(element.size());
    for (int i = 0; i < element.size(); ++i)
      for (int j = 0; j < element.size(); ++j) values[i] += basis(j, i) * modes(0, 0, q, j);
    for (int e = 0; e < exact.size(); ++e)
      sums[e] += volume * rule.weights()[q] * values[e / element.size()] * values[e % element.size()];
  }
  double worst = 0;
  for (int e = 0; e < exact.size(); ++e) {
    int const i = e / element.size(), j = e % element.size();
    worst += std::abs(exact(i, j) - sums[e]) / std::sqrt(exact(i, i) * exact(j, j));
  }
  CHECK(worst / exact.size() < 1e-14);
}

}  // namespace

TEST_CASE("Taylor's exact mass matrix is that of quadrature") {
  compareWithQuadrature<1, 5>();
  compareWithQuadrature<2, 0>();
  compareWithQuadrature<2, 4>();
  compareWithQuadrature<3, 1>();
  compareWithQuadrature<3, 2>();
  compareWithQuadrature<3, 5>();
}

TEST_CASE("On an interval, Taylor's mass matrix is that of 1, X and X^2 over (-1/2, 1/2)") {
  Eigen::MatrixXd const mass = weft::taylorMassMatrix<weft::Simplex<1>, 2>(Eigen::RowVector2d(5, 2));
  CHECK((mass / 3 - Eigen::Matrix3d{{1, 0, 1.0 / 12}, {0, 1.0 / 12, 0}, {1.0 / 12, 0, 1.0 / 80}}).norm() < 1e-15);
}
