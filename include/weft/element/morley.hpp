// Morley's plate element: quadratics on a triangle, with the values at the vertices and the normal derivatives at the
// middles of the edges. It is not continuous.
#pragma once

#include <weft/element/ciarlet_basis.hpp>

namespace weft {

/// Morley's quadratic basis for plates, on straight triangles. It is not continuous.
struct Morley : CiarletBasis<Morley> {
  /// Stops the build if the basis does not exist on this type of cell.
  template <class Cell>
  static constexpr void checkCell() {
    static_assert(std::is_same_v<Cell, Simplex<2>>, "weft: Morley needs straight triangles in the plane, Simplex<2>.");
  }

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell, int) {
    return {.degree = 2, .derivativeDofs = true, .dependsOnCell = true};
  }

  /// Its polynomials and functionals.
  template <class T>
  static ElementDefinition<T> define(ReferenceCell cell) {
    ElementDefinition<T> element(PolynomialSpan<T>::complete(cell, 2));
    element.addValues(element.centre(0));
    element.addNormalDerivatives(element.centre(1));
    return element;
  }
};

}  // namespace weft
