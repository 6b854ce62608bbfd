// Eigen's sparse direct solvers on the equilibrated matrix: LDL^T where it is definite, else LU.
#pragma once

#include <weft/algebra/backends/eigen/equilibrated.hpp>
#include <weft/algebra/backends/eigen/sparse_lu.hpp>
#include <weft/algebra/solver/costs.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>

#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace weft::detail {

template <class T>
class EigenFactorisation final : public LinearSolver<T> {
 public:
  explicit EigenFactorisation(SquareSystem<T> const& system) : system_(system) {}

  WEFT_COLD void update() override {
    requireOrderable(system_.size(), std::ssize(system_.rows.owned.values));
    adviseIfSlow();
    try {
      collectivelyWithinMemory(system_.communicator(), [&] { factorise(); });
    } catch (...) {
      lu_.reset();
      cholesky_.reset();
      throw;
    }
  }

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override {
    if (lu_)
      matrix_.solveWith(*lu_, b, x);
    else
      matrix_.solveWith(*cholesky_, b, x);
  }

  WEFT_COLD int solve(std::span<T const> b, std::span<T> x, StoppingRule /*rule*/) const override {
    apply(b, x);
    return 1;
  }
  std::string name() const override { return lu_ ? "Direct LU (eigen)" : "Direct Cholesky (eigen)"; }
  bool direct() const override { return true; }

 private:
  using Sparse = typename Equilibrated<T, Index>::Sparse;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  using Cholesky = Eigen::SimplicialLDLT<Sparse, Eigen::Lower, CheckedAmdOrdering>;
  // Other types are used for their accuracy, on small systems, so they keep full partial pivoting.
  static constexpr bool tuned = std::floating_point<RealOf<T>>;
  using Lu = Eigen::SparseLU<Sparse, std::conditional_t<tuned, DelayedPivotAmd, CheckedColamdOrdering>>;

  WEFT_COLD void factorise() {
    // LDL^T reads one triangle, and symmetry is known only to round-off, so it would not give an enclosure.
    if (system_.positive && !Enclosure<T>) {
      lu_.reset();
      factoriseWith(cholesky_, system_.columnScale);
      // Without pivoting, only a definite matrix is factorised stably.
      bool definite = cholesky_->info() == Eigen::Success;
      Vector const pivots = definite ? Vector(cholesky_->vectorD()) : Vector();
      for (Index i = 0; definite && i < system_.size(); ++i) definite = convert<double>(pivots.data()[i]) > 0;
      if (definite) return;
    }
    cholesky_.reset();
    factoriseWith(lu_, system_.rowScale);
    // Eigen tells a lack of memory from a zero pivot only in words.
    std::string const fault = lu_->lastErrorMessage();
    if (fault.find("MEMORY") != std::string::npos) failForMemory();
    if (!fault.empty() || lu_->info() != Eigen::Success)
      throw SingularMatrix("its factors have a zero pivot", singularAdvice);
  }

  // The ordering is kept while the same entries are not zero.
  template <class Factors>
  WEFT_COLD void factoriseWith(std::unique_ptr<Factors>& factors, std::vector<double> const& rowScale) {
    if (!matrix_.load(system_, rowScale) || !factors) {
      factors = std::make_unique<Factors>();
      if constexpr (tuned && std::is_same_v<Factors, Lu>) factors->setPivotThreshold(convert<RealOf<T>>(leastPivot));
      factors->analyzePattern(matrix_.sparse);
    }
    factors->factorize(matrix_.sparse);
  }

  // Once for each matrix, it names the faster solvers if this one would take a minute or more.
  WEFT_COLD void adviseIfSlow() {
    constexpr double aMinute = 6e10;
    constexpr Index neverSlow = 5'000;
    if (!std::is_same_v<RealOf<T>, double> || system_.size() < neverSlow || std::exchange(hasAdvised_, true)) return;
    if (factorisationCost(system_, eigenSpeed) > aMinute)
      warn("Eigen's own factorisation of ", system_.size(), " unknowns may take minutes. Link Weft::suitesparse or ",
           "Weft::petsc, whose direct solvers are many times faster.");
  }

  SquareSystem<T> const& system_;
  Equilibrated<T, Index> matrix_;
  std::unique_ptr<Cholesky> cholesky_;
  std::unique_ptr<Lu> lu_;
  bool hasAdvised_ = false;
};

}  // namespace weft::detail
