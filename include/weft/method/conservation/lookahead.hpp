// Brings the data of a stage into the cache before they are needed. The processor's own prefetcher cannot follow the
// gathers, and many requests at once would stall it, so each batch asks for an even share.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/conservation/batched_mesh.hpp>

#include <algorithm>

namespace weft::detail::conservation {

template <class T>
class Lookahead {
 public:
  Lookahead(View<T> const& mesh, int width, Chunk const& chunk, Chunk const& next, T const* from, T const* base,
            T const* to)
      : from_(from), row_(mesh.sizes.stateRow), reads_(next.reads) {
    std::size_t const first = std::size_t(chunk.firstCellBatch) * width;
    std::size_t const cellBatches = chunk.endCellBatch - chunk.firstCellBatch;
    std::size_t const faceBatches = chunk.endFaceBatch - chunk.firstFaceBatch;
    auto const run = [&](T const* array, std::size_t perCell) {
      std::size_t const size = cellBatches * width * perCell;
      return array == nullptr ? Run{} : Run{{array + first * perCell, size}, (size / line / faceBatches + 1) * line};
    };
    runs_ = {run(base, row_), run(to, row_), run(mesh.cellGeometry, GeometryLayout{mesh.sizes.dim}.size())};
    readsPerBatch_ = reads_.size() / cellBatches + 1;
  }

  // Asks for what the chunk's cells will need.
  WEFT_INLINE void beforeFaces() {
    for (Run& run : runs_) fetch(take(run.rest, run.share));
  }

  // Asks for the states that the next chunk's faces will need.
  WEFT_INLINE void beforeCells() {
    for (Index const cell : take(reads_, readsPerBatch_)) fetch({from_ + cell * row_, row_});
  }

 private:
  static constexpr std::size_t line = 64 / sizeof(T);

  struct Run {
    std::span<T const> rest;
    std::size_t share = 0;
  };

  template <class X>
  WEFT_INLINE static std::span<X> take(std::span<X>& rest, std::size_t most) {
    auto const front = rest.first(std::min(most, rest.size()));
    rest = rest.subspan(front.size());
    return front;
  }

  WEFT_INLINE static void fetch(std::span<T const> numbers) {
    for (std::size_t k = 0; k < numbers.size(); k += line) __builtin_prefetch(&numbers[k], 0, 2);
  }

  T const* from_;
  std::size_t row_, readsPerBatch_;
  std::span<Index const> reads_;
  std::array<Run, 3> runs_;
};

}  // namespace weft::detail::conservation
