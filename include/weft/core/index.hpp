// The integer types that number things, an array that is not zeroed, and the attributes that steer inlining.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

// WEFT_COLD is code that runs rarely: compiled once, and lightly optimised to compile quickly. The attribute
// `cold` would have its callers optimised for size, and so the program's own loops.
// WEFT_SCALAR is hot code whose loops are short or indirect, which g++ would vectorise at a loss.
#if defined(__clang__) || !defined(__OPTIMIZE__)
#define WEFT_COLD [[gnu::noinline]]
#define WEFT_SCALAR [[gnu::noinline]]
#else
#define WEFT_COLD [[gnu::noipa, gnu::optimize("O1")]]
#define WEFT_SCALAR [[gnu::noipa, gnu::optimize("no-tree-vectorize")]]
#endif

// Without optimisation, inlining only multiplies the code to compile.
#ifdef __OPTIMIZE__
#define WEFT_INLINE [[gnu::always_inline]] inline
#define WEFT_INLINE_LAMBDA __attribute__((always_inline))
#else
#define WEFT_INLINE inline
#define WEFT_INLINE_LAMBDA
#endif

namespace weft::detail {

using Index = std::int32_t;        // within one rank
using GlobalIndex = std::int64_t;  // over all ranks

// Asks for what lies some way ahead in an array. Assembly reads its arrays in short bursts, which the processor's own
// prefetcher follows too late.
WEFT_INLINE void prefetch(void const* present, std::size_t bytes = 4096) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the address may be past the array's end
  __builtin_prefetch(reinterpret_cast<void const*>(reinterpret_cast<std::uintptr_t>(present) + bytes));
}

// Aligned for SIMD. Large arrays ask for huge pages, since faulting in small ones costs more than filling them.
[[gnu::noinline]] inline void* allocateBuffer(std::size_t bytes) {
  constexpr std::size_t hugePage = std::size_t{1} << 21;
  std::size_t const alignment = bytes >= hugePage / 4 ? hugePage : 64;
  std::size_t const rounded = (bytes / alignment + 1) * alignment;
  void* memory = std::aligned_alloc(alignment, rounded);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == hugePage) madvise(memory, rounded, MADV_HUGEPAGE);
#endif
  return memory;
}

// Leaves numbers unset, so that a large array is first touched by the loop that fills it.
template <class T>
struct BufferAllocator {
  using value_type = T;
  BufferAllocator() = default;
  template <class U>
  BufferAllocator(BufferAllocator<U> const& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(allocateBuffer(n * sizeof(T))); }
  void deallocate(T* p, std::size_t /*n*/) { std::free(p); }
  template <class U>
  void construct(U* p) {
    ::new (static_cast<void*>(p)) U;
  }
  bool operator==(BufferAllocator const&) const = default;
};

template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace weft::detail
