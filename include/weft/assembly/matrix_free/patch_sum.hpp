// The operator of a matrix-free form: the sum of its patches.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/assembly/matrix_free/diagonal.hpp>

namespace weft::detail::matrix_free {

template <class T>
class PatchSum final : public LinearOperator<T> {
 public:
  using Space = std::shared_ptr<SpaceData<RealOf<T>> const>;
  using Kernels = List<LineKernel<T>>;

  PatchSum(Space testSpace, Space trialSpace, Kernels lineKernels)
      : test(std::move(testSpace)), trial(std::move(trialSpace)), kernels(std::move(lineKernels)) {}

  Space const test, trial;
  Kernels const kernels;
  List<std::shared_ptr<PatchOperator<T> const>> patches;

  WEFT_COLD void add(std::shared_ptr<StoredPatch<T> const> stored) {
    patches.push_back(makeShared<PatchOperator<T>>(std::move(stored), *test, *trial, kernels));
  }

  WEFT_COLD void apply(std::span<T const> x, std::span<T> y) const override {
    List<BatchWork<T> const*> works;
    for (auto const& patch : patches) works.push_back(patch.get());
    traverse<T>(works, trial->layout()->map, x, test->layout()->map, y);
  }

  // Collective. The two spaces must be alike.
  WEFT_COLD List<T> diagonal() const {
    List<Owner<Diagonal<T>>> parts;
    List<BatchWork<T> const*> works;
    for (auto const& patch : patches) works.push_back(parts.emplace_back(new Diagonal<T>(*patch)).get());
    IndexMap const& map = test->layout()->map;
    auto result = Vectors<T>::zeros(map.ownedCount());
    traverse<T>(works, IndexMap(map.communicator(), 0), {}, map, result);
    return result;
  }
};

}  // namespace weft::detail::matrix_free
