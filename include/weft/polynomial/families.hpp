// The names of the families of quadrature rules and of interpolation points.
#pragma once

#include <concepts>

namespace weft {
namespace detail {

enum class RuleKind { Minimal, Gauss, GaussRadau, GaussLobatto };
enum class NodeKind { Equispaced, WarpBlend, Fekete, GaussLobatto, Gauss };

}  // namespace detail

// The rule with the fewest points known to Weft, all inside the cell and with positive weights.
struct Minimal {
  static constexpr auto rule = detail::RuleKind::Minimal;
};

// No point is on the boundary.
struct Gauss {
  static constexpr auto rule = detail::RuleKind::Gauss;
  static constexpr auto nodes = detail::NodeKind::Gauss;
};

// Holds the lower end of each direction.
struct GaussRadau {
  static constexpr auto rule = detail::RuleKind::GaussRadau;
};

// Holds both ends of each direction.
struct GaussLobatto {
  static constexpr auto rule = detail::RuleKind::GaussLobatto;
  static constexpr auto nodes = detail::NodeKind::GaussLobatto;
};

struct Equispaced {
  static constexpr auto nodes = detail::NodeKind::Equispaced;
};

// Warburton's points. On intervals and hypercubes they are the Gauss-Lobatto points.
struct WarpBlend {
  static constexpr auto nodes = detail::NodeKind::WarpBlend;
};

// A local maximum of the Vandermonde determinant. On intervals and hypercubes they are the Gauss-Lobatto points.
struct Fekete {
  static constexpr auto nodes = detail::NodeKind::Fekete;
};

template <class F>
concept RuleFamily = std::same_as<decltype(F::rule), detail::RuleKind const>;

template <class F>
concept PointFamily = std::same_as<decltype(F::nodes), detail::NodeKind const>;

// A rule with a family of its own in each direction: ByDirection<GaussLobatto, GaussRadau>.
template <RuleFamily... Families>
struct ByDirection {};

}  // namespace weft
