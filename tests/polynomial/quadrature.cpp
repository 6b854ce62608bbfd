#include <weft/polynomial/quadrature.hpp>

#include <catch2/catch.hpp>
#include <weft/polynomial/multi_index.hpp>

#include "support/extremes.hpp"

using namespace weft;
using namespace weft::detail;

namespace {

// The worst relative error on the monomials of at most this degree.
double worstError(ReferenceCell cell, Rule<double> const& rule, int degree) {
  std::vector<Eigen::ArrayXXd> powers{Eigen::ArrayXXd::Ones(cell.dim, rule.points.cols())};
  for (int n = 0; n < degree; ++n) powers.emplace_back(powers.back() * rule.points.array());
  double worst = 0;
  forEachIndex(cell, degree, [&](MultiIndex const& n) {
    long double exact = cell.isSimplex() ? 1 / std::tgamma(n[0] + n[1] + n[2] + cell.dim + 1.0L) : 1, sum = 0;
    for (int const power : n) exact *= cell.isSimplex() ? std::tgamma(power + 1.0L) : 1.0L / (power + 1);
    for (Eigen::Index q = 0; q < rule.points.cols(); ++q) {
      double term = rule.weights[q];
      for (int k = 0; k < cell.dim; ++k) term *= powers[n[k]].data()[q * cell.dim + k];
      sum += term;
    }
    worst = greaterOrNaN(worst, static_cast<double>(std::abs(sum / exact - 1)));
  });
  return worst;
}

}  // namespace

TEST_CASE("Jacobi polynomials have their closed forms") {
  double const x = 0.3;
  CHECK(jacobi(3, 0, 0, x) == Approx((5 * x * x * x - 3 * x) / 2).epsilon(1e-14));
  CHECK(jacobiDerivative(3, 0, 0, x) == Approx((15 * x * x - 3) / 2).epsilon(1e-14));
  CHECK(jacobi(5, 3, 1, 1.0) == Approx(56).epsilon(1e-14));
  CHECK_THROWS_WITH(jacobi(2, -1, 0, x), Catch::Contains("above -1"));
}

TEST_CASE("The zeros of Jacobi polynomials are all found") {
  for (int const n : {1, 2, 7, 40}) {
    auto const chebyshev = jacobiZeros(n, -0.5, -0.5);
    for (int k = 0; k < n; ++k)
      CHECK(chebyshev[k] == Approx(-std::cos((k + 0.5) * math::pi() / n)).margin(1e-15).epsilon(0));
    for (auto const& [alpha, beta] : {std::pair{2.0, 0.0}, {0.0, 30.0}, {30.0, -0.9}, {-0.9, 0.5}}) {
      auto const zeros = jacobiZeros(n, alpha, beta);
      double sum = 0;
      for (int k = 0; k < n; ++k) sum += zeros[k];
      CHECK(std::is_sorted(zeros.begin(), zeros.end(), std::less_equal()));
      CHECK(sum == Approx(n * (beta - alpha) / (2 * n + alpha + beta)).epsilon(1e-13));
    }
  }
}

TEST_CASE("Every rule is exact to its degree and has positive weights") {
  auto const shape = GENERATE(Shape::Simplex, Shape::Hypercube);
  auto const kind = GENERATE(RuleKind::Minimal, RuleKind::Gauss, RuleKind::GaussRadau, RuleKind::GaussLobatto);
  for (int dim = 0; dim <= 3; ++dim) {
    ReferenceCell const cell{shape, dim};
    int const highest = dim < 3 ? 22 : kind == RuleKind::Minimal && cell.isSimplex() ? 17 : 7;
    for (int degree = 0; degree <= highest; ++degree) {
      CAPTURE(shape, kind, dim, degree);
      auto const& rule = cachedRule<double>(cell, kind, degree);
      CHECK(worstError(cell, rule, degree) < 1e-14);
      CHECK(std::ranges::all_of(rule.weights, [](double weight) { return weight > 0; }));
      if (kind == RuleKind::Minimal)
        CHECK(std::ssize(Quadrature<>(cell, rule).indicesOn(dim, 0)) == rule.points.cols());
    }
  }
  CHECK(worstError({shape, 1}, cachedRule<double>({shape, 1}, kind, 200), 200) < 1e-13);
}

TEST_CASE("Minimal rules have no more points than the published symmetric ones") {
  std::array const triangle{1, 1, 3, 6, 6, 7, 12, 15, 16, 19, 25, 28, 33, 37, 42, 49, 55, 60, 67, 73};
  std::array const tetrahedron{1, 1, 4, 8, 14, 14, 24, 35, 46, 59, 81};
  for (int degree = 0; degree < std::ssize(triangle); ++degree)
    CHECK(quadrature<Simplex<2>>(degree).size() <= triangle[degree]);
  for (int degree = 0; degree < std::ssize(tetrahedron); ++degree)
    CHECK(quadrature<Simplex<3>>(degree).size() <= tetrahedron[degree]);
  // Radon's rule has the weight 9/80 at the centre.
  CHECK(quadrature<Simplex<2>>(5).weights().maxCoeff<Eigen::PropagateNaN>() == Approx(9.0 / 80).epsilon(1e-15));
}

TEST_CASE("Radau and Lobatto rules hold the ends, also direction by direction") {
  auto const simpson = quadrature<Hypercube<1>, GaussLobatto>(3);
  CHECK(simpson.points() == Eigen::RowVector3d(0, 0.5, 1));
  CHECK(simpson.weights().isApprox(Eigen::Vector3d(1, 4, 1) / 6, 1e-15));

  auto const lobatto = quadrature<Simplex<3>, GaussLobatto>(5);
  for (int vertex = 0; vertex < 4; ++vertex) CHECK(lobatto.indicesOn(0, vertex).size() == 1);

  auto const mixed = quadrature<Simplex<2>, ByDirection<GaussLobatto, GaussRadau>>(4);
  CHECK(mixed.size() == 4 * 3);
  CHECK(mixed.indicesOn(0, 1).size() == 1);
  CHECK(mixed.indicesOn(0, 2).empty());
  CHECK(worstError(Simplex<2>::reference, {mixed.points(), {mixed.weights().begin(), mixed.weights().end()}}, 4) <
        1e-14);
  CHECK_THROWS_WITH(quadrature<Simplex<2>>(-1), Catch::Contains("at least 0"));
  CHECK_THROWS_WITH(mixed.indicesOn(1, 3), Catch::Contains("3 entities"));
}
