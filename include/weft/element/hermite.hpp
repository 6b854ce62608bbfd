// The cubic Hermite element: values and gradients at the vertices, and the value at the centre of each triangle.
// It is continuous, and on intervals so is its derivative.
#pragma once

#include <weft/element/ciarlet_basis.hpp>

namespace weft {

/// The cubic Hermite basis on straight simplices, whose unknowns are values and gradients at the vertices. K is 3.
template <int K>
struct Hermite : CiarletBasis<Hermite<K>> {
  static_assert(K == 3, "weft: the Hermite element is cubic. Write Hermite<3>.");

  /// Stops the build if the basis does not exist on this type of cell.
  template <class Cell>
  static constexpr void checkCell() {
    static_assert(Cell::affine && Cell::dim == Cell::realDim,
                  "weft: Hermite needs straight simplices of the dimension of space.");
  }

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell, int) {
    return {.degree = K, .continuous = true, .derivativeDofs = true, .dependsOnCell = true};
  }

  /// Its polynomials and functionals.
  template <class T>
  static ElementDefinition<T> define(ReferenceCell cell) {
    ElementDefinition<T> element(PolynomialSpan<T>::complete(cell, K));
    element.addValues(element.centre(0));
    element.addVertexGradients();
    if (cell.dim >= 2) element.addValues(element.centre(2));
    return element;
  }
};

}  // namespace weft
