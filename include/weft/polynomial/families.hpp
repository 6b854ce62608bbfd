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
  static constexpr auto rule = detail::RuleKind::Minimal;  ///< Selects these rules at run time.
};

/// Gauss's rules and points, none of which is on the boundary. On a simplex the rules are collapsed products, and the
/// points are Isaac's recursive ones.
struct Gauss {
  static constexpr auto rule = detail::RuleKind::Gauss;   ///< Selects these rules at run time.
  static constexpr auto nodes = detail::NodeKind::Gauss;  ///< Selects these points at run time.
};

/// The rules that include the lower end of each direction. On a simplex they are collapsed products.
struct GaussRadau {
  static constexpr auto rule = detail::RuleKind::GaussRadau;  ///< Selects these rules at run time.
};

/// The rules and points that include both ends of each direction. On a simplex the rules are collapsed products, and
/// the points are Isaac's recursive ones.
struct GaussLobatto {
  static constexpr auto rule = detail::RuleKind::GaussLobatto;   ///< Selects these rules at run time.
  static constexpr auto nodes = detail::NodeKind::GaussLobatto;  ///< Selects these points at run time.
};

/// The points of a regular lattice. They interpolate badly at high degrees.
struct Equispaced {
  static constexpr auto nodes = detail::NodeKind::Equispaced;  ///< Selects these points at run time.
};

/// Warburton's points. On intervals and hypercubes they are the Gauss-Lobatto points.
struct WarpBlend {
  static constexpr auto nodes = detail::NodeKind::WarpBlend;  ///< Selects these points at run time.
};

/// Points at a local maximum of the Vandermonde determinant, up to degree 15 on triangles and 8 on tetrahedra. On
/// intervals and hypercubes they are the Gauss-Lobatto points.
struct Fekete {
  static constexpr auto nodes = detail::NodeKind::Fekete;  ///< Selects these points at run time.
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
