// This file defines the default backend, which runs the jobs of jobs.hpp on the processor, in SIMD packs and on
// OpenMP's threads. cuda.cuh has the other backend.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/core/buffer.hpp>
#include <weft/method/conservation/lookahead.hpp>

#include <algorithm>
#include <atomic>
#include <functional>

namespace weft::detail::conservation {

// At least `size` numbers that belong to the calling thread, and are kept from one call to the next.
template <class T>
T* scratchOfThread(std::size_t size) {
  thread_local Buffer<T> memory;
  if (memory.size() < size) memory.assign(size, T(0));
  return memory.data();
}

// Calls run(first, end, scratch) on ranges of `grain` items, which the threads take as they become free. Each thread
// has `scratch` numbers of its own.
template <class T>
void shareOut(Index count, Index grain, bool threads, std::size_t scratch,
              std::function<void(Index, Index, T*)> const& run) {
  std::atomic<Index> next = 0;
  onThreads(threads && count > grain, [&](int /*thread*/, int /*threads*/) {
    T* const memory = scratchOfThread<T>(scratch);
    for (Index first = next.fetch_add(grain); first < count; first = next.fetch_add(grain))
      run(first, std::min(first + grain, count), memory);
  });
}

// A backend owns arrays and runs jobs on them. EngineOn uses the members below, which every backend has. V is what the
// kernels compute on, and without `chunked` the whole mesh is one chunk, as on a device.
template <class T, class V = Pack<T>, bool chunked = true>
class HostBackend {
 public:
  static constexpr int width = widthOf<V>;
  static constexpr bool inChunks = chunked;
  template <class X>
  using Array = Buffer<X>;

  HostBackend(BatchedMesh<T> const& batched, int variables, bool threads)
      : batched_(batched), work_(std::size_t(batched.tables.sizes.work(variables, width)) * width), threads_(threads) {}

  // The address of a constant array in the memory where the kernels run.
  template <class X>
  X const* operator()(Buffer<X> const& array) const {
    return array.data();
  }

  // These call visit(span) with the array's values on the host. `edit` keeps what the visit changes.
  template <class Visit>
  static void read(Array<T> const& array, Visit const& visit) {
    visit(std::span<T const>(array));
  }
  template <class Visit>
  static void edit(Array<T>& array, Visit const& visit) {
    visit(std::span<T>(array));
  }

  // Calls job(item, work) for each item below `count`.
  template <class Job>
  void forEach(Index count, Job const& job) const {
    constexpr Index itemsPerTask = 64;
    shareOut<T>(count, itemsPerTask, threads_, work_, [&](Index first, Index end, T* work) {
      for (Index item = first; item < end; ++item) job(item, packs<V>(work));
    });
  }

  // Runs a StageJob, chunk by chunk. Thread t starts with chunk t. It claims its next chunk early, so that the rows of
  // that one can come from memory while it works on this one.
  template <class Job>
  void stage(Job const& job) const {
    std::size_t const perBatch = std::size_t(batched_.tables.sizes.fluxRow) * width;
    std::size_t const chunks = batched_.chunks.size();
    std::atomic<std::size_t> claimed = 0;
    onThreads(threads_ && chunks > 1, [&](int thread, int threads) {
      T* const work = scratchOfThread<T>(work_ + perBatch * batched_.mostFaceBatches);
      T* const fluxes = work + work_;
      for (std::size_t c = thread, next = 0; c < chunks; c = next) {
        next = threads + claimed++;
        Chunk const& chunk = batched_.chunks[c];
        Lookahead<T> ahead(job.mesh, width, chunk, batched_.chunks[std::min(next, chunks - 1)], job.from, job.base,
                           job.to);
        for (Index batch = chunk.firstFaceBatch; batch < chunk.endFaceBatch; ++batch) {
          ahead.beforeFaces();
          job.faces(batch, fluxes + (batch - chunk.firstFaceBatch) * perBatch, packs<V>(work));
        }
        for (Index batch = chunk.firstCellBatch; batch < chunk.endCellBatch; ++batch) {
          ahead.beforeCells();
          job.cells(batch, fluxes, packs<V>(work));
        }
      }
    });
  }

 private:
  BatchedMesh<T> const& batched_;
  std::size_t work_;  // the numbers of scratch memory that a kernel needs
  bool threads_;
};

// The default of `_backend`. For<T, ...> is the backend for a state of that type and size.
struct Host {
  static constexpr bool isDevice = false;
  template <class T, int /*dim*/, int /*degree*/, int /*variables*/>
  using For = HostBackend<T>;
};

}  // namespace weft::detail::conservation
