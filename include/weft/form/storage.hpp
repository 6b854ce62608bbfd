// How a bilinear form is kept: the values of _storage.
#pragma once

#include <weft/form/stored_form.hpp>

#include <memory>
#include <vector>

namespace weft {

/// The `_storage` of a bilinear form that is kept as a sparse matrix, which is the default.
struct Assembled {};
/// The `_storage` of a bilinear form that is kept as its coefficients at the quadrature points.
struct MatrixFree {};

namespace detail {

// Compiles the kernels of sum factorisation for the degrees of a space. Only scalar elements on hypercubes have them.
template <class T, class Space>
void addKernelsOf(std::vector<LineKernel<T>>& kernels) {
  [&]<int... i>(std::integer_sequence<int, i...>) {
    constexpr auto degreeOf = [](BasisTraits traits) {
      return Space::MeshType::CellType::reference.isSimplex() || traits.mapping != Mapping::Identity ? 0
                                                                                                     : traits.degree;
    };
    if constexpr (std::is_floating_point_v<RealOf<T>>)
      (matrix_free::addKernels<T, degreeOf(Space::template traits<i>)>(kernels), ...);
  }(std::make_integer_sequence<int, Space::nFactors>{});
}

// An empty matrix-free operator on these spaces.
template <class T, class Test, class Trial>
std::unique_ptr<MatrixFreeOperator<T>> makeMatrixFree(std::shared_ptr<Test> const& test,
                                                      std::shared_ptr<Trial> const& trial) {
  static_assert(!Enclosure<T>, "weft: intervals need a direct solver, so their forms cannot be matrix-free.");
  std::vector<LineKernel<T>> kernels;
  addKernelsOf<T, Test>(kernels);
  addKernelsOf<T, Trial>(kernels);
  return matrix_free::makeStoredForm<T>(test, trial, std::move(kernels));
}

}  // namespace detail
}  // namespace weft
