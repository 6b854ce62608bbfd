// The loop of a product y = A x over batches of cells: on threads, and with the exchanges of ghosts behind the work.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/assembly/matrix_free/schedule.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <functional>
#include <vector>

namespace weft::detail::matrix_free {

// The unknowns of a linear system on this rank.
template <class T>
struct SplitVector {
  T* owned;
  T* ghosts;
};

// What is done on the batches of one patch.
template <class T>
class BatchWork {
 public:
  BatchWork() = default;
  BatchWork(BatchWork const&) = delete;
  BatchWork& operator=(BatchWork const&) = delete;
  virtual ~BatchWork() = default;

  virtual Schedule const& schedule() const = 0;
  virtual std::size_t workSize() const = 0;

  // Adds the batches' share to y.
  virtual void run(std::span<Batch const> batches, SplitVector<T const> x, SplitVector<T> y, Pack<T>* work) const = 0;
};

// Each thread keeps its array, since fresh memory costs more than a small product.
template <class T>
Pack<T>* workArray(std::size_t size) {
  thread_local Buffer<Pack<T>> array;
  if (array.size() < size) array.resize(size, Pack<T>(0));
  return array.data();
}

// Runs work(first, last) on the threads' shares of a long vector.
inline void overEntries(std::size_t size, std::function<void(std::size_t, std::size_t)> const& work) {
  onThreads(size >= 50'000,
            [&](int thread, int threads) { work(size * thread / threads, size * (thread + 1) / threads); });
}

// Collective. The ghosts of x arrive during the first half of the inner colours, and those of y go to their owners
// during the second.
template <class T>
WEFT_COLD void traverse(std::span<BatchWork<T> const* const> works, IndexMap const& columns, std::span<T const> x,
                        IndexMap const& rows, std::span<T> y) {
  Messages arriving(columns.communicator(), columns.sends(), columns.receives(), x.data(), sizeof(T));
  std::vector<T> ghostsOfX(columns.ghostCount(), T(0));
  std::vector<T> ghostsOfY(rows.ghostCount(), T(0));
  overEntries(y.size(),
              [&](std::size_t first, std::size_t last) { std::fill(y.data() + first, y.data() + last, T(0)); });
  auto const evaluationPoints = [&](bool rim, std::size_t half, Messages& travelling) {
    for (BatchWork<T> const* const work : works) {
      auto const& colours = rim ? work->schedule().rim : work->schedule().inner;
      std::size_t const parts = rim ? 1 : 2;
      for (std::size_t c = colours.size() * half / parts; c < colours.size() * (half + 1) / parts; ++c) {
        std::atomic<std::size_t> next = 0;
        onThreads(colours[c].size() > 1, [&](int /*thread*/, int /*threads*/) {
          for (std::size_t s = next++; s < colours[c].size(); s = next++)
            work->run(colours[c][s], {x.data(), ghostsOfX.data()}, {y.data(), ghostsOfY.data()},
                      workArray<T>(work->workSize()));
        });
        travelling.progress();
      }
    }
  };
  auto const valueOf = [](char const* bytes) {
    T value(0);
    std::memcpy(static_cast<void*>(&value), bytes, sizeof(T));
    return value;
  };
  evaluationPoints(false, 0, arriving);
  arriving.finish([&](Index i, char const* bytes) { ghostsOfX[i - columns.ownedCount()] = valueOf(bytes); });
  evaluationPoints(true, 0, arriving);
  Messages leaving(rows.communicator(), rows.receives(), rows.sends(), ghostsOfY.data(), sizeof(T), rows.ownedCount());
  evaluationPoints(false, 1, leaving);
  leaving.finish([&](Index i, char const* bytes) { y[i] += valueOf(bytes); });
}

}  // namespace weft::detail::matrix_free
