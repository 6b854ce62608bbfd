// Lagrange elements enriched with the cell bubble, the polynomial of least degree that vanishes on every face.
#pragma once

#include <weft/element/ciarlet_basis.hpp>
#include <weft/polynomial/point_set.hpp>

namespace weft {
namespace detail {

constexpr int bubbleDegree(ReferenceCell cell) { return cell.isSimplex() ? cell.dim + 1 : 2; }

// The further functional is the value at the centre, so the basis is nodal.
template <class T, NodeKind Kind>
ElementDefinition<T> defineBubble(ReferenceCell cell, int degree) {
  auto const bubble = PolynomialSpan<T>::from(cell, bubbleDegree(cell), 1, 1, [&](auto const& x, int, int) {
    // The product of the coordinates, times 1 - their sum on a simplex, or the product of the 1 - x on a hypercube.
    T value(1);
    T last(1);
    for (int k = 0; k < cell.dim; ++k) {
      value *= x(k);
      last -= cell.isSimplex() ? x(k) : T(last * x(k));
    }
    return T(value * last);
  });
  ElementDefinition<T> element(PolynomialSpan<T>::complete(cell, degree).joined(bubble));
  for (int d = 0; d < cell.dim; ++d) element.addValues(interiorPoints<T>(cell, Kind, degree, d));
  element.addValues(element.centre(cell.dim));
  return element;
}

}  // namespace detail

/// The Lagrange basis of degree K, enriched with the cell's bubble, as in the MINI element. It takes Lagrange's
/// options.
template <int K, class... Options>
struct Bubble {
  /// The family of its points.
  static constexpr detail::NodeKind nodes = detail::BasisOptions<Options...>::nodes();

  static_assert(K >= 1, "weft: Bubble<k> needs k >= 1.");
  static_assert(nodes != detail::NodeKind::Gauss, "weft: Bubble needs points on the faces. Leave out Gauss.");

  /// The scalar basis of each component.
  using ComponentBasis = typename detail::ScalarVariant<Bubble<K>, Options...>::Type;

  /// Stops the build if the basis does not exist on this type of cell.
  template <class Cell>
  static constexpr void checkCell() {
    static_assert(K < detail::bubbleDegree(Cell::reference),
                  "weft: at this degree the Lagrange element already holds the cell's bubble. Write Lagrange<k>.");
  }

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell cell, int realDim) {
    return detail::BasisOptions<Options...>::traits(detail::bubbleDegree(cell), realDim);
  }

  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    if (K >= detail::bubbleDegree(cell))
      detail::fail("at degree ", K, " the Lagrange element already holds the cell's bubble. Write Lagrange<k>.");
    return detail::ciarletElement<T>(&detail::defineBubble<detail::Wider<T>, nodes>, cell, K);
  }
};

}  // namespace weft
