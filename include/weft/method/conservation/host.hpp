// The backend that runs the kernels on the processor: in SIMD packs, and on OpenMP's threads.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/core/buffer.hpp>
#include <weft/method/conservation/lookahead.hpp>

#include <algorithm>
#include <atomic>
#include <functional>

namespace weft::detail::conservation {

template <class T>
T* scratchOfThread(std::size_t size) {
  thread_local Buffer<T> memory;
  if (memory.size() < size) memory.assign(size, T(0));
  return memory.data();
}

// Threads take runs of `grain` items as they become free. run(first, end, scratch) gets `scratch` numbers of its own.
template <class T>
void shareOut(Index count, Index grain, bool threads, std::size_t scratch,
              std::function<void(Index, Index, T*)> const& run) {
  std::atomic<Index> next = 0;
  onThreads(threads && count > grain, [&](int /*thread*/, int /*threads*/) {
    T* const memory = scratchOfThread<T>(scratch);
    for (Index first = 0; (first = next.fetch_add(grain)) < count;) run(first, std::min(first + grain, count), memory);
  });
}

// A backend has arrays, and runs jobs on them. `V` is what its kernels compute on.
template <class T, class V = Pack<T>, bool chunked = true>
class HostBackend {
 public:
  static constexpr int width = widthOf<V>;
  static constexpr bool inChunks = chunked;
  template <class X>
  using Array = Buffer<X>;

  HostBackend(BatchedMesh<T> const& plan, int variables, bool threads)
      : plan_(plan), work_(std::size_t(plan.tables.sizes.work(variables, width)) * width), threads_(threads) {}

  // The address of a constant array where the kernels run.
  template <class X>
  X const* operator()(Buffer<X> const& array) const {
    return array.data();
  }

  // These let the host see an array, and change it.
  template <class Visit>
  static void read(Array<T> const& array, Visit const& visit) {
    visit(std::span<T const>(array));
  }
  template <class Visit>
  static void edit(Array<T>& array, Visit const& visit) {
    visit(std::span<T>(array));
  }

  template <class Job>
  void forEach(Index count, Job const& job) const {
    shareOut<T>(count, 64, threads_, work_, [&](Index first, Index end, T* work) {
      for (Index item = first; item < end; ++item) job(item, packs<V>(work));
    });
  }

  // A thread claims its next chunk early, so that its rows can come from memory while it works on this one.
  template <class Job>
  void stage(Job const& job) const {
    std::size_t const perBatch = std::size_t(plan_.tables.sizes.fluxRow) * width;
    std::size_t const chunks = plan_.chunks.size();
    std::atomic<std::size_t> claimed = 0;
    onThreads(threads_ && chunks > 1, [&](int thread, int threads) {
      T* const work = scratchOfThread<T>(work_ + perBatch * plan_.mostFaceBatches);
      T* const fluxes = work + work_;
      for (std::size_t c = thread, next = 0; c < chunks; c = next) {
        next = threads + claimed++;
        Chunk const& chunk = plan_.chunks[c];
        Lookahead<T> ahead(job.mesh, width, chunk, plan_.chunks[std::min(next, chunks - 1)], job.from, job.base,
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
  BatchedMesh<T> const& plan_;
  std::size_t work_;
  bool threads_;
};

// What `_backend` names: For<T, ...> is the backend for a state of that type and size.
struct Host {
  static constexpr bool isDevice = false;
  template <class T, int /*dim*/, int /*degree*/, int /*variables*/>
  using For = HostBackend<T>;
};

}  // namespace weft::detail::conservation
