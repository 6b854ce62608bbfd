// Lagrange elements: P_k on simplices and Q_k on hypercubes, determined by their values at a set of points.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/basis.hpp>
#include <weft/polynomial/cache.hpp>
#include <weft/polynomial/point_set.hpp>

namespace weft {
namespace detail {

// The element of a degree and a family of points, which is built once.
template <class T>
WEFT_COLD FiniteElement<T> const& lagrangeElement(ReferenceCell cell, int degree, NodeKind kind) {
  // Families that have the same points share their element.
  if (degree == 0 || (degree <= 2 && kind != NodeKind::Gauss))
    kind = NodeKind::Equispaced;
  else if (cell.dim <= 1 || !cell.isSimplex())
    kind = kind == NodeKind::WarpBlend || kind == NodeKind::Fekete ? NodeKind::GaussLobatto : kind;

  static Cache<FiniteElement<T>> cache;
  return cache.get({static_cast<int>(cell.shape), cell.dim, degree, static_cast<int>(kind)}, [&] {
    if (cell.shape == Shape::Hypercube && cell.dim > 0)
      return FiniteElement<T>(lagrangeElement<T>({cell.dim == 1 ? Shape::Simplex : Shape::Hypercube, 1}, degree, kind),
                              cell.dim);
    ElementDefinition<Wider<T>> definition(PolynomialSpan<Wider<T>>::complete(cell, degree));
    for (int d = 0; d <= cell.dim; ++d) definition.addValues(interiorPoints<Wider<T>>(cell, kind, degree, d));
    return FiniteElement<T>(definition);
  });
}

// The element of a cell's geometric map. The points of its functionals are the cell's nodes.
template <class T>
FiniteElement<T> const& geometryElement(ReferenceCell cell, int order) {
  return lagrangeElement<T>(cell, order, NodeKind::Equispaced);
}

}  // namespace detail

/// The basis of P_K on simplices and Q_K on hypercubes whose unknowns are values at points. The options are a shape
/// such as Vectorial, a continuity such as Discontinuous, and a family of points such as Equispaced, in any order.
template <int K, class... Options>
struct Lagrange {
  /// The family of its points.
  static constexpr detail::NodeKind nodes = detail::BasisOptions<Options...>::nodes();

  static_assert(K >= 0, "weft: the degree of a basis is at least 0.");
  static_assert(K != 0 || detail::BasisOptions<Options...>::template has<Discontinuous>,
                "weft: piecewise constants are not continuous. Write Lagrange<0, Discontinuous>, or Pdh<0>.");
  static_assert(nodes != detail::NodeKind::Gauss || detail::BasisOptions<Options...>::template has<Discontinuous>,
                "weft: no Gauss point lies on a face, so the basis cannot be continuous. Add Discontinuous.");

  /// The scalar basis of each component.
  using ComponentBasis = typename detail::ScalarVariant<Lagrange<K>, Options...>::Type;

  /// Stops the build if the basis does not exist on this type of cell.
  template <class Cell>
  static constexpr void checkCell() {
    static_assert(nodes != detail::NodeKind::Fekete || detail::hasFeketePoints(Cell::reference, K),
                  "weft: Fekete points go to degree 15 on triangles and 8 on tetrahedra. Use WarpBlend.");
  }

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell, int realDim) {
    return detail::BasisOptions<Options...>::traits(K, realDim);
  }

  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    return detail::lagrangeElement<T>(cell, K, nodes);
  }
};

}  // namespace weft
