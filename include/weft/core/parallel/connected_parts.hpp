// The connected parts of a graph whose vertices are spread over the ranks.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/core/parallel/index_map.hpp>

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <vector>

namespace weft::detail {

// The union-find structure. A set is represented by its least item.
class DisjointSets {
 public:
  explicit DisjointSets(Index count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }

  Index find(Index item) {
    while (parents_[item] != item) {
      parents_[item] = parents_[parents_[item]];
      item = parents_[item];
    }
    return item;
  }

  void join(Index a, Index b) {
    Index const first = find(a);
    Index const second = find(b);
    parents_[std::max(first, second)] = std::min(first, second);
  }

 private:
  std::vector<Index> parents_;
};

// Items that are sorted into parts. The parts have the same numbers on all ranks.
struct Parts {
  static constexpr Index none = -1;

  Index count = 0;
  std::vector<Index> of{};  // The part of each item, or `none`.
  // Pairs of an item and a part, for the items that are in none because they lie between several.
  std::vector<std::array<Index, 2>> contacts{};
};

// Numbers the sets in the order of their least items. Items that `members` marks with 0 belong to no set; an empty
// `members` takes all.
WEFT_PLAIN inline Parts numberSets(DisjointSets& sets, Index size, std::span<char const> members = {}) {
  Parts parts{0, std::vector<Index>(size, Parts::none)};
  for (Index item = 0; item < size; ++item) {
    if (!members.empty() && members[item] == 0) continue;
    Index const least = sets.find(item);
    parts.of[item] = least == item ? parts.count++ : parts.of[least];
  }
  return parts;
}

// Collective. The parts of the local items of `map`, ghosts included, where each rank has joined those that it knows to
// be neighbours. All ranks learn of all parts, so the cost grows with their number.
WEFT_COLD inline Parts connectedParts(IndexMap const& map, DisjointSets& sets, std::span<char const> members = {}) {
  Parts local = numberSets(sets, map.localCount(), members);
#ifdef WEFT_HAS_MPI
  Communicator const& comm = map.communicator();
  if (comm.size() == 1) return local;
  auto const first = static_cast<Index>(sumBefore(comm, local.count));
  for (Index& part : local.of)
    if (part != Parts::none) part += first;

  // A ghost links the set that holds it here with the set that holds it on its owner.
  std::vector<Index> atOwner = local.of;
  map.updateGhosts(std::span(atOwner));
  Mail<std::array<Index, 2>> outgoing;
  auto& own = outgoing[0];
  for (Index ghost = map.ownedCount(); ghost < map.localCount(); ++ghost)
    if (local.of[ghost] != Parts::none) own.push_back({local.of[ghost], atOwner[ghost]});
  std::sort(own.begin(), own.end());
  own.erase(std::unique(own.begin(), own.end()), own.end());
  std::vector<std::array<Index, 2>> links;
  for (auto const& [rank, received] : exchange(comm, std::move(outgoing)))
    for (auto const& link : received) links.push_back(link);
  broadcast(comm, links);

  Index const total = sumOver(comm, local.count);
  DisjointSets linked(total);
  for (auto const& [here, there] : links) linked.join(here, there);
  Parts const global = numberSets(linked, total);
  for (Index& part : local.of)
    if (part != Parts::none) part = global.of[part];
  local.count = global.count;
#endif
  return local;
}

}  // namespace weft::detail
