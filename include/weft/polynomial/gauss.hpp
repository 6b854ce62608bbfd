// Gauss, Radau and Lobatto rules: on the unit interval, as products on hypercubes, and collapsed on simplices.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>
#include <weft/polynomial/families.hpp>
#include <weft/polynomial/jacobi.hpp>
#include <weft/polynomial/reference_cell.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace weft::detail {

// A quadrature rule. Its points are the columns, in reference coordinates.
template <class T>
struct Rule {
  Dense<T> points;
  std::vector<T> weights;
};

// How many ends of the interval are points of the rule.
constexpr int endCount(RuleKind kind) {
  if (kind == RuleKind::GaussLobatto) return 2;
  return kind == RuleKind::GaussRadau ? 1 : 0;
}

// The n ascending points on [0, 1] of the rule for the weight (1 - x)^alpha.
template <class T>
WEFT_COLD std::vector<T> gaussPoints(RuleKind kind, int n, int alpha = 0) {
  int const ends = endCount(kind);
  std::vector<T> points;
  if (ends > 0) points.push_back(T(0));
  // The inner points are the zeros of the Jacobi polynomial whose weight also vanishes at the ends that are points.
  int const upperPower = ends == 2 ? alpha + 1 : alpha;
  int const lowerPower = std::min(ends, 1);
  for (T const& zero : findJacobiZeros(n - ends, T(upperPower), T(lowerPower))) points.push_back((T(1) + zero) / T(2));
  if (ends == 2) points.push_back(T(1));
  return points;
}

// Christoffel's formula: 1 / sum_k p_k(x)^2, over the first n polynomials that are orthonormal under the rule.
// Only Lobatto's rule gives one of them, the last, another norm than the integral does.
template <class T>
WEFT_COLD T gaussWeight(RuleKind kind, int n, int alpha, T const& x) {
  T before(0), value(1), sum(alpha + 1);
  for (int k = 1; k < n; ++k) {
    JacobiRecurrence<T> const step(k, T(alpha), T(0));
    T const next = (step.slope * (T(2) * x - T(1)) + step.shift) * value - step.previous * before;
    before = value;
    value = next;
    sum += T(kind == RuleKind::GaussLobatto && k == n - 1 ? k : 2 * k + alpha + 1) * value * value;
  }
  return T(1) / sum;
}

// The product rule with a kind and a degree for each direction. Each direction repeats the rule of the earlier ones at
// its own points t. On a simplex the copy shrinks by 1 - t, and the Jacobian (1 - t)^k is direction k's weight
// function.
template <class T>
WEFT_COLD Rule<T> gaussRule(ReferenceCell cell, std::array<RuleKind, 3> const& kinds,
                            std::array<int, 3> const& degrees) {
  // Each node is its three coordinates followed by its weight.
  std::vector<std::array<T, 4>> nodes{{T(0), T(0), T(0), T(1)}};
  for (int k = 0; k < cell.dim; ++k) {
    if (degrees[k] < 0) fail("the degree of a quadrature rule is at least 0, not ", degrees[k], ".");
    int const n = (degrees[k] + endCount(kinds[k])) / 2 + 1;
    int const alpha = cell.isSimplex() ? k : 0;
    std::vector<std::array<T, 4>> next;
    for (T const& t : gaussPoints<T>(kinds[k], n, alpha)) {
      T const weight = gaussWeight(kinds[k], n, alpha, t);
      // At the apex of a simplex all the copies fall on one point, which takes their weights.
      bool const apex = alpha > 0 && t == T(1);
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        auto node = nodes[i];
        for (int j = 0; j < alpha; ++j) node[j] *= T(1) - t;
        node[k] = t;
        node[3] *= weight;
        if (apex && i > 0)
          next.back()[3] += node[3];
        else
          next.push_back(node);
      }
    }
    nodes.swap(next);
  }
  Rule<T> rule{Dense<T>(cell.dim, static_cast<Eigen::Index>(nodes.size())), {}};
  for (Eigen::Index q = 0; q < rule.points.cols(); ++q) {
    for (int k = 0; k < cell.dim; ++k) rule.points(k, q) = nodes[q][k];
    rule.weights.push_back(nodes[q][3]);
  }
  return rule;
}

template <class T>
WEFT_COLD Rule<T> gaussRule(ReferenceCell cell, int degree, RuleKind kind = RuleKind::Gauss) {
  return gaussRule<T>(cell, {kind, kind, kind}, {degree, degree, degree});
}

}  // namespace weft::detail
