// The rule with the fewest points that Weft knows, among those with positive weights and interior points.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/orbit.hpp>
#include <weft/polynomial/tables/tetrahedron_rules.hpp>
#include <weft/polynomial/tables/triangle_rules.hpp>

#include <span>
#include <vector>

namespace weft::detail {

// The least stored symmetric rule of at least this degree, unless Gauss's has fewer points. The tables hold long
// doubles, and are polished for a type with more digits.
template <class T>
WEFT_COLD Rule<T> minimalRule(ReferenceCell cell, int degree) {
  Rule<T> gauss = gaussRule<T>(cell, degree);
  if (!cell.isSimplex() || cell.dim < 2 || degree < 2) return gauss;
  using Stored = std::span<Orbit<long double> const>;
  std::vector<Orbit<long double>> orbits;
  for (auto const& orbit : cell.dim == 2 ? Stored(triangleRules) : Stored(tetrahedronRules))
    if (orbits.empty() ? orbit.degree >= degree : orbit.degree == orbits.front().degree) orbits.push_back(orbit);
  if (orbits.empty() || expand(cell.dim, orbits).weights.size() > gauss.weights.size()) return gauss;
  if constexpr (std::is_same_v<T, long double>)
    return expand(cell.dim, orbits);
  else
    return expand(cell.dim, polished<T>(cell.dim, orbits));
}

}  // namespace weft::detail
