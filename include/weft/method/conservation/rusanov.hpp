// The numerical flux that serves every conservation law.
#pragma once

#include <weft/method/conservation/state.hpp>

namespace weft {
namespace detail::conservation {

// From the flux along N(). As everywhere in the language, the right side has its own normal.
template <class F, class S>
auto rusanovAlongNormal(F const& normalFlux, S const& speed) {
  auto const state = language::wrap(language::WholeState<language::NodeOf<F>>{});
  auto const fastest = max(abs(leftface(speed)), abs(rightface(speed)));
  return 0.5 * (leftface(normalFlux) - rightface(normalFlux) + fastest * (leftface(state) - rightface(state)));
}

}  // namespace detail::conservation

// Rusanov's, or the local Lax-Friedrichs, flux. `speed` bounds that of the waves along N().
template <Operand Flux, Operand Speed>
auto rusanov(Flux const& flux, Speed const& speed) {
  return detail::conservation::rusanovAlongNormal(flux * N(), speed);
}

}  // namespace weft
