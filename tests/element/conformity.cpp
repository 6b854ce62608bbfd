#include <catch2/catch.hpp>
#include <numeric>
#include <random>
#include <weft/element/hermite.hpp>
#include <weft/element/morley.hpp>
#include <weft/element/taylor.hpp>
#include <weft/polynomial/quadrature.hpp>

#include "families.hpp"
#include "support/extremes.hpp"

using namespace families;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

// A global function: a seeded coefficient for each unknown of each entity, named by its vertices' global numbers.
VectorXd localCoefficients(DofLayout const& layout, std::vector<int> const& global) {
  VectorXd dofs(layout.size());
  for (int d = 0; d <= layout.cell.dim; ++d)
    for (int entity = 0; entity < layout.cell.count(d); ++entity) {
      std::vector<int> numbers;
      double name = 0;
      for (int const v : layout.cell.vertices(d, entity))
        numbers.push_back(global[v]), name += std::sqrt(2 + global[v]);
      for (int k = 0; k < layout.perEntity[d]; ++k) {
        auto const image = d == 3 || layout.reorder[d].empty() ? DofLayout::Image{k, 1}
                                                               : layout.reorder[d][orientation(d, numbers.data())][k];
        dofs(layout.first(d, entity) + k) = image.sign * std::sin(100 * name + 7 * image.index);
      }
    }
  return dofs;
}

// What the mapping preserves of that function at a point of a face: the value, the flux, or the part along each of
// two tangents. The face is given by the cell's vertices at its origin and at the ends of its axes.
std::array<double, 2> trace(Element const& element, std::vector<int> const& global, std::vector<int> const& corners) {
  ReferenceCell const cell = element.cell();
  auto const vertex = [&](int i) {
    return std::array<double, 3>{1.0 * cell.vertex(corners[i])[0], 1.0 * cell.vertex(corners[i])[1],
                                 1.0 * cell.vertex(corners[i])[2]};
  };
  std::array<double, 3> s{}, t{0, 0, 1}, value{};
  MatrixXd point(cell.dim, 1);
  for (int k = 0; k < cell.dim; ++k) {
    s[k] = vertex(1)[k] - vertex(0)[k];
    if (cell.dim == 3) t[k] = vertex(2)[k] - vertex(0)[k];
    point(k, 0) = vertex(0)[k] + 0.17 * s[k] + 0.41 * t[k];
  }
  auto const table = element.tabulate(point);
  for (int c = 0; c < table.components; ++c)
    value[c] = evaluate(table, localCoefficients(element.layout(), global), 0, c, 0);
  auto const along = [&](std::array<double, 3> const& v) {
    return std::inner_product(v.begin(), v.end(), value.begin(), 0.0);
  };
  if (element.mapping() == Mapping::Identity) return {value[0], 0};
  if (element.mapping() == Mapping::Covariant) return {along(s), along(t)};
  return {along({s[1] * t[2] - s[2] * t[1], s[2] * t[0] - s[0] * t[2], s[0] * t[1] - s[1] * t[0]}), 0};
}

// Every face of a second cell is glued to face 0 of a first, in every way that keeps its edges.
double greatestJump(Element const& element, std::mt19937& random) {
  ReferenceCell const cell = element.cell();
  int const d = cell.dim - 1;
  double worst = 0;
  for (int face = 0; face < cell.count(d); ++face)
    for (int code = 0; code < (cell.isSimplex() ? 1 : orientationCount(d)); ++code) {
      std::vector<int> first(cell.vertexCount()), second(first), firstCorners, secondCorners;
      std::iota(first.begin(), first.end(), 0);
      std::iota(second.begin(), second.end(), 10);
      if (!cell.isSimplex()) std::shuffle(first.begin(), first.end(), random);
      for (int v = 0; v < cell.entity(d).vertexCount(); ++v) {
        auto const bits = oriented(std::array{v & 1, v >> 1}, code, 1);
        firstCorners.push_back(cell.vertices(d, 0)[v]);
        secondCorners.push_back(cell.vertices(d, face)[bits[0] + 2 * bits[1]]);
        second[secondCorners.back()] = first[firstCorners.back()];
      }
      auto const left = trace(element, first, firstCorners), right = trace(element, second, secondCorners);
      worst = greaterOrNaN(worst, (std::abs(left[0] - right[0]) + std::abs(left[1] - right[1])) /
                                      (std::abs(left[0]) + std::abs(left[1])));
    }
  return worst;
}

// A cubic or a quadratic of the real coordinates, pulled back to the reference simplex.
Function pulledBack(MatrixXd const& vertices, int degree) {
  return [=](int derivative, int, VectorXd const& x) {
    auto const height = [&](int v) { return 0.3 + vertices(0, v) - 0.6 * vertices(vertices.rows() - 1, v); };
    double base = height(0);
    for (int k = 0; k < x.size(); ++k) base += x(k) * (height(k + 1) - height(0));
    return derivative == 0 ? std::pow(base, degree)
                           : degree * std::pow(base, degree - 1) * (height(derivative) - height(0));
  };
}

// The dofs of that polynomial, after checking that the real basis reproduces it.
VectorXd realDofs(Element const& element, CellFrame<double> const& frame) {
  Function const f = pulledBack(frame.vertices, element.degree());
  VectorXd dofs = interpolate(element.functionalsOn(frame), f);
  VectorXd const point = VectorXd::LinSpaced(element.cell().dim, 0.1, 0.3);
  CHECK(evaluate(element.tabulate(point), product<double>(element.basisOn(frame), dofs), 0, 0, 0) ==
        Approx(f(0, 0, point)).epsilon(1e-12));
  return dofs;
}

MatrixXd const triangle{{1, 0.5, 3}, {2, 3.5, 2.5}};

}  // namespace

TEST_CASE("Elements are conforming across faces in every orientation") {
  std::mt19937 random(5);
  for (Shape const shape : {Shape::Simplex, Shape::Hypercube})
    for (int dim = 2; dim <= 3; ++dim) {
      ReferenceCell const cell{shape, dim};
      for (int k = 0; k <= (dim == 2 ? 4 : cell.isSimplex() ? 2 : 1); ++k) {
        CAPTURE(shape, dim, k);
        CHECK(greatestJump(lagrange(cell, 3 * k + 1), random) < 1e-10);
        CHECK(greatestJump(raviartThomas(cell, k), random) < 1e-10);
        CHECK(greatestJump(nedelec(cell, k), random) < 1e-10);
      }
      CHECK(greatestJump(weft::Bubble<1>::element<double>(cell), random) < 1e-10);
      CHECK(greatestJump(lagrangeElement<double>(cell, 5, NodeKind::Fekete), random) < 1e-10);
    }
}

TEST_CASE("Hermite's degrees of freedom are real derivatives") {
  auto const& element = weft::finiteElement<weft::Simplex<2>, weft::Hermite<3>>();
  // At vertex 2 the cubic is 1.8^3, and its gradient 3 * 1.8^2 * (1, -0.6).
  CHECK(realDofs(element, {triangle}).segment(6, 3).isApprox(Eigen::Vector3d(5.832, 9.72, -5.832)));
  MatrixXd const turned{{0.6, -0.8}, {0.8, 0.6}};
  CHECK(realDofs(element, {triangle, {turned, turned, turned}})(7) == Approx(9.72 * (0.6 - 0.48)));
  CHECK(realDofs(weft::finiteElement<weft::Simplex<1>, weft::Hermite<3>>(), {MatrixXd{{2, 0.5}}})(3) ==
        Approx(3 * 0.25 * 0.4));
  CHECK(realDofs(weft::finiteElement<weft::Simplex<3>, weft::Hermite<3>>(),
                 {MatrixXd{{0, 2, 0, 1}, {0, 1, 3, 0}, {0, 0, 1, 2}}})(3) == Approx(-0.6 * 0.27));
  CHECK_THROWS_WITH(element.basisOn({MatrixXd{{0, 1, 2}, {0, 1, 2}}}), Catch::Contains("degenerate"));
}

TEST_CASE("Morley's edge degrees of freedom are real normal derivatives") {
  // On the edge from (1, 2) to (3, 2.5) the normal is (0.5, -2) / sqrt(4.25), and the gradient 2 * 0.95 * (1, -0.6).
  CHECK(realDofs(weft::finiteElement<weft::Simplex<2>, weft::Morley>(), {triangle})(4) ==
        Approx(1.9 * 1.7 / std::sqrt(4.25)));
}

TEST_CASE("Taylor's functions are scaled monomials about the centre") {
  // With X = (x - 1.5) / 2.5 and Y = (y - 8/3) / 1.5, the cubic is (0.2 + 2.5 X - 0.9 Y)^3.
  auto const dofs = realDofs(weft::finiteElement<weft::Simplex<2>, weft::Taylor<3>>(), {triangle});
  CHECK(dofs.head(3).isApprox(Eigen::Vector3d(0.008, 0.12 * 2.5, -0.12 * 0.9), 1e-10));
  CHECK(dofs(9) == Approx(-0.729));

  // On a trapezium, function 4 is X Y. Vertex 1 has X = (4 - 1.5) / 4 and Y = -1/2.
  auto const& square = weft::finiteElement<weft::Hypercube<2>, weft::Taylor<2>>();
  MatrixXd const basis = square.basisOn({MatrixXd{{0, 4, 0, 2}, {0, 0, 1, 1}}});
  CHECK(evaluate(square.tabulate(MatrixXd{{1}, {0}}), basis.col(4), 0, 0, 0) == Approx(-0.3125));
}
