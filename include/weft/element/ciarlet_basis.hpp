// From an element's definition to a basis that function spaces accept.
#pragma once

#include <weft/element/basis.hpp>
#include <weft/element/real_derivatives.hpp>
#include <weft/element/reorder.hpp>
#include <weft/polynomial/cache.hpp>

namespace weft {
namespace detail {

template <class T>
using Define = ElementDefinition<Wider<T>> (*)(ReferenceCell, int degree);

// The element of a definition, which is built once for each cell and degree.
template <class T>
FiniteElement<T> const& ciarletElement(Define<T> define, ReferenceCell cell, int degree) {
  static Cache<FiniteElement<T>> cache;
  return cache.get({reinterpret_cast<std::intptr_t>(define), static_cast<int>(cell.shape), cell.dim, degree}, [&] {
    auto const definition = define(cell, degree);
    bool const derivatives = definition.derivativeOrder() > 0;
    if (derivatives && !cell.isSimplex()) fail("an element whose functionals take derivatives needs a simplex.");
    FiniteElement<T> element(definition, {derivatives ? &realDerivativeFunctionals<T> : nullptr, nullptr});
    deriveReorder(element);
    return element;
  });
}

}  // namespace detail

/// The base of a basis that a program defines. It derives from `CiarletBasis<itself>`, and has the two members
///   static constexpr BasisTraits traits(ReferenceCell cell, int realDim);
///   template <class T> static ElementDefinition<T> define(ReferenceCell cell);
template <class Family>
struct CiarletBasis {
  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    return detail::ciarletElement<T>(&checkedDefinition<detail::Wider<T>>, cell, 0);
  }

 private:
  template <class T>
  static ElementDefinition<T> checkedDefinition(ReferenceCell cell, int /*degree*/) {
    BasisTraits const traits = Family::traits(cell, cell.dim);
    auto definition = Family::template define<T>(cell);
    if (traits.degree != definition.space().degree())
      detail::fail("the traits of a basis say degree ", traits.degree, ", but its polynomials have degree ",
                   definition.space().degree(), ".");
    if (traits.mapping != definition.mapping())
      detail::fail("the traits of a basis name another mapping than its definition does.");
    bool const derivatives = definition.derivativeOrder() > 0;
    if (traits.derivativeDofs != derivatives || traits.dependsOnCell != derivatives)
      detail::fail(
          "the traits of a basis set derivativeDofs and dependsOnCell exactly if its functionals take derivatives.");
    return definition;
  }
};

}  // namespace weft
