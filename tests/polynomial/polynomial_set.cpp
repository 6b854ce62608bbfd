#include <weft/polynomial/polynomial_set.hpp>

#include <catch2/catch.hpp>
#include <weft/polynomial/convex.hpp>
#include <weft/polynomial/point_set.hpp>
#include <weft/polynomial/quadrature.hpp>

using namespace weft;
using Eigen::MatrixXd;

TEMPLATE_TEST_CASE("Prime bases", "", Simplex<1>, Simplex<2>, Simplex<3>, Hypercube<2>, Hypercube<3>) {
  int const degree = TestType::dim == 3 ? 3 : 6;
  auto const rule = quadrature<TestType>(2 * degree);

  SECTION("the default is orthonormal, and hierarchical") {
    PolynomialSet<TestType> const set(degree);
    MatrixXd const values = set.evaluate(rule.points());
    MatrixXd const weighted = values * rule.weights().asDiagonal();
    CHECK(detail::product<double>(weighted, values.transpose()).isIdentity(1e-13));
    CHECK(set.subspace(2).evaluate(rule.points()) == PolynomialSet<TestType>(2).evaluate(rule.points()));
  }

  SECTION("Bernstein's reproduces affine functions from the lattice") {
    MatrixXd const values = PolynomialSet<TestType, Scalar, Bernstein>(degree).evaluate(rule.points());
    CHECK((values.array() > -1e-17).all());
    CHECK(values.colwise().sum().isOnes(1e-14));
    CHECK(detail::product(pointSet<TestType, Equispaced>(degree).points(), values).isApprox(rule.points(), 1e-14));
  }
}

TEST_CASE("Polynomial sets are evaluated, differentiated and taken apart") {
  // (x^2 + 3 y, x y) in the basis 1, x, y, x^2, xy, y^2 of each component
  MatrixXd const coefficients = MatrixXd{{0, 0, 3, 1, 0, 0, 0, 0, 0, 0, 1, 0}}.transpose();
  PolynomialSet<Simplex<2>, Vectorial, Monomial> const u(2, coefficients);
  MatrixXd const point{{0.25}, {1.0}};  // where Dubiner's coordinates collapse

  CHECK(u.evaluate(point).isApprox(MatrixXd{{3.0625}, {0.25}}, 1e-15));
  CHECK(u.gradient().evaluate(point).isApprox(MatrixXd{{0.5}, {3}, {1}, {0.25}}, 1e-15));
  CHECK(u.gradient().component(1, 0).evaluate(point)(0) == Approx(1).epsilon(1e-15));
  CHECK(u.component(0).gradient().gradient().evaluate(point).isApprox(MatrixXd{{2}, {0}, {0}, {0}}, 1e-15));
  CHECK(u.coefficients().isApprox(coefficients, 1e-15));
  CHECK(u.component(1).derivative(1).coefficients().isApprox(MatrixXd::Identity(6, 6).col(1), 1e-15));
  CHECK(u.component(1).projected(0).evaluate(point)(0) == Approx(1.0 / 12).epsilon(1e-15));
  CHECK(u.subspace(1).size() == 0);

  PolynomialSet<Simplex<2>, Vectorial, Monomial> const all(3);
  CHECK(all.subspace(1).size() == 6);
  CHECK(all.polynomial(11).evaluate(point).isApprox(MatrixXd{{0}, {0.25}}, 1e-15));

  CHECK_THROWS_WITH(u.evaluate(MatrixXd::Zero(3, 1)), Catch::Contains("2 rows"));
  CHECK_THROWS_WITH(u.component(2), Catch::Contains("no component"));
  CHECK_THROWS_WITH(u.derivative(2), Catch::Contains("no axis"));
  CHECK_THROWS_WITH(u.polynomial(1), Catch::Contains("none of number 1"));
}

TEST_CASE("Convexes are taken apart into their entities") {
  Reference<Simplex<3>> const tetrahedron;
  double length = 0, area = 0;
  for (auto const& edge : tetrahedron.edges()) length += edge.measure();
  for (auto const& face : tetrahedron.faces()) area += face.measure();
  CHECK(length == Approx(3 + 3 * std::sqrt(2)));
  CHECK(area == Approx((3 + std::sqrt(3)) / 2));
  CHECK(tetrahedron.measure() == Approx(1.0 / 6));
  CHECK(tetrahedron.entity(2, 3).vertexIds() == std::vector{1, 2, 3});
  CHECK(tetrahedron.entity(2, 3).edges().size() == 3);
  CHECK(tetrahedron.entity(0, 2).centre() == MatrixXd{{0}, {1}, {0}});

  // A frustum of height 3 between squares of sides 2 and 1.
  Real<Hypercube<3>> const frustum(
      MatrixXd{{0, 2, 0, 2, 0, 1, 0, 1}, {0, 0, 2, 2, 0, 0, 1, 1}, {0, 0, 0, 0, 3, 3, 3, 3}});
  CHECK(frustum.measure() == Approx(7));
  CHECK(frustum.entity(2, 1).measure() == Approx(4.5));
  CHECK(frustum.map(MatrixXd{{1}, {0.5}, {0.5}}).isApprox(MatrixXd{{1.5}, {0.75}, {1.5}}));
  CHECK(frustum.count(0) - frustum.count(1) + frustum.count(2) == 2);
  CHECK_THROWS_WITH(Real<Simplex<2>>(MatrixXd::Zero(3, 2)), Catch::Contains("3 columns of 2"));
}
