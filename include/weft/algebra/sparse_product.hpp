// Products and transposes of sparse matrices whose rows are spread over the ranks. Multigrid makes its coarse matrices
// with them, and FieldSplit its pressure Laplacian.
#pragma once

#include <weft/algebra/csr.hpp>
#include <weft/algebra/vector_operations.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/threads.hpp>

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <numeric>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

namespace weft::detail {

// A rectangular matrix: this rank's rows, and the numbering that their columns refer to.
template <class T>
struct SparseMap {
  SparseRows<T> rows;
  std::shared_ptr<IndexMap const> columns;
};

// The same, where both parts belong to someone else.
template <class T>
struct SparseView {
  SparseView(SparseRows<T> const& entries, IndexMap const& numbering) : rows(entries), columns(numbering) {}
  SparseView(SparseMap<T> const& matrix) : rows(matrix.rows), columns(*matrix.columns) {}

  SparseRows<T> const& rows;
  IndexMap const& columns;
};

// The transpose of a block with that many columns, with its entries conjugated.
template <class T>
WEFT_PLAIN Csr<T> adjointOfBlock(Csr<T> const& a, Index columns) {
  Csr<T> result{Buffer<Index>(columns + 1, 0), Buffer<Index>(a.columns.size()), Buffer<T>(a.values.size())};
  for (Index const j : a.columns) ++result.rowStart[j];
  // The starts first hold the ends of the rows, and are counted down as the rows are filled from behind.
  std::partial_sum(result.rowStart.begin(), result.rowStart.end(), result.rowStart.begin());
  for (Index i = a.rowCount() - 1; i >= 0; --i)
    for (Index k = a.rowStart[i]; k < a.rowStart[i + 1]; ++k) {
      Index const position = --result.rowStart[a.columns[k]];
      result.columns[position] = i;
      result.values[position] = math::conj(a.values[k]);
    }
  return result;
}

// Collective. The conjugate transpose. The entries of the ghost columns go to the ranks that own those.
template <class T>
WEFT_COLD SparseMap<T> adjoint(SparseView<T> a) {
  struct Entry {
    Index row, column;
    T value;
  };
  Communicator const& comm = a.columns.communicator();
  Index const owned = a.columns.ownedCount();
  Csr<T> const& ghost = a.rows.ghost;
  Csr<T> received{{0}, {}, {}};
  std::vector<IndexMap::Home> homes;  // Of the rows that have come in.
  if (comm.size() > 1) {
    Mail<Entry> outgoing;
    for (Index i = 0; i < ghost.rowCount(); ++i)
      for (Index k = ghost.rowStart[i]; k < ghost.rowStart[i + 1]; ++k) {
        IndexMap::Home const home = a.columns.home(owned + ghost.columns[k]);
        outgoing[home.rank].push_back({i, home.index, ghost.values[k]});
      }
    for (auto const& [rank, entries] : exchange(comm, std::move(outgoing)))
      for (Entry const& entry : entries) {
        if (IndexMap::Home const home{rank, entry.row}; homes.empty() || homes.back() != home) {
          homes.push_back(home);
          received.rowStart.push_back(received.rowStart.back());
        }
        received.columns.push_back(entry.column);
        received.values.push_back(entry.value);
        ++received.rowStart.back();
      }
  }
  return {{adjointOfBlock(a.rows.owned, owned), adjointOfBlock(received, owned)},
          std::make_shared<IndexMap const>(comm, a.rows.owned.rowCount(), std::move(homes))};
}

// One row of a product while it is summed, as in Gustavson's method: a dense array of sums, with a list of the columns
// that have been reached.
template <class T>
class RowAccumulator {
 public:
  explicit RowAccumulator(Index columns) : sums_(columns, T(0)), isReached_(columns, 0), reached_(columns + 1) {}

  // Adds a multiple of a row of `block`, whose columns are counted from `firstColumn`. Whether a column is new cannot
  // be predicted, so the loop has no branch.
  WEFT_INLINE void add(T const factor, Csr<T> const& block, Index row, Index firstColumn) {
    T* const sums = sums_.data();
    Index* const isReached = isReached_.data();
    Index* next = reached_.data() + count_;
    Index const* const columns = block.columns.data();
    T const* const values = block.values.data();
    for (Index k = block.rowStart[row], last = block.rowStart[row + 1]; k < last; ++k) {
      Index const j = firstColumn + columns[k];
      sums[j] += factor * values[k];
      *next = j;
      next += 1 - isReached[j];
      isReached[j] = 1;
    }
    count_ = next - reached_.data();
  }

  // Adds to one entry.
  WEFT_INLINE void add(Index j, T const& value) {
    sums_[j] += value;
    reached_[count_] = j;
    count_ += 1 - std::exchange(isReached_[j], 1);
  }

  void sort() { std::sort(reached_.data(), reached_.data() + count_); }

  // Calls take(column, sum) for each entry, and leaves the row empty.
  template <class Take>
  WEFT_INLINE void drain(Take const& take) {
    for (Index const j : std::span(reached_.data(), count_)) {
      isReached_[j] = 0;
      take(j, std::exchange(sums_[j], T(0)));
    }
    count_ = 0;
  }

 private:
  Buffer<T> sums_;
  Buffer<Index> isReached_, reached_;
  std::ptrdiff_t count_ = 0;
};

// A factor of a product, with copies of those rows of other ranks that the factor before it reaches.
template <class T>
class FactorWithGhostRows {
 public:
  // Collective. `wanted` numbers the columns of the factor before.
  WEFT_COLD FactorWithGhostRows(SparseView<T> factor, IndexMap const& wanted)
      : rows_(factor.rows), columns_(std::shared_ptr<IndexMap const>(), &factor.columns) {
    if (wanted.communicator().size() > 1) fetch(wanted);
  }

  std::size_t entryCount() const { return rows_.owned.values.size(); }

  // The factor's own columns, followed by the further ghosts that the copied rows reach.
  IndexMap const& columns() const { return *columns_; }

  // Asks for a row that will soon be added. A product takes the rows in an order that the processor cannot foresee.
  WEFT_INLINE void prefetchRow(Index row) const {
    if (row >= rows_.owned.rowCount()) return;
    constexpr Index step = cacheLineBytes / sizeof(double);
    for (Index k = rows_.owned.rowStart[row]; k < rows_.owned.rowStart[row + 1]; k += step) {
      prefetch(&rows_.owned.columns[k], 0);
      prefetch(&rows_.owned.values[k], 0);
    }
  }

  // Adds a multiple of an owned or a copied row.
  WEFT_INLINE void addRow(Index row, T const& factor, RowAccumulator<T>& sum) const {
    Index const owned = rows_.owned.rowCount();
    if (row >= owned) return sum.add(factor, copies_, row - owned, 0);
    sum.add(factor, rows_.owned, row, 0);
    if (!rows_.ghost.values.empty()) sum.add(factor, rows_.ghost, row, columns_->ownedCount());
  }

 private:
  // An entry of the row at some place in the list of those that a neighbour wants.
  struct Entry {
    Index place;
    IndexMap::Home column;
    T value;
  };

  WEFT_PLAIN void fetch(IndexMap const& wanted) {
    Communicator const& comm = wanted.communicator();
    Index const owned = columns_->ownedCount();
    Mail<Entry> outgoing;
    for (auto const& [rank, rows] : wanted.sends()) {
      std::vector<Entry>& entries = outgoing[rank];
      for (Index place = 0; place < std::ssize(rows); ++place)
        forEachEntry(rows_, owned, rows[place],
                     [&](Index j, T const& value) { entries.push_back({place, columns_->home(j), value}); });
    }
    Mail<Entry> const incoming = exchange(comm, std::move(outgoing));

    std::vector<IndexMap::Home> ghosts;
    std::unordered_map<GlobalIndex, Index> numbers;
    auto const numberOf = [&](IndexMap::Home home) {
      if (home.rank == comm.rank()) return home.index;
      GlobalIndex const key = GlobalIndex{home.index} * comm.size() + home.rank;
      auto const [found, isNew] = numbers.try_emplace(key, owned + static_cast<Index>(ghosts.size()));
      if (isNew) ghosts.push_back(home);
      return found->second;
    };
    for (Index j = owned; j < columns_->localCount(); ++j) numberOf(columns_->home(j));

    // The starts first hold the ends of the rows, and are counted down as the rows are filled.
    copies_.rowStart.assign(wanted.ghostCount() + 1, 0);
    for (auto const& [rank, entries] : incoming) {
      std::vector<Index> const& rows = wanted.receives().at(rank);
      for (Entry const& entry : entries) ++copies_.rowStart[rows[entry.place] - wanted.ownedCount()];
    }
    std::partial_sum(copies_.rowStart.begin(), copies_.rowStart.end(), copies_.rowStart.begin());
    copies_.columns.resize(copies_.rowStart.back());
    copies_.values.resize(copies_.rowStart.back());
    for (auto const& [rank, entries] : incoming) {
      std::vector<Index> const& rows = wanted.receives().at(rank);
      for (Entry const& entry : entries) {
        Index const position = --copies_.rowStart[rows[entry.place] - wanted.ownedCount()];
        copies_.columns[position] = numberOf(entry.column);
        copies_.values[position] = entry.value;
      }
    }
    columns_ = std::make_shared<IndexMap const>(comm, owned, std::move(ghosts));
  }

  SparseRows<T> const& rows_;
  std::shared_ptr<IndexMap const> columns_;  // On one rank it points to the factor's own, and owns nothing.
  Csr<T> copies_;                            // Its columns are local numbers of `columns_`, in no order.
};

// Whether a product is square, and is to have every diagonal entry in its pattern.
enum class Diagonal { WhereReached, Always };

// The rows from `first` to `last` of the product of `left` with all the factors. Each row is carried through the whole
// chain, so no intermediate product is stored.
template <class T>
WEFT_SCALAR SparseRows<T> productRows(SparseView<T> left, std::vector<FactorWithGhostRows<T>> const& factors,
                                      Index first, Index last, Diagonal diagonal) {
  std::vector<RowAccumulator<T>> sums;
  for (auto const& factor : factors) sums.emplace_back(factor.columns().localCount());
  Index const owned = factors.back().columns().ownedCount();
  auto result = emptyRows<T>(0);
  // This is room enough for most products. The pages that are never written cost nothing.
  std::size_t const expected = 2 * left.rows.owned.values.size() + factors[0].entryCount() / 2;
  result.owned.columns.reserve(expected);
  result.owned.values.reserve(expected);
  for (Index i = first; i < last; ++i) {
    if (i + 1 < last && factors.size() > 1)
      for (Index k = left.rows.owned.rowStart[i + 1]; k < left.rows.owned.rowStart[i + 2]; ++k)
        factors[0].prefetchRow(left.rows.owned.columns[k]);
    forEachEntry(left.rows, left.columns.ownedCount(), i,
                 [&](Index j, T const& value) { factors[0].addRow(j, value, sums[0]); });
    for (std::size_t f = 1; f < factors.size(); ++f)
      sums[f - 1].drain([&](Index j, T const& value) { factors[f].addRow(j, value, sums[f]); });
    if (diagonal == Diagonal::Always) sums.back().add(i, T(0));
    sums.back().sort();
    sums.back().drain([&](Index j, T const& value) { appendEntry(result, owned, j, value); });
    endRow(result);
  }
  return result;
}

// Collective. Renumbers the ghost columns of `rows` so that only those remain which have an entry.
template <class T>
WEFT_COLD SparseMap<T> withUsedGhosts(SparseRows<T> rows, IndexMap const& columns) {
  std::vector<Index> numbers(columns.ghostCount(), 0);
  for (Index const j : rows.ghost.columns) numbers[j] = 1;
  std::vector<IndexMap::Home> homes;
  for (Index j = 0; j < columns.ghostCount(); ++j)
    if (std::exchange(numbers[j], static_cast<Index>(homes.size())) != 0)
      homes.push_back(columns.home(columns.ownedCount() + j));
  for (Index& j : rows.ghost.columns) j = numbers[j];
  return {std::move(rows),
          std::make_shared<IndexMap const>(columns.communicator(), columns.ownedCount(), std::move(homes))};
}

// Collective. The product of `left` with the other factors in turn. Its pattern depends only on theirs.
template <class T>
WEFT_COLD SparseMap<T> sparseProduct(SparseView<T> left, std::initializer_list<SparseView<T>> others,
                                     Diagonal diagonal = Diagonal::WhereReached) {
  std::vector<FactorWithGhostRows<T>> factors;
  factors.reserve(others.size());
  for (SparseView<T> const& factor : others)
    factors.emplace_back(factor, factors.empty() ? left.columns : factors.back().columns());
  GlobalIndex const rows = left.rows.owned.rowCount();
  int const parts = threadsFor(others.begin()->rows.owned.values.size());
  std::vector<SparseRows<T>> pieces(parts);
  onEachPart(parts, [&](int part) {
    pieces[part] = productRows(left, factors, static_cast<Index>(rows * part / parts),
                               static_cast<Index>(rows * (part + 1) / parts), diagonal);
  });
  for (int part = 1; part < parts; ++part) {
    appendRows(pieces[0].owned, pieces[part].owned);
    appendRows(pieces[0].ghost, pieces[part].ghost);
  }
  return withUsedGhosts(std::move(pieces[0]), factors.back().columns());
}

}  // namespace weft::detail
