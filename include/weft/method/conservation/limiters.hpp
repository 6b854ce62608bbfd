// The limiters. Each shrinks a cell's polynomial towards its mean, so it conserves, and depends continuously on the
// data.
#pragma once

#include <weft/method/conservation/kernels.hpp>

namespace weft::detail::conservation {

template <class T>
struct Limits {
  bool slopes, positive;
  T curvature;  // the slope limiter allows this times h^2 beyond its bounds
};

// The least and then the greatest mean of each variable in the cells around a vertex.
template <int m, class T>
WEFT_HOST_DEVICE void boundsKernel(View<T> const& mesh, Index vertex, T const* state, T* bounds) {
  Index const first = mesh.groupStarts[vertex], end = mesh.groupStarts[vertex + 1];
  if (first == end) return;
  T low[m], high[m];
  for (int c = 0; c < m; ++c) low[c] = high[c] = state[std::size_t(mesh.groupCells[first]) * mesh.sizes.stateRow + c];
  for (Index k = first + 1; k < end; ++k) {
    T const* const means = state + std::size_t(mesh.groupCells[k]) * mesh.sizes.stateRow;
    WEFT_UNROLL
    for (int c = 0; c < m; ++c) low[c] = smaller(low[c], means[c]), high[c] = larger(high[c], means[c]);
  }
  for (int c = 0; c < m; ++c) bounds[c] = mesh.values[0] * low[c], bounds[m + c] = mesh.values[0] * high[c];
}

// The polynomials of a batch, as coefficients and as values at the points from `first` on.
template <int m, class V>
struct Polynomials {
  int functions, first, points;
  V *modes, *values;
  V mean[m];

  WEFT_PORTABLE void evaluate(Lane<V> const* table) {
    multiply<m>(table + first * functions, points - first, functions, modes, values + first * m);
  }
};

// The share of an excursion from the mean that fits in the room, both taken as positive.
template <class V>
WEFT_PORTABLE V shareThatFits(V const& excursion, V const& room) {
  V const free = larger(room, V(0));
  return pick(excursion > free, free / excursion, V(1));
}

// Kuzmin's vertex-based limiter: the value at a vertex lies between the means around it. Above degree 1 the values at
// the other points must also lie between the means around the cell. A polynomial that needs shrinking by a tenth or
// more gives way to its limited linear part, since its higher modes are those of a jump; before that the two are
// blended.
template <int dim, int m, class V, class T>
WEFT_PORTABLE void limitSlopes(View<T> const& mesh, Index batch, T const* bounds, T curvature, Polynomials<m, V>& cells,
                               V* work) {
  constexpr int row = padded(2 * m, widthOf<V>);
  for (int v = 0; v <= dim; ++v)
    gather(bounds, row, mesh.cellVertices + (std::size_t(batch) * (dim + 1) + v) * widthOf<V>, work + v * row);
  V const h = packs<V>(mesh.diameters)[batch];
  V const allowance = curvature * h * h;
  int const inner = cells.points - dim - 1;
  bool const curved = cells.functions > dim + 1;
  for (int c = 0; c < m; ++c) {
    V const mean = cells.mean[c];
    V linear(1), whole(1), below(0), above(0);
    for (int v = 0; v <= dim; ++v) {
      V const down = mean - work[v * row + c] + allowance, up = work[v * row + m + c] - mean + allowance;
      V rise(0);
      for (int i = 1; i <= dim; ++i) rise += mesh.values[(inner + v) * cells.functions + i] * cells.modes[i * m + c];
      linear = smaller(linear, shareThatFits(magnitude(rise), pick(rise > V(0), up, down)));
      if (!curved) continue;
      rise = cells.values[(inner + v) * m + c] - mean;
      whole = smaller(whole, shareThatFits(magnitude(rise), pick(rise > V(0), up, down)));
      below = larger(below, down), above = larger(above, up);
    }
    if (curved) {
      V least = mean, most = mean;
      for (int p = 0; p < inner; ++p)
        least = smaller(least, cells.values[p * m + c]), most = larger(most, cells.values[p * m + c]);
      whole = smaller(whole, smaller(shareThatFits(most - mean, above), shareThatFits(mean - least, below)));
      V const blend = larger(V(1) - T(10) * (V(1) - whole), V(0));
      whole *= blend;
      linear = whole + (V(1) - blend) * linear;
    }
    for (int i = 1; i < cells.functions; ++i) cells.modes[i * m + c] *= i <= dim ? linear : whole;
  }
}

// Zhang and Shu's limiter. Each quantity is concave where those before it are positive, so along the way to the mean it
// lies above its chord. It keeps a thousandth of its value at the mean: less would make the sound speed, and so the
// number of steps, needlessly large.
template <int dim, int m, int quantity = 0, class Positive, class V, class T>
WEFT_PORTABLE void keepPositive(Positive const& positive, View<T> const& mesh, Index batch, T time,
                                Polynomials<m, V>& cells) {
  V room(1), fall(0);
  for (int p = cells.first; p < cells.points; ++p) {
    auto point = cellPoint<dim, m>(mesh, batch, cells.values, p, time);
    V const here = valueAt(positive, point).at[quantity];
    point.state[0] = cells.mean;
    V const atMean = valueAt(positive, point).at[quantity];
    // The point of the least share, found without dividing.
    auto const tighter = (atMean - here) * room > fall * atMean;
    fall = pick(tighter, atMean - here, fall), room = pick(tighter, atMean, room);
  }
  V const factor = shareThatFits(fall, room * T(0.999));
  for (int k = m; k < cells.functions * m; ++k) cells.modes[k] *= factor;
  if constexpr (quantity + 1 < infoIn<dim, Over::Cells, Positive>.extent.rows) {
    for (int p = cells.first; p < cells.points; ++p)
      for (int c = 0; c < m; ++c)
        cells.values[p * m + c] = cells.mean[c] + factor * (cells.values[p * m + c] - cells.mean[c]);
    keepPositive<dim, m, quantity + 1>(positive, mesh, batch, time, cells);
  }
}

// In place. `rows` starts at the batch's first cell.
template <int dim, int m, class V, class Positive, class T>
WEFT_HOST_DEVICE void limitKernel([[maybe_unused]] Positive const& positive, View<T> const& mesh, Index batch,
                                  Limits<T> const& limits, T const* bounds, [[maybe_unused]] T time, T* rows, V* work) {
  Sizes const& sizes = mesh.sizes;
  // A linear polynomial, and a concave function of one, are least at a vertex.
  bool const curved = sizes.functions > dim + 1;
  Polynomials<m, V> cells{
      sizes.functions, curved ? 0 : sizes.rulePoints(), sizes.allPoints(), work, work + sizes.stateRow, {}};
  gatherCells(mesh, batch, rows, cells.modes);
  for (int c = 0; c < m; ++c) cells.mean[c] = mesh.values[0] * cells.modes[c];
  if (limits.slopes) {
    if (curved) cells.evaluate(mesh.values);
    limitSlopes<dim>(mesh, batch, bounds, limits.curvature, cells, cells.values + cells.points * m);
  }
  if constexpr (present<Positive>) {
    if (limits.positive) {
      cells.evaluate(mesh.values);
      keepPositive<dim>(positive, mesh, batch, time, cells);
    }
  }
  scatter(cells.modes, sizes.stateRow, rows);
}

}  // namespace weft::detail::conservation
