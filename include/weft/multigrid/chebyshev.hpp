// The smoother of matrix-free multigrid is a Chebyshev iteration, preconditioned by the diagonal D of the operator A.
// It uses the polynomials of the fourth kind (Lottes, 2023), which need only a bound on the greatest eigenvalue of D^-1
// A.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/algebra/preconditioner/v_cycle.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>
#include <weft/core/threads.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

template <class T>
class ChebyshevSmoother final : public Smoother<T> {
 public:
  using R = RealOf<T>;
  using V = Vectors<T>;

  // Collective. Unknowns whose entry of `diagonal` is zero are never changed.
  WEFT_COLD ChebyshevSmoother(std::shared_ptr<LinearOperator<T> const> matrix, IndexMap const& map,
                              std::vector<T> diagonal)
      : matrix_(std::move(matrix)), inverse_(std::move(diagonal)), step_(inverse_.size()), image_(inverse_.size()) {
    for (T& value : inverse_)
      if (!isZero(value)) value = T(T(1) / value);
    V::scale(convert<T>(1 / greatestEigenvalue(map)), inverse_);
  }

  void before(std::span<T const> b, std::span<T> x, std::span<T> residual) const override {
    smooth(b, x, true);
    matrix_->apply(x, residual);
    V::combine(T(1), b, T(-1), residual);
  }

  void after(std::span<T const> b, std::span<T> x) const override { smooth(b, x, false); }

 private:
  // Collective. Improves x as a solution of A x = b. With `fromZero` it starts from zero, whatever x holds, which saves
  // one product. With the bound lambda on the eigenvalues, iteration k adds to x the step
  //   s = (2k - 1) / (2k + 3) s + (8k + 4) / (2k + 3) D^-1 (b - A x) / lambda.
  void smooth(std::span<T const> b, std::span<T> x, bool fromZero) const {
    for (int k = 0; k < degree; ++k) {
      bool const fresh = fromZero && k == 0;
      if (!fresh) matrix_->apply(x, image_);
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

  static constexpr int degree = 4;  // of the polynomial, which is the number of iterations
  static constexpr int lanczosSteps = 10;
  static constexpr double breakdown = 1e-6;  // A shorter Lanczos vector means that the Krylov space is exhausted.

  // Collective. Estimates the greatest eigenvalue of D^-1 A from above. Lanczos's method is run for a few steps on the
  // symmetric D^-1/2 A D^-1/2, and the result is the furthest that the Gershgorin discs of its tridiagonal matrix
  // reach.
  WEFT_COLD double greatestEigenvalue(IndexMap const& map) const {
    Communicator const& comm = map.communicator();
    std::vector<double> scale;
    for (T const& value : inverse_) scale.push_back(std::sqrt(magnitude(value)));
    auto v = V::random(std::vector<double>(scale.size(), 1.0), map.first());
    for (std::size_t i = 0; i < v.size(); ++i)
      if (!(scale[i] > 0)) v[i] = T(0);
    auto previous = V::zeros(v.size());
    double length = V::norm(comm, v);
    double greatest = 1;
    for (int k = 0; k < lanczosSteps && length > breakdown; ++k) {
      V::scale(convert<T>(1 / length), v);
      std::copy(v.begin(), v.end(), step_.begin());
      V::multiply(scale, step_);
      matrix_->apply(step_, image_);
      V::multiply(scale, image_);
      T const centre = V::dot(comm, v, image_);
      V::combine(T(1), image_, convert<T>(-length), previous);
      V::add(-centre, v, previous);
      v.swap(previous);
      double const subdiagonal = k == 0 ? 0 : length;
      length = V::norm(comm, v);
      greatest = std::max(greatest, magnitude(centre) + subdiagonal + length);
    }
    return greatest;
  }

  std::shared_ptr<LinearOperator<T> const> matrix_;
  std::vector<T> inverse_;          // D^-1 / lambda, once the constructor has found lambda
  mutable Buffer<T> step_, image_;  // s and A x
};

}  // namespace weft::detail
