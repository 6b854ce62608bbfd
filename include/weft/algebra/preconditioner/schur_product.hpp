// The sparse matrix C - B W G, with W diagonal: a Schur complement in which a diagonal stands for the velocity block.
#pragma once

#include <weft/algebra/preconditioner/field_subset.hpp>
#include <weft/algebra/vector_operations.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// The matrix is [F G; B C], with the velocities first and the pressures second. A row of B reaches ghost velocities,
// whose rows of G reach pressures that this rank may not know yet. So the product has ghosts of its own.
template <class T>
class SchurProduct {
 public:
  // Collective. Fetches the rows of G that belong to ghost velocities.
  WEFT_COLD SchurProduct(SparseRows<T> const& whole, FieldSubset const& velocity, FieldSubset const& pressure,
                         SparseRows<T> const& g, SparseRows<T> const& b)
      : velocity_(velocity), pressure_(pressure), b_(b) {
    pressure.extract(whole, pressure, c_);
    for (Index k = 0; k < velocity.size(); ++k)
      width_ = std::max(width_,
                        g.owned.rowStart[k + 1] - g.owned.rowStart[k] + g.ghost.rowStart[k + 1] - g.ghost.rowStart[k]);
    width_ = maxOver(pressure.map().communicator(), width_);
    values_ = Vectors<T>::zeros(place(velocity.map().localCount()));
    columns_.assign(values_.size(), -1);
    for (Index k = 0; k < velocity.size(); ++k) {
      std::size_t position = place(k);
      forEachEntry(g, pressure.size(), k, [&](Index j, T const& value) {
        if (isZero(value)) return;
        columns_[position] = keyOf(j);
        values_[position++] = value;
      });
    }
    velocity.map().updateGhosts(std::span(columns_), width_);
    velocity.map().updateGhosts(std::span(values_), width_);
    numberColumns();
  }

  // The pressures of other ranks that the product's rows may reach.
  WEFT_COLD std::vector<IndexMap::Home> ghosts() const {
    std::vector<IndexMap::Home> homes;
    for (GlobalIndex const key : ghosts_)
      homes.push_back({static_cast<int>(key >> indexBits), static_cast<Index>(key)});
    return homes;
  }

  // Collective. The diagonal of the product, for the W that `weights` gives on the owned velocities.
  WEFT_COLD std::vector<T> diagonal(std::span<T const> weights) const {
    auto const w = withGhosts(velocity_.map(), weights);
    auto result = Vectors<T>::zeros(pressure_.size());
    for (Index i = 0; i < pressure_.size(); ++i) {
      result[i] = c_.owned.at(i, i);
      forEachEntry(b_, velocity_.size(), i, [&](Index k, T const& b) {
        for (std::size_t m = place(k); m < place(k + 1) && columns_[m] >= 0; ++m)
          if (columns_[m] == i) result[i] -= b * w[k] * values_[m];
      });
    }
    return result;
  }

  // Collective. The whole product, by Gustavson's method: each row is summed in a dense array, with a list of the
  // columns that it has reached. The ghost columns are those of ghosts().
  WEFT_COLD SparseRows<T> matrix(std::span<T const> weights) const {
    auto const w = withGhosts(velocity_.map(), weights);
    Index const owned = pressure_.size();
    auto result = emptyRows<T>(owned);
    auto sums = Vectors<T>::zeros(owned + ghosts_.size());
    std::vector<Index> lastRow(sums.size(), -1);
    std::vector<GlobalIndex> reached(sums.size(), 0);
    for (Index i = 0; i < owned; ++i) {
      GlobalIndex* end = reached.data();
      auto const add = [&](GlobalIndex j, T const& value) {
        if (lastRow[j] != i) {
          lastRow[j] = i;
          *end++ = j;
          sums[j] = T(0);
        }
        sums[j] += value;
      };
      add(i, T(0));
      forEachEntry(c_, owned, i, [&](Index j, T const& c) { add(numberOf(keyOf(j)), c); });
      forEachEntry(b_, velocity_.size(), i, [&](Index k, T const& b) {
        if (isZero(b)) return;
        for (std::size_t m = place(k); m < place(k + 1) && columns_[m] >= 0; ++m)
          add(columns_[m], -b * w[k] * values_[m]);
      });
      std::sort(reached.data(), end);
      for (GlobalIndex const j : std::span(reached.data(), end)) {
        Csr<T>& block = j < owned ? result.owned : result.ghost;
        block.columns.push_back(static_cast<Index>(j < owned ? j : j - owned));
        block.values.push_back(sums[j]);
      }
      result.owned.rowStart[i + 1] = static_cast<Index>(result.owned.columns.size());
      result.ghost.rowStart[i + 1] = static_cast<Index>(result.ghost.columns.size());
    }
    return result;
  }

 private:
  static constexpr int indexBits = 32;

  // Where a velocity's row of G starts in `columns_` and `values_`.
  std::size_t place(Index row) const { return static_cast<std::size_t>(row) * width_; }
  bool own(GlobalIndex key) const { return key >> indexBits == pressure_.map().communicator().rank(); }

  // A name for a pressure that holds on all ranks: its owner in the high bits, and its number there in the low ones.
  GlobalIndex keyOf(Index local) const {
    auto const home = pressure_.map().home(local);
    return GlobalIndex{home.rank} << indexBits | home.index;
  }

  // The product's local number of the pressure with this key.
  Index numberOf(GlobalIndex key) const {
    if (own(key)) return static_cast<Index>(key);
    return pressure_.size() +
           static_cast<Index>(std::lower_bound(ghosts_.begin(), ghosts_.end(), key) - ghosts_.begin());
  }

  // Lists the ghosts, and replaces the keys in `columns_` by local numbers.
  WEFT_PLAIN void numberColumns() {
    for (Index j = pressure_.size(); j < pressure_.map().localCount(); ++j) ghosts_.push_back(keyOf(j));
    for (GlobalIndex const key : columns_)
      if (key >= 0 && !own(key)) ghosts_.push_back(key);
    std::sort(ghosts_.data(), ghosts_.data() + ghosts_.size());
    ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
    for (GlobalIndex& column : columns_)
      if (column >= 0) column = numberOf(column);
  }

  FieldSubset const& velocity_;
  FieldSubset const& pressure_;
  SparseRows<T> const& b_;
  SparseRows<T> c_;
  // G's rows for all local velocities, each padded to one width with the column -1.
  int width_ = 0;
  std::vector<GlobalIndex> columns_;
  std::vector<T> values_;
  // The keys of the product's ghost pressures, ascending.
  std::vector<GlobalIndex> ghosts_;
};

}  // namespace weft::detail
