// On some cells the global basis functions are not simply the mapped reference ones. They may differ by signs, which
// orient shared edges and faces, or by a matrix of the cell's own, as for Hermite and mortar elements. Kernels work in
// the reference basis, and this file changes between the two.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/cell_frame.hpp>
#include <weft/space/field.hpp>

#include <utility>
#include <vector>

namespace weft::detail {

// Whether changeBasis has anything to do for this factor.
template <class R>
bool hasCellBasis(Factor<R> const& factor) {
  return factor.element->dependsOnCell() || factor.field->dofMap->signs(0) != nullptr || factor.field->reduction;
}

// Changes `count` vectors of the cell in place. Entry i of vector v is vectors[v * spacing + i * stride]. Coefficients
// of the global functions become those of the reference ones. With `dual` the transpose is applied, so that integrals
// against the reference functions become those against the global ones.
template <class S>
WEFT_COLD void changeBasis(Factor<RealOf<S>> const& factor, MeshData<RealOf<S>> const& meshData, Index cell, bool dual,
                           S* vectors, std::ptrdiff_t stride, int count = 1, std::ptrdiff_t spacing = 0) {
  int const n = factor.element->size();
  if (signed char const* const signs = factor.field->dofMap->signs(cell))
    for (int v = 0; v < count; ++v)
      for (int i = 0; i < n; ++i)
        if (signs[i] < 0) vectors[v * spacing + i * stride] = -vectors[v * spacing + i * stride];
  Reduction const* const reduction = factor.field->reduction.get();
  if (!factor.element->dependsOnCell() && reduction == nullptr) return;
  Dense<RealOf<S>> matrix;
  if (reduction == nullptr) {
    matrix = factor.element->basisOn(frameOf(meshData, *factor.field, cell));
  } else {
    matrix.resize(n, n);
    for (int e = 0; e < n * n; ++e)
      matrix(e / n, e % n) = convert<RealOf<S>>(reduction->matrices[std::size_t(cell) * n * n + e]);
  }
  std::vector<S> old(n);
  for (int v = 0; v < count; ++v) {
    S* const x = vectors + v * spacing;
    for (int i = 0; i < n; ++i) old[i] = std::exchange(x[i * stride], S(0));
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) x[i * stride] += (dual ? matrix(j, i) : matrix(i, j)) * old[j];
  }
}

}  // namespace weft::detail
