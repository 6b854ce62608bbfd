// How a cell's global basis functions differ from the mapped reference ones: by signs, or by a matrix of its own.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/cell_frame.hpp>
#include <weft/space/field.hpp>

#include <utility>
#include <vector>

namespace weft::detail {

template <class R>
bool hasCellBasis(Factor<R> const& factor) {
  return factor.element->dependsOnCell() || factor.field->dofMap->signs(0) != nullptr || factor.field->reduction;
}

// Changes `count` vectors of the cell, whose entries are `stride` apart and which start `spacing` apart. Coefficients
// of the global functions become those of the reference ones. With `dual`, integrals against the reference functions
// become those against the global ones.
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
  auto matrix =
      reduction != nullptr ? Dense<RealOf<S>>(n, n) : factor.element->basisOn(frameOf(meshData, *factor.field, cell));
  for (int e = 0; e < n * n && reduction != nullptr; ++e)
    matrix(e / n, e % n) = convert<RealOf<S>>(reduction->matrices[std::size_t(cell) * n * n + e]);
  std::vector<S> old(n);
  for (S* x = vectors; count > 0; --count, x += spacing) {
    for (int i = 0; i < n; ++i) old[i] = std::exchange(x[i * stride], S(0));
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) x[i * stride] += (dual ? matrix(j, i) : matrix(i, j)) * old[j];
  }
}

}  // namespace weft::detail
