// Grouping, sorting and matching of integers in linear time: all that building a mesh needs.
#pragma once

#include <weft/core/index.hpp>

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

namespace weft::detail::meshing {

// Lists of numbers, stored one after another.
struct Lists {
  std::vector<Index> start{0}, items;

  Index size() const { return static_cast<Index>(start.size()) - 1; }
  std::span<Index const> operator[](Index i) const { return {items.data() + start[i], items.data() + start[i + 1]}; }
  void endList() { start.push_back(static_cast<Index>(items.size())); }
};

// List k holds, ascending, the i for which keys[i * stride] is k.
[[gnu::noinline]] inline Lists groupBy(std::span<Index const> keys, Index keyCount, std::size_t stride = 1) {
  auto const count = static_cast<Index>(keys.size() / stride);
  Lists lists{std::vector<Index>(keyCount + std::size_t{1}), std::vector<Index>(count)};
  for (Index i = 0; i < count; ++i) ++lists.start[keys[i * stride]];
  for (Index k = 0; k < keyCount; ++k) lists.start[k + 1] += lists.start[k];
  for (Index i = count; i-- > 0;) lists.items[--lists.start[keys[i * stride]]] = i;
  return lists;
}

WEFT_COLD inline std::vector<Index> firstNumbers(std::size_t count) {
  std::vector<Index> numbers(count);
  for (std::size_t i = 0; i < count; ++i) numbers[i] = static_cast<Index>(i);
  return numbers;
}

WEFT_COLD inline std::vector<Index> positionsOf(std::vector<char> const& flags) {
  std::vector<Index> positions;
  for (std::size_t i = 0; i < flags.size(); ++i)
    if (flags[i] != 0) positions.push_back(static_cast<Index>(i));
  return positions;
}

// The positions of the keys, which are not negative, from the least to the greatest. A stable radix sort.
[[gnu::noinline]] inline std::vector<Index> sortedOrder(std::span<GlobalIndex const> keys) {
  constexpr int bits = 11;
  constexpr int mask = (1 << bits) - 1;
  struct Item {
    GlobalIndex key;
    Index position;
  };
  Buffer<Item> items(keys.size());
  Buffer<Item> next(keys.size());
  GlobalIndex varying = 0;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    items[i] = {keys[i], static_cast<Index>(i)};
    varying |= keys[i] ^ keys[0];
  }
  for (int shift = 0; shift < 63; shift += bits) {
    if (((varying >> shift) & mask) == 0) continue;
    Index start[mask + 2] = {};
    for (auto const& item : items) ++start[((item.key >> shift) & mask) + 1];
    for (int digit = 0; digit < mask; ++digit) start[digit + 1] += start[digit];
    for (auto const& item : items) next[start[(item.key >> shift) & mask]++] = item;
    items.swap(next);
  }
  std::vector<Index> order(keys.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = items[i].position;
  return order;
}

// The first of the keys that equals `key`, or -1. `order` is their sortedOrder().
[[gnu::noinline]] inline Index findKey(std::span<GlobalIndex const> keys, std::span<Index const> order,
                                       GlobalIndex key) {
  auto const at = std::partition_point(order.begin(), order.end(), [&](Index i) { return keys[i] < key; });
  return at != order.end() && keys[*at] == key ? *at : -1;
}

inline void sortFew(Index* values, int count) {
  for (int i = 1; i < count; ++i)
    for (int j = i; j > 0 && values[j] < values[j - 1]; --j) std::swap(values[j], values[j - 1]);
}

// For each tuple of `width` vertices, the first tuple that equals it. Only tuples with the same leading vertex are
// compared, through a table that is as small as their bucket and so stays in the cache.
[[gnu::noinline]] inline std::vector<Index> firstEqual(std::span<Index const> tuples, std::size_t width,
                                                       Index vertexCount) {
  Lists const buckets = groupBy(tuples, vertexCount, width);
  std::vector<Index> first(buckets.items.size());
  std::vector<Index> table;
  for (Index v = 0; v < vertexCount; ++v) {
    int const bits = static_cast<int>(std::bit_width(buckets[v].size())) + 1;
    table.assign(std::size_t{1} << bits, -1);
    for (Index const i : buckets[v]) {
      Index const* const tuple = &tuples[i * width];
      std::uint64_t hash = 0;
      for (std::size_t k = 1; k < width; ++k) hash = (hash + static_cast<unsigned>(tuple[k])) * 0x9e3779b97f4a7c15U;
      auto const differs = [&](Index other) {
        for (std::size_t k = 1; k < width; ++k)
          if (tuples[other * width + k] != tuple[k]) return true;
        return false;
      };
      std::size_t slot = hash >> (64 - bits);
      while (table[slot] >= 0 && differs(table[slot])) slot = (slot + 1) & (table.size() - 1);
      if (table[slot] < 0) table[slot] = i;
      first[i] = table[slot];
    }
  }
  return first;
}

}  // namespace weft::detail::meshing
