// This file defines the HLLC flux for the Euler equations (Toro, Spruce and Speares, 1994), as an operation of the
// language. It has a value only in a conservation law.
#pragma once

#include <weft/method/conservation/point_algebra.hpp>

namespace weft::detail::conservation {

// Its operands are the columns (density, momentum, energy, pressure, sound speed) of the left and the right side, and
// the unit normal, which points from left to right. It has no `apply`, since it never stands in an integral:
// pointwise.hpp evaluates it by the `compute` below.
struct Hllc : language::Operation {
  static constexpr language::Info info(language::Info left, language::Info right, language::Info normal) {
    return language::merged({left, right, normal}).shaped({left.extent.rows - 2, 1});
  }
};

// The two outer waves have Davis's speeds (1988), and the contact between them has the speed that makes the pressure
// continuous. The face lies on one side of the contact, so only that side's star state is formed.
template <int rows, int dim, class V>
WEFT_PORTABLE SmallMatrix<dim + 2, 1, V> compute(Hllc /*op*/, SmallMatrix<rows, 1, V> const& left,
                                                 SmallMatrix<rows, 1, V> const& right,
                                                 SmallMatrix<dim, 1, V> const& normal) {
  constexpr int energy = dim + 1, pressure = dim + 2, sound = dim + 3;  // the density and the momentum come first
  V const* const l = left.at;
  V const* const r = right.at;
  V const uLeft = dotProduct<dim>(l + 1, normal.at) * (V(1) / l[0]);
  V const uRight = dotProduct<dim>(r + 1, normal.at) * (V(1) / r[0]);
  // Extreme is the minimum or the maximum that lets a NaN on either side through.
  V const slowest =
      compute(language::Extreme<false>{}, ScalarValue<V>{{uLeft - l[sound]}}, ScalarValue<V>{{uRight - r[sound]}})
          .at[0];
  V const fastest =
      compute(language::Extreme<true>{}, ScalarValue<V>{{uLeft + l[sound]}}, ScalarValue<V>{{uRight + r[sound]}}).at[0];
  V const massLeft = l[0] * (slowest - uLeft);
  V const massRight = r[0] * (fastest - uRight);
  V const contact = (r[pressure] - l[pressure] + massLeft * uLeft - massRight * uRight) / (massLeft - massRight);

  // From here on u, p and wave are the normal velocity, the pressure and the outer wave's speed on the face's side.
  auto const onLeft = contact >= V(0);
  V const u = pick(onLeft, uLeft, uRight);
  V const p = pick(onLeft, l[pressure], r[pressure]);
  V const wave = pick(onLeft, slowest, fastest);
  // Beyond the outer wave the star state is the side's own: no compression, and no jump in the pressure.
  V const uStar = pick(pick(onLeft, wave, -wave) >= V(0), u, contact);
  V const pStar = p + pick(onLeft, massLeft, massRight) * (uStar - u);
  V const share = pick(uStar == u, V(0), uStar / (wave - uStar));
  // F = uStar U* + p* (0, n, uStar), where U* = ((wave - u) U + (0, (p* - p) n, p* uStar - p u)) / (wave - uStar).
  // `carried` is the coefficient of U in that flux.
  V const carried = uStar + share * (uStar - u);

  SmallMatrix<dim + 2, 1, V> flux;
  WEFT_UNROLL
  for (int c = 0; c <= energy; ++c) flux.at[c] = carried * pick(onLeft, l[c], r[c]);
  WEFT_UNROLL
  for (int k = 0; k < dim; ++k) flux.at[1 + k] += (pStar + share * (pStar - p)) * normal.at[k];
  flux.at[energy] += pStar * uStar + share * (pStar * uStar - p * u);
  return flux;
}

}  // namespace weft::detail::conservation
