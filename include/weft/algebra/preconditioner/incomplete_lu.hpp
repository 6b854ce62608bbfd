// Preconditioners that work on a rank's own block: a diagonal, and an incomplete factorisation without fill.
#pragma once

#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// Jacobi's, or the identity. `definite` makes it positive, as MINRES needs.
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
      bool const weak = definite_ || magnitude(diagonal) * scale < 0.01;
      inverse_[i] = identity_ ? T(1) : weak ? convert<T>(scale) : T(T(1) / diagonal);
    }
  }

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
      for (double shift = 0; !factorise(shift);) {
        shift = std::max(0.01, 3 * shift);
        if (shift > 1e3) fail<SolveError>("the incomplete factorisation broke down. Use Solver::Direct.");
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
  // Each row is spread into `work`. What falls outside its pattern is overwritten before it is read. The diagonal ends
  // up inverted.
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
      if (!(pivot > (system_.positive ? 64 * roundOff<T>() : 1e-4) * size)) return false;
      work[i] = T(1) / work[i];
      for (Index k = a_.rowStart[i]; k < a_.rowStart[i + 1]; ++k) factors_[k] = work[a_.columns[k]];
    }
    return true;
  }

  SquareSystem<T> const& system_;
  Csr<T> const& a_;
  Buffer<Index> diagonal_;
  std::vector<T> factors_;
};

}  // namespace weft::detail
