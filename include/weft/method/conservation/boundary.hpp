// This file defines the boundary conditions of a conservation law. Each gives the state beyond some faces, which the
// numerical flux takes as its right side.
#pragma once

#include <weft/core/named_arguments.hpp>
#include <weft/method/conservation/kernels.hpp>

#include <tuple>
#include <vector>

namespace weft {

/// The boundary conditions that `faceFlux` takes. `exterior` makes one, and `+` joins them.
template <class... Nodes>
struct ExteriorStates {
  std::vector<detail::Selection> faces;  ///< The faces of each condition.
  std::tuple<Nodes...> states;           ///< The exterior state of each condition.

  /// These conditions and the `later` ones. Where two share a face, the later one wins.
  template <class... Others>
  ExteriorStates<Nodes..., Others...> operator+(ExteriorStates<Others...> const& later) const {
    auto all = faces;
    all.insert(all.end(), later.faces.begin(), later.faces.end());
    return {std::move(all), std::tuple_cat(states, later.states)};
  }
};

/// A boundary condition of a conservation law, for `faceFlux`.
/// @param _range The boundary faces that it holds on.
/// @param _expr The state beyond them: a column that may depend on the state inside, `N()`, `P()` and `_time`.
template <class... Args>
auto exterior(Args&&... args) {
  auto const in = detail::arguments<_range, _expr>(args...);
  using R = std::remove_cvref_t<decltype(in[_range])>;
  static_assert(R::kind == detail::Over::Faces || R::kind == detail::Over::BoundaryFaces,
                "weft: an exterior state needs a range of faces, such as markedfaces(mesh, \"wall\").");
  auto const state = detail::language::toNode(in[_expr]);
  return ExteriorStates<std::remove_const_t<decltype(state)>>{{in[_range].selection()}, {state}};
}

namespace detail::conservation {

// Makes the list that the kernels take from the exterior states.
inline Exteriors<> listOf() { return {}; }

template <class First, class... Rest>
Exteriors<First, Rest...> listOf(First const& first, Rest const&... rest) {
  return {first, listOf(rest...)};
}

}  // namespace detail::conservation
}  // namespace weft
