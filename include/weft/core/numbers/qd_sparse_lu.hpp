// Eigen's SparseLU for QD's types. It assigns a literal 0, which QD cannot tell from a null string, so it runs on a
// derived type that has no assignment from strings.
#pragma once

#include <weft/core/dense.hpp>

#include <Eigen/SparseLU>
#include <concepts>

struct dd_real;
struct qd_real;

namespace weft::detail {

template <class T>
struct ZeroAssignable : T {
  ZeroAssignable() = default;
  ZeroAssignable(double x) : T(x) {}
  ZeroAssignable(T const& x) : T(x) {}
};

}  // namespace weft::detail

template <class T>
struct Eigen::NumTraits<weft::detail::ZeroAssignable<T>> : Eigen::NumTraits<T> {
  using Real = weft::detail::ZeroAssignable<T>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = Real;
};

template <class T, int Options, class StorageIndex, class Ordering>
  requires std::same_as<T, dd_real> || std::same_as<T, qd_real>
class Eigen::SparseLU<Eigen::SparseMatrix<T, Options, StorageIndex>, Ordering> {
  using Sparse = SparseMatrix<T, Options, StorageIndex>;
  using Inner = weft::detail::ZeroAssignable<T>;

 public:
  SparseLU() = default;
  explicit SparseLU(Sparse const& matrix) { compute(matrix); }

  void analyzePattern(Sparse const& matrix) { lu_.analyzePattern(matrix.template cast<Inner>()); }
  void factorize(Sparse const& matrix) { lu_.factorize(matrix.template cast<Inner>()); }
  void compute(Sparse const& matrix) { lu_.compute(matrix.template cast<Inner>()); }

  template <class Rhs>
  typename Rhs::PlainObject solve(MatrixBase<Rhs> const& rhs) const {
    return lu_.solve(rhs.template cast<Inner>().eval()).eval().template cast<T>();
  }

  ComputationInfo info() const { return lu_.info(); }
  std::string lastErrorMessage() const { return lu_.lastErrorMessage(); }

 private:
  SparseLU<SparseMatrix<Inner, Options, StorageIndex>, Ordering> lu_;
};
