// The names of the families of quadrature rules and of interpolation points.
#pragma once

#include <concepts>

namespace weft {
namespace detail {

enum class RuleKind { Minimal, Gauss, GaussRadau, GaussLobatto };
enum class NodeKind { Equispaced, WarpBlend, Fekete, GaussLobatto, Gauss };

}  // namespace detail

/// The quadrature rule with the fewest points known to Weft, all inside the cell and with positive weights.
struct Minimal {
  static constexpr auto rule = detail::RuleKind::Minimal;  ///< The family of rules, as a value.
};

/// Gauss's rules and points. No point is on the boundary.
struct Gauss {
  static constexpr auto rule = detail::RuleKind::Gauss;   ///< The family of rules, as a value.
  static constexpr auto nodes = detail::NodeKind::Gauss;  ///< The family of points, as a value.
};

/// The rules that hold the lower end of each direction.
struct GaussRadau {
  static constexpr auto rule = detail::RuleKind::GaussRadau;  ///< The family of rules, as a value.
};

/// The rules and points that hold both ends of each direction.
struct GaussLobatto {
  static constexpr auto rule = detail::RuleKind::GaussLobatto;   ///< The family of rules, as a value.
  static constexpr auto nodes = detail::NodeKind::GaussLobatto;  ///< The family of points, as a value.
};

/// The points of a regular lattice. They interpolate badly at high degrees.
struct Equispaced {
  static constexpr auto nodes = detail::NodeKind::Equispaced;  ///< The family of points, as a value.
};

/// Warburton's points. On intervals and hypercubes they are the Gauss-Lobatto points.
struct WarpBlend {
  static constexpr auto nodes = detail::NodeKind::WarpBlend;  ///< The family of points, as a value.
};

/// Points at a local maximum of the Vandermonde determinant. On intervals and hypercubes they are the Gauss-Lobatto
/// points.
struct Fekete {
  static constexpr auto nodes = detail::NodeKind::Fekete;  ///< The family of points, as a value.
};

/// A family of quadrature rules: Minimal, Gauss, GaussRadau or GaussLobatto.
template <class F>
concept RuleFamily = std::same_as<decltype(F::rule), detail::RuleKind const>;

/// A family of interpolation points: Equispaced, WarpBlend, Fekete, GaussLobatto or Gauss.
template <class F>
concept PointFamily = std::same_as<decltype(F::nodes), detail::NodeKind const>;

/// A rule with a family of its own in each direction, as in `ByDirection<GaussLobatto, GaussRadau>`.
template <RuleFamily... Families>
struct ByDirection {};

}  // namespace weft
