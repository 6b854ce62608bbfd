// CellMap against the Lagrange element that assembly maps with, and the two ways in which CellJudge judges a simplex.
#include <weft/mesh/validity.hpp>

#include <catch2/catch.hpp>
#include <random>

namespace {

using weft::detail::ReferenceCell;
using weft::detail::Shape;

TEST_CASE("A cell's map sums its nodes with the shape functions of the geometry's element", "[mesh]") {
  using namespace weft::detail::meshing;
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-0.1, 0.9);
  ReferenceCell const cell{GENERATE(Shape::Simplex, Shape::Hypercube), GENERATE(1, 2, 3)};
  int const order = GENERATE(1, 2, 3, 4);
  auto map = CellMap<double>::blank(cell, order);
  for (Point& node : map.nodes) node = {uniform(random), uniform(random), uniform(random)};
  Point s{};
  weft::detail::Dense<double> point(cell.dim, 1);
  for (int k = 0; k < cell.dim; ++k) point(k, 0) = s[k] = uniform(random);

  auto const table = weft::detail::geometryElement<double>(cell, order).tabulate(point, 1);
  for (auto const& [x, tangents] : {map.at(s), map.atShapes(map.shapesAt(s))}) {
    for (int d = 0; d <= cell.dim; ++d) {
      Point expected{};
      for (int i = 0; i < table.functions; ++i) expected = shifted(expected, table(d, 0, 0, i), map.nodes[i]);
      CHECK(length(difference(d == 0 ? x : tangents[d - 1], expected)) < 1e-11 * (1 + length(expected)));
    }
  }
}

// The same straight simplex is given once by its vertices, which takes the shortcut, and once by the nodes of order 2.
TEST_CASE("The shortcut for straight simplices agrees with the sampled Jacobian", "[mesh]") {
  using namespace weft::detail::meshing;
  int const dim = GENERATE(2, 3);
  double const origin = GENERATE(0.0, 1024.0);
  ReferenceCell const cell{Shape::Simplex, dim};
  auto const judge = [&](int order, double height) {
    // The last edge leaves the span of the others by `height`. All coordinates are exact in binary.
    Tangents edges{{{1, 0, 0}, {0.5, 1, 0}, {0.25, 0.5, 0}}};
    edges[dim - 1][dim - 1] = height;
    std::vector<double> coordinates;
    for (auto const& node : nodeLattice<double>(cell, order)) {
      Point x{origin, 0, 0};
      for (int k = 0; k < dim; ++k) x = shifted(x, 1.0 * node[k] / order, edges[k]);
      coordinates.insert(coordinates.end(), x.begin(), x.begin() + dim);
    }
    return CellJudge<double>(cell, order).judge(coordinates, firstNumbers(nodesPerCell(cell, order)), dim, 0);
  };
  int flat = 0;
  for (int exponent = 0; exponent >= -60; --exponent) {
    for (double const sign : {-1.0, 1.0}) {
      double const height = std::ldexp(sign, exponent);
      CAPTURE(dim, origin, height);
      CellVerdict const shortcut = judge(1, height);
      CellVerdict const sampled = judge(2, height);
      CHECK(shortcut.fault == sampled.fault);
      if (shortcut.fault == Fault::None) {
        CHECK(shortcut.positive == (sign > 0));
        CHECK(sampled.positive == (sign > 0));
      }
      if (exponent >= -35) CHECK(shortcut.fault == Fault::None);
      flat += shortcut.fault == Fault::Degenerate ? 1 : 0;
    }
  }
  CHECK(flat >= 20);
}

}  // namespace
