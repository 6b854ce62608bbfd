// The Crouzeix-Raviart element: affine functions, whose degrees of freedom are their integrals over the faces.
#pragma once

#include <weft/element/ciarlet_basis.hpp>

struct CrouzeixRaviart : weft::CiarletBasis<CrouzeixRaviart> {
  static constexpr weft::BasisTraits traits(weft::ReferenceCell, int /*realDim*/) { return {.degree = 1}; }

  template <class T>
  static weft::ElementDefinition<T> define(weft::ReferenceCell cell) {
    weft::ElementDefinition<T> element(weft::PolynomialSpan<T>::complete(cell, 1));
    element.addMoments(weft::PolynomialSpan<T>::complete(cell.entity(cell.dim - 1), 0));
    return element;
  }
};
