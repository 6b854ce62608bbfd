// This file defines Rusanov's numerical flux, which serves every conservation law.
#pragma once

#include <weft/method/conservation/state.hpp>

namespace weft {
namespace detail::conservation {

// Takes the flux along N(). As everywhere in the language, the right side has its own outward normal, so the mean of
// the two sides' fluxes is half their difference.
template <class F, class S>
auto rusanovAlongNormal(F const& normalFlux, S const& speed) {
  auto const state = language::wrap(language::WholeState<language::NodeOf<F>>{});
  auto const fastest = max(abs(leftface(speed)), abs(rightface(speed)));
  return 0.5 * (leftface(normalFlux) - rightface(normalFlux) + fastest * (leftface(state) - rightface(state)));
}

}  // namespace detail::conservation

/// Rusanov's numerical flux, also known as the local Lax-Friedrichs flux, for `faceFlux`. It is (F(L) + F(R)) n / 2 + s
/// (L - R) / 2 for the states L and R, where s is the greater of their wave speeds.
/// @param flux The flux F, with a row for each variable and a column for each direction.
/// @param speed A bound on the speed of the waves along `N()`.
template <Operand Flux, Operand Speed>
auto rusanov(Flux const& flux, Speed const& speed) {
  return detail::conservation::rusanovAlongNormal(flux * N(), speed);
}

}  // namespace weft
