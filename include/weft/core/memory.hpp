// Memory for arrays. New pages can cost more than the assembly that fills them, so large aligned arrays ask for huge
// ones, and some are kept for the next form or solve of the same size.
#pragma once

#include <weft/core/index.hpp>

#include <cstdlib>
#include <mutex>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace weft::detail {

inline constexpr std::size_t hugePage = std::size_t{1} << 21;

// The blocks that were released last. It has no destructor, so it outlives all arrays.
class SpareBlocks {
 public:
  static constexpr std::size_t mostBytes = 64 * hugePage;

  // Null if none has that size.
  WEFT_COLD void* take(std::size_t bytes) {
    std::lock_guard const lock(mutex_);
    for (int i = count_; i-- > 0;)
      if (blocks_[i].bytes == bytes) return remove(i);
    return nullptr;
  }

  WEFT_COLD void keep(void* memory, std::size_t bytes) {
    if (bytes > mostBytes) return std::free(memory);
    std::lock_guard const lock(mutex_);
    while (held_ + bytes > mostBytes) std::free(remove(0));
    blocks_[count_++] = {memory, bytes};
    held_ += bytes;
  }

 private:
  void* remove(int i) {
    void* const memory = blocks_[i].memory;
    held_ -= blocks_[i].bytes;
    for (--count_; i < count_; ++i) blocks_[i] = blocks_[i + 1];
    return memory;
  }

  struct Block {
    void* memory;
    std::size_t bytes;  // whole huge pages
  };
  std::mutex mutex_;
  Block blocks_[mostBytes / hugePage] = {};
  int count_ = 0;
  std::size_t held_ = 0;
};

inline constinit SpareBlocks spareBlocks;

constexpr std::size_t alignmentFor(std::size_t bytes) { return bytes >= hugePage / 4 ? hugePage : 64; }
constexpr std::size_t blockSizeFor(std::size_t bytes) {
  return (bytes / alignmentFor(bytes) + 1) * alignmentFor(bytes);
}

// With `aligned` it suits SIMD, and goes back through releaseAligned. Otherwise std::free takes it.
WEFT_COLD inline void* allocate(std::size_t count, std::size_t size, bool aligned) {
  if (count > PTRDIFF_MAX / size) throw std::bad_array_new_length();
  std::size_t const bytes = count * size;
  bool const huge = aligned && alignmentFor(bytes) == hugePage;
  if (void* const spare = huge ? spareBlocks.take(blockSizeFor(bytes)) : nullptr) return spare;
  void* const memory = aligned ? std::aligned_alloc(alignmentFor(bytes), blockSizeFor(bytes)) : std::malloc(bytes);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (huge) madvise(memory, blockSizeFor(bytes), MADV_HUGEPAGE);
#endif
  return memory;
}

WEFT_COLD inline void releaseAligned(void* memory, std::size_t bytes) {
  alignmentFor(bytes) == hugePage ? spareBlocks.keep(memory, blockSizeFor(bytes)) : std::free(memory);
}

}  // namespace weft::detail
