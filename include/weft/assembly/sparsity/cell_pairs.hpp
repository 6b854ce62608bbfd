// The pairs of cells whose functions a matrix couples.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>

#include <vector>

namespace weft::detail {

// A test cell and a trial cell whose functions are coupled. Each near cell with itself is one, under its own number;
// the pairs across faces follow.
class CellPairs {
 public:
  Index ownPairs = 0;

  Index count() const { return ownPairs + static_cast<Index>(across_.size()); }
  Index test(Index pair) const { return pair < ownPairs ? pair : static_cast<Index>(across_[pair - ownPairs] >> 32); }
  Index trial(Index pair) const {
    return pair < ownPairs ? pair : static_cast<Index>(across_[pair - ownPairs] & 0xffffffff);
  }

  // -1 if there is no such pair.
  Index find(Index testCell, Index trialCell) const {
    if (testCell == trialCell) return testCell;
    if (first_.empty()) return -1;
    for (Index k = first_[testCell]; k < first_[testCell + 1]; ++k)
      if (trial(ownPairs + k) == trialCell) return ownPairs + k;
    return -1;
  }

  // Returns whether any pair is new. New ones are found after the next sort().
  WEFT_SCALAR bool require(std::vector<Index> const& testCells, std::vector<Index> const& trialCells) {
    std::size_t const before = across_.size();
    for (std::size_t k = 0; k < testCells.size(); ++k)
      if (testCells[k] < ownPairs && find(testCells[k], trialCells[k]) < 0)
        across_.push_back(GlobalIndex{testCells[k]} << 32 | trialCells[k]);
    return across_.size() > before;
  }

  // By test cell. A pair that was required twice only wastes its offsets.
  WEFT_SCALAR void sort() {
    if (across_.empty()) return;
    first_.assign(ownPairs + 2, 0);
    for (GlobalIndex const pair : across_) ++first_[(pair >> 32) + 2];
    for (Index c = 0; c < ownPairs; ++c) first_[c + 2] += first_[c + 1];
    Buffer<GlobalIndex> sorted(across_.size());
    for (GlobalIndex const pair : across_) sorted[first_[(pair >> 32) + 1]++] = pair;
    across_.swap(sorted);
  }

 private:
  Buffer<GlobalIndex> across_;
  Buffer<Index> first_;
};

}  // namespace weft::detail
