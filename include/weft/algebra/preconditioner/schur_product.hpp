// The sparse matrix C - B W G, with W diagonal: a Schur complement in which a diagonal stands for the velocity block.
#pragma once

#include <weft/algebra/preconditioner/field_subset.hpp>
#include <weft/algebra/sparse_product.hpp>
#include <weft/core/compiler.hpp>

#include <span>

namespace weft::detail {

// Collective. The whole matrix is A = [F G; B C], and the result is the product [0 I] A [-W G; I]. `weights` holds W on
// the owned velocities.
template <class T>
WEFT_PLAIN SparseMap<T> schurProduct(SparseView<T> whole, FieldSubset const& velocity, FieldSubset const& pressure,
                                     SparseRows<T> const& g, std::span<T const> weights) {
  Index const size = whole.columns.ownedCount();
  auto selection = emptyRows<T>(0);
  auto lifting = emptyRows<T>(0);
  lifting.owned.columns.reserve(g.owned.columns.size() + pressure.size());
  lifting.owned.values.reserve(lifting.owned.columns.capacity());
  for (Index i = 0; i < size; ++i) {
    if (Index const k = velocity.numberOf(i); k >= 0) {
      forEachEntry(g, pressure.size(), k, [&](Index j, T const& value) {
        if (!isZero(value)) appendEntry(lifting, pressure.size(), j, T(-weights[k] * value));
      });
    } else {
      appendEntry(lifting, pressure.size(), pressure.numberOf(i), T(1));
      appendEntry(selection, size, i, T(1));
      endRow(selection);
    }
    endRow(lifting);
  }
  return sparseProduct<T>({selection, whole.columns}, {whole, {lifting, pressure.map()}}, Diagonal::Always);
}

}  // namespace weft::detail
