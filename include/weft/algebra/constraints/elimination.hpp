// Takes the rows and columns of fixed unknowns out of a matrix in place, and keeps their entries aside.
#pragma once

#include <weft/algebra/csr.hpp>
#include <weft/algebra/vector_operations.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// The diagonal that an eliminated unknown keeps. It has the size that it had, so that the scaling of the matrix does
// not change, or is 1 if it had none.
template <class T>
T eliminatedDiagonal(T const& diagonal) {
  double const size = magnitude(diagonal);
  return size > 0 && std::isfinite(size) ? convert<T>(size) : T(1);
}

// The elimination is symmetric, so a definite matrix stays definite. What is taken out is kept, so that the whole
// matrix can still be applied, and can be put back before the next assembly.
template <class T>
class Elimination {
 public:
  // Collective. `isEliminated` is nonzero for the local unknowns to eliminate, or empty if no rank has any.
  WEFT_COLD void eliminate(SparseRows<T>& rows, IndexMap const& columns, std::vector<char> const& isEliminated) {
    if (isEliminated.empty()) return;
    Index const owned = columns.ownedCount();
    bool complete = true;
    for (Index i = 0; i < owned; ++i) complete = complete && (isEliminated[i] == 0 || rows.owned.find(i, i) >= 0);
    if (anyRank(columns.communicator(), !complete))
      fail("on() and zeroMean need a form whose test and trial functions are of the same space.");
    std::size_t inEliminatedRows = 0;
    for (Index i = 0; i < owned; ++i) {
      if (isEliminated[i] == 0) continue;
      rows_.push_back(i);
      for (Csr<T> const* part : {&rows.owned, &rows.ghost})
        inEliminatedRows += part->rowStart[i + 1] - part->rowStart[i];
    }
    aside_.reserve(3 * inEliminatedRows);  // their columns hold about as many
    setAside(rows.owned, 0, isEliminated.data());
    setAside(rows.ghost, owned, isEliminated.data());
  }

  // Puts the entries back.
  WEFT_COLD void restore() {
    for (Entry const& entry : aside_) *entry.place = entry.value;
    aside_.clear();
    rows_.clear();
  }

  // Whether x is zero at every unknown that is not eliminated, as boundary values are.
  WEFT_PLAIN bool holdsAllOf(std::span<T const> x) const {
    auto eliminated = rows_.begin();
    for (Index i = 0; i < std::ssize(x); ++i)
      if (eliminated != rows_.end() && *eliminated == i)
        ++eliminated;
      else if (!isZero(x[i]))
        return false;
    return true;
  }

  // Collective. Turns y, the eliminated matrix times x, into the whole matrix times x.
  [[gnu::noinline]] void complete(IndexMap const& columns, std::span<T const> x, std::span<T> y) const {
    std::vector<T> local;
    if (columns.communicator().size() > 1) {
      local = withGhosts(columns, x);
      x = local;
    }
    for (Index const row : rows_) y[row] = T(0);
    for (Entry const& entry : aside_) y[entry.row] += entry.value * x[entry.column];
  }

 private:
  // An entry that was overwritten: its row and local column, where it is stored, and what it was.
  struct Entry {
    Index row, column;
    T* place;
    T value;
  };

  // Eliminates in one block of the rows. `firstColumn` is the local number of that block's column 0.
  WEFT_SCALAR void setAside(Csr<T>& part, Index firstColumn, char const* isEliminated) {
    Index const* const columns = part.columns.data();
    for (Index i = 0; i < part.rowCount(); ++i) {
      Index const last = part.rowStart[i + 1];
      char const wholeRow = isEliminated[i];
      for (Index k = part.rowStart[i]; k < last; ++k) {
        Index const j = firstColumn + columns[k];
        if ((wholeRow | isEliminated[j]) == 0) [[likely]]
          continue;
        T& value = part.values[k];
        T const replacement = i == j ? eliminatedDiagonal(value) : T(0);
        aside_.push_back({i, j, &value, std::exchange(value, replacement)});
      }
    }
  }

  Buffer<Entry> aside_;
  // The owned rows that are eliminated.
  Buffer<Index> rows_;
};

}  // namespace weft::detail
