// This file brings the data of a Runge-Kutta stage into the cache before they are needed.
//
// The processor's own prefetcher cannot follow the gathers, and many requests at once would stall it. So each batch
// asks for an even share of what comes next.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/conservation/batched_mesh.hpp>

#include <algorithm>
#include <array>
#include <span>

namespace weft::detail::conservation {

template <class T>
class Lookahead {
 public:
  // `chunk` is about to be worked on, and `next` follows it. The three states are those of StageJob, and `base` may be
  // null.
  Lookahead(MeshView<T> const& mesh, int width, Chunk const& chunk, Chunk const& next, T const* from, T const* base,
            T const* to)
      : from_(from), row_(mesh.sizes.stateRow), reads_(next.reads) {
    std::size_t const first = std::size_t(chunk.firstCellBatch) * width;
    std::size_t const cellBatches = chunk.endCellBatch - chunk.firstCellBatch;
    std::size_t const faceBatches = chunk.endFaceBatch - chunk.firstFaceBatch;
    auto const stream = [&](T const* array, std::size_t perCell) {
      std::size_t const size = cellBatches * width * perCell;
      if (array == nullptr) return Stream{};
      std::size_t const linesPerBatch = size / perCacheLine / faceBatches + 1;
      return Stream{{array + first * perCell, size}, linesPerBatch * perCacheLine};
    };
    streams_ = {stream(base, row_), stream(to, row_), stream(mesh.cellGeometry, GeometryLayout{mesh.sizes.dim}.size())};
    readsPerBatch_ = reads_.size() / cellBatches + 1;
  }

  // Before each batch of faces, this asks for some of what the chunk's cells will need.
  WEFT_INLINE void beforeFaces() {
    for (Stream& stream : streams_) fetch(take(stream.rest, stream.share));
  }

  // Before each batch of cells, this asks for some of the states that the next chunk's faces will need.
  WEFT_INLINE void beforeCells() {
    for (Index const cell : take(reads_, readsPerBatch_)) fetch({from_ + cell * row_, row_});
  }

 private:
  static constexpr std::size_t cacheLineBytes = 64, perCacheLine = cacheLineBytes / sizeof(T);

  // The part of an array that has not been asked for yet, and how many numbers each batch asks for.
  struct Stream {
    std::span<T const> rest;
    std::size_t share = 0;
  };

  // Splits up to `most` elements off the front of `rest`.
  template <class X>
  WEFT_INLINE static std::span<X> take(std::span<X>& rest, std::size_t most) {
    auto const front = rest.first(std::min(most, rest.size()));
    rest = rest.subspan(front.size());
    return front;
  }

  WEFT_INLINE static void fetch(std::span<T const> numbers) {
    constexpr int forReading = 0, toSecondLevel = 2;
    for (std::size_t k = 0; k < numbers.size(); k += perCacheLine)
      __builtin_prefetch(&numbers[k], forReading, toSecondLevel);
  }

  T const* from_;
  std::size_t row_, readsPerBatch_;
  std::span<Index const> reads_;
  std::array<Stream, 3> streams_;
};

}  // namespace weft::detail::conservation
