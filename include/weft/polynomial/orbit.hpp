// Sets of points that the symmetries of a simplex carry into each other, and quadrature rules made of them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/gauss.hpp>
#include <weft/polynomial/orthonormal.hpp>
#include <weft/polynomial/small_matrix.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace weft::detail {

// The digits of `pattern` say how often each barycentric coordinate occurs: 211 stands for the 12 points (a, a, b, c).
// `free` holds the distinct coordinates but the last, which makes the sum 1. Each point has the same weight.
template <class T>
struct Orbit {
  // The degree of the rule that it belongs to.
  int degree;
  int pattern;
  T weight;
  std::array<T, 3> free;
};

// The number of free coordinates, which is one less than the digits of the pattern.
constexpr int freeCount(int pattern) { return pattern < 10 ? 0 : 1 + freeCount(pattern / 10); }

// For each vertex, which of the distinct coordinates it has at the orbit's first point.
constexpr std::array<int, 4> orbitLabels(int pattern) {
  std::array<int, 4> labels{};
  constexpr std::array placeValues{1, 10, 100, 1000};
  int const last = freeCount(pattern);
  int vertex = 0;
  for (int label = 0; label <= last; ++label) {
    int const digit = pattern / placeValues[last - label] % 10;
    for (int repeat = 0; repeat < digit; ++repeat) labels[vertex++] = label;
  }
  return labels;
}

// The distinct barycentric coordinates.
template <class T>
WEFT_COLD std::array<T, 4> orbitValues(int dim, Orbit<T> const& orbit) {
  int const last = freeCount(orbit.pattern);
  std::array<T, 4> values{orbit.free[0], orbit.free[1], orbit.free[2], T(0)};
  int const lastRepeats = orbit.pattern % 10;
  T rest(1);
  for (int v = 0; v <= dim - lastRepeats; ++v) rest -= values[orbitLabels(orbit.pattern)[v]];
  values[last] = rest / T(lastRepeats);
  return values;
}

// The rule of all the points of these orbits.
template <class T>
WEFT_COLD Rule<T> expand(int dim, std::vector<Orbit<T>> const& orbits) {
  Rule<T> rule;
  std::vector<T> coordinates;
  for (Orbit<T> const& orbit : orbits) {
    auto const values = orbitValues(dim, orbit);
    auto labels = orbitLabels(orbit.pattern);
    do {
      for (int k = 0; k < dim; ++k) coordinates.push_back(values[labels[k]]);
      rule.weights.push_back(orbit.weight);
    } while (std::next_permutation(labels.begin(), labels.begin() + dim + 1));
  }
  rule.points.resize(dim, static_cast<Eigen::Index>(rule.weights.size()));
  std::copy(coordinates.begin(), coordinates.end(), rule.points.data());
  return rule;
}

template <class T, class From>
Orbit<T> converted(Orbit<From> const& o) {
  return {
      o.degree, o.pattern, convert<T>(o.weight), {convert<T>(o.free[0]), convert<T>(o.free[1]), convert<T>(o.free[2])}};
}

// The rule's error on each orthonormal polynomial of its degree, in a column.
template <class T>
Dense<T> momentErrors(int dim, std::vector<Orbit<T>> const& orbits) {
  Rule<T> const rule = expand(dim, orbits);
  Table<T> const modes = tabulateOrthonormal({Shape::Simplex, dim}, orbits.front().degree, rule.points, 0);
  Dense<T> errors = zeros<T>(modes.functions, 1);
  errors(0, 0) = T(-1) / modes(0, 0, 0, 0);
  for (int q = 0; q < modes.points; ++q)
    for (int i = 0; i < modes.functions; ++i) errors(i, 0) += rule.weights[q] * modes(0, 0, q, i);
  return errors;
}

// The numbers that determine a rule: each orbit's weight and free coordinates.
template <class T>
std::vector<T*> unknownsOf(std::vector<Orbit<T>>& orbits) {
  std::vector<T*> unknowns;
  for (Orbit<T>& orbit : orbits) {
    unknowns.push_back(&orbit.weight);
    for (int k = 0; k < freeCount(orbit.pattern); ++k) unknowns.push_back(&orbit.free[k]);
  }
  return unknowns;
}

// Makes a nearly exact rule exact to the precision of T, by Gauss-Newton steps with one Jacobian in long double.
// A little damping picks one solution where there are more unknowns than equations.
template <class T>
std::vector<Orbit<T>> polished(int dim, std::vector<Orbit<long double>> start) {
  constexpr long double difference = 1e-7L, damping = 1e-9L;
  std::vector<Orbit<T>> orbits;
  for (auto const& orbit : start) orbits.push_back(converted<T>(orbit));
  auto const unknowns = unknownsOf(orbits);
  auto const n = static_cast<Eigen::Index>(unknowns.size());

  // The transpose of the Jacobian of the errors, by central differences.
  Dense<long double> transposed(n, polynomialCount({Shape::Simplex, dim}, start.front().degree));
  for (Eigen::Index j = 0; long double* const unknown : unknownsOf(start)) {
    *unknown += difference;
    Dense<long double> const above = momentErrors(dim, start);
    *unknown -= 2 * difference;
    Dense<long double> const below = momentErrors(dim, start);
    for (Eigen::Index i = 0; i < above.rows(); ++i) transposed(j, i) = (above(i, 0) - below(i, 0)) / (2 * difference);
    ++j;
    *unknown += difference;
  }
  Dense<long double> normal = product<long double>(transposed, transposed.transpose());
  for (Eigen::Index i = 0; i < n; ++i) normal(i, i) += damping;
  if (invert(normal)) {
    Dense<T> const pseudoInverse = converted<T>(product(normal, transposed));
    for (int step = 0; step < NumberTraits<T>::rank; ++step) {
      Dense<T> const errors = momentErrors(dim, orbits), change = product(pseudoInverse, errors);
      bool exact = true;
      for (Eigen::Index i = 0; i < errors.size(); ++i)
        exact = exact && math::abs(errors(i, 0)) < T(100) * math::epsilon<T>();
      for (Eigen::Index j = 0; j < n; ++j) *unknowns[j] -= change(j, 0);
      if (exact) return orbits;
    }
  }
  fail("the symmetric rule of degree ", start.front().degree, " cannot be made exact in this numeric type. Use Gauss.");
}

}  // namespace weft::detail
