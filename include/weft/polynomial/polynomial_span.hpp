// A list of polynomials on a reference cell, stored as coefficients in the orthonormal basis. Its sizes are known at
// run time only, so that an element family is written once for all cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/gauss.hpp>
#include <weft/polynomial/orthonormal.hpp>
#include <weft/polynomial/small_matrix.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace weft {

using detail::ReferenceCell;

/// A list of polynomials on a reference cell, from which an ElementDefinition takes its space. Members throw Error if
/// sizes do not agree.
template <RealNumber T>
class PolynomialSpan {
 public:
  /// A dense Eigen matrix.
  using Matrix = detail::Dense<T>;

  /// Polynomials from their coefficients in the orthonormal basis.
  /// @param cell The reference cell.
  /// @param degree The bound on their degree.
  /// @param components The number of entries of a value.
  /// @param coefficients A column for each: those of its first component, then of the second, and so on.
  WEFT_COLD PolynomialSpan(ReferenceCell cell, int degree, int components, Matrix coefficients)
      : cell_(cell), degree_(degree), components_(components), coefficients_(std::move(coefficients)) {
    if (coefficients_.rows() != components * primeSize())
      detail::fail("a polynomial of degree ", degree, " with ", components, " components has ",
                   components * primeSize(), " coefficients on this cell, not ", coefficients_.rows(), ".");
  }

  /// The orthonormal polynomials, of at most this degree, of multi-index n in component c for which keep(c, n) holds.
  template <class Keep>
  WEFT_COLD static PolynomialSpan where(ReferenceCell cell, int degree, int components, Keep const& keep) {
    std::vector<int> rows;
    int row = 0;
    for (int c = 0; c < components; ++c)
      for (auto const& n : detail::gradedIndices(cell, degree)) {
        if (keep(c, n)) rows.push_back(row);
        ++row;
      }
    Matrix coefficients = detail::zeros<T>(row, static_cast<Eigen::Index>(rows.size()));
    for (Eigen::Index i = 0; i < coefficients.cols(); ++i) coefficients(rows[i], i) = T(1);
    return {cell, degree, components, std::move(coefficients)};
  }

  /// P_degree on a simplex and Q_degree on a hypercube, in each component. It is empty for a negative degree.
  static PolynomialSpan complete(ReferenceCell cell, int degree, int components = 1) {
    return where(cell, degree, components, [](int, detail::MultiIndex const&) { return true; });
  }

  /// The `count` polynomials, of at most this degree, whose component c is f(x, i, c) for polynomial i. x is an Eigen
  /// vector.
  template <class Function>
  static PolynomialSpan from(ReferenceCell cell, int degree, int components, int count, Function const& f) {
    auto const rule = detail::gaussRule<T>(cell, 2 * degree);
    return project(cell, degree, rule, components, count,
                   [&](int q, int i, int c) { return T(f(rule.points.col(q), i, c)); });
  }

  /// The reference cell.
  ReferenceCell cell() const { return cell_; }
  /// The bound on their degree.
  int degree() const { return degree_; }
  /// The number of entries of a value.
  int components() const { return components_; }
  /// The number of polynomials.
  int size() const { return static_cast<int>(coefficients_.cols()); }
  /// Their coefficients in the orthonormal basis, a column each.
  Matrix const& coefficients() const { return coefficients_; }

  /// The same polynomials in another numeric type.
  template <RealNumber To>
  PolynomialSpan<To> rounded() const {
    return {cell_, degree_, components_, detail::rounded<To>(coefficients_)};
  }

  /// Linear combinations: polynomial j of the result is the sum of weights(i, j) times polynomial i.
  PolynomialSpan combined(Matrix const& weights) const {
    if (weights.rows() != size()) detail::fail("combining ", size(), " polynomials takes as many rows of weights.");
    return {cell_, degree_, components_, detail::product(coefficients_, weights)};
  }

  /// Each of these scalar polynomials times the vector of affine functions f(x, c).
  template <class Function>
  PolynomialSpan times(int components, Function const& f) const {
    if (components_ != 1) detail::fail("only scalar polynomials can be multiplied by a vector.");
    auto const rule = detail::gaussRule<T>(cell_, 2 * degree_ + 2);
    auto const values = tabulate(rule.points);
    return project(cell_, degree_ + 1, rule, components, size(),
                   [&](int q, int i, int c) { return T(values(0, 0, q, i) * T(f(rule.points.col(q), c))); });
  }

  /// The derivative of each component along an axis.
  PolynomialSpan derivative(int axis) const {
    if (axis < 0 || axis >= cell_.dim) detail::fail("a cell of dimension ", cell_.dim, " has no axis ", axis, ".");
    auto const rule = detail::gaussRule<T>(cell_, 2 * degree_);
    auto const values = tabulate(rule.points, 1);
    return project(cell_, degree_, rule, components_, size(),
                   [&](int q, int i, int c) { return values(1 + axis, c, q, i); });
  }

  /// These polynomials, followed by the others.
  PolynomialSpan joined(PolynomialSpan const& others) const {
    if (others.cell_ != cell_ || others.components_ != components_)
      detail::fail("only polynomials on the same cell and with as many components can be joined.");
    int const degree = std::max(degree_, others.degree_), stride = detail::polynomialCount(cell_, degree);
    Matrix all = detail::zeros<T>(components_ * stride, size() + others.size());
    int column = 0;
    for (auto const* part : {this, &others})
      for (int i = 0; i < part->size(); ++i, ++column)
        for (int c = 0, n = part->primeSize(); c < components_; ++c)
          for (int p = 0; p < n; ++p) all(c * stride + p, column) = part->coefficients_(c * n + p, i);
    return {cell_, degree, components_, std::move(all)};
  }

  /// Their values and derivatives up to `order`, at the columns of `points`. The table's entries are (derivative,
  /// component, point, polynomial).
  template <class Result = T>
  WEFT_COLD detail::Table<Result> tabulate(Matrix const& points, int order = 0) const {
    auto const prime = detail::tabulateOrthonormal(cell_, degree_, points, order);
    detail::Table<Result> table(prime.derivatives, components_, prime.points, size());
    for (int d = 0; d < table.derivatives; ++d)
      for (int c = 0; c < components_; ++c)
        for (int q = 0; q < table.points; ++q)
          for (int i = 0; i < table.functions; ++i) {
            T const* const coefficients = &coefficients_(c * prime.functions, i);
            T const* const values = &prime(d, 0, q, 0);
            T sum(0);
            for (int p = 0; p < prime.functions; ++p) sum += coefficients[p] * values[p];
            table(d, c, q, i) = detail::convert<Result>(sum);
          }
    return table;
  }

 private:
  // The L2 projection, from the values at the points of a rule.
  template <class Value>
  WEFT_COLD static PolynomialSpan project(ReferenceCell cell, int degree, detail::Rule<T> const& rule, int components,
                                          int count, Value const& value) {
    auto const prime = detail::tabulateOrthonormal(cell, degree, rule.points, 0);
    Matrix coefficients = detail::zeros<T>(components * prime.functions, count);
    for (int q = 0; q < prime.points; ++q)
      for (int i = 0; i < count; ++i)
        for (int c = 0, n = prime.functions; c < components; ++c) {
          T const weighted = rule.weights[q] * value(q, i, c);
          for (int p = 0; p < n; ++p) coefficients(c * n + p, i) += weighted * prime(0, 0, q, p);
        }
    return {cell, degree, components, std::move(coefficients)};
  }

  int primeSize() const { return detail::polynomialCount(cell_, degree_); }

  ReferenceCell cell_;
  int degree_, components_;
  Matrix coefficients_;
};

}  // namespace weft
