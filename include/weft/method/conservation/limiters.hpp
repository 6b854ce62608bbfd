// This file holds the kernels of the slope limiter and of the positivity limiter. Each shrinks a cell's polynomial
// towards its mean, so it conserves, and its result depends continuously on the data.
//
// Mode 0 is the constant, whose value is mesh.values[0], and modes 1 to dim are the linear part.
#pragma once

#include <weft/method/conservation/kernels.hpp>

namespace weft::detail::conservation {

template <class T>
struct LimiterOptions {
  bool slopes, positive;  // which limiters run
  T curvature;            // the slope limiter allows this times h^2 beyond its bounds
};

// Writes the least mean of each variable in the cells around a vertex, and after those the greatest.
template <int m, class T>
WEFT_HOST_DEVICE void boundsKernel(MeshView<T> const& mesh, Index vertex, T const* state, T* bounds) {
  Index const first = mesh.vertexCellStarts[vertex], end = mesh.vertexCellStarts[vertex + 1];
  if (first == end) return;
  T low[m], high[m];
  for (int c = 0; c < m; ++c) low[c] = high[c] = state[std::size_t(mesh.vertexCells[first]) * mesh.sizes.stateRow + c];
  for (Index k = first + 1; k < end; ++k) {
    T const* const means = state + std::size_t(mesh.vertexCells[k]) * mesh.sizes.stateRow;
    WEFT_UNROLL
    for (int c = 0; c < m; ++c) {
      low[c] = smaller(low[c], means[c]);
      high[c] = larger(high[c], means[c]);
    }
  }
  for (int c = 0; c < m; ++c) {
    bounds[c] = mesh.values[0] * low[c];
    bounds[m + c] = mesh.values[0] * high[c];
  }
}

// The polynomials of a batch of cells, as modes and as values at the points from `first` up to `points`.
template <int m, class V>
struct CellPolynomials {
  int functions, first, points;
  V *modes, *values;
  V mean[m];

  WEFT_PORTABLE void evaluate(Lane<V> const* table) {
    multiply<m>(table + first * functions, points - first, functions, modes, values + first * m);
  }
};

// The greatest factor in [0, 1] by which an excursion from the mean stays within `room`. A negative room counts as
// none.
template <class V>
WEFT_PORTABLE V shareThatFits(V const& excursion, V const& room) {
  V const free = larger(room, V(0));
  return pick(excursion > free, free / excursion, V(1));
}

// Kuzmin's vertex-based limiter (2010): the value at a vertex must lie between the means of the cells around it. Above
// degree 1, the values at the other points must also lie between the means around the cell.
//
// Each variable gets two factors: `linear` for its linear part, and `whole` for the higher modes. A polynomial that
// needs shrinking by a tenth or more gives way to its limited linear part, since its higher modes are those of a jump.
// Before that the two are blended.
template <int dim, int m, class V, class T>
WEFT_PORTABLE void limitSlopes(MeshView<T> const& mesh, Index batch, T const* bounds, T curvature,
                               CellPolynomials<m, V>& cells, V* work) {
  constexpr int row = padded(2 * m, widthOf<V>);
  for (int v = 0; v <= dim; ++v)
    gather(bounds, row, mesh.cellVertices + (std::size_t(batch) * (dim + 1) + v) * widthOf<V>, work + v * row);
  V const h = packs<V>(mesh.diameters)[batch];
  V const allowance = curvature * h * h;
  int const inner = cells.points - dim - 1;  // the vertices are the last points
  bool const curved = cells.functions > dim + 1;
  constexpr int blendRate = 10;  // the higher modes are gone once the factor has fallen by 1 / blendRate
  for (int c = 0; c < m; ++c) {
    V const mean = cells.mean[c];
    V linear(1), whole(1), below(0), above(0);
    for (int v = 0; v <= dim; ++v) {
      // The room below and above the mean at this vertex.
      V const down = mean - work[v * row + c] + allowance;
      V const up = work[v * row + m + c] - mean + allowance;
      V rise(0);
      for (int i = 1; i <= dim; ++i) rise += mesh.values[(inner + v) * cells.functions + i] * cells.modes[i * m + c];
      linear = smaller(linear, shareThatFits(magnitude(rise), pick(rise > V(0), up, down)));
      if (!curved) continue;
      rise = cells.values[(inner + v) * m + c] - mean;
      whole = smaller(whole, shareThatFits(magnitude(rise), pick(rise > V(0), up, down)));
      below = larger(below, down);
      above = larger(above, up);
    }
    if (curved) {
      V least = mean, most = mean;
      for (int p = 0; p < inner; ++p) {
        least = smaller(least, cells.values[p * m + c]);
        most = larger(most, cells.values[p * m + c]);
      }
      whole = smaller(whole, smaller(shareThatFits(most - mean, above), shareThatFits(mean - least, below)));
      V const blend = larger(V(1) - T(blendRate) * (V(1) - whole), V(0));
      whole *= blend;
      linear = whole + (V(1) - blend) * linear;
    }
    for (int i = 1; i < cells.functions; ++i) cells.modes[i * m + c] *= i <= dim ? linear : whole;
  }
}

// Zhang and Shu's limiter (2010), for the entries of the column `positive` from number `quantity` on. Each quantity is
// concave where those before it are positive, so on the way from a point's state to the mean it lies above its chord,
// and the chord gives the factor.
template <int dim, int m, int quantity = 0, class Positive, class V, class T>
WEFT_PORTABLE void keepPositive(Positive const& positive, MeshView<T> const& mesh, Index batch, T time,
                                CellPolynomials<m, V>& cells) {
  // A quantity keeps a thousandth of its value at the mean. Less would make the sound speed, and so the number of
  // steps, needlessly large.
  constexpr double greatestFall = 0.999;
  V room(1), fall(0);
  for (int p = cells.first; p < cells.points; ++p) {
    auto point = cellPoint<dim, m>(mesh, batch, cells.values, p, time);
    V const here = valueAt(positive, point).at[quantity];
    point.state[0] = cells.mean;
    V const atMean = valueAt(positive, point).at[quantity];
    // Keep the point with the greatest fall / room, which is found without dividing.
    auto const tighter = (atMean - here) * room > fall * atMean;
    fall = pick(tighter, atMean - here, fall);
    room = pick(tighter, atMean, room);
  }
  V const factor = shareThatFits(fall, room * T(greatestFall));
  for (int k = m; k < cells.functions * m; ++k) cells.modes[k] *= factor;
  if constexpr (quantity + 1 < infoIn<dim, Over::Cells, Positive>.extent.rows) {
    for (int p = cells.first; p < cells.points; ++p)
      for (int c = 0; c < m; ++c)
        cells.values[p * m + c] = cells.mean[c] + factor * (cells.values[p * m + c] - cells.mean[c]);
    keepPositive<dim, m, quantity + 1>(positive, mesh, batch, time, cells);
  }
}

// Applies the limiters to a batch of cells, in place. `rows` starts at the batch's first cell.
template <int dim, int m, class V, class Positive, class T>
WEFT_HOST_DEVICE void limitKernel([[maybe_unused]] Positive const& positive, MeshView<T> const& mesh, Index batch,
                                  LimiterOptions<T> const& limits, T const* bounds, [[maybe_unused]] T time, T* rows,
                                  V* work) {
  Sizes const& sizes = mesh.sizes;
  // A linear polynomial, and a concave function of one, are least at a vertex, so the other points can be left out.
  bool const curved = sizes.functions > dim + 1;
  CellPolynomials<m, V> cells{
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
