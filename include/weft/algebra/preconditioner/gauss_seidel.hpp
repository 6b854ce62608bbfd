// The smoother of multigrid on an assembled matrix: one Gauss-Seidel sweep forwards before the coarse correction, and
// one backwards after it.
#pragma once

#include <weft/algebra/preconditioner/packed_rows.hpp>
#include <weft/algebra/preconditioner/v_cycle.hpp>
#include <weft/algebra/solver/square_system.hpp>
#include <weft/algebra/sparse_product.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/threads.hpp>

#include <algorithm>

#include <span>

#include <vector>

namespace weft::detail {

// Memory bounds the speed of a sweep, so it works on a copy of the two triangles in single precision. The lower one is
// stored by rows and the upper one by columns, so a Hermitian matrix needs only one of them. Each row or column is
// divided by its pivot, which keeps it within the range of a float. The vectors stay in T.
//
// Each thread of each rank sweeps over a block of rows, and sees the old values of the others. Where those couplings
// are strong, the pivot is raised so that the sweep still converges: this is the l1 smoother of Baker, Falgout, Kolev
// and Yang (2011).
template <class T>
class GaussSeidel final : public Smoother<T> {
 public:
  // Collective. Only the system's layout must outlive it. Throws SolveError if a diagonal entry is zero.
  WEFT_COLD explicit GaussSeidel(SquareSystem<T> const& system)
      : map_(system.layout.map),
        blocks_(threadsFor(system.rows.owned.values.size())),
        pivots_(system.size()),
        inversePivots_(system.size()),
        work_(system.size()),
        hermitian_(system.hermitian) {
    auto const parts = static_cast<int>(blocks_.size());
    Csr<T> const adjoint = hermitian_ ? Csr<T>() : adjointOfBlock(system.rows.owned, system.size());
    collectively(map_.communicator(), [&] {
      onEachPart(parts, [&](int part) {
        Block& block = blocks_[part];
        block.first = static_cast<Index>(GlobalIndex{system.size()} * part / parts);
        block.last = static_cast<Index>(GlobalIndex{system.size()} * (part + 1) / parts);
        findPivots(system, block);
        copyTriangle(system, system.rows.owned, block, block.lower);
        if (!hermitian_) copyTriangle(system, adjoint, block, block.upper);
      });
    });
  }

  WEFT_COLD void before(std::span<T const> b, std::span<T> x, std::span<T> residual) const override {
    onEachBlock([&](Block const& block) { sweepForwards(block, b.data(), x.data(), residual.data()); });
    std::vector<T> const ghosts = ghostValues<T>(map_, x);
    onEachBlock([&](Block& block) {
      multiplyOutside(block, x.data(), ghosts.data());
      for (std::size_t k = 0; k < block.borderRows.size(); ++k)
        residual[block.borderRows[k]] -= block.outsideProduct[k];
    });
  }

  WEFT_COLD void after(std::span<T const> b, std::span<T> x) const override {
    std::vector<T> const ghosts = ghostValues<T>(map_, x);
    onEachBlock([&](Block& block) { multiplyOutside(block, x.data(), ghosts.data()); });
    onEachBlock([&](Block const& block) { sweepBackwards(block, b.data(), x.data()); });
  }

 private:
  // The rows from `first` to `last`. With the pivots D, the matrix there is D lower + D + upper^H D + outside.
  struct Block {
    Index first = 0, last = 0;
    PackedRows<T> lower, upper;
    // `outside` has a row for each of the `borderRows`, which reach other blocks or ranks. It holds those entries, and
    // the diagonal less the pivot.
    std::vector<Index> borderRows;
    SparseRows<T> outside = emptyRows<T>(0);
    std::vector<T> outsideProduct;
  };

  template <class Work>
  void onEachBlock(Work const& work) const {
    onEachPart(static_cast<int>(blocks_.size()), [&](int part) { work(blocks_[part]); });
  }

  WEFT_PLAIN void findPivots(SquareSystem<T> const& system, Block& block) {
    Csr<T> const& a = system.rows.owned;
    bool const alone = blocks_.size() == 1 && system.rows.ghost.values.empty();
    for (Index i = block.first; i < block.last; ++i) {
      pivots_[i] = system.diagonal[i];
      if (isZero(pivots_[i]))
        fail<SolveError>("multigrid needs a matrix with no zero on its diagonal. Use FieldSplit or Solver::Direct.");
      if (!alone && (a.columns[a.rowStart[i]] < block.first || a.columns[a.rowStart[i + 1] - 1] >= block.last ||
                     system.rows.ghost.rowStart[i + 1] > system.rows.ghost.rowStart[i]))
        pivots_[i] = copyOutside(system, i, block);
      inversePivots_[i] = T(1) / pivots_[i];
    }
    block.outsideProduct.resize(block.borderRows.size());
  }

  // Copies the lower triangle of `a`, which is the system's matrix or its adjoint, without the entries that are
  // round-off.
  WEFT_SCALAR void copyTriangle(SquareSystem<T> const& system, Csr<T> const& a, Block const& block,
                                PackedRows<T>& triangle) const {
    constexpr double negligibleShare = 1e-9;
    bool const isAdjoint = &a != &system.rows.owned;
    double const* const scales = system.columnScale.data();
    triangle.reset(block.first, block.last - block.first, a.rowStart[block.last] - a.rowStart[block.first]);
    for (Index i = block.first; i < block.last; ++i) {
      Index from = a.rowStart[i];
      while (a.columns[from] < block.first) ++from;
      Index const diagonal = isAdjoint ? a.find(i, i) : system.diagonalPlace[i];
      double const negligible = negligibleShare / scales[i];
      triangle.addRow(&a.columns[from], &a.values[from], diagonal - from,
                      isAdjoint ? math::conj(inversePivots_[i]) : inversePivots_[i], i,
                      [=](Index j, T const& value) { return magnitude(value) * scales[j] > negligible; });
    }
  }

  // Adds row i to the block's `outside`, and returns its pivot d. The sweep converges if 2 d exceeds the diagonal plus
  // the sizes of the entries outside.
  WEFT_PLAIN static T copyOutside(SquareSystem<T> const& system, Index i, Block& block) {
    constexpr double margin = 1.2;
    auto const isOutside = [&](Index j) { return j < block.first || j >= block.last; };
    T const diagonal = system.diagonal[i];
    double sum = 0;
    forEachEntry(system.rows, system.size(), i, [&](Index j, T const& a) { sum += isOutside(j) ? magnitude(a) : 0; });
    T const pivot = diagonal * convert<T>(std::max(1.0, (1 + margin * sum / magnitude(diagonal)) / 2));
    forEachEntry(system.rows, system.size(), i, [&](Index j, T const& a) {
      if (j == i) appendEntry(block.outside, system.size(), j, T(a - pivot));
      if (isOutside(j) && !isZero(a)) appendEntry(block.outside, system.size(), j, a);
    });
    endRow(block.outside);
    block.borderRows.push_back(i);
    return pivot;
  }

  WEFT_PLAIN static void multiplyOutside(Block& block, T const* x, T const* ghosts) {
    for (Index k = 0; k < block.outside.owned.rowCount(); ++k)
      block.outsideProduct[k] = rowTimes(block.outside.owned, k, x) + rowTimes(block.outside.ghost, k, ghosts);
  }

  // From x = 0, the sweep solves with the lower triangle, and the residual is minus the upper one times x.
  WEFT_SCALAR void sweepForwards(Block const& block, T const* b, T* x, T* residual) const {
    T const* const pivots = pivots_.data();
    T const* const inverses = inversePivots_.data();
    std::fill(x + block.first, x + block.last, T(0));
    std::fill(residual + block.first, residual + block.last, T(0));
    block.lower.gather(x, [=](std::ptrdiff_t i, T const& sum) { x[i] = b[i] * inverses[i] - sum; });
    upperOf(block).scatter(residual, [=](std::ptrdiff_t i) { return pivots[i] * x[i]; });
  }

  // `rest` is b less the products with the values that are known. The lower triangle meets only old values.
  WEFT_SCALAR void sweepBackwards(Block const& block, T const* b, T* x) const {
    T const* const pivots = pivots_.data();
    T* const rest = work_.data();
    block.lower.gather(x, [=](std::ptrdiff_t i, T const& sum) { rest[i] = b[i] - pivots[i] * sum; });
    for (std::size_t k = 0; k < block.borderRows.size(); ++k) rest[block.borderRows[k]] -= block.outsideProduct[k];
    upperOf(block).scatter(rest, [=](std::ptrdiff_t i) { return rest[i]; });
    for (Index i = block.first; i < block.last; ++i) x[i] = rest[i] * inversePivots_[i];
  }

  PackedRows<T> const& upperOf(Block const& block) const { return hermitian_ ? block.lower : block.upper; }

  IndexMap const& map_;
  mutable std::vector<Block> blocks_;
  Buffer<T> pivots_, inversePivots_;
  mutable Buffer<T> work_;
  bool hermitian_;
};

}  // namespace weft::detail
