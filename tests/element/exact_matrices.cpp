#include <weft/element/exact_matrices.hpp>

#include <catch2/catch.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/polynomial/quadrature.hpp>
#include <weft/symbolic/symbolic.hpp>

#include "support/extremes.hpp"

using namespace weft::detail;
using weft::symbolic::Rational;

namespace {

// The P1 mass and stiffness matrices of the triangle, and two P2 functions written out.
static_assert(exactIntegral<2, 1, 1>(0, 0, 0, 0) == Rational(1, 12) &&
              exactIntegral<2, 1, 1>(0, 0, 0, 1) == Rational(1, 24));
static_assert(exactIntegral<2, 1, 1>(1, 1, 0, 1) == Rational(-1, 2));
constexpr auto x = weft::symbolic::var<0>;
constexpr auto y = weft::symbolic::var<1>;
static_assert(exactIntegral<2, 2, 2>(1, 0, 3, 2) ==
              weft::symbolic::integrateOverSimplex<2>(weft::symbolic::differentiate<0>(4 * x * (1 - x - y)) * y *
                                                      (2 * y - 1)));

double differenceFromQuadrature(std::span<double const> exact, int dim, int testDegree, int trialDegree, int face) {
  ReferenceCell const cell{Shape::Simplex, dim};
  auto const& rule =
      cachedRule<double>(cell.entity(face < 0 ? dim : dim - 1), RuleKind::Minimal, testDegree + trialDegree);
  Dense<double> const points = embed(cell, std::max(face, 0), rule.points);
  auto const test = lagrangeElement<double>(cell, testDegree, NodeKind::Equispaced).tabulate(points, 1);
  auto const trial = lagrangeElement<double>(cell, trialDegree, NodeKind::Equispaced).tabulate(points, 1);
  REQUIRE(std::ssize(exact) == (dim + 1) * (dim + 1) * test.functions * trial.functions);
  double worst = 0, largest = 0;
  double const* entry = exact.data();
  for (int ab = 0; ab < (dim + 1) * (dim + 1); ++ab)
    for (int i = 0; i < test.functions; ++i)
      for (int j = 0; j < trial.functions; ++j) {
        double sum = 0;
        for (int q = 0; q < test.points; ++q)
          sum += rule.weights[q] * test(ab / (dim + 1), 0, q, i) * trial(ab % (dim + 1), 0, q, j);
        worst = greaterOrNaN(worst, std::abs(sum - *entry++));
        largest = greaterOrNaN(largest, std::abs(sum));
      }
  return worst / largest;
}

template <int Dim, int Test, int Trial>
void compare() {
  CAPTURE(Dim, Test, Trial);
  CHECK(differenceFromQuadrature(exactMatrices<double, Dim, Test, Trial>(), Dim, Test, Trial, -1) < 1e-14);
  for (int face = 0; face <= Dim; ++face)
    CHECK(differenceFromQuadrature(exactMatrices<double, Dim, Test, Trial, true>(face), Dim, Test, Trial, face) <
          1e-14);
}

}  // namespace

TEST_CASE("Exact reference matrices agree with quadrature, on the cell and on each face") {
  compare<1, 3, 2>();
  compare<2, 0, 0>();
  compare<2, 5, 5>();
  compare<3, 2, 0>();
  compare<3, 1, 2>();
  compare<3, 4, 4>();
}
