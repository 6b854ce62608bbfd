// The boundary conditions of a conservation law. Each gives the state beyond some faces, for the numerical flux.
#pragma once

#include <weft/core/named_arguments.hpp>
#include <weft/method/conservation/kernels.hpp>

#include <vector>

namespace weft {

template <class... Nodes>
struct ExteriorStates {
  std::vector<detail::Selection> faces;
  std::tuple<Nodes...> states;

  // Where two meet, the later wins.
  template <class... Others>
  ExteriorStates<Nodes..., Others...> operator+(ExteriorStates<Others...> const& later) const {
    auto all = faces;
    all.insert(all.end(), later.faces.begin(), later.faces.end());
    return {std::move(all), std::tuple_cat(states, later.states)};
  }
};

// exterior(_range, _expr): beyond these boundary faces the state is `_expr`, of the state inside, N(), P() and _time.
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

inline Exteriors<> listOf() { return {}; }

template <class First, class... Rest>
Exteriors<First, Rest...> listOf(First const& first, Rest const&... rest) {
  return {first, listOf(rest...)};
}

}  // namespace detail::conservation
}  // namespace weft
