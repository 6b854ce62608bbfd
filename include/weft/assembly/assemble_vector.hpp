// Assembly of linear forms and of plain integrals.
#pragma once

#include <weft/assembly/row_scatter.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

template <class S, class T>
class VectorScatter final : public RowScatter<S> {
 public:
  VectorScatter(SpaceData<RealOf<S>> const& test, T* values, int thread, int threads)
      : RowScatter<S>(test, nullptr, thread, threads), values_(values) {}

 private:
  WEFT_SCALAR void scatter(BlockKey const& block, Run const& batch, ElementMatrices<S> const& vectors) override {
    Field const& field = this->test_.field(block.test.factor);
    auto const share = this->shares_[block.test.factor];
    T* const values = values_ + this->test_.ownedStart(block.test.factor) + block.test.component;
    std::ptrdiff_t const blockSize = field.blockSize();
    int const size = field.dofMap->nodesPerCell();
    Index const* const cells = batch.cells(block.test.side);
    Index const* const allNodes = field.dofMap->nodes(0);
    S const* const data = vectors.data;
    std::ptrdiff_t const stride = vectors.rowStride;
    auto const add = [&, count = batch.count](auto n, auto step, bool whole) WEFT_INLINE_LAMBDA {
      int const length = n;
      for (int l = 0; l < count; ++l) {
        Index const* const nodes = allNodes + std::ptrdiff_t{cells[l]} * n;
        S const* in = data + l;
        prefetch(nodes);
#pragma GCC unroll 5
        for (int i = 0; i < length; ++i, in += stride)
          if (whole || share.holds(nodes[i])) [[likely]]
            values[nodes[i] * step] += convert<T>(*in);
      }
    };
    // With its size known, a small element's loop costs half as much.
    if (blockSize == 1 && size == 4 && field.dofMap->map().ghostCount() == 0 &&
        (this->alone_ || share.covers(this->spanOf(*field.dofMap, batch))))
      add(std::integral_constant<int, 4>(), std::integral_constant<int, 1>(), true);
    else if (blockSize == 1 && size == 4)
      add(std::integral_constant<int, 4>(), std::integral_constant<int, 1>(), false);
    else if (blockSize == 1 && size == 10)
      add(std::integral_constant<int, 10>(), std::integral_constant<int, 1>(), false);
    else
      add(size, blockSize, false);
  }

  T* values_;
};

// Collective. If it throws, the vector is as it was.
template <class S, class T>
WEFT_COLD void assembleVector(std::span<LoweredIntegral<S> const> integrals, SpaceData<RealOf<S>> const& test,
                              std::span<T> vector, bool replace) {
  auto const all = prepareAll<S>(integrals, &test, nullptr);
  Buffer<T> sum(vector.size(), T(0));
  if (!replace) std::copy(vector.begin(), vector.end(), sum.begin());
  collectively(test.communicator(), [&] {
    onThreads(worthThreads(all), [&](int thread, int threads) {
      VectorScatter<S, T> scatter(test, sum.data(), thread, threads);
      for (auto const& integration : all)
        scatter.meshData = &integration.evaluationPoints().meshData, integration.run(scatter);
    });
  });
  for (auto const& integral : integrals)
    if (integral.nonmatching != nullptr)
      for (auto const& entry : integral.nonmatching->entries(integral, &test, nullptr))
        sum[entry.row] += convert<T>(entry.value);
  std::copy(sum.begin(), sum.end(), vector.begin());
}

// Runs of chunks go to a fixed number of partial sums in turn, and each of those belongs to one thread.
template <class S>
class SumScatter final : public Scatter<S> {
 public:
  static constexpr std::size_t chunksInRun = 8, slotCount = 256;

  SumScatter(std::vector<S>& slots, int thread, int threads) : slots_(slots), thread_(thread), threads_(threads) {}

  bool begin(Run const& /*chunk*/, std::size_t number) override {
    std::size_t const slot = number / chunksInRun % slotCount;
    sums_ = &slots_[slot * (slots_.size() / slotCount)];
    return static_cast<int>(slot) % threads_ == thread_;
  }

  void add(BlockKey const& block, Run const& batch, ElementMatrices<S> const& values) override {
    S sum(0);
#pragma GCC unroll 1
    for (int l = 0; l < batch.count; ++l) sum += values.data[l];
    sums_[block.entry] += sum;
  }

 private:
  std::vector<S>& slots_;
  S* sums_ = nullptr;
  int thread_, threads_;
};

// Collective. Adds the integral's entries, by rows, to `total`.
template <class S>
WEFT_COLD void assembleValue(LoweredIntegral<S> const& integral, std::span<S> total) {
  if (integral.nonmatching != nullptr) {
    for (auto const& entry : integral.nonmatching->entries(integral, nullptr, nullptr)) total[entry.row] += entry.value;
    return;
  }
  Integration<S> const integration(integral, nullptr, nullptr);
  std::size_t const size = total.size();
  std::size_t const stride = size + 8;  // threads keep out of each other's cache lines
  std::vector<S> slots(SumScatter<S>::slotCount * stride, S(0));
  collectively(integral.meshData->communicator(), [&] {
    onThreads(integration.worthThreads(), [&](int thread, int threads) {
      SumScatter<S> scatter(slots, thread, threads);
      integration.run(scatter);
    });
  });
  for (std::size_t half = slots.size() / 2; half >= stride; half /= 2)
    for (std::size_t k = 0; k < half; ++k) slots[k] += slots[half + k];
  sumEach(integral.meshData->communicator(), std::span(slots.data(), size));
  for (std::size_t e = 0; e < size; ++e) total[e] += slots[e];
}

}  // namespace weft::detail
