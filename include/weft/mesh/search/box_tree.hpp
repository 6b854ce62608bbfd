// This file defines a bounding volume hierarchy, which finds the boxes that hold a point or meet a box.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/mesh/search/box.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::meshing {

// Each level joins runs of consecutive boxes of the level below. Nothing is sorted, so the tree is fast only if the
// boxes come along a space-filling curve, as a mesh's cells do.
class BoxTree {
 public:
  WEFT_COLD explicit BoxTree(std::vector<Box> leaves) {
    levels_.push_back(std::move(leaves));
    do {
      std::vector<Box> above(levels_.back().size() / fanOut + 1);
      for (std::size_t i = 0; i < levels_.back().size(); ++i) above[i / fanOut].add(levels_.back()[i]);
      levels_.push_back(std::move(above));
    } while (levels_.back().size() > 1);
  }

  Box const& bounds() const { return levels_.back()[0]; }

  // These replace `leaves` by the positions of the boxes that meet x, in ascending order.
  void find(Point const& x, std::vector<Index>& leaves) const { find(Box{x, x}, leaves); }
  void find(Box const& x, std::vector<Index>& leaves) const {
    leaves.clear();
    descend(x, levels_.size() - 1, 0, leaves);
  }

 private:
  static constexpr std::size_t fanOut = 4;

  // Searches the run of siblings that starts at `first`.
  WEFT_PLAIN void descend(Box const& x, std::size_t level, std::size_t first, std::vector<Index>& leaves) const {
    for (std::size_t i = first; i < std::min(first + fanOut, levels_[level].size()); ++i) {
      if (!levels_[level][i].meets(x)) continue;
      if (level == 0)
        leaves.push_back(static_cast<Index>(i));
      else
        descend(x, level - 1, i * fanOut, leaves);
    }
  }

  std::vector<std::vector<Box>> levels_;  // The leaves come first, and the root last.
};

}  // namespace weft::detail::meshing
