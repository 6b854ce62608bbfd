// Sparse matrices in compressed rows: the arrays that assembly writes and the backends read.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

namespace weft::detail {

// Compressed sparse rows. The entries of row i are at the positions rowStart[i] to rowStart[i + 1] of `columns` and
// `values`, and their columns ascend.
template <class T>
struct Csr {
  Buffer<Index> rowStart, columns;
  Buffer<T> values;

  Index rowCount() const { return static_cast<Index>(rowStart.size()) - 1; }

  // The position of an entry in `values`, or -1.
  Index find(Index row, Index column) const {
    Index const* const last = columns.data() + rowStart[row + 1];
    Index const* const found = std::lower_bound(columns.data() + rowStart[row], last, column);
    return found != last && *found == column ? static_cast<Index>(found - columns.data()) : -1;
  }

  // The value of an entry, which is zero if it is not stored.
  T at(Index row, Index column) const {
    Index const position = find(row, column);
    return position < 0 ? T(0) : values[position];
  }
};

// The rows that this rank owns, split by who owns the column, as in PETSc. A column of `ghost` is a local number less
// the count of owned columns.
template <class T>
struct SparseRows {
  Csr<T> owned, ghost;
};

// That many rows with no entries.
template <class T>
SparseRows<T> emptyRows(Index rows) {
  Csr<T> const none{Buffer<Index>(rows + 1, 0), {}, {}};
  return {none, none};
}

// Calls visit(local column, value) for each entry of a row.
template <class Rows, class Visit>
void forEachEntry(Rows& rows, Index ownedColumns, Index row, Visit const& visit) {
  for (Index k = rows.owned.rowStart[row]; k < rows.owned.rowStart[row + 1]; ++k)
    visit(rows.owned.columns[k], rows.owned.values[k]);
  for (Index k = rows.ghost.rowStart[row]; k < rows.ghost.rowStart[row + 1]; ++k)
    visit(ownedColumns + rows.ghost.columns[k], rows.ghost.values[k]);
}

// The product of entries first to last with x. Two sums hide the latency of the addition.
template <class T>
WEFT_INLINE T sparseDot(Index const* columns, T const* values, Index first, Index last, T const* x) {
  T even(0);
  T odd(0);
  for (; first + 1 < last; first += 2) {
    even += values[first] * x[columns[first]];
    odd += values[first + 1] * x[columns[first + 1]];
  }
  if (first < last) even += values[first] * x[columns[first]];
  return even + odd;
}

// Adds a x to y.
template <class T>
[[gnu::noinline]] void multiplyAdd(Csr<T> const& a, T const* x, T* y) {
  if (a.values.empty()) return;
  for (Index i = 0; i < a.rowCount(); ++i)
    y[i] += sparseDot(a.columns.data(), a.values.data(), a.rowStart[i], a.rowStart[i + 1], x);
}

// Collective. Returns the owned values followed by the values of the ghosts.
template <class T>
[[gnu::noinline]] std::vector<T> withGhosts(IndexMap const& map, std::span<T const> owned) {
  std::vector<T> local(map.localCount(), T(0));
  std::copy(owned.begin(), owned.end(), local.begin());
  map.updateGhosts(std::span(local));
  return local;
}

// Collective. Sets y = a x, where both vectors hold owned unknowns only.
template <class T>
[[gnu::noinline]] void multiply(SparseRows<T> const& a, IndexMap const& columns, std::span<T const> x, std::span<T> y) {
  std::fill(y.begin(), y.end(), T(0));
  multiplyAdd(a.owned, x.data(), y.data());
  if (columns.communicator().size() > 1)
    multiplyAdd(a.ghost, withGhosts(columns, x).data() + columns.ownedCount(), y.data());
}

// Collective. Adds the values of the ghosts to their owners', and drops them.
template <class T>
[[gnu::noinline]] void sumGhostsIntoOwners(IndexMap const& map, std::vector<T>& local) {
  Messages(map.communicator(), map.receives(), map.sends(), local.data(), sizeof(T))
      .finish([&](Index j, char const* in) {
        T share;
        std::memcpy(static_cast<void*>(&share), in, sizeof(T));
        local[j] += share;
      });
  local.resize(map.ownedCount());
}

// Collective. The owned part of a^T x.
template <class T>
[[gnu::noinline]] std::vector<T> multiplyTransposed(SparseRows<T> const& a, IndexMap const& columns,
                                                    std::span<T const> x) {
  std::vector<T> y(columns.localCount(), T(0));
  for (Index i = 0; i < a.owned.rowCount(); ++i)
    forEachEntry(a, columns.ownedCount(), i, [&y, factor = x[i]](Index j, T const& value) { y[j] += value * factor; });
  sumGhostsIntoOwners(columns, y);
  return y;
}

}  // namespace weft::detail
