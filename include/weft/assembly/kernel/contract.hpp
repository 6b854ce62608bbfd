// The dense product that all kernels come down to: a table of numbers times a matrix of SIMD packs.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>

#include <algorithm>
#include <array>

namespace weft::detail {

// out(m, n) = sum_k table(m, k) in(k, n), all by rows.
template <class S>
struct Contraction {
  RealOf<S> const* table;
  std::ptrdiff_t tableStride;
  Pack<S> const* in;
  Pack<S>* out;
  int rows, depth, cols;
  bool accumulate = false;
  bool upper = false;                         // only the entries with n >= m are needed
  std::array<int, 2> const* twins = nullptr;  // the two rows of `out` that each row goes to; not with `accumulate`
};

// One tile, whose sums stay in registers. Rows past the end repeat the last one and are not stored.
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
    V* const out = c.out + std::ptrdiff_t{c.twins == nullptr ? m + i : c.twins[m + i][0]} * c.cols + n;
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) out[j] = c.accumulate ? V(out[j] + sums[i][j]) : sums[i][j];
    if (c.twins == nullptr) continue;
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) c.out[std::ptrdiff_t{c.twins[m + i][1]} * c.cols + n + j] = sums[i][j];
  }
}

// Five divides the sizes of most Lagrange elements on simplices, and 5 x 5 sums fit AVX-512's 32 registers.
// Linear tetrahedra have four rows, of which such a tile would waste a fifth.
template <class S>
WEFT_SCALAR void contract(Contraction<S> const c) {
  auto const columns = [&]<int height, int width>(int n) WEFT_INLINE_LAMBDA {
    for (; n + width <= c.cols; n += width)
      for (int m = 0; m < (c.upper ? std::min(c.rows, n + width) : c.rows); m += height)
        contractTile<height, width>(c, m, n);
    return n;
  };
  int n = 0;
  if constexpr (Vectorised<Pack<S>> && sizeof(Pack<S>) == 64)
    n = c.rows == 4 ? columns.template operator()<4, 5>(n) : columns.template operator()<5, 5>(n);
  if constexpr (Vectorised<Pack<S>> && sizeof(Pack<S>) < 64)
    if (c.rows % 4 == 0) n = columns.template operator()<2, 5>(n);
  if constexpr (Vectorised<Pack<S>>) n = columns.template operator()<5, 2>(n);
  columns.template operator()<Vectorised<Pack<S>> ? 8 : 2, 1>(n);
}

}  // namespace weft::detail
