// CellUnknowns gathers one component of a field from a system's vector into the packs of a batch of cells, and adds
// such packs back to a vector. These are the first and the last step of a matrix-free product.
#pragma once

#include <weft/assembly/kernel/cell_basis.hpp>
#include <weft/assembly/matrix_free/traversal.hpp>
#include <weft/core/compiler.hpp>
#include <weft/space/space_data.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::matrix_free {

template <class T>
class CellUnknowns {
 public:
  using R = RealOf<T>;
  using V = Pack<T>;
  static constexpr int width = laneCount<T>;

  // Pack k holds the element's coefficient order[k]. The space, the mesh and the cells must outlive this.
  WEFT_COLD CellUnknowns(SpaceData<R> const& space, int factor, int component, MeshData<R> const& meshData,
                         std::span<Index const> cells, std::vector<int> order)
      : factor_(space.factors()[factor]),
        dofMap_(*factor_.field->dofMap),
        meshData_(meshData),
        cells_(cells),
        order_(std::move(order)),
        owned_(dofMap_.map().ownedCount()),
        blockSize_(factor_.field->blockSize()),
        start_(space.ownedStart(factor) + component),
        ghostStart_(space.localStart(factor) - space.ownedStart(factor) + component),
        changes_(hasCellBasis(factor_)) {}

  Factor<R> const& factor() const { return factor_; }
  int size() const { return static_cast<int>(order_.size()); }

  // The cell in a lane of a batch. Lanes past the end repeat the last cell.
  Index cell(Index batch, int lane) const {
    return cells_[std::min<std::size_t>(batch * width + lane, cells_.size() - 1)];
  }
  Index node(Index batch, int lane, int k) const { return dofMap_.nodes(cell(batch, lane))[order_[k]]; }

  // Sets the packs to the coefficients of x in the reference basis.
  void gather(Batch batch, SplitVector<T const> x, V* packs) const {
    if (!batch.plain)
      gatherAny(batch, x, lanes(packs));
    else if (blockSize_ == 1)
      gatherPlain<true>(batch.number, x.owned + start_, packs);
    else
      gatherPlain<false>(batch.number, x.owned + start_, packs);
    toReference(batch.number, packs);
  }

  // Adds integrals against the reference basis functions to y. The packs are overwritten.
  void scatter(Batch batch, V* packs, SplitVector<T> y) const {
    toGlobal(batch.number, packs);
    add(batch, packs, y);
  }

  // Adds values that are for the global basis already. Lanes that belong to other ranks are left out.
  void add(Batch batch, V const* packs, SplitVector<T> y) const {
    if (!batch.plain)
      addAny(batch, lanes(packs), y);
    else if (blockSize_ == 1)
      addPlain<true>(batch.number, lanes(packs), y.owned + start_);
    else
      addPlain<false>(batch.number, lanes(packs), y.owned + start_);
  }

  void toReference(Index batch, V* packs) const { changeBases(batch, packs, false); }
  void toGlobal(Index batch, V* packs) const { changeBases(batch, packs, true); }

 private:
  void changeBases(Index batch, V* packs, bool dual) const {
    if (!changes_) return;
    for (int l = 0; l < width; ++l) changeBasis(factor_, meshData_, cell(batch, l), dual, lanes(packs) + l, width);
  }

  template <class X>
  X& entry(SplitVector<X> vector, Index node) const {
    return node < owned_ ? vector.owned[start_ + node * blockSize_]
                         : vector.ghosts[ghostStart_ + (node - owned_) * blockSize_];
  }

  WEFT_SCALAR void gatherAny(Batch batch, SplitVector<T const> x, T* out) const {
    for (int l = 0; l < width; ++l) {
      Index const* const nodes = dofMap_.nodes(cell(batch.number, l));
      for (int k = 0; k < size(); ++k) out[k * width + l] = entry(x, nodes[order_[k]]);
    }
  }

  WEFT_SCALAR void addAny(Batch batch, T const* in, SplitVector<T> y) const {
    for (int l = 0; l < width; ++l) {
      if ((batch.owned >> l & 1U) == 0) continue;
      Index const* const nodes = dofMap_.nodes(cell(batch.number, l));
      for (int k = 0; k < size(); ++k) entry(y, nodes[order_[k]]) += in[k * width + l];
    }
  }

  // A plain batch has only owned nodes, so it needs no tests. Nodes are numbered as the cells first touch them, so the
  // next batch's new ones follow this batch's last, and those are prefetched.
  template <bool scalar>
  WEFT_SCALAR void gatherPlain(std::size_t batch, T const* x, V* packs) const {
    Index const* nodes[width];
    for (int l = 0; l < width; ++l) nodes[l] = dofMap_.nodes(cells_[batch * width + l]);
    std::ptrdiff_t const step = scalar ? 1 : blockSize_;
    T* __restrict out = lanes(packs);
    for (std::ptrdiff_t ahead = 0; std::ptrdiff_t const dof : order_) {
      prefetch(nodes[width - 1], (size() + ahead) * sizeof(Index));
      prefetch(x, (nodes[width - 1][size() - 1] + ahead) * step * sizeof(T));
      ahead += width;
#pragma GCC unroll 16
      for (int l = 0; l < width; ++l) out[l] = x[nodes[l][dof] * step];
      out += width;
    }
  }

  template <bool scalar>
  WEFT_SCALAR void addPlain(std::size_t batch, T const* __restrict in, T* __restrict y) const {
    Index const* nodes[width];
    for (int l = 0; l < width; ++l) nodes[l] = dofMap_.nodes(cells_[batch * width + l]);
    std::ptrdiff_t const step = scalar ? 1 : blockSize_;
    for (std::ptrdiff_t ahead = nodes[width - 1][size() - 1]; std::ptrdiff_t const dof : order_) {
      ahead += width;
      prefetch(y, ahead * step * sizeof(T));
#pragma GCC unroll 16
      for (int l = 0; l < width; ++l) y[nodes[l][dof] * step] += in[l];
      in += width;
    }
  }

  Factor<R> const& factor_;
  DofMap const& dofMap_;
  MeshData<R> const& meshData_;
  std::span<Index const> cells_;
  std::vector<int> order_;
  Index owned_;  // the number of the field's owned nodes
  std::ptrdiff_t blockSize_;
  std::ptrdiff_t start_, ghostStart_;  // where the component's first entry is among a vector's owned and ghost ones
  bool changes_;                       // whether the global basis differs from the reference one
};

}  // namespace weft::detail::matrix_free
