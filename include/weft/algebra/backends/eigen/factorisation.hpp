// Eigen's sparse direct solvers on the equilibrated matrix: LDL^T where it is definite, else LU.
#pragma once

#include <weft/algebra/backends/eigen/sparse_lu.hpp>
#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace weft::detail {

template <class T>
class EigenFactorisation final : public LinearSolver<T> {
 public:
  explicit EigenFactorisation(SquareSystem<T> const& system) : system_(system) {}

  WEFT_COLD void update() override {
    lu_.reset();
    cholesky_.reset();
    requireOrderable(system_.size(), std::ssize(system_.rows.owned.values));
    collectivelyWithinMemory(system_.communicator(), [&] { factorise(); });
  }

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override {
    Vector rhs(system_.size());
    std::copy(b.begin(), b.end(), rhs.data());
    Vectors<T>::multiply(lu_ ? system_.rowScale : system_.columnScale, std::span(rhs.data(), b.size()));
    Vector solution;
    if (lu_)
      solution = lu_->solve(rhs);
    else
      solution = cholesky_->solve(rhs);
    std::copy_n(solution.data(), x.size(), x.begin());
    Vectors<T>::multiply(system_.columnScale, x);
  }

  WEFT_COLD int solve(std::span<T const> b, std::span<T> x, StoppingRule /*rule*/) const override {
    apply(b, x);
    return 1;
  }
  std::string name() const override { return lu_ ? "Direct LU (eigen)" : "Direct Cholesky (eigen)"; }
  bool direct() const override { return true; }

 private:
  using Sparse = Eigen::SparseMatrix<T>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  using Cholesky = Eigen::SimplicialLDLT<Sparse, Eigen::Lower, CheckedAmdOrdering>;
  // Other types are used for their accuracy, on small systems, so they keep full partial pivoting.
  static constexpr bool tuned = std::floating_point<RealOf<T>>;
  using Lu = Eigen::SparseLU<Sparse, std::conditional_t<tuned, DelayedPivotAmd, CheckedColamdOrdering>>;

  WEFT_COLD void factorise() {
    // LDL^T reads one triangle, and symmetry is known only to round-off, so it would not give an enclosure.
    if (system_.positive && !Enclosure<T>) {
      cholesky_ = std::make_unique<Cholesky>(scaled(system_.columnScale));
      // Without pivoting, only a definite matrix is factorised stably.
      bool definite = cholesky_->info() == Eigen::Success;
      Vector const pivots = definite ? Vector(cholesky_->vectorD()) : Vector();
      for (Index i = 0; definite && i < system_.size(); ++i) definite = convert<double>(pivots.data()[i]) > 0;
      if (definite) return;
      cholesky_.reset();
    }
    lu_ = std::make_unique<Lu>();
    if constexpr (tuned) lu_->setPivotThreshold(convert<RealOf<T>>(leastPivot));
    lu_->compute(scaled(system_.rowScale));
    // Eigen tells a lack of memory from a zero pivot only in words.
    std::string const fault = lu_->lastErrorMessage();
    if (fault.find("MEMORY") != std::string::npos) failForMemory();
    if (!fault.empty() || lu_->info() != Eigen::Success)
      throw SingularMatrix("its factors have a zero pivot", singularAdvice);
  }

  // The matrix with its rows and columns scaled, stored by columns as the solvers want it, and without the zeros that
  // conditions leave. `starts` first counts the columns, then holds their ends, and is counted down to their starts.
  WEFT_PLAIN Sparse scaled(std::vector<double> const& rowScale) const {
    Csr<T> const& a = system_.rows.owned;
    Index const n = system_.size();
    Sparse result(n, n);
    Index* const starts = result.outerIndexPtr();
    auto const kept = [&](Index i, Index k) { return a.columns[k] == i || !isZero(a.values[k]); };
    for (Index i = 0; i < n; ++i)
      for (Index k = a.rowStart[i]; k < a.rowStart[i + 1]; ++k)
        if (kept(i, k)) ++starts[a.columns[k]];
    for (Index j = 0; j < n; ++j) starts[j + 1] += starts[j];
    result.resizeNonZeros(starts[n]);
    for (Index i = n - 1; i >= 0; --i)
      for (Index k = a.rowStart[i]; k < a.rowStart[i + 1]; ++k) {
        if (!kept(i, k)) continue;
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
