// What the targets that write rows share: which rows are this thread's, and the change to the global basis.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

template <class S>
class RowScatter : public Scatter<S> {
 public:
  using R = RealOf<S>;

  MeshData<R> const* meshData = nullptr;  // of the integral that is running

  // Nodes follow the cells, so a thread's run of them is a compact part of the mesh.
  WEFT_COLD RowScatter(SpaceData<R> const& test, SpaceData<R> const* trial, int thread, int threads)
      : test_(test), trial_(trial), alone_(threads == 1) {
    for (int f = 0; f < test.factorCount(); ++f) {
      GlobalIndex const owned = test.field(f).dofMap->map().ownedCount();
      shares_.push_back(
          {static_cast<Index>(owned * thread / threads), static_cast<Index>(owned * (thread + 1) / threads)});
    }
  }

  bool begin(Run const& chunk, std::size_t /*number*/) override {
    bool any = alone_;
    for (int f = 0; f < test_.factorCount() && !any; ++f) any = reach(f, chunk) > shares_[f].first;
    return any;
  }

  void add(BlockKey const& block, Run const& batch, ElementMatrices<S> const& matrices) final {
    Factor<R> const& rows = test_.factors()[block.test.factor];
    Factor<R> const* const columns = trial_ == nullptr ? nullptr : &trial_->factors()[block.trial.factor];
    if (hasCellBasis(rows) || (columns != nullptr && hasCellBasis(*columns)))
      addChanged(block, batch, matrices, rows, columns);
    else
      scatter(block, batch, matrices);
  }

 protected:
  struct Share {
    Index first, last;
    bool covers(Share other) const { return first <= other.first && other.last <= last; }
    bool holds(Index node) const {
      return static_cast<std::uint32_t>(node - first) < static_cast<std::uint32_t>(last - first);
    }
  };

  virtual void scatter(BlockKey const& block, Run const& batch, ElementMatrices<S> const& matrices) = 0;

  // Bounds on the owned nodes that a run touches. They are close only for cells with few gaps between them.
  static Share spanOf(DofMap const& table, Run const& run) {
    Index const first = run.cells(0)[0], last = run.cells(0)[run.count - 1];
    if (!run.group.places.empty() || last - first > 4 * run.count) return {0, table.map().ownedCount()};
    return {table.least(first, last), table.reach(last)};
  }

  bool isOnGrid(int factor) const { return &test_.field(factor).topology() == meshData->topology().get(); }

  // A bound on this thread's nodes that the chunk touches, or its first node if there is none.
  [[gnu::noinline]] Index reach(int factor, Run const& chunk) const {
    DofMap const& table = *test_.field(factor).dofMap;
    Share const share = shares_[factor];
    Index last = share.first;
    if (!isOnGrid(factor)) return last;
    if (Share const span = spanOf(table, chunk); span.first >= share.last || span.last <= share.first)
      return last;
    else if (share.covers(span))
      return span.last;
    for (int side = 0; side < (chunk.group.interior ? 2 : 1); ++side) {
      Index const* const cells = chunk.cells(side);
      int const length =
          chunk.group.places.empty() && cells[chunk.count - 1] - cells[0] == chunk.count - 1 ? chunk.count : 1;
      int const size = length * table.nodesPerCell();
      for (int c = 0; c < chunk.count; c += length) {
        Index const* const nodes = table.nodes(cells[c]);
        for (int i = 0; i < size; ++i) last = std::max(last, nodes[i] < share.last ? nodes[i] + 1 : 0);
      }
    }
    return last;
  }

  SpaceData<R> const& test_;
  SpaceData<R> const* trial_;
  bool alone_;
  std::vector<Share> shares_;

 private:
  WEFT_COLD void addChanged(BlockKey const& block, Run const& batch, ElementMatrices<S> const& matrices,
                            Factor<R> const& rows, Factor<R> const* columns) {
    int const m = rows.element->size();
    int const n = columns == nullptr ? 1 : columns->element->size();
    changed_.resize(static_cast<std::size_t>(m) * n);
    for (int l = 0; l < batch.count; ++l) {
      for (int e = 0; e < m * n; ++e)
        changed_[e] = matrices.data[e / n * matrices.rowStride + e % n * matrices.columnStride + l];
      changeBasis(rows, *meshData, batch.cells(block.test.side)[l], true, changed_.data(), n, n, 1);
      if (columns != nullptr)
        changeBasis(*columns, *meshData, batch.cells(block.trial.side)[l], true, changed_.data(), 1, m, n);
      scatter(block, {batch.group, batch.first + l, 1}, {changed_.data(), n, 1});
    }
  }

  std::vector<S> changed_;
};

// All but those that cross meshes.
template <class S>
WEFT_COLD std::vector<Integration<S>> prepareAll(std::span<LoweredIntegral<S> const> integrals,
                                                 SpaceData<RealOf<S>> const* test, SpaceData<RealOf<S>> const* trial) {
  std::vector<Integration<S>> all;
  for (auto const& integral : integrals)
    if (integral.nonmatching == nullptr) all.emplace_back(integral, test, trial);
  return all;
}

template <class S>
bool worthThreads(std::vector<Integration<S>> const& all) {
  bool any = false;
  for (auto const& integration : all) {
    if (integration.evaluationPoints().integrand.callsUser) return false;
    any = any || integration.worthThreads();
  }
  return any;
}

}  // namespace weft::detail
