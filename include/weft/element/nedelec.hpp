// Nedelec elements of the first kind, whose tangential part is continuous. Nedelec<k> holds the gradients of
// Lagrange<k + 1>, and its curls lie in RaviartThomas<k>.
#pragma once

#include <weft/element/ciarlet_basis.hpp>

#include <algorithm>

namespace weft {
namespace detail {

// P_k^d + x cross P_k^3. Adding a multiple of x to the second factor changes nothing, so its last component can be
// taken free of z.
template <class T>
PolynomialSpan<T> nedelecOnSimplex(ReferenceCell cell, int k) {
  auto space = PolynomialSpan<T>::complete(cell, k, cell.dim);
  for (int axis = cell.dim == 2 ? 2 : 0; axis < 3; ++axis) {
    auto const highest = PolynomialSpan<T>::where(
        cell, k, 1, [&](int, MultiIndex const& n) { return degreeOf(cell, n) == k && (axis < 2 || n[2] == 0); });
    // The cross product of x with a unit vector has two components.
    int const next = (axis + 1) % 3;
    int const last = (axis + 2) % 3;
    space = space.joined(highest.times(cell.dim, [&](auto const& x, int c) {
      if (c == next) return T(x(last));
      return c == last ? T(-x(next)) : T(0);
    }));
  }
  return space;
}

// On a hypercube, component c has degree k in x_c and k + 1 in the other directions.
template <class T>
ElementDefinition<T> defineNedelec(ReferenceCell cell, int k) {
  using Span = PolynomialSpan<T>;
  auto const tensor = [&](int dim, int across) {
    return Span::where(cell.entity(dim), std::max(across, k), dim, [&](int c, MultiIndex const& n) {
      for (int a = 0; a < dim; ++a)
        if (n[a] > (a == c ? k : across)) return false;
      return true;
    });
  };
  bool const simplex = cell.isSimplex() && cell.dim > 1;
  ElementDefinition<T> element(simplex ? nedelecOnSimplex<T>(cell, k) : tensor(cell.dim, k + 1), Mapping::Covariant);
  for (int d = 1; d <= cell.dim; ++d)
    element.addMoments(simplex ? Span::complete(cell.entity(d), k + 1 - d, d) : tensor(d, k - 1));
  return element;
}

}  // namespace detail

/// Nedelec's basis of the first kind for H(curl), whose tangential part is continuous. The lowest has K = 0.
template <int K>
struct Nedelec {
  static_assert(K >= 0, "weft: the lowest Nedelec element is Nedelec<0>.");

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell, int realDim) {
    return {.rows = realDim, .degree = K + 1, .mapping = Mapping::Covariant};
  }

  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    return detail::ciarletElement<T>(&detail::defineNedelec<detail::Wider<T>>, cell, K);
  }
};

}  // namespace weft
