// Assembly of bilinear forms, straight into the matrix's compressed rows through stored offsets.
#pragma once

#include <weft/algebra/system_matrix.hpp>
#include <weft/assembly/row_scatter.hpp>
#include <weft/assembly/sparsity/sparsity_pattern.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail {

template <class S, class T>
class MatrixScatter final : public RowScatter<S> {
 public:
  using Space = SpaceData<RealOf<S>>;

  WEFT_COLD MatrixScatter(Space const& test, Space const& trial, SparsityPattern const& pattern, SparseRows<T>& entries,
                          bool clear, int thread, int threads)
      : RowScatter<S>(test, &trial, thread, threads), pattern_(pattern), entries_(entries) {
    for (auto const& share : this->shares_) cleared_.push_back(clear ? share.first : share.last);
  }

  WEFT_COLD ~MatrixScatter() override {
    for (int f = 0; f < this->test_.factorCount(); ++f) clearUpTo(f, this->shares_[f].last);
  }

  // Rows are cleared just before their first use, while they will stay in the cache for it.
  bool begin(Run const& chunk, std::size_t /*number*/) override {
    bool any = this->alone_;
    prefetch(chunk.cells(0) + chunk.count - 1, 2 * chunk.count * sizeof(Index));
    for (int f = 0; f < this->test_.factorCount(); ++f) {
      if ((any && cleared_[f] == this->shares_[f].last) || !this->isOnGrid(f)) continue;
      Index const last = this->alone_ && chunk.group.places.empty()
                             ? this->test_.field(f).dofMap->reach(chunk.cells(0)[chunk.count - 1])
                             : this->reach(f, chunk);
      clearUpTo(f, last);
      any = any || last > this->shares_[f].first;
    }
    return any;
  }

 private:
  static constexpr std::ptrdiff_t fullStride = mostBatches * laneCount<S>;  // of small matrices in a whole chunk

  // One block's view of the rows.
  struct Destination {
    Coupling const& coupling;
    DofMap const& table;
    typename RowScatter<S>::Share share;
    T* values[2];
    Index const* starts[2];
    std::ptrdiff_t blockSize, step;
    int columns;
  };

  WEFT_SCALAR void clearUpTo(int factor, Index node) {
    if (node <= cleared_[factor]) return;
    int const blockSize = this->test_.field(factor).blockSize();
    for (Csr<T>* part : {&entries_.owned, &entries_.ghost}) {
      Index const* const starts = part->rowStart.data() + this->test_.ownedStart(factor);
      if (!part->values.empty())
        std::fill(part->values.data() + starts[cleared_[factor] * blockSize],
                  part->values.data() + starts[node * blockSize], T(0));
    }
    cleared_[factor] = node;
  }

  WEFT_SCALAR void scatter(BlockKey const& block, Run const& batch, ElementMatrices<S> const& matrices) override {
    Field const& rows = this->test_.field(block.test.factor);
    Field const& columns = this->trial_->field(block.trial.factor);
    Coupling const& coupling = pattern_.coupling(block.test.factor, block.trial.factor);
    Destination to{coupling,
                   *rows.dofMap,
                   this->shares_[block.test.factor],
                   {},
                   {},
                   rows.blockSize(),
                   0,
                   columns.dofMap->nodesPerCell()};
    std::ptrdiff_t before = 0;
    int const blockSize = columns.blockSize();
#pragma GCC unroll 1
    for (int j = 0; j < blockSize; ++j) {
      if (j == block.trial.component) before = to.step;
      to.step += coupling.components[block.test.component * blockSize + j];
    }
    for (int part = 0; part < 2; ++part) {
      Csr<T>& csr = part == 0 ? entries_.owned : entries_.ghost;
      if (csr.values.empty()) continue;
      to.values[part] = csr.values.data() + before;
      to.starts[part] = block.test.component + (block.trial.factor == 0
                                                    ? csr.rowStart.data() + this->test_.ownedStart(block.test.factor)
                                                    : coupling.starts[part].data());
    }
    Index const* const testCells = batch.cells(block.test.side);
    Index const* const trialCells = batch.cells(block.trial.side);
    auto write = addBatch<0>;
    if constexpr (Vectorised<Pack<S>>) {
      if (to.step == 1 && matrices.columnStride == laneCount<S>)
        write = to.columns % 5 == 0 ? addBatch<5> : to.columns % 3 == 0 ? addBatch<3> : write;
      bool const small = to.step == 1 && to.blockSize == 1 && batch.group.places.empty() &&
                         rows.dofMap == columns.dofMap && std::ssize(rows.dofMap->entityDofs()) == to.columns;
      bool const whole =
          small && coupling.hasGhosts.empty() && (this->alone_ || to.share.covers(this->spanOf(*rows.dofMap, batch)));
      if (small && matrices.columnStride == fullStride && to.columns == 3) write = addSmall<3, fullStride, false>;
      if (small && matrices.columnStride == fullStride && to.columns == 4)
        write = whole ? addSmall<4, fullStride, true> : addSmall<4, fullStride, false>;
      if (whole && matrices.columnStride == laneCount<S> && to.columns == 6) write = addSmall<6, laneCount<S>, true>;
    }
    write(to, testCells, trialCells, batch.count, matrices);
  }

  // Loads are what bounds the scatter, so four offsets come in one.
  template <int n>
  WEFT_INLINE static void addRun(T* row, RowOffset const* offsets, S const* in, std::ptrdiff_t stride) {
    constexpr int packed = n >= 4 && std::endian::native == std::endian::little ? 4 : 0;
    std::uint64_t word = 0;
    std::memcpy(&word, offsets, packed * sizeof(RowOffset));
    asm("" : "+r"(row));  // or g++ adds the row's start to each offset
#pragma GCC unroll 6
    for (int j = 0; j < n; ++j) row[j < packed ? (word >> 16 * j % 64) & 0xffff : offsets[j]] += in[j * stride];
  }

  // With `unrolled`, that many columns at a time, of a scalar field's matrices of one batch.
  template <int unrolled>
  WEFT_SCALAR static void addBatch(Destination const& to, Index const* testCells, Index const* trialCells, int count,
                                   ElementMatrices<S> const& matrices) {
    Coupling const& coupling = to.coupling;
    auto const entities = std::span(to.table.entityDofs());
    std::ptrdiff_t const n = to.columns;
    std::ptrdiff_t const step = to.step;
    std::ptrdiff_t const columnStride = matrices.columnStride;
    for (int l = 0; l < count; ++l) {
      if (testCells[l] >= coupling.pairs.ownPairs) continue;
      RowOffset const* offsets =
          &coupling.offsets[coupling.pairs.find(testCells[l], trialCells[l]) * entities.size() * n];
      Index const* node = to.table.nodes(testCells[l]);
      S const* in = matrices.data + l;
      bool const ghosts = !coupling.hasGhosts.empty() && coupling.hasGhosts[trialCells[l]] != 0;
      for (auto const& entity : entities) {
        for (int k = entity.size; k > 0; --k, ++node, in += matrices.rowStride) {
          if (!to.share.holds(*node)) continue;
          if (ghosts) {
            addRowWithGhosts(to, *node, offsets, in, columnStride);
            continue;
          }
          T* __restrict const row = to.values[0] + to.starts[0][*node * to.blockSize];
          if constexpr (unrolled == 0) {
#pragma GCC unroll 2
            for (std::ptrdiff_t j = 0; j < n; ++j) row[offsets[j] * step] += convert<T>(in[j * columnStride]);
          } else {
#pragma GCC unroll 1
            for (std::ptrdiff_t first = 0; first < n; first += unrolled)
              addRun<unrolled>(row, offsets + first, in + first * laneCount<S>, laneCount<S>);
          }
        }
        offsets += n;
      }
    }
  }

  // For the smallest elements on cells, where the loops and strides of addBatch would cost as much as their bodies.
  // With `whole`, all rows are this thread's and no column is a ghost.
  template <int n, std::ptrdiff_t stride, bool whole>
  WEFT_SCALAR static void addSmall(Destination const& to, Index const* cells, Index const* /*trialCells*/, int count,
                                   ElementMatrices<S> const& matrices) {
    auto const share = to.share;
    char const* const hasGhosts = to.coupling.hasGhosts.empty() ? nullptr : to.coupling.hasGhosts.data();
    RowOffset const* const allOffsets = to.coupling.offsets.data();
    Index const* const allNodes = to.table.nodes(0);
    Index const* const starts = to.starts[0];
    T* const values = to.values[0];
    S const* in = matrices.data;
    for (Index const* const last = cells + count; cells < last; ++cells, ++in) {
      std::size_t const cell = *cells;
      Index const* const nodes = allNodes + cell * n;
      RowOffset const* const offsets = allOffsets + cell * n * n;
      prefetch(offsets), prefetch(nodes);
      if (!whole && hasGhosts != nullptr && hasGhosts[cell] != 0) {
        addBatch<0>(to, cells, cells, 1, {in, n * stride, stride});
        continue;
      }
      T* rows[n];
#pragma GCC unroll 6
      for (int i = 0; i < n; ++i) rows[i] = whole || share.holds(nodes[i]) ? values + starts[nodes[i]] : nullptr;
#pragma GCC unroll 6
      for (int i = 0; i < n; ++i)
        if (whole || rows[i] != nullptr) [[likely]]
          addRun<n>(rows[i], offsets + i * n, in + i * n * stride, stride);
    }
  }

  WEFT_SCALAR static void addRowWithGhosts(Destination const& to, Index node, RowOffset const* offsets, S const* in,
                                           std::ptrdiff_t stride) {
    int const owned = to.coupling.ownedNodes[node];
#pragma GCC unroll 1
    for (int j = 0; j < to.columns; ++j) {
      int const part = offsets[j] < owned ? 0 : 1;
      to.values[part][to.starts[part][node * to.blockSize] + (offsets[j] - part * owned) * to.step] +=
          convert<T>(in[j * stride]);
    }
  }

  SparsityPattern const& pattern_;
  SparseRows<T>& entries_;
  std::vector<Index> cleared_;  // by factor, the first node whose rows still hold old values
};

// Gives the matrix the pattern's entries. With `keep` they hold the old values, and otherwise nothing yet.
template <class T>
WEFT_COLD void growPattern(SystemMatrix<T>& matrix, SparsityPattern& pattern, bool keep) {
  Buffer<Index> rowStarts[2];
  Buffer<Index> columns[2];
  pattern.build(rowStarts, columns);
  SparseRows<T> grown;
  for (int part = 0; part < 2; ++part) {
    Csr<T> const& from = part == 0 ? matrix.edit().owned : matrix.edit().ghost;
    Csr<T>& to = part == 0 ? grown.owned : grown.ghost;
    to.rowStart.swap(rowStarts[part]);
    to.columns.swap(columns[part]);
    to.values.resize(to.columns.size());
    for (Index row = 0; keep && row < to.rowCount(); ++row)
      for (Index k = to.rowStart[row], old = from.rowStart[row]; k < to.rowStart[row + 1]; ++k)
        to.values[k] = old < from.rowStart[row + 1] && from.columns[old] == to.columns[k] ? from.values[old++] : T(0);
  }
  matrix.setPattern(std::move(grown));
}

template <class R>
SparsityPattern::Fields fieldsOf(SpaceData<R> const& space) {
  SparsityPattern::Fields fields;
  for (auto const& factor : space.factors()) fields.push_back(factor.field);
  return fields;
}

// Collective. With no integrals it still gives the matrix a pattern, which conditions need.
template <class S, class T>
WEFT_COLD void assembleOnOwnMeshes(std::vector<Integration<S>> const& all, SpaceData<RealOf<S>> const& test,
                                   SpaceData<RealOf<S>> const& trial, SystemMatrix<T>& matrix, bool replace) {
  bool const fresh = !matrix.structure;
  if (fresh) matrix.structure = std::make_shared<SparsityPattern>(fieldsOf(test), fieldsOf(trial));
  auto& pattern = *static_cast<SparsityPattern*>(matrix.structure.get());
  for (auto const& integration : all) {
    std::vector<char> across(test.factorCount() * trial.factorCount() * 2);
    for (auto const& [key, members] : integration.blocks()) {
      pattern.require(key.test.factor, key.test.component, key.trial.factor, key.trial.component);
      if (key.test.side == key.trial.side ||
          std::exchange(across[(key.test.factor * trial.factorCount() + key.trial.factor) * 2 + key.test.side], 1) != 0)
        continue;
      for (EntityGroup const& group : integration.evaluationPoints().groups)
        if (group.interior)
          pattern.requirePairs(key.test.factor, key.trial.factor, group.cells[key.test.side],
                               group.cells[key.trial.side]);
    }
  }
  collectively(test.communicator(), [&] {
    if (pattern.stale) growPattern(matrix, pattern, !replace && !fresh);
    if (replace) matrix.clearConditions();
    SparseRows<T>& entries = matrix.edit();
    onThreads(worthThreads(all), [&](int thread, int threads) {
      MatrixScatter<S, T> scatter(test, trial, pattern, entries, replace || fresh, thread, threads);
      for (auto const& integration : all)
        scatter.meshData = &integration.evaluationPoints().meshData, integration.run(scatter);
    });
  });
}

// Collective. Entries that cross meshes have no place in a SparsityPattern. Once a matrix has some, the other integrals
// are assembled apart, and added to it with them.
template <class S, class T>
WEFT_COLD void assembleMatrix(std::span<LoweredIntegral<S> const> integrals, SpaceData<RealOf<S>> const& test,
                              SpaceData<RealOf<S>> const& trial, SystemMatrix<T>& matrix, bool replace) {
  auto const all = prepareAll<S>(integrals, &test, &trial);
  auto const* const pattern = static_cast<SparsityPattern const*>(matrix.structure.get());
  auto const* merger = static_cast<EntryMerger<T> const*>(pattern == nullptr ? nullptr : pattern->merger);
  std::vector<Entry<T>> entries;
  for (auto const& integral : integrals) {
    if (integral.nonmatching == nullptr) continue;
    merger = integral.nonmatching->template mergerFor<T>();
    for (auto const& entry : integral.nonmatching->entries(integral, &test, &trial))
      entries.push_back({entry.row, entry.column, convert<T>(entry.value)});
  }
  if (merger == nullptr) return assembleOnOwnMeshes(all, test, trial, matrix, replace);
  if (integrals.empty() && !replace) return;
  SystemMatrix<T> apart(matrix.rowLayout(), matrix.columnLayout(), matrix.backend());
  assembleOnOwnMeshes(all, test, trial, apart, true);
  merger->add(matrix, apart.entries(), entries, replace);
  auto const marker = std::make_shared<SparsityPattern>(fieldsOf(test), fieldsOf(trial));
  marker->merger = merger;
  matrix.structure = marker;
}

}  // namespace weft::detail
