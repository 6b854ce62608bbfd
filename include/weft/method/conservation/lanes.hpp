// This file holds the building blocks of the kernels of a conservation law: gathers, scatters and a small matrix
// product.
//
// The kernels compute on a type V. On the host it is a SIMD pack, with one cell or face in each lane, and on a CUDA
// device it is one number. The number of lanes is called the width.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>

#include <algorithm>
#include <utility>

namespace weft::detail::conservation {

template <class V>
inline constexpr int widthOf = sizeof(V) / sizeof(Lane<V>);

// Views an aligned array of numbers as an array of packs.
template <class V>
WEFT_PORTABLE V const* packs(Lane<V> const* numbers) {
  return reinterpret_cast<V const*>(numbers);
}
template <class V>
WEFT_PORTABLE V* packs(Lane<V>* numbers) {
  return reinterpret_cast<V*>(numbers);
}

// Gives a where the condition holds and b elsewhere. It is `choose` of simd.hpp, but it also compiles for a device.
template <class Condition, class V>
WEFT_PORTABLE V pick(Condition const& condition, V const& a, V const& b) {
  if constexpr (Vectorised<V>)
    return select(condition, a, b);
  else
    return condition ? a : b;
}

// The maximum and the minimum, lane by lane. They give a where either operand is NaN.
template <class V>
WEFT_PORTABLE V larger(V const& a, V const& b) {
  return pick(a < b, b, a);
}
template <class V>
WEFT_PORTABLE V smaller(V const& a, V const& b) {
  return pick(b < a, b, a);
}

template <class V>
WEFT_PORTABLE V magnitude(V const& x) {
  using std::abs;
  return abs(x);
}

#ifndef WEFT_NO_SIMD
// Transposes a square of packs: it swaps the off-diagonal blocks of size `half`, then those of half that size, and so
// on.
template <int half, class V, int... l>
WEFT_INLINE void transpose(V* square, std::integer_sequence<int, l...> allLanes) {
  constexpr int width = sizeof...(l);
  WEFT_UNROLL
  for (int pair = 0; pair < width / 2; ++pair) {
    V* const rows = square + pair / half * 2 * half + pair % half;
    auto const a = rows[0].data, b = rows[half].data;
    rows[0].data = __builtin_shufflevector(a, b, ((l & half) != 0 ? width + l - half : l)...);
    rows[half].data = __builtin_shufflevector(a, b, ((l & half) != 0 ? width + l : l + half)...);
  }
  if constexpr (half > 1) transpose<half / 2>(square, allLanes);
}
#endif

template <class V>
WEFT_PORTABLE void transpose([[maybe_unused]] V* square) {
#ifndef WEFT_NO_SIMD
  if constexpr (Vectorised<V>) transpose<widthOf<V> / 2>(square, std::make_integer_sequence<int, widthOf<V>>{});
#endif
}

// Loads the rows of a batch of cells or faces into packs. The table holds a row of `size` numbers for each of them, and
// `size` is a multiple of the width. Lane l of columns[k] becomes entry k of the row rows[l], times the factor if one
// is given.
template <class V, class... Factor>
WEFT_HOST_DEVICE void gather(Lane<V> const* table, int size, Index const* rowNumbers, V* columns, Factor... factor) {
  constexpr int width = widthOf<V>;
  for (int k = 0; k < size; k += width) {
    V square[width];
    WEFT_UNROLL
    for (int l = 0; l < width; ++l) square[l] = *packs<V>(table + std::size_t(rowNumbers[l]) * size + k);
    transpose(square);
    WEFT_UNROLL
    for (int l = 0; l < width; ++l) columns[k + l] = (square[l] * ... * factor);
  }
}

// The reverse of gather, into consecutive rows. If `blend` is not null, what is stored is blend + weight (row - blend),
// which is the average that ends a Runge-Kutta stage.
template <class V, class T = Lane<V>>
WEFT_HOST_DEVICE void scatter(V const* columns, int size, T* rows, T const* blend = nullptr, T weight = 1) {
  constexpr int width = widthOf<V>;
  for (int k = 0; k < size; k += width) {
    V square[width];
    WEFT_UNROLL
    for (int l = 0; l < width; ++l) square[l] = columns[k + l];
    transpose(square);
    if (blend != nullptr) {
      WEFT_UNROLL
      for (int l = 0; l < width; ++l) {
        V const base = *packs<V>(blend + l * size + k);
        square[l] = base + weight * (square[l] - base);
      }
    }
    WEFT_UNROLL
    for (int l = 0; l < width; ++l) *packs<V>(rows + l * size + k) = square[l];
  }
}

// Computes `block` rows of the product at a time, with their sums in registers. The remaining rows take smaller blocks.
template <int m, int block, class V, class T>
WEFT_PORTABLE void multiplyBlocks(T const* matrix, int rows, int columns, V const* in, V* out) {
  for (; rows >= block; rows -= block, matrix += block * columns, out += block * m) {
    V sums[block * m];
    WEFT_UNROLL
    for (int e = 0; e < block * m; ++e) sums[e] = matrix[e / m * columns] * in[e % m];
    for (int k = 1; k < columns; ++k) {
      WEFT_UNROLL
      for (int e = 0; e < block * m; ++e) sums[e] += matrix[e / m * columns + k] * in[k * m + e % m];
    }
    WEFT_UNROLL
    for (int e = 0; e < block * m; ++e) out[e] = sums[e];
  }
  if constexpr (block > 1) multiplyBlocks<m, block - 1>(matrix, rows, columns, in, out);
}

// As many rows go together as fill three quarters of the registers, of which AVX-512 has 32 and the others 16.
template <int m, class V>
inline constexpr int rowsPerBlock = std::clamp((sizeof(V) == 64 ? 24 : 12) / m, 1, 4);

// The product out = matrix in. All three are stored by rows, and `in` has m columns, one for each variable of the
// state.
template <int m, class V, class T>
[[gnu::noinline]] WEFT_HOST_DEVICE void multiply(T const* matrix, int rows, int columns, V const* in, V* out) {
  multiplyBlocks<m, rowsPerBlock<m, V>>(matrix, rows, columns, in, out);
}

}  // namespace weft::detail::conservation
