// A matrix-free operator with its fixed unknowns eliminated, and what its diagonal and a few products tell of it.
#pragma once

#include <weft/algebra/matrix_free_operator.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

template <class T>
class OperatorSystem final : public SquareSystem<T> {
 public:
  using V = Vectors<T>;

  // Collective. As in an assembled matrix, a fixed unknown keeps a positive diagonal of the size that it had, or 1.
  WEFT_COLD OperatorSystem(MatrixFreeOperator<T> const& whole, Layout const& unknowns, std::vector<char> eliminated)
      : SquareSystem<T>(unknowns, noEntries_, marks, shell_), form(whole), marks(std::move(eliminated)) {
    this->matrixFree = true;
    this->uneliminated = &form;
    this->diagonal = form.diagonal();
    for (Index i = 0; i < this->size(); ++i) {
      if (!this->isFixed(i)) continue;
      fixed.push_back(i);
      double const size = magnitude(this->diagonal[i]);
      this->diagonal[i] = size > 0 && std::isfinite(size) ? convert<T>(size) : T(1);
    }
  }

  MatrixFreeOperator<T> const& form;
  std::vector<char> const marks;
  std::vector<Index> fixed;

  // Set by probe().
  std::vector<Index> weak;  // unknowns whose pivot is not their diagonal, such as pressures
  bool isDiagonal = false;
  bool positiveWhereStrong = false;

  WEFT_COLD void apply(std::span<T const> x, std::span<T> y) const override {
    std::vector<T> copy;
    if (std::any_of(fixed.begin(), fixed.end(), [&](Index i) { return !isZero(x[i]); })) copy = V::copy(x);
    for (std::size_t k = 0; k < fixed.size() && !copy.empty(); ++k) copy[fixed[k]] = T(0);
    form.apply(copy.empty() ? x : copy, y);
    for (Index const i : fixed) y[i] = this->diagonal[i] * x[i];
  }

  // Collective. In place of analyse().
  WEFT_COLD void probe() {
    Communicator const& comm = this->communicator();
    auto const& pivots = this->diagonal;
    auto const x = V::random(std::vector<double>(pivots.size(), 1.0), this->layout.map.first());
    auto const image = (*this)(x);
    if (!V::finite(comm, image) || !V::finite(comm, pivots))
      fail<SolveError>("the operator gives a NaN or an infinity. Check the coefficients of the bilinear form.");
    bool couples = false;
    bool negative = false;
    std::vector<double> scale(pivots.size(), 0.0);
    weak.clear();
    for (Index i = 0; i < this->size(); ++i) {
      double const noise = 1e3 * roundOff<T>() * magnitude(image[i]);
      couples = couples || magnitude(T(image[i] - pivots[i] * x[i])) > noise;
      if ((this->layout.fields.size() > 1 ? convert<double>(pivots[i]) : magnitude(pivots[i])) <= noise) {
        weak.push_back(i);
        continue;
      }
      scale[i] = 1 / std::sqrt(magnitude(pivots[i]));
      negative = negative || !(convert<double>(pivots[i]) > 0);
    }
    isDiagonal = !anyRank(comm, couples);
    positiveWhereStrong = !anyRank(comm, negative);
    this->guardScale = scale;
    for (double& weight : this->guardScale) weight *= weight;
    bool const anyWeak = anyRank(comm, !weak.empty());
    if (anyWeak) scaleWeak(image, scale);
    this->rowScale = this->columnScale = scale;
    this->testSymmetry();
    this->positive = this->hermitian && positiveWhereStrong && !anyWeak;
    this->multiplier.assign(1, anyWeak && this->layout.fields.size() > 1 ? 1 : 0);
  }

 private:
  // The diagonal of the Schur complement, sum_j A_ij^2 / A_jj over the other unknowns, is the variance of a product
  // with random signs.
  WEFT_COLD void scaleWeak(std::vector<T> const& anyImage, std::vector<double>& scale) const {
    constexpr int samples = 32;
    std::vector<double> pivots(weak.size(), 0.0);
    for (int s = 0; s < samples; ++s) {
      auto const image = (*this)(V::random(scale, this->layout.map.first() + s * this->layout.map.globalCount()));
      for (std::size_t k = 0; k < weak.size(); ++k) pivots[k] += squaredMagnitude(image[weak[k]]) / samples;
    }
    bool empty = false;
    for (std::size_t k = 0; k < weak.size(); ++k) {
      double const pivot = pivots[k] + magnitude(this->diagonal[weak[k]]);
      scale[weak[k]] = 1 / std::sqrt(std::max(pivot, pivots[k] > 0 ? 0 : magnitude(anyImage[weak[k]])));
      empty = empty || !std::isfinite(scale[weak[k]]);
    }
    if (anyRank(this->communicator(), empty)) failOnEmptyRow();
  }

  SparseRows<T> noEntries_;
  std::shared_ptr<void> shell_;
};

}  // namespace weft::detail
