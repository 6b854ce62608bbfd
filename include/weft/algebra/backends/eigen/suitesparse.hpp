// The direct solvers of Weft::suitesparse, through Eigen's wrappers: CHOLMOD where the matrix is definite, else
// UMFPACK. Both work on dense blocks and order by nested dissection, so in 3D they are many times faster than Eigen's
// own.
#pragma once

#include <weft/algebra/backends/eigen/equilibrated.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/process_state.hpp>

#include <Eigen/CholmodSupport>
#include <Eigen/UmfPackSupport>

#include <complex>
#include <memory>
#include <string>
#include <type_traits>

namespace weft::detail {

template <class T>
inline constexpr bool suitsSuiteSparse = std::is_same_v<RealOf<T>, double>;

template <class T>
class SuiteSparseFactorisation final : public LinearSolver<T> {
 public:
  explicit SuiteSparseFactorisation(SquareSystem<T> const& system) : system_(system) {}

  // The ordering is kept while the same entries are not zero.
  WEFT_COLD void update() override {
    ProcessStateGuard const guard;  // Both order with METIS.
    try {
      collectivelyWithinMemory(system_.communicator(), [&] {
        if (!system_.positive || !factoriseDefinite()) factoriseGeneral();
      });
    } catch (...) {
      cholesky_.reset();
      lu_.reset();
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
  std::string name() const override { return lu_ ? "Direct LU (eigen: UMFPACK)" : "Direct Cholesky (eigen: CHOLMOD)"; }
  bool direct() const override { return true; }

 private:
  // With 32-bit indices, UMFPACK could not use more than 2 GB.
  using Matrix = Equilibrated<T, SuiteSparse_long>;
  using Cholesky = Eigen::CholmodSupernodalLLT<typename Matrix::Sparse, Eigen::Lower>;

  // The wrapper shows UMFPACK's statistics only to a derived class.
  struct Lu : Eigen::UmfPackLU<typename Matrix::Sparse> {
    double statistic(int number) const { return this->m_umfpackInfo(number); }
  };

  // Beside the factors, either library needs about half as much for its fronts and its indices.
  static void requireRoomFor(double entries) {
    double const bytes = 1.5 * entries * sizeof(T);
    requireMemoryForFactors({bytes, bytes});
  }

  // False if the matrix turns out not to be definite.
  WEFT_COLD bool factoriseDefinite() {
    lu_.reset();
    if (!matrix_.load(system_, system_.columnScale) || !cholesky_) {
      cholesky_ = std::make_unique<Cholesky>();
      cholmod_common& settings = cholesky_->cholmod();
      settings.print = 0;
      settings.nmethods = 1;
      settings.method[0].ordering = CHOLMOD_METIS;
      settings.quick_return_if_not_posdef = 1;
      cholesky_->analyzePattern(matrix_.sparse);
      if (settings.status < CHOLMOD_OK) failForMemory();
      requireRoomFor(settings.lnz);
    }
    cholesky_->factorize(matrix_.sparse);
    if (cholesky_->cholmod().status < CHOLMOD_OK) failForMemory();
    return cholesky_->info() == Eigen::Success;
  }

  WEFT_COLD void factoriseGeneral() {
    cholesky_.reset();
    if (!matrix_.load(system_, system_.rowScale) || !lu_) {
      lu_ = std::make_unique<Lu>();
      auto& control = lu_->umfpackControl();
      // The pattern of a finite element matrix is symmetric, also where a zero diagonal makes UMFPACK doubt it.
      control(UMFPACK_STRATEGY) = UMFPACK_STRATEGY_SYMMETRIC;
      control(UMFPACK_ORDERING) = UMFPACK_ORDERING_METIS;
      control(UMFPACK_SCALE) = UMFPACK_SCALE_NONE;
      control(UMFPACK_IRSTEP) = 0;
      lu_->analyzePattern(matrix_.sparse);
      if (lu_->info() != Eigen::Success) failForMemory();
      requireRoomFor(lu_->statistic(UMFPACK_SYMMETRIC_LUNZ));
    }
    lu_->factorize(matrix_.sparse);
    if (lu_->statistic(UMFPACK_STATUS) == UMFPACK_ERROR_out_of_memory) failForMemory();
    if (lu_->info() != Eigen::Success) throw SingularMatrix("its factors have a zero pivot", singularAdvice);
  }

  SquareSystem<T> const& system_;
  Matrix matrix_;  // UMFPACK's wrapper refers to it.
  std::unique_ptr<Cholesky> cholesky_;
  std::unique_ptr<Lu> lu_;
};

}  // namespace weft::detail
