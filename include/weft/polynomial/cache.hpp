// A store of tables that are built once and kept for the life of the program.
#pragma once

#include <array>
#include <cstdint>
#include <forward_list>
#include <mutex>
#include <utility>

namespace weft::detail {

// What tells the tables of one cache apart, such as a shape, a dimension and a degree. Unused entries are zero.
using CacheKey = std::array<std::intptr_t, 5>;

template <class Value>
class Cache {
 public:
  // The value of a key, which `make` builds the first time. `make` may itself look into the cache. Any thread may call.
  template <class Make>
  Value const& get(CacheKey const& key, Make const& make) {
    std::lock_guard const lock(mutex_);
    for (auto const& item : items_)
      if (item.first == key) return item.second;
    Value value = make();
    return items_.emplace_front(key, std::move(value)).second;
  }

 private:
  std::recursive_mutex mutex_;
  std::forward_list<std::pair<CacheKey, Value>> items_;
};

}  // namespace weft::detail
