// Sets of scalar, vector or matrix polynomials on a reference cell, expressed in a prime basis.
#pragma once

#include <weft/polynomial/cell.hpp>
#include <weft/polynomial/field.hpp>
#include <weft/polynomial/prime_basis.hpp>

#include <vector>

namespace weft {

/// A list of polynomials on a reference cell, whose values have the shape `Field`. The components of a matrix are
/// numbered by rows. They are kept in the orthonormal basis and in a wider type, whatever `Prime` and T are. Members
/// throw Error for a degree or a number that is out of range.
template <CellKind Cell, FieldKind Field = Scalar, PrimeBasis Prime = OrthonormalOn<Cell>, RealNumber T = double>
class PolynomialSet {
  using Wide = detail::Wider<T>;
  using Span = PolynomialSpan<Wide>;
  template <class OtherField>
  using With = PolynomialSet<Cell, OtherField, Prime, T>;

  static_assert(Prime::existsOn(Cell::reference), "weft: Dubiner is for simplices, and Legendre for hypercubes.");

 public:
  /// A dense Eigen matrix.
  using Matrix = detail::Dense<T>;
  static constexpr int rows = Field::rows(Cell::dim);  ///< The rows of a value.
  static constexpr int cols = Field::cols(Cell::dim);  ///< The columns of a value.
  static constexpr int components = rows * cols;       ///< The entries of a value.

  /// The prime basis of this degree in the first component, then in the second, and so on.
  explicit PolynomialSet(int degree) : span_(primes(degree)) {}

  /// The polynomials whose coefficients in that basis are the columns of `coefficients`.
  PolynomialSet(int degree, Matrix const& coefficients)
      : span_(primes(degree).combined(detail::converted<Wide>(coefficients))) {}

  /// The polynomials of a span with the same cell and components.
  explicit PolynomialSet(Span span) : span_(std::move(span)) {
    if (span_.cell() != Cell::reference || span_.components() != components)
      detail::fail("these polynomials have another cell or number of components than the set.");
  }

  /// The number of polynomials.
  int size() const { return span_.size(); }
  /// The bound on their degree.
  int degree() const { return span_.degree(); }

  /// Their coefficients in the prime basis, a column each.
  Matrix coefficients() const {
    auto toPrime = primes(degree()).coefficients();
    if (!detail::invert(toPrime)) detail::fail("the prime basis of degree ", degree(), " is singular in this type.");
    return detail::rounded<T>(detail::product(toPrime, span_.coefficients()));
  }

  /// Their values. Entry (i * components + c, q) is component c of polynomial i at column q of `points`.
  Matrix evaluate(Matrix const& points) const {
    using Working = detail::Working<T>;
    auto const table = span_.template rounded<Working>().template tabulate<T>(detail::converted<Working>(points));
    Matrix values(size() * components, points.cols());
    for (int q = 0; q < table.points; ++q)
      for (int i = 0; i < size(); ++i)
        for (int c = 0; c < components; ++c) values(i * components + c, q) = table(0, c, q, i);
    return values;
  }

  /// Their derivatives along an axis.
  PolynomialSet derivative(int axis) const { return PolynomialSet(span_.derivative(axis)); }

  /// Their gradients: a vector for a scalar, and for a vector the matrix with du_i/dx_j at (i, j).
  auto gradient() const {
    constexpr bool scalar = std::is_same_v<Field, Scalar>;
    static_assert(scalar || std::is_same_v<Field, Vectorial>, "weft: only Scalar and Vectorial sets have a gradient.");
    detail::Dense<Wide> all(components * Cell::dim * block(), size());
    for (int j = 0; j < Cell::dim; ++j) {
      Span const along = span_.derivative(j);
      for (int i = 0; i < components; ++i)
        all.middleRows((i * Cell::dim + j) * block(), block()) = along.coefficients().middleRows(i * block(), block());
    }
    return With<std::conditional_t<scalar, Vectorial, Matricial>>(
        Span(Cell::reference, degree(), components * Cell::dim, std::move(all)));
  }

  /// Entry (i, j) of each, as scalar polynomials.
  With<Scalar> component(int i, int j = 0) const {
    if (i < 0 || i >= rows || j < 0 || j >= cols)
      detail::fail("a ", rows, " by ", cols, " polynomial has no component (", i, ", ", j, ").");
    return With<Scalar>(
        Span(Cell::reference, degree(), 1, span_.coefficients().middleRows((i * cols + j) * block(), block())));
  }

  /// The polynomials with these numbers.
  PolynomialSet subset(std::vector<int> const& indices) const {
    auto selection = detail::zeros<Wide>(size(), std::ssize(indices));
    for (Eigen::Index j = 0; int const i : indices) {
      if (i < 0 || i >= size()) detail::fail("a set of ", size(), " polynomials has none of number ", i, ".");
      selection(i, j++) = Wide(1);
    }
    return PolynomialSet(span_.combined(selection));
  }

  /// Polynomial i alone.
  PolynomialSet polynomial(int i) const { return subset({i}); }

  /// The L2 projection of each on the polynomials of degree `lower`, which is no higher than the set's.
  PolynomialSet projected(int lower) const {
    if (lower < 0 || lower > degree())
      detail::fail("a set of degree ", degree(), " has no part of degree ", lower, ".");
    int const kept = detail::polynomialCount(Cell::reference, lower);
    detail::Dense<Wide> part(components * kept, size());
    for (int c = 0; c < components; ++c)
      part.middleRows(c * kept, kept) = span_.coefficients().middleRows(c * block(), kept);
    return PolynomialSet(Span(Cell::reference, lower, components, std::move(part)));
  }

  /// Those of the polynomials whose degree is at most `lower`.
  PolynomialSet subspace(int lower) const {
    PolynomialSet const low = projected(lower);
    std::vector<int> indices;
    for (int i = 0; i < size(); ++i) {
      Wide whole(0), high(0);
      for (int row = 0; row < components * block(); ++row) {
        Wide const magnitude = math::abs(span_.coefficients()(row, i));
        whole += magnitude;
        if (row % block() >= detail::polynomialCount(Cell::reference, lower)) high += magnitude;
      }
      if (high <= Wide(100 * block()) * math::epsilon<Wide>() * whole) indices.push_back(i);
    }
    return low.subset(indices);
  }

 private:
  // The number of coefficients of one component.
  int block() const { return detail::polynomialCount(Cell::reference, degree()); }

  static Span primes(int degree) {
    if (degree < 0) detail::fail("the degree of a polynomial set is at least 0, not ", degree, ".");
    Span const scalar = Prime::template span<Wide>(Cell::reference, degree);
    int const n = scalar.size();
    auto all = detail::zeros<Wide>(components * n, components * n);
    for (int c = 0; c < components; ++c) all.block(c * n, c * n, n, n) = scalar.coefficients();
    return {Cell::reference, degree, components, std::move(all)};
  }

  Span span_;
};

}  // namespace weft
