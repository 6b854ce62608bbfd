// Which nodes of a trial field meet each node of a test field, and where each pair of cells finds them in its rows.
#pragma once

#include <weft/assembly/sparsity/cell_pairs.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>
#include <weft/space/dof_map.hpp>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

namespace weft::detail {

using RowOffset = std::uint16_t;

// The nodes of one entity have the same neighbours, so the work is done once for each group of rows and of columns.
class NodeGraph {
 public:
  // offsets[(pair * test groups + group) * trial nodes + j] becomes the place of the trial cell's node j in those rows.
  WEFT_COLD NodeGraph(DofMap const& test, DofMap const& trial, CellPairs const& pairs, Buffer<RowOffset>& offsets)
      : test_(test), trial_(trial), pairs_(pairs) {
    listPairs();
    rowStart.resize(test.map().ownedCount() + std::size_t{1});
    // A bound: what is never written takes no memory.
    columns.resize(
        std::min<std::size_t>(static_cast<std::size_t>(pairs.count()) * test.nodesPerCell() * trial.nodesPerCell(),
                              std::numeric_limits<Index>::max()));
    offsets.resize(pairs.count() * test.entityDofs().size() * trial.nodesPerCell());
    if (std::ssize(trial.entityDofs()) != trial.nodesPerCell())
      fill<false>(offsets.data());
    else if (trial.nodesPerCell() == 3)
      fill<true, 3>(offsets.data());
    else if (trial.nodesPerCell() == 6)
      fill<true, 6>(offsets.data());
    else
      fill<true>(offsets.data());
    columns.resize(rowStart.back());
  }

  // Compressed rows, for the owned test nodes. Columns ascend, so the ghosts come last.
  Buffer<Index> rowStart, columns;

 private:
  static constexpr int groupBits = 5;
  static constexpr std::size_t few = DofMap::overread;

  // For each owned group of rows, by its first node, the pairs that touch it, each with the group's number in its cell.
  void listPairs();

  // places[k] is the number of nodes in the groups that come before group k.
  template <bool single>
  static void rank(Index const* leaders, Index const* sizes, Index* places, int count);

  // A row that two cells share, as most do in a plane mesh: it needs no marks, and no branch on what it finds. Writes
  // its columns and both cells' offsets, and returns its length. A cell has at most `few` groups.
  template <bool single>
  static Index mergeTwo(Index const* const (&leaders)[2], Index const* const (&nodes)[2], Index const* sizes,
                        std::uint8_t const* groupOf, std::size_t groups, std::size_t n, Index* columns,
                        RowOffset* const (&offsets)[2]);

  // With `single`, each group of columns is one node. Their number may be `known`.
  template <bool single, int known = 0>
  WEFT_SCALAR void fill(RowOffset* offsets);

  DofMap const &test_, &trial_;
  CellPairs const& pairs_;
  Buffer<Index> firstPair_;
  Buffer<std::uint32_t> touching_;
  std::size_t mostPairs_ = 0;
};

WEFT_SCALAR inline void NodeGraph::listPairs() {
  Index const owned = test_.map().ownedCount();
  Index const pairs = pairs_.count();
  auto const groups = static_cast<std::uint32_t>(test_.entityDofs().size());
  if (pairs >= 1 << (32 - groupBits) || GlobalIndex{pairs} * groups > std::numeric_limits<Index>::max())
    fail("a matrix would couple ", pairs, " pairs of cells on one rank, which is too many to number. Use more ranks.");
  firstPair_.assign(static_cast<std::size_t>(owned) + 2, 0);
  Index* const next = firstPair_.data() + 1;
  auto const forEachTouch = [&, all = test_.leaders(0)](auto const& visit) WEFT_INLINE_LAMBDA {
    for (Index pair = 0; pair < pairs; ++pair) {
      Index const* const leaders = all + static_cast<std::size_t>(pairs_.test(pair)) * groups;
      for (std::uint32_t g = 0; g < groups; ++g)
        if (leaders[g] < owned) visit(leaders[g], static_cast<std::uint32_t>(pair) << groupBits | g);
    }
  };
  forEachTouch([&](Index node, std::uint32_t /*touch*/) WEFT_INLINE_LAMBDA { ++next[node + 1]; });
  for (Index node = 0; node < owned; ++node) {
    mostPairs_ = std::max<std::size_t>(mostPairs_, next[node + 1]);
    next[node + 1] += next[node];
  }
  touching_.resize(next[owned]);
  forEachTouch([&, out = touching_.data()](Index node, std::uint32_t touch)
                   WEFT_INLINE_LAMBDA { out[next[node]++] = touch; });
}

// Rows are short, so comparing all with all, in SIMD and with no branch, is quicker than sorting.
template <bool single>
WEFT_INLINE void NodeGraph::rank(Index const* leaders, Index const* sizes, Index* places, int count) {
  constexpr std::size_t bytes = std::max<std::size_t>(sizeof(Pack<float>), 16);
  typedef Index Block __attribute__((vector_size(bytes)));  // NOLINT(modernize-use-using): an alias drops the attribute
  for (int first = 0; first < count; first += static_cast<int>(bytes / sizeof(Index))) {
    Block own;
    Block sum{};
    std::memcpy(&own, leaders + first, bytes);
#pragma GCC unroll 2
    for (int k = 0; k < count; ++k) sum += (own > leaders[k]) & (single ? 1 : sizes[k]);
    std::memcpy(places + first, &sum, bytes);
  }
}

template <bool single>
WEFT_INLINE Index NodeGraph::mergeTwo(Index const* const (&leaders)[2], Index const* const (&nodes)[2],
                                      Index const* sizes, std::uint8_t const* groupOf, std::size_t groups,
                                      std::size_t n, Index* columns, RowOffset* const (&offsets)[2]) {
  typedef Index Block __attribute__((vector_size(few * sizeof(Index))));  // NOLINT(modernize-use-using): as above
  Block a, b, fresh;
  std::memcpy(&a, leaders[0], sizeof a);
  std::memcpy(&b, leaders[1], sizeof b);
  std::memcpy(&fresh, sizes, sizeof fresh);
  Block places[2] = {};
#pragma GCC unroll 6
  for (std::size_t h = 0; h < groups; ++h) {
    Index const leader = leaders[0][h], size = single ? 1 : sizes[h];
    fresh &= b != leader;
    places[0] += (a > leader) & size;
    places[1] += (b > leader) & size;
  }
  auto length = static_cast<Index>(n);
#pragma GCC unroll 6
  for (std::size_t h = 0; h < groups; ++h) {
    Index const leader = leaders[1][h], size = fresh[h];
    length += size;
    places[0] += (a > leader) & size;
    places[1] += (b > leader) & size;
  }
#pragma GCC unroll 2
  for (int t = 0; t < 2; ++t)
#pragma GCC unroll 6
    for (std::size_t j = 0; j < n; ++j) {
      Index const node = nodes[t][j];
      Index const place = single ? places[t][j] : places[t][groupOf[j]] + node - leaders[t][groupOf[j]];
      offsets[t][j] = static_cast<RowOffset>(place);
      columns[place] = node;
    }
  return length;
}

template <bool single, int known>
void NodeGraph::fill(RowOffset* offsets) {
  Index const owned = test_.map().ownedCount();
  std::size_t const n = known > 0 ? known : trial_.nodesPerCell();
  std::size_t const testGroups = test_.entityDofs().size();
  std::size_t const trialGroups = single ? n : trial_.entityDofs().size();
  Index const* const allLeaders = trial_.leaders(0);
  Index const* const allNodes = trial_.nodes(0);
  Index groupSizes[1 << groupBits] = {};
  for (std::size_t h = 0; h < trialGroups; ++h) groupSizes[h] = trial_.entityDofs()[h].size;

  // A node's mark is its place in the columns when it was last written, so a mark before the present row is stale.
  Buffer<Index> markStore(trial_.map().localCount(), -1);
  std::size_t const room = mostPairs_ * trialGroups + 16;
  Buffer<Index> scratch(3 * room + mostPairs_, 0);
  Index* const marks = markStore.data();
  Index* const leaders = scratch.data();
  Index* const sizes = leaders + room;
  Index* const places = sizes + room;
  Index* const cells = places + room;
  Index* const out = columns.data();

  std::vector<std::uint8_t> groupOf(n);
  for (std::size_t h = 0, j = 0; h < trialGroups; ++h)
    for (Index k = 0; k < groupSizes[h]; ++k) groupOf[j++] = static_cast<std::uint8_t>(h);
  auto const offsetsOf = [&](std::uint32_t touch) WEFT_INLINE_LAMBDA {
    return offsets + ((touch >> groupBits) * testGroups + touch % (1 << groupBits)) * n;
  };

  bool const merges =
      known != 3 && trialGroups <= few && trial_.distinct() && 2 * n <= std::numeric_limits<RowOffset>::max();
  Index written = 0;
  auto const mergeMany = [&](std::uint32_t const* touches, int touchCount, int rows) WEFT_INLINE_LAMBDA {
    std::size_t count = 0;
    for (int t = 0; t < touchCount; ++t) {
      Index const* const others =
          allLeaders + trialGroups * (cells[t] = pairs_.trial(static_cast<Index>(touches[t] >> groupBits)));
#pragma GCC unroll 6
      for (std::size_t h = 0; h < trialGroups; ++h) {
        Index const other = leaders[count] = others[h];
        if (!single) sizes[count] = groupSizes[h];
        count += std::exchange(marks[other], written) < written ? 1 : 0;
      }
    }
    rank<single>(leaders, sizes, places, static_cast<int>(count));

    std::size_t length = single ? count : 0;
    for (std::size_t k = 0; k < count && !single; ++k) length += sizes[k];
    if (length > std::numeric_limits<RowOffset>::max() || written + rows * length > columns.size())
      fail("a matrix is too large for one rank: the limits are ", std::numeric_limits<Index>::max(), " entries, and ",
           std::numeric_limits<RowOffset>::max(), " nodes in a row. Use more ranks, or a lower degree.");
    for (std::size_t k = 0; k < count; ++k) {
      Index column = leaders[k];
      Index place = written + places[k];
      for (Index left = single ? 1 : sizes[k]; left > 0; --left, ++column) out[marks[column] = place++] = column;
    }

    for (int t = 0; t < touchCount; ++t) {
      Index const* const nodes = allNodes + n * cells[t];
      RowOffset* const own = offsetsOf(touches[t]);
#pragma GCC unroll 6
      for (std::size_t j = 0; j < n; ++j) own[j] = static_cast<RowOffset>(marks[nodes[j]] - written);
    }
    return length;
  };

  for (Index node = 0; node < owned;) {
    std::uint32_t const* const touches = touching_.data() + firstPair_[node];
    int const touchCount = firstPair_[node + 1] - firstPair_[node];
    int const rows = test_.entityDofs()[touches[0] % (1 << groupBits)].size;
    std::size_t length = 0;
    if (merges && touchCount <= 2 && written + 2 * n * rows <= columns.size()) {
      std::uint32_t const second = touches[touchCount - 1];
      std::size_t const a = pairs_.trial(static_cast<Index>(touches[0] >> groupBits));
      std::size_t const b = pairs_.trial(static_cast<Index>(second >> groupBits));
      length = mergeTwo<single>({allLeaders + trialGroups * a, allLeaders + trialGroups * b},
                                {allNodes + n * a, allNodes + n * b}, groupSizes, groupOf.data(), trialGroups, n,
                                out + written, {offsetsOf(touches[0]), offsetsOf(second)});
    } else {
      length = mergeMany(touches, touchCount, rows);
    }
    for (int r = 0; r < rows; ++r, written += static_cast<Index>(length)) {
      if (r > 0) std::memcpy(out + written, out + written - length, length * sizeof(Index));
      rowStart[node++] = written;
    }
  }
  rowStart[owned] = written;
}

}  // namespace weft::detail
