// Quadrature rules on the reference cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/cache.hpp>
#include <weft/polynomial/cell.hpp>
#include <weft/polynomial/minimal_rule.hpp>
#include <weft/polynomial/points_by_entity.hpp>

namespace weft {
namespace detail {

template <class T, class From>
WEFT_COLD Rule<T> rounded(Rule<From> const& wide) {
  Rule<T> rule{rounded<T>(wide.points), {}};
  for (From const& weight : wide.weights) rule.weights.push_back(narrow<T>(weight));
  return rule;
}

// The rule of a kind and a degree, which is built once. On a hypercube the degree is that in each direction, and x runs
// fastest. A vertex has one point, of weight 1.
template <class T>
WEFT_COLD Rule<T> const& cachedRule(ReferenceCell cell, RuleKind kind, int degree) {
  static Cache<Rule<T>> cache;
  return cache.get({cell.isSimplex(), cell.dim, static_cast<int>(kind), degree}, [&] {
    return rounded<T>(kind == RuleKind::Minimal ? minimalRule<Wider<T>>(cell, degree)
                                                : gaussRule<Wider<T>>(cell, degree, kind));
  });
}

template <class Family>
struct Directions {
  static constexpr int count = 0;
};

template <class... Families>
struct Directions<ByDirection<Families...>> {
  static constexpr int count = sizeof...(Families);
  static constexpr std::array<RuleKind, 3> kinds{Families::rule...};
};

}  // namespace detail

/// A quadrature rule. The integral of f over the reference cell is about the sum of weights()[q] f(points().col(q)).
template <RealNumber T = double>
class Quadrature : public detail::PointsByEntity<T> {
 public:
  /// An Eigen column.
  using Weights = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  /// Wraps one of the library's rules. Programs call `quadrature`.
  Quadrature(detail::ReferenceCell cell, detail::Rule<T> const& rule)
      : detail::PointsByEntity<T>(cell, rule.points), weights_(rule.points.cols()) {
    for (int q = 0; q < this->size(); ++q) weights_(q) = rule.weights[q];
  }

  /// The weight of each point. They sum to the measure of the reference cell.
  Weights const& weights() const& { return weights_; }
  /// A temporary gives its weights away, so that nothing dangles.
  Weights weights() && { return std::move(weights_); }

 private:
  Weights weights_;
};

/// The rule of a family that is exact for polynomials of this total degree on a simplex, and of this degree in each
/// direction on a hypercube. Throws Error if the degree is negative.
template <CellKind Cell, class Family = Minimal, RealNumber T = double>
Quadrature<T> quadrature(int degree) {
  using Directions = detail::Directions<Family>;
  static_assert(
      RuleFamily<Family> || Directions::count == Cell::dim,
      "weft: a quadrature family is Minimal, Gauss, GaussRadau, GaussLobatto, or ByDirection<...> with one of "
      "them for each direction of the cell.");
  if constexpr (RuleFamily<Family>)
    return {Cell::reference, detail::cachedRule<T>(Cell::reference, Family::rule, degree)};
  else
    return {Cell::reference, detail::rounded<T>(detail::gaussRule<detail::Wider<T>>(Cell::reference, Directions::kinds,
                                                                                    {degree, degree, degree}))};
}

}  // namespace weft
