// Preconditioners that work on a rank's own block: a diagonal, and an incomplete factorisation without fill.
#pragma once

#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// Jacobi's preconditioner, or the identity. `definite` makes it positive, as MINRES needs. An unknown whose diagonal is
// weak, as a pressure's is, takes its estimated pivot instead.
template <class T>
class DiagonalPreconditioner final : public ApproximateInverse<T> {
 public:
  DiagonalPreconditioner(SquareSystem<T> const& system, bool identity, bool definite)
      : system_(system), identity_(identity), definite_(definite) {}

  WEFT_COLD void update() override {
    inverse_ = Vectors<T>::zeros(system_.size());
    for (Index i = 0; i < system_.size(); ++i) {
      T const diagonal = system_.rows.owned.at(i, i);
      double const scale = system_.columnScale[i] * system_.columnScale[i];
      constexpr double leastShare = 0.01;
      if (identity_)
        inverse_[i] = T(1);
      else if (definite_ || magnitude(diagonal) * scale < leastShare)
        inverse_[i] = convert<T>(scale);
      else
        inverse_[i] = T(1) / diagonal;
    }
  }

  // Forward substitution with L, and then backward substitution with U.
  void apply(std::span<T const> x, std::span<T> y) const override {
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = inverse_[i] * x[i];
  }

 private:
  SquareSystem<T> const& system_;
  bool identity_, definite_;
  std::vector<T> inverse_;
};

// ILU(0) on the matrix's own pattern, which is incomplete Cholesky if the matrix is Hermitian. When a pivot gets too
// small it starts again with a heavier diagonal (Manteuffel's shift).
template <class T>
class IncompleteLu final : public ApproximateInverse<T> {
 public:
  explicit IncompleteLu(SquareSystem<T> const& system) : system_(system), a_(system.rows.owned) {}

  WEFT_COLD void update() override {
    collectively(system_.communicator(), [&] {
      diagonal_.resize(system_.size());
      for (Index i = 0; i < system_.size(); ++i) diagonal_[i] = a_.find(i, i);
      if (std::count(diagonal_.begin(), diagonal_.end(), -1) > 0)
        fail<SolveError>("an incomplete factorisation needs the matrix's diagonal. Use Solver::Direct.");
      constexpr double firstShift = 0.01;
      constexpr double largestShift = 1e3;
      double shift = 0;
      while (!factorise(shift)) {
        shift = std::max(firstShift, 3 * shift);
        if (shift > largestShift) fail<SolveError>("the incomplete factorisation broke down. Use Solver::Direct.");
      }
    });
  }

  WEFT_PLAIN void apply(std::span<T const> x, std::span<T> y) const override {
    Index const* const columns = a_.columns.data();
    for (Index i = 0; i < system_.size(); ++i)
      y[i] = x[i] - sparseDot(columns, factors_.data(), a_.rowStart[i], diagonal_[i], y.data());
    for (Index i = system_.size() - 1; i >= 0; --i) {
      T const known = sparseDot(columns, factors_.data(), diagonal_[i] + 1, a_.rowStart[i + 1], y.data());
      y[i] = (y[i] - known) * factors_[diagonal_[i]];
    }
  }

 private:
  // Factorises the matrix with its diagonal raised by the share `shift`, and returns false if a pivot is too small.
  // Each row is spread into the dense `work`. What falls outside the row's pattern is overwritten before it is read.
  WEFT_PLAIN bool factorise(double shift) {
    factors_ = Vectors<T>::copy(a_.values);
    auto work = Vectors<T>::zeros(system_.size());
    for (Index i = 0; i < system_.size(); ++i) {
      for (Index k = a_.rowStart[i]; k < a_.rowStart[i + 1]; ++k) work[a_.columns[k]] = factors_[k];
      double const size = 1 / (system_.rowScale[i] * system_.columnScale[i]);
      work[i] += magnitude(work[i]) > 0.01 * size ? T(convert<T>(shift) * work[i]) : convert<T>(-shift * size);
      for (Index k = a_.rowStart[i]; k < diagonal_[i]; ++k) {
        Index const j = a_.columns[k];
        T const factor = work[j] *= factors_[diagonal_[j]];
        if (isZero(factor)) continue;
        for (Index m = diagonal_[j] + 1; m < a_.rowStart[j + 1]; ++m) work[a_.columns[m]] -= factor * factors_[m];
      }
      double const pivot = system_.positive ? convert<double>(work[i]) : magnitude(work[i]);
      // A definite matrix only needs pivots that are surely positive. In another, small ones make the factors grow.
      double const leastShare = system_.positive ? 64 * roundOff<T>() : 1e-4;
      if (!(pivot > leastShare * size)) return false;
      work[i] = T(1) / work[i];
      for (Index k = a_.rowStart[i]; k < a_.rowStart[i + 1]; ++k) factors_[k] = work[a_.columns[k]];
    }
    return true;
  }

  SquareSystem<T> const& system_;
  Csr<T> const& a_;
  // The position of each row's diagonal.
  Buffer<Index> diagonal_;
  // In the places of the matrix's values: L without its unit diagonal, and U with its diagonal inverted.
  std::vector<T> factors_;
};

}  // namespace weft::detail
