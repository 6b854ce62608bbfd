// The discontinuous basis that is orthonormal on the reference cell, in the order of ascending degree.
#pragma once

#include <weft/element/ciarlet_basis.hpp>

namespace weft {
namespace detail {

template <class T>
ElementDefinition<T> defineModal(ReferenceCell cell, int degree) {
  auto const modes = PolynomialSpan<T>::complete(cell, degree);
  ElementDefinition<T> element(modes);
  element.addMoments(modes);
  return element;
}

}  // namespace detail

/// The discontinuous basis of degree K that is orthonormal on the reference cell, by ascending degree. Its only option
/// is a shape.
template <int K, class... Options>
struct Modal {
  static_assert(K >= 0, "weft: the degree of a basis is at least 0.");
  static_assert(detail::BasisOptions<Options...>::onlyShapes,
                "weft: Modal is discontinuous and has no points. Its only option is a shape, such as Vectorial.");

  /// The scalar basis of each component.
  using ComponentBasis = typename detail::ScalarVariant<Modal<K>, Options...>::Type;

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell, int realDim) {
    BasisTraits traits = detail::BasisOptions<Options...>::traits(K, realDim);
    traits.shared = traits.continuous = false;
    return traits;
  }

  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    return detail::ciarletElement<T>(&detail::defineModal<detail::Wider<T>>, cell, K);
  }
};

}  // namespace weft
