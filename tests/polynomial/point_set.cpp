#include <weft/polynomial/point_set.hpp>

#include <catch2/catch.hpp>
#include <weft/polynomial/orthonormal.hpp>

#include "support/extremes.hpp"

using namespace weft;
using namespace weft::detail;

namespace {

// Entry (p, q) is orthonormal polynomial p at point q.
Dense<double> vandermonde(ReferenceCell cell, int degree, Dense<double> const& points) {
  auto const table = tabulateOrthonormal(cell, degree, points, 0);
  return Eigen::Map<Dense<double> const>(table.data.data(), table.functions, table.points);
}

// Sampled on one of the parts that the symmetries of the simplex permute.
double lebesgue(int dim, NodeKind kind, int degree) {
  ReferenceCell const cell{Shape::Simplex, dim};
  Dense<double> inverse = vandermonde(cell, degree, allPoints<double>(cell, kind, degree));
  REQUIRE(invert(inverse));
  int const fine = dim == 2 ? 120 : 40;
  std::vector<double> samples;
  forEachIndex(cell, fine, [&](MultiIndex const& n) {
    if (fine - n[0] - n[1] - n[2] < n[0] || n[0] < n[1] || n[1] < n[2]) return;
    for (int k = 0; k < dim; ++k) samples.push_back(1.0 * n[k] / fine);
  });
  Dense<double> const points = Eigen::Map<Dense<double>>(samples.data(), dim, std::ssize(samples) / dim);
  return (inverse * vandermonde(cell, degree, points)).cwiseAbs().colwise().sum().maxCoeff<Eigen::PropagateNaN>();
}

bool holds(Dense<double> const& points, Eigen::VectorXd const& x) {
  for (Eigen::Index q = 0; q < points.cols(); ++q)
    if (std::abs(points(0, q) - x(0)) < 1e-14 && (points.col(q) - x).norm() < 1e-14) return true;
  return false;
}

}  // namespace

TEST_CASE("Lebesgue constants are the published ones") {
  CHECK(lebesgue(2, NodeKind::WarpBlend, 6) == Approx(3.70).epsilon(0.01));
  CHECK(lebesgue(2, NodeKind::WarpBlend, 10) == Approx(6.67).epsilon(0.02));
  CHECK(lebesgue(3, NodeKind::WarpBlend, 6) == Approx(7.01).epsilon(0.02));
  CHECK(lebesgue(2, NodeKind::Fekete, 6) == Approx(4.17).epsilon(0.01));
  CHECK(lebesgue(2, NodeKind::Fekete, 10) == Approx(7.88).epsilon(0.01));
  CHECK(lebesgue(2, NodeKind::GaussLobatto, 10) < lebesgue(2, NodeKind::Equispaced, 10) / 5);
}

TEST_CASE("Point sets are symmetric and ordered by entity") {
  auto const shape = GENERATE(Shape::Simplex, Shape::Hypercube);
  auto const kind =
      GENERATE(NodeKind::Equispaced, NodeKind::WarpBlend, NodeKind::Fekete, NodeKind::GaussLobatto, NodeKind::Gauss);
  for (int dim = 1; dim <= 3; ++dim)
    for (int const degree : {0, 1, 2, 3, dim == 3 ? 6 : 9}) {
      CAPTURE(shape, kind, dim, degree);
      ReferenceCell const cell{shape, dim};
      PointSet<> const set(cell, allPoints<double>(cell, kind, degree));
      int next = 0;
      bool ordered = true, symmetric = true;
      for (int d = 0; d <= dim; ++d)
        for (int entity = 0; entity < cell.count(d); ++entity)
          for (int const q : set.indicesOn(d, entity)) ordered = ordered && q == next++;
      for (int q = 0; q < set.size(); ++q) {
        Eigen::VectorXd const x = set.points().col(q);
        Eigen::VectorXd mirrored = x;
        mirrored(0) = 1 - (cell.isSimplex() ? x.sum() : x(0));
        symmetric = symmetric && holds(set.points(), mirrored) && holds(set.points(), x.reverse());
      }
      CHECK(ordered);
      CHECK(symmetric);
      CHECK(next == polynomialCount(cell, degree));
    }
}

// The derivative of log |det V| along a point is that of its Lagrange function there.
TEST_CASE("Fekete points are stationary for the determinant, with Gauss-Lobatto points on the edges") {
  for (int dim = 2; dim <= 3; ++dim)
    for (int degree = 3; hasFeketePoints({Shape::Simplex, dim}, degree); ++degree) {
      CAPTURE(dim, degree);
      ReferenceCell const cell{Shape::Simplex, dim};
      PointSet<> const set(cell, allPoints<double>(cell, NodeKind::Fekete, degree));
      auto const table = tabulateOrthonormal(cell, degree, set.points(), 1);
      Dense<double> inverse = vandermonde(cell, degree, set.points());
      REQUIRE(invert(inverse));
      double steepest = 0;
      for (int d = 2; d <= dim; ++d)
        for (int const q : set.indicesOn(d, 0))
          for (int k = 1; k <= d; ++k) {
            double slope = 0;
            for (int p = 0; p < table.functions; ++p) slope += inverse(q, p) * table(k, 0, q, p);
            steepest = greaterOrNaN(steepest, std::abs(slope));
          }
      CHECK(steepest < 1e-10);
      CHECK(std::abs(jacobiDerivative(degree, 0, 0, 2 * set.points()(0, dim + 1) - 1)) < 1e-12);
    }
  CHECK_THROWS_WITH((pointSet<Simplex<2>, Fekete>(16)), Catch::Contains("WarpBlend"));
  CHECK_THROWS_WITH((pointSet<Simplex<2>, WarpBlend>(-1)), Catch::Contains("at least 0"));
}
