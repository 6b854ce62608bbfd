// Chebyshev smoothing on the diagonal, with polynomials of the fourth kind (Lottes, 2023), which need only the greatest
// eigenvalue.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/assembly/matrix_free/traversal.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::matrix_free {

template <class T>
class Chebyshev {
 public:
  using R = RealOf<T>;
  using V = Vectors<T>;

  // Collective. The inverse of the diagonal is zero where an unknown is fixed, so those stay zero.
  WEFT_COLD Chebyshev(LinearOperator<T> const& matrix, IndexMap const& map, std::vector<T> inverseDiagonal)
      : matrix_(matrix), inverse_(std::move(inverseDiagonal)), step_(inverse_.size()), image_(inverse_.size()) {
    V::scale(convert<T>(1 / greatestEigenvalue(map)), inverse_);
  }

  // Collective. Improves x, or with `fromZero` sets it.
  void smooth(std::span<T const> b, std::span<T> x, bool fromZero) const {
    for (int k = 0; k < degree; ++k) {
      bool const fresh = fromZero && k == 0;
      if (!fresh) matrix_.apply(x, image_);
      R const inertia = convert<R>((2 * k - 1.0) / (2 * k + 3));
      R const gain = convert<R>((8 * k + 4.0) / (2 * k + 3));
      overEntries(x.size(), [&](std::size_t first, std::size_t last) {
        for (std::size_t i = first; i < last; ++i) {
          T const push = gain * inverse_[i] * (fresh ? b[i] : T(b[i] - image_[i]));
          step_[i] = k == 0 ? push : T(inertia * step_[i] + push);
          x[i] = fresh ? push : T(x[i] + step_[i]);
        }
      });
    }
  }

 private:
  static constexpr int degree = 4, lanczosSteps = 10;

  // Of D^-1 A, by Gershgorin's circles of a few steps of Lanczos.
  WEFT_COLD double greatestEigenvalue(IndexMap const& map) const {
    Communicator const& comm = map.communicator();
    std::vector<double> scale;
    for (T const& value : inverse_) scale.push_back(std::sqrt(magnitude(value)));
    auto v = V::random(std::vector<double>(scale.size(), 1.0), map.first());
    for (std::size_t i = 0; i < v.size(); ++i) v[i] = scale[i] > 0 ? v[i] : T(0);
    auto before = V::zeros(v.size());
    double length = V::norm(comm, v);
    double greatest = 1;
    for (int k = 0; k < lanczosSteps && length > 1e-6; ++k) {
      V::scale(convert<T>(1 / length), v);
      std::copy(v.begin(), v.end(), step_.begin());
      V::multiply(scale, step_);
      matrix_.apply(step_, image_);
      V::multiply(scale, image_);
      T const centre = V::dot(comm, v, image_);
      V::combine(T(1), image_, convert<T>(-length), before);
      V::add(-centre, v, before);
      v.swap(before);
      double const left = k == 0 ? 0 : length;
      length = V::norm(comm, v);
      greatest = std::max(greatest, magnitude(centre) + left + length);
    }
    return greatest;
  }

  LinearOperator<T> const& matrix_;
  std::vector<T> inverse_;
  mutable Buffer<T> step_, image_;
};

}  // namespace weft::detail::matrix_free
