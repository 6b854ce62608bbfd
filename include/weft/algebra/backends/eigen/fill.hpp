// Counts the entries of a sparse factor without computing it, in about the time of a few passes over the matrix.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// The pattern of a square matrix in compressed columns.
struct ColumnPattern {
  Index size;
  Index const* starts;
  Index const* rows;
};

// The graph of a symmetric matrix, with its vertices numbered in the order of elimination. The method is that of
// Gilbert, Ng and Peyton: row i of the Cholesky factor is the part of the elimination tree that joins i to its earlier
// neighbours, and the size of that part follows from the depths of those neighbours and of their common ancestors.
class EliminationGraph {
 public:
  // The graph of A + A^T. Its factor has the pattern of L and of U^T if all pivots are on the diagonal.
  // Unknown j is eliminated in step position[j].
  WEFT_COLD static EliminationGraph ofSum(ColumnPattern const& a, Index const* position) {
    return {a, position, position};
  }

  // A graph with the same factor as A^T A, which bounds L and U whatever the pivots are. The columns that meet in a row
  // are all joined to the first of them, whose elimination joins them to each other.
  WEFT_COLD static EliminationGraph ofProduct(ColumnPattern const& a, Index const* position) {
    std::vector<Index> firstInRow(a.size, a.size);
    for (Index j = 0; j < a.size; ++j)
      for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k)
        firstInRow[a.rows[k]] = std::min(firstInRow[a.rows[k]], position[j]);
    return {a, firstInRow.data(), position};
  }

  // The number of entries below the diagonal of the Cholesky factor.
  WEFT_PLAIN GlobalIndex fill() const {
    std::vector<Index> const parent = eliminationTree();
    std::vector<Index> depth(size_ + 1, 0);
    for (Index j = size_ - 1; j >= 0; --j) depth[j] = depth[parent[j]] + 1;

    // A vertex that has been visited points towards its lowest ancestor that has not. In a postorder, that is its
    // lowest common ancestor with the vertex at hand.
    std::vector<Index> ancestor(size_ + 1);
    std::iota(ancestor.begin(), ancestor.end(), 0);
    std::vector<Index> lastInRow = ancestor;
    GlobalIndex count = 0;
    for (Index const j : postorder(parent)) {
      for (Index const i : neighbours(j)) {
        if (i < j) continue;
        Index meeting = std::exchange(lastInRow[i], j);
        while (ancestor[meeting] != meeting) {
          ancestor[meeting] = ancestor[ancestor[meeting]];
          meeting = ancestor[meeting];
        }
        count += depth[j] - depth[meeting];
      }
      ancestor[j] = parent[j];
    }
    return count;
  }

 private:
  // Each entry (i, j) joins the vertices ofRow[i] and ofColumn[j].
  WEFT_PLAIN EliminationGraph(ColumnPattern const& a, Index const* ofRow, Index const* ofColumn)
      : size_(a.size), starts_(a.size + 1, 0) {
    auto const forEachEdge = [&](auto const& visit) {
      for (Index j = 0; j < size_; ++j)
        for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k) {
          visit(ofRow[a.rows[k]], ofColumn[j]);
          visit(ofColumn[j], ofRow[a.rows[k]]);
        }
    };
    forEachEdge([&](Index from, Index /*to*/) { ++starts_[from]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    neighbours_.resize(starts_[size_]);
    forEachEdge([&](Index from, Index to) { neighbours_[--starts_[from]] = to; });
  }

  std::span<Index const> neighbours(Index vertex) const {
    return {neighbours_.data() + starts_[vertex], neighbours_.data() + starts_[vertex + 1]};
  }

  // The parent of each vertex is the first row below the diagonal in its column of the factor, or else size_.
  WEFT_PLAIN std::vector<Index> eliminationTree() const {
    std::vector<Index> parent(size_, size_);
    std::vector<Index> shortcut(size_, size_);  // towards the root of the tree so far
    for (Index i = 0; i < size_; ++i)
      for (Index j : neighbours(i))
        while (j < i) {
          if (shortcut[j] == size_) parent[j] = i;
          j = std::exchange(shortcut[j], i);
        }
    return parent;
  }

  // The vertices in an order in which each subtree is contiguous and ends in its root.
  WEFT_PLAIN std::vector<Index> postorder(std::vector<Index> const& parent) const {
    std::vector<Index> subtreeSize(size_ + 1, 1);
    for (Index j = 0; j < size_; ++j) subtreeSize[parent[j]] += subtreeSize[j];
    std::vector<Index> nextFree(size_ + 1, 0);  // the place where the subtree of the vertex's next child starts
    std::vector<Index> order(size_);
    for (Index j = size_ - 1; j >= 0; --j) {
      nextFree[j] = nextFree[parent[j]];
      nextFree[parent[j]] += subtreeSize[j];
      order[nextFree[j] + subtreeSize[j] - 1] = j;
    }
    return order;
  }

  Index size_;
  std::vector<GlobalIndex> starts_;
  std::vector<Index> neighbours_;
};

}  // namespace weft::detail
