// Which nodes of a trial field meet each node of a test field, and where each pair of cells finds them in its rows.
#pragma once

#include <weft/core/simd.hpp>
#include <weft/space/dof_table.hpp>

#include <cstdint>

namespace weft::detail {

using RowOffset = std::uint16_t;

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

// The nodes of one entity have the same neighbours, so the work is done once for each group of rows and of columns.
class NodeGraph {
 public:
  struct NodeRow {
    std::size_t first;
    Index length, owned;
  };

  // offsets[(pair * test groups + group) * trial nodes + j] becomes the place of the trial cell's node j in those rows.
  NodeGraph(DofTable const& test, DofTable const& trial, CellPairs const& pairs, Buffer<RowOffset>& offsets);

  Buffer<NodeRow> rows;   // by owned test node
  Buffer<Index> columns;  // ascending, so the ghosts come last

 private:
  static constexpr int groupBits = 5;

  // For each owned group of rows, by its first node, the pairs that touch it, each with the group's number in its cell.
  void listPairs(DofTable const& test, CellPairs const& pairs);

  // places[k] is the sum of the sizes of the groups that come before group k.
  static void rank(Index const* __restrict leaders, Index const* __restrict sizes, Index* __restrict places, int count);

  Buffer<Index> firstPair_;
  Buffer<std::uint32_t> touching_;
};

WEFT_SCALAR inline void NodeGraph::listPairs(DofTable const& test, CellPairs const& pairs) {
  Index const owned = test.map().ownedCount();
  auto const groups = static_cast<std::uint32_t>(test.groups().size());
  if (pairs.count() >= 1 << (32 - groupBits) || GlobalIndex{pairs.count()} * groups > std::numeric_limits<Index>::max())
    fail("a matrix would couple ", pairs.count(),
         " pairs of cells on one rank, which is too many to number. Use more ranks.");
  firstPair_.assign(static_cast<std::size_t>(owned) + 3, 0);
  for (int pass = 0; pass < 2; ++pass) {
    for (Index pair = 0; pair < pairs.count(); ++pair) {
      Index const* const leaders = test.leaders(pairs.test(pair));
#pragma GCC unroll 1
      for (std::uint32_t g = 0; g < groups; ++g) {
        if (leaders[g] >= owned) continue;
        if (pass == 0)
          ++firstPair_[leaders[g] + 2];
        else
          touching_[firstPair_[leaders[g] + 1]++] = static_cast<std::uint32_t>(pair) << groupBits | g;
      }
    }
    for (Index node = 0; node < owned && pass == 0; ++node) firstPair_[node + 2] += firstPair_[node + 1];
    if (pass == 0) touching_.resize(firstPair_[owned + 1]);
  }
}

// Rows are short, so comparing all with all, in SIMD and with no branch, is quicker than sorting.
WEFT_SCALAR inline void NodeGraph::rank(Index const* __restrict leaders, Index const* __restrict sizes,
                                        Index* __restrict places, int count) {
  using Block =
      Index __attribute__((vector_size(sizeof(Pack<float>) >= 16 ? sizeof(Pack<float>) : 16), aligned(4), may_alias));
  constexpr int width = sizeof(Block) / sizeof(Index);
  for (int first = 0; first < count; first += width) {
    Block const own = *reinterpret_cast<Block const*>(leaders + first);
    Block sum{};
#pragma GCC unroll 2
    for (int k = 0; k < count; ++k) sum = own > leaders[k] ? sum + sizes[k] : sum;
    *reinterpret_cast<Block*>(places + first) = sum;
  }
}

WEFT_SCALAR inline NodeGraph::NodeGraph(DofTable const& test, DofTable const& trial, CellPairs const& pairs,
                                        Buffer<RowOffset>& offsets) {
  listPairs(test, pairs);
  Index const owned = test.map().ownedCount();
  Index const ownedColumns = trial.map().ownedCount();
  std::size_t const n = trial.nodesPerCell();
  std::size_t const testGroups = test.groups().size();
  std::size_t const trialGroups = trial.groups().size();
  Index groupSizes[1 << groupBits] = {};
  for (std::size_t h = 0; h < trialGroups; ++h) groupSizes[h] = trial.groups()[h].size;
  rows.resize(owned);
  columns.resize(touching_.size() * n);  // a bound: what is not written takes no memory
  offsets.resize(pairs.count() * testGroups * n);
  Buffer<Index> seenBy(trial.map().localCount(), -1);
  Buffer<RowOffset> offsetOf(trial.map().localCount());
  std::vector<Index> leaders;
  std::vector<Index> sizes;
  std::vector<Index> places;

  std::size_t written = 0;
  for (Index node = 0; node < owned;) {
    std::span const touching(touching_.data() + firstPair_[node], touching_.data() + firstPair_[node + 1]);
    if (std::size_t const most = touching.size() * trialGroups + 16; leaders.size() < most)
      leaders.resize(most), sizes.resize(most), places.resize(most);
    int count = 0;
    for (std::uint32_t const touch : touching) {
      Index const* const others = trial.leaders(pairs.trial(static_cast<Index>(touch >> groupBits)));
#pragma GCC unroll 2
      for (std::size_t h = 0; h < trialGroups; ++h) {
        Index const other = leaders[count] = others[h];
        sizes[count] = groupSizes[h];
        count += std::exchange(seenBy[other], node) != node ? 1 : 0;
      }
    }
    rank(leaders.data(), sizes.data(), places.data(), count);

    NodeRow row{written, 0, 0};
    for (int k = 0; k < count; ++k) {
      Index const leader = leaders[k];
      Index const place = places[k];
      Index const size = sizes[k];
      Index m = 0;
      do {
        columns[written + place + m] = leader + m;
        offsetOf[leader + m] = static_cast<RowOffset>(place + m);
      } while (++m < size);
      row.length += size;
      row.owned += leader < ownedColumns ? size : 0;
    }
    if (row.length > std::numeric_limits<RowOffset>::max())
      fail("a row of a matrix would couple ", row.length, " nodes, and the limit is ",
           std::numeric_limits<RowOffset>::max(), ". Use a lower degree.");
    written += row.length;

    for (std::uint32_t const touch : touching) {
      std::size_t const pair = touch >> groupBits;
      Index const* const nodes = trial.nodes(pairs.trial(static_cast<Index>(pair)));
      RowOffset* const out = &offsets[(pair * testGroups + touch % (1 << groupBits)) * n];
#pragma GCC unroll 2
      for (std::size_t j = 0; j < n; ++j) out[j] = offsetOf[nodes[j]];
    }
    for (int k = test.groups()[touching[0] % (1 << groupBits)].size; k > 0; --k) rows[node++] = row;
  }
}

}  // namespace weft::detail
