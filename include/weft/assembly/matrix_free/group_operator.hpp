// A GroupOperator applies a stored group with the elements of a test and a trial space. For each batch it gathers the
// trial coefficients, evaluates their slots at the points, multiplies those by the stored coefficients, integrates
// against the test functions, and scatters the result (Kronbichler and Kormann, 2012).
#pragma once

#include <weft/assembly/matrix_free/cell_unknowns.hpp>
#include <weft/assembly/matrix_free/pointwise.hpp>
#include <weft/assembly/tensor/basis_map.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

namespace weft::detail::matrix_free {

template <class T>
class GroupOperator final : public BatchWork<T> {
 public:
  using R = RealOf<T>;
  using V = Pack<T>;

  // A channel with the element of one of the spaces.
  struct ChannelBasis {
    Channel const& channel;
    std::shared_ptr<BasisMap<T> const> basis;
    CellUnknowns<T> unknowns;
    std::ptrdiff_t start;  // of its part of the work array, which has its coefficients first

    // Where the values of the channel's k-th slot are in the work array.
    std::ptrdiff_t place(std::size_t k) const { return start + basis->place(k); }
  };

  // The spaces must outlive this.
  WEFT_COLD GroupOperator(std::shared_ptr<StoredGroup<T> const> stored, SpaceData<R> const& test,
                          SpaceData<R> const& trial, std::span<LineKernel<T> const> kernels);

  StoredGroup<T> const& stored() const { return *stored_; }
  std::shared_ptr<StoredGroup<T> const> const& shared() const { return stored_; }
  std::vector<ChannelBasis> const& tests() const { return bases_[0]; }
  std::vector<ChannelBasis> const& trials() const { return bases_[1]; }
  Pointwise<T> const& pointwise() const { return *pointwise_; }

  Schedule const& schedule() const override { return schedule_; }
  std::size_t workSize() const override { return pointwise_->workSize(); }

  WEFT_SCALAR void run(std::span<Batch const> batches, SplitVector<T const> x, SplitVector<T> y,
                       V* work) const override;

  // Multiplies the trial coefficients in the work array by the batch's element matrices, which gives the test ones.
  void multiply(Index batch, V* work) const {
    for (ChannelBasis const& part : trials()) part.basis->evaluate(work + part.start);
    (*pointwise_)(batch, work);
    for (ChannelBasis const& part : tests()) part.basis->integrate(work + part.start);
  }

  // Sets all the trial coefficients in the work array to zero.
  void clearTrials(V* work) const {
    for (ChannelBasis const& part : trials()) std::fill_n(work + part.start, part.unknowns.size(), V(0));
  }

 private:
  std::shared_ptr<StoredGroup<T> const> stored_;
  Schedule schedule_;
  std::vector<ChannelBasis> bases_[2];  // test and trial, by channel
  std::optional<Pointwise<T>> pointwise_;
  bool sameBases_ = true;  // whether each test channel has the BasisMap of the trial channel with its number
};

template <class T>
GroupOperator<T>::GroupOperator(std::shared_ptr<StoredGroup<T> const> stored, SpaceData<R> const& test,
                                SpaceData<R> const& trial, std::span<LineKernel<T> const> kernels)
    : stored_(std::move(stored)),
      schedule_(*stored_->meshData->topology(), stored_->group, laneCount<T>, stored_->pointCount()) {
  std::ptrdiff_t size = 0;
  typename Pointwise<T>::Places places[2];
  for (int role = 0; role < 2; ++role)
    for (Channel const& channel : stored_->channels[role]) {
      SpaceData<R> const& space = role == 0 ? test : trial;
      auto const [factor, side, component] = channel.which;
      FiniteElement<R> const& element = *space.factors()[factor].element;
      // Channels with the same element, side and slots share one BasisMap.
      std::shared_ptr<BasisMap<T> const> basis;
      for (auto const& bases : bases_)
        for (ChannelBasis const& part : bases)
          if (part.unknowns.factor().element == &element && part.channel.which.side == side &&
              part.channel.slots == channel.slots)
            basis = part.basis;
      if (!basis) basis = std::make_shared<BasisMap<T>>(element, stored_->pointsOn(side), channel.slots, 1, kernels);
      CellUnknowns<T> unknowns(space, factor, component, *stored_->meshData, stored_->group.cellsOn(side),
                               basis->order());
      ChannelBasis const& part = bases_[role].emplace_back(ChannelBasis{channel, basis, std::move(unknowns), size});
      size += basis->size();
      places[role].emplace_back();
      for (std::size_t k = 0; k < channel.slots.size(); ++k) places[role].back().push_back(part.place(k));
    }
  pointwise_.emplace(*stored_, std::move(places[0]), std::move(places[1]), size);
  for (std::size_t c = 0; c < std::min(tests().size(), trials().size()); ++c)
    sameBases_ = sameBases_ && tests()[c].basis == trials()[c].basis;
}

template <class T>
void GroupOperator<T>::run(std::span<Batch const> batches, SplitVector<T const> x, SplitVector<T> y, V* work) const {
  for (Batch const batch : batches) {
    constexpr std::size_t recordBytesAhead = 256;
    constexpr std::size_t rowBytesAhead = 512;
    prefetch(&stored_->records[batch.number], recordBytesAhead);
    prefetch(&stored_->rows[stored_->records[batch.number].firstRow], rowBytesAhead);
    // Diffusion couples no two channels, so each is done by itself, in place in the test channel's part of the array.
    if (sameBases_ && pointwise_->diffuses(batch.number)) {
      for (std::size_t c = 0; c < tests().size(); ++c) {
        ChannelBasis const& test = tests()[c];
        trials()[c].unknowns.gather(batch, x, work + test.start);
        test.basis->evaluate(work + test.start);
        pointwise_->diffuse(batch.number, c, work);
        test.basis->integrate(work + test.start);
        test.unknowns.scatter(batch, work + test.start, y);
      }
      continue;
    }
    for (ChannelBasis const& part : trials()) part.unknowns.gather(batch, x, work + part.start);
    multiply(batch.number, work);
    for (ChannelBasis const& part : tests()) part.unknowns.scatter(batch, work + part.start, y);
  }
}

}  // namespace weft::detail::matrix_free
