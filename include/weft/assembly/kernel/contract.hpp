// All element kernels come down to the dense product here: a table of numbers, which is the same for all cells, times a
// matrix of SIMD packs, whose lanes are different cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>

#include <algorithm>
#include <array>

namespace weft::detail {

// The product out(m, n) = sum_k table(m, k) in(k, n), for m < rows, k < depth and n < cols. All three are stored by
// rows.
template <class S>
struct Contraction {
  RealOf<S> const* table;
  std::ptrdiff_t tableStride;  // from one row to the next
  Pack<S> const* in;
  Pack<S>* out;
  int rows, depth, cols;
  bool accumulate = false;  // The product is added to `out`.
  bool upper = false;       // Only the entries with n >= m are needed.
  // If this is set, row m of the product goes to the two rows mirrors[m] of `out`. It cannot be used with `accumulate`.
  std::array<int, 2> const* mirrors = nullptr;
};

// Computes the tile that starts at row m and column n, whose sums stay in registers. Rows past the end repeat the last
// one and are not stored.
template <int height, int width, class S>
WEFT_INLINE void contractTile(Contraction<S> const& c, int m, int n) {
  using V = Pack<S>;
  RealOf<S> const* table[height];
  V sums[height][width];
#pragma GCC unroll 8
  for (int i = 0; i < height; ++i) {
    table[i] = c.table + std::min(m + i, c.rows - 1) * c.tableStride;
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) sums[i][j] = V(0);
  }
  V const* in = c.in + n;
#pragma GCC unroll 1
  for (int k = 0; k < c.depth; ++k, in += c.cols)
#pragma GCC unroll 8
    for (int i = 0; i < height; ++i)
#pragma GCC unroll 8
      for (int j = 0; j < width; ++j) sums[i][j] = addProduct(table[i][k], in[j], sums[i][j]);
  int const rows = std::min(height, c.rows - m);
#pragma GCC unroll 8
  for (int i = 0; i < height; ++i) {
    if (i == rows) break;
    V* const out = c.out + std::ptrdiff_t{c.mirrors == nullptr ? m + i : c.mirrors[m + i][0]} * c.cols + n;
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) out[j] = c.accumulate ? V(out[j] + sums[i][j]) : sums[i][j];
    if (c.mirrors == nullptr) continue;
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) c.out[std::ptrdiff_t{c.mirrors[m + i][1]} * c.cols + n + j] = sums[i][j];
  }
}

// Covers the columns with the widest tiles that fit, and what is left with narrower ones. Five divides the sizes of
// most Lagrange elements on simplices, and 5 x 5 sums fit the 32 registers of AVX-512. Linear tetrahedra have four
// rows, of which such a tile would waste a fifth.
template <class S>
WEFT_SCALAR void contract(Contraction<S> const c) {
  // Does as many whole tiles as there are from column n on, and returns the first column that is left.
  auto const columns = [&]<int height, int width>(int n) WEFT_INLINE_LAMBDA {
    for (; n + width <= c.cols; n += width)
      for (int m = 0; m < (c.upper ? std::min(c.rows, n + width) : c.rows); m += height)
        contractTile<height, width>(c, m, n);
    return n;
  };
  int n = 0;
  constexpr std::size_t avx512Bytes = 64;
  if constexpr (Vectorised<Pack<S>> && sizeof(Pack<S>) == avx512Bytes)
    n = c.rows == 4 ? columns.template operator()<4, 5>(n) : columns.template operator()<5, 5>(n);
  if constexpr (Vectorised<Pack<S>> && sizeof(Pack<S>) < avx512Bytes)
    if (c.rows % 4 == 0) n = columns.template operator()<2, 5>(n);
  if constexpr (Vectorised<Pack<S>>) n = columns.template operator()<5, 2>(n);
  columns.template operator()<Vectorised<Pack<S>> ? 8 : 2, 1>(n);
}

}  // namespace weft::detail
