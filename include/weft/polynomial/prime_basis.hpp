// The bases in which polynomials are expressed. Each spans P_k on a simplex and Q_k on a hypercube.
#pragma once

#include <weft/polynomial/polynomial_span.hpp>

#include <concepts>
#include <vector>

namespace weft {
namespace detail {

struct Orthonormal {
  /// The basis of this degree.
  template <class T>
  static PolynomialSpan<T> span(ReferenceCell cell, int degree) {
    return PolynomialSpan<T>::complete(cell, degree);
  }
};

// Returns x^n / n!.
template <class T>
T dividedPower(T const& x, int n) {
  T value(1);
  for (int k = 1; k <= n; ++k) value *= x / T(k);
  return value;
}

}  // namespace detail

/// The prime basis that is orthonormal on the unit simplex, by ascending degree.
struct Dubiner : detail::Orthonormal {
  /// Whether the basis is defined on this cell.
  static constexpr bool existsOn(ReferenceCell cell) { return cell.isSimplex(); }
};

/// The prime basis that is orthonormal on the unit hypercube, by ascending degree.
struct Legendre : detail::Orthonormal {
  /// Whether the basis is defined on this cell.
  static constexpr bool existsOn(ReferenceCell cell) { return cell.dim <= 1 || !cell.isSimplex(); }
};

/// The prime basis x^i y^j z^k, by ascending degree, and within a degree with i running fastest. On a triangle it
/// starts 1, x, y, x^2, xy, y^2.
struct Monomial {
  /// Whether the basis is defined on this cell.
  static constexpr bool existsOn(ReferenceCell) { return true; }

  /// The basis of this degree.
  template <class T>
  static PolynomialSpan<T> span(ReferenceCell cell, int degree) {
    auto const indices = detail::gradedIndices(cell, degree);
    return PolynomialSpan<T>::from(cell, degree, 1, static_cast<int>(indices.size()), [&](auto const& x, int i, int) {
      T value(1);
      for (int k = 0; k < cell.dim; ++k)
        for (int power = 0; power < indices[i][k]; ++power) value *= x(k);
      return value;
    });
  }
};

/// The prime basis whose polynomials are positive and sum to 1. Polynomial i is greatest at point i of the equispaced
/// point set.
struct Bernstein {
  /// Whether the basis is defined on this cell.
  static constexpr bool existsOn(ReferenceCell) { return true; }

  /// The basis of this degree.
  template <class T>
  static PolynomialSpan<T> span(ReferenceCell cell, int degree) {
    std::vector<detail::MultiIndex> indices;
    detail::forEachLatticePoint(cell, degree, [&](detail::MultiIndex const& n) { indices.push_back(n); });
    // On a simplex it is the multinomial term of the barycentric coordinates. On a hypercube it is a product of
    // binomial terms, one for each direction.
    auto const bernstein = [&](auto const& x, int i, int /*component*/) {
      T value(1);
      T rest(1);
      int left = degree;
      for (int k = 0; k < cell.dim; ++k) {
        value *= detail::dividedPower<T>(x(k), indices[i][k]);
        rest -= x(k);
        left -= indices[i][k];
        if (cell.isSimplex() && k + 1 < cell.dim) continue;
        value *= detail::dividedPower(rest, left) / detail::dividedPower(T(1), degree);
        rest = T(1);
        left = degree;
      }
      return value;
    };
    return PolynomialSpan<T>::from(cell, degree, 1, detail::polynomialCount(cell, degree), bernstein);
  }
};

/// A basis in which polynomials are expressed: Dubiner, Legendre, Monomial or Bernstein.
template <class P>
concept PrimeBasis = requires(ReferenceCell cell) {
  { P::existsOn(cell) } -> std::same_as<bool>;
  { P::template span<double>(cell, 1) } -> std::same_as<PolynomialSpan<double>>;
};

/// The orthonormal prime basis of a cell type.
template <class Cell>
using OrthonormalOn = std::conditional_t<Cell::reference.shape == detail::Shape::Simplex, Dubiner, Legendre>;

}  // namespace weft
