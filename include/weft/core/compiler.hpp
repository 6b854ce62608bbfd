// All that Weft tells the compiler about inlining, optimising and prefetching.
#pragma once

#include <cstddef>
#include <cstdint>

// WEFT_COLD is code that runs rarely: compiled once, and lightly optimised to compile quickly. The attribute
// `cold` would have its callers optimised for size, and so the program's own loops.
// WEFT_PLAIN is a pass over a mesh or a matrix, which -O3 would compile more slowly and make no faster.
// WEFT_SCALAR is hot code whose loops are short or indirect, which g++ would vectorise at a loss.
#if defined(__clang__) || !defined(__OPTIMIZE__)
#define WEFT_COLD [[gnu::noinline]]
#define WEFT_PLAIN [[gnu::noinline]]
#define WEFT_SCALAR [[gnu::noinline]]
#else
#define WEFT_COLD \
  [[gnu::noipa, gnu::optimize("O1", "no-tree-dominator-opts", "no-thread-jumps", "no-tree-pta", "no-ivopts")]]
#define WEFT_PLAIN                                                                                       \
  [[gnu::noipa, gnu::optimize("O2", "no-tree-vectorize", "no-schedule-insns2", "no-tree-pre", "no-gcse", \
                              "no-tree-vrp", "no-thread-jumps", "no-rerun-cse-after-loop", "no-tree-pta")]]
#define WEFT_SCALAR [[gnu::noipa, gnu::optimize("no-tree-vectorize", "no-schedule-insns2")]]
#endif

// Without optimisation, inlining only multiplies the code to compile.
#ifdef __OPTIMIZE__
#define WEFT_INLINE [[gnu::always_inline]] inline
#define WEFT_INLINE_LAMBDA __attribute__((always_inline))
#else
#define WEFT_INLINE inline
#define WEFT_INLINE_LAMBDA
#endif

// WEFT_PORTABLE is an inlined function that also compiles for a CUDA device. WEFT_UNROLL unrolls the loop below it.
#ifdef __CUDACC__
#define WEFT_HOST_DEVICE __host__ __device__
#define WEFT_UNROLL _Pragma("unroll")
#else
#define WEFT_HOST_DEVICE
#define WEFT_UNROLL _Pragma("GCC unroll 32")
#endif
#define WEFT_PORTABLE WEFT_INLINE WEFT_HOST_DEVICE

namespace weft::detail {

// Asks for what lies some way ahead in an array. Assembly reads its arrays in short bursts, which the processor's own
// prefetcher follows too late.
WEFT_INLINE void prefetch(void const* present, std::size_t bytes = 4096) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the address may be past the array's end
  __builtin_prefetch(reinterpret_cast<void const*>(reinterpret_cast<std::uintptr_t>(present) + bytes));
}

}  // namespace weft::detail
