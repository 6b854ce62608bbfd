// Eigen's sparse direct solvers on the equilibrated matrix: LDL^T where it is definite, else LU.
#pragma once

#include <weft/algebra/square_system.hpp>
#include <weft/core/dense.hpp>

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <memory>
#include <string>

namespace weft::detail {

template <class T>
class EigenFactorisation final : public LinearSolver<T> {
 public:
  explicit EigenFactorisation(SquareSystem<T> const& system) : system_(system) {}

  WEFT_COLD void update() override {
    lu_.reset();
    cholesky_.reset();
    if (system_.positive) {
      cholesky_ = std::make_unique<Cholesky>(scaled(system_.columnScale));
      // Without pivoting, only a definite matrix is factorised stably.
      bool definite = cholesky_->info() == Eigen::Success;
      if (definite)
        for (Vector const pivots = cholesky_->vectorD(); T const& pivot : std::span(pivots.data(), pivots.size()))
          definite = definite && convert<double>(pivot) > 0;
      if (definite) return;
      cholesky_.reset();
    }
    lu_ = std::make_unique<Lu>();
    lu_->compute(scaled(system_.rowScale));
    if (!lu_->lastErrorMessage().empty() || lu_->info() != Eigen::Success)
      fail<SolveError>("the matrix is singular, or its factors do not fit in memory. ", singularAdvice);
  }

  void apply(std::span<T const> b, std::span<T> x) const override {
    Vector rhs(system_.size());
    std::copy(b.begin(), b.end(), rhs.data());
    Vectors<T>::multiply(lu_ ? system_.rowScale : system_.columnScale, {rhs.data(), b.size()});
    Vector solution(system_.size());
    if (lu_)
      solution = lu_->solve(rhs);
    else
      solution = cholesky_->solve(rhs);
    std::copy_n(solution.data(), x.size(), x.begin());
    Vectors<T>::multiply(system_.columnScale, x);
  }

  int solve(std::span<T const> b, std::span<T> x, StoppingRule /*rule*/) const override {
    apply(b, x);
    return 1;
  }
  std::string name() const override { return lu_ ? "Direct LU (eigen)" : "Direct Cholesky (eigen)"; }
  bool direct() const override { return true; }

 private:
  using Sparse = Eigen::SparseMatrix<T>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  using Cholesky = Eigen::SimplicialLDLT<Sparse>;
  using Lu = Eigen::SparseLU<Sparse>;

  // By columns, as the solvers want it, and without the zeros that conditions leave.
  Sparse scaled(std::vector<double> const& rowScale) const {
    Csr<T> const& a = system_.rows.owned;
    Index const n = system_.size();
    Sparse result(n, n);
    Index* const starts = result.outerIndexPtr();
    for (std::size_t k = 0; k < a.values.size(); ++k)
      if (!isZero(a.values[k])) ++starts[a.columns[k]];
    for (Index j = 0; j < n; ++j) starts[j + 1] += starts[j];
    result.resizeNonZeros(starts[n]);
    for (Index i = n - 1; i >= 0; --i)
      for (Index k = a.rowStart[i]; k < a.rowStart[i + 1]; ++k) {
        if (isZero(a.values[k])) continue;
        Index const position = --starts[a.columns[k]];
        result.innerIndexPtr()[position] = i;
        result.valuePtr()[position] =
            a.values[k] * convert<RealOf<T>>(rowScale[i]) * convert<RealOf<T>>(system_.columnScale[a.columns[k]]);
      }
    return result;
  }

  SquareSystem<T> const& system_;
  std::unique_ptr<Cholesky> cholesky_;
  std::unique_ptr<Lu> lu_;
};

}  // namespace weft::detail
