// These are fused kernels on the Jacobians of a chunk, for CellGeometry. Each does in one loop what would take many
// instructions of a tape, and is about twice as fast. Entry (i, j) of the Jacobian is the array rows[i * dim + j].
#pragma once

#include <weft/assembly/kernel/tape.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail {

// Sets the cofactors of the Jacobian in pack p, and returns its determinant.
template <int dim, class S>
WEFT_INLINE Pack<S> cofactorsAt(PackArray<S> const (&rows)[9], std::ptrdiff_t p, Pack<S> (&cofactors)[dim][dim]) {
  auto const at = [&](int i, int j) WEFT_INLINE_LAMBDA { return rows[i % dim * dim + j % dim].data[p]; };
#pragma GCC unroll 9
  for (int e = 0; e < dim * dim; ++e) {
    int const i = e / dim;
    int const j = e % dim;
    if constexpr (dim == 2)
      cofactors[i][j] = i == j ? at(i + 1, j + 1) : Pack<S>(-at(i + 1, j + 1));
    else
      cofactors[i][j] = at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
  }
  Pack<S> const sum = at(0, 0) * cofactors[0][0] + at(0, 1) * cofactors[0][1];
  return dim == 2 ? sum : Pack<S>(sum + at(0, 2) * cofactors[0][dim - 1]);
}

// Inverts 3 x 3 Jacobians. It writes ten arrays of `count` packs: the entries of the inverse by rows, and then the
// determinant.
template <class S>
WEFT_SCALAR void invertJacobians(PackArray<S> const (&rows)[9], Pack<S>* out, std::ptrdiff_t count) {
  using V = Pack<S>;
#pragma GCC unroll 1
  for (std::ptrdiff_t p = 0; p < count; ++p) {
    V cofactors[3][3];
    V const determinant = cofactorsAt(rows, p, cofactors);
    V const scale = V(1) / determinant;
#pragma GCC unroll 9
    for (int e = 0; e < 9; ++e) out[e * count + p] = cofactors[e % 3][e / 3] * scale;
    out[9 * count + p] = determinant;
  }
}

// The fused diffusion kernel. It writes arrays of `count` packs: the upper triangle of c |det J| J^-1 J^-T by rows, and
// then |det J|. With the matrix C of cofactors, the former is c C^T C / |det J|, which takes one division.
template <class S, int dim>
WEFT_SCALAR void pullBackDiffusion(PackArray<S> const (&rows)[9], S const c, Pack<S>* __restrict out,
                                   std::ptrdiff_t count) {
  using V = Pack<S>;
#pragma GCC unroll 1
  for (std::ptrdiff_t p = 0; p < count; ++p) {
    V cofactors[dim][dim];
    V const volume = V(math::abs(ordered(cofactorsAt(rows, p, cofactors))));
    V const scale = V(c) / volume;
    std::ptrdiff_t place = p;
#pragma GCC unroll 9
    for (int e = 0; e < dim * dim; ++e) {
      if (e / dim > e % dim) continue;
      V sum = cofactors[0][e / dim] * cofactors[0][e % dim];
#pragma GCC unroll 2
      for (int k = 1; k < dim; ++k) sum = addProduct(cofactors[k][e / dim], cofactors[k][e % dim], sum);
      out[place] = scale * sum;
      place += count;
    }
    out[place] = volume;
  }
}

}  // namespace weft::detail
