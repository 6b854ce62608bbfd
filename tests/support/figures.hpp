// Comparisons of numbers and of expressions, for the tests of the language.
#pragma once

#include <catch2/catch.hpp>
#include <weft/weft.hpp>

#include "meshes.hpp"

namespace weft::test {

inline Approx near(double value, double tolerance = 1e-11) {
  return Approx(value).epsilon(tolerance).margin(tolerance);
}

// The L2 norm of an expression that should vanish, by a rule that does not depend on its estimated degree.
template <class R, class E>
double norm(R const& range, E const& expr) {
  return normL2(range, expr, 6);
}

template <class R, class E>
auto total(R const& range, E const& expr) {
  return integrate(range, expr).evaluate();
}

// A function whose unknowns are drawn from [-1, 1].
template <class Space>
auto randomFunction(std::shared_ptr<Space> const& space, unsigned seed) {
  auto u = space->element();
  std::mt19937 random(100 * seed + Environment::rank());
  auto values = u.ownedValues();
  for (double& value : values) value = std::uniform_real_distribution<double>(-1, 1)(random);
  u.assignOwned(values);
  return u;
}

}  // namespace weft::test
