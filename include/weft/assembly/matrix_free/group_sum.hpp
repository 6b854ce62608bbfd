// The operator of a matrix-free form is the sum of the operators of its stored groups.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/assembly/matrix_free/diagonal.hpp>
#include <weft/core/compiler.hpp>

#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

template <class T>
class GroupSum final : public LinearOperator<T> {
 public:
  using Space = std::shared_ptr<SpaceData<RealOf<T>> const>;
  using Kernels = std::vector<LineKernel<T>>;

  GroupSum(Space testSpace, Space trialSpace, Kernels lineKernels)
      : test(std::move(testSpace)), trial(std::move(trialSpace)), kernels(std::move(lineKernels)) {}

  Space const test, trial;
  Kernels const kernels;  // the passes of sum factorisation that were compiled for the spaces' degrees
  std::vector<std::shared_ptr<GroupOperator<T> const>> groups;

  // Adds a recorded group, with the elements of this operator's spaces.
  WEFT_COLD void add(std::shared_ptr<StoredGroup<T> const> stored) {
    groups.push_back(std::make_shared<GroupOperator<T>>(std::move(stored), *test, *trial, kernels));
  }

  WEFT_COLD void apply(std::span<T const> x, std::span<T> y) const override {
    std::vector<BatchWork<T> const*> works;
    for (auto const& group : groups) works.push_back(group.get());
    traverse<T>(works, trial->layout()->map, x, test->layout()->map, y);
  }

  // Collective. The diagonal of the owned rows. The test and the trial space must be the same.
  WEFT_COLD std::vector<T> diagonal() const {
    std::vector<std::unique_ptr<Diagonal<T>>> parts;
    std::vector<BatchWork<T> const*> works;
    for (auto const& group : groups) works.push_back(parts.emplace_back(new Diagonal<T>(*group)).get());
    IndexMap const& map = test->layout()->map;
    auto result = Vectors<T>::zeros(map.ownedCount());
    // The diagonal reads no vector, so its columns are an empty map.
    traverse<T>(works, IndexMap(map.communicator(), 0), {}, map, result);
    return result;
  }
};

}  // namespace weft::detail::matrix_free
