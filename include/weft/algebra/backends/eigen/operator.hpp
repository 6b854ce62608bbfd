// A form's matrix, assembled or matrix-free, as an operator for Eigen's iterative solvers.
#pragma once

#include <weft/algebra/system_matrix.hpp>

#include <Eigen/IterativeLinearSolvers>

#include <memory>

namespace weft {
template <Number T>
class EigenOperator;
}

template <class T>
struct Eigen::internal::traits<weft::EigenOperator<T>> : Eigen::internal::traits<Eigen::SparseMatrix<T>> {};

namespace weft {

// Its conditions are eliminated. It follows the matrix, on one rank. Give Eigen's solvers Lower | Upper, and a
// preconditioner that reads no entries.
template <Number T>
class EigenOperator : public Eigen::EigenBase<EigenOperator<T>> {
 public:
  using Scalar = T;
  using RealScalar = detail::RealOf<T>;
  using StorageIndex = int;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  static constexpr int ColsAtCompileTime = Eigen::Dynamic, MaxColsAtCompileTime = Eigen::Dynamic;
  static constexpr bool IsRowMajor = false;

  explicit EigenOperator(std::shared_ptr<SystemMatrix<T>> matrix) : matrix_(std::move(matrix)) {
    if (!matrix_ || matrix_->rowLayout()->map.communicator().size() > 1)
      detail::fail("an EigenOperator needs a matrix on one rank. On several, use petscMatrix.");
  }

  Eigen::Index rows() const { return matrix_->rowLayout()->map.ownedCount(); }
  Eigen::Index cols() const { return matrix_->columnLayout()->map.ownedCount(); }

  template <class Other>
  Vector operator*(Eigen::MatrixBase<Other> const& factor) const {
    if (factor.rows() != cols() || factor.cols() != 1)
      detail::fail("this operator takes a column of ", cols(), " entries, not ", factor.rows(), " x ", factor.cols(),
                   ".");
    Vector const x = factor;
    Vector y(rows());
    matrix_->applyEliminated({x.data(), std::size_t(x.size())}, {y.data(), std::size_t(y.size())});
    return y;
  }

 private:
  std::shared_ptr<SystemMatrix<T>> matrix_;
};

}  // namespace weft
