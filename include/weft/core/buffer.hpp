// The array for large or hot data: a std::vector that is aligned for SIMD and leaves new numbers unset.
#pragma once

#include <weft/core/compiler.hpp>

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace weft::detail {

inline constexpr std::size_t cacheLineBytes = 64;
inline constexpr std::size_t hugePageBytes = std::size_t{1} << 21;

// Asks the system to back the whole huge pages within an array by huge pages. Faulting in small pages one by one can
// cost more than the assembly that fills them.
inline void adviseHugePages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(hugePageBytes, hugePageBytes, memory, bytes) != nullptr)
    madvise(memory, bytes / hugePageBytes * hugePageBytes, MADV_HUGEPAGE);
#endif
}

// Memory that starts on a cache line, or on a huge page if it fills one. std::free releases it.
WEFT_COLD inline void* allocateAligned(std::size_t bytes) {
  std::size_t const alignment = bytes >= hugePageBytes ? hugePageBytes : cacheLineBytes;
  std::size_t const rounded = (bytes / alignment + 1) * alignment;
  void* const memory = std::aligned_alloc(alignment, rounded);
  if (memory == nullptr) throw std::bad_alloc();
  adviseHugePages(memory, bytes);
  return memory;
}

template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  BufferAllocator(BufferAllocator<U> const& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocateAligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t /*count*/) { std::free(memory); }

  // The standard allocator would set a new number to zero.
  template <class U>
    requires std::is_trivial_v<U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }

  bool operator==(BufferAllocator const&) const = default;
};

// `Buffer<double>(n)` and `resize(n)` leave the new entries unset, so that a large array is first touched by the loop
// that fills it. Give a value where they must have one.
template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace weft::detail
