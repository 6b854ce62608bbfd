// The cell types that meshes and point sets are named by.
#pragma once

#include <weft/polynomial/reference_cell.hpp>

#include <concepts>

namespace weft {
namespace detail {

template <Shape S, int Dim, int Order, int RealDim>
struct CellDescription {
  static_assert(1 <= Dim && Dim <= RealDim && RealDim <= 3, "weft: a cell needs 1 <= Dim <= RealDim <= 3.");
  static_assert(1 <= Order && Order <= 5, "weft: the order of the geometry is from 1 to 5.");

  static constexpr int dim = Dim;          ///< The dimension of the cell.
  static constexpr int order = Order;      ///< The degree of its geometric map.
  static constexpr int realDim = RealDim;  ///< The dimension of the space that it lies in.
  /// Its reference cell.
  static constexpr ReferenceCell reference{S, Dim};
  /// Whether the map of every such cell is affine.
  static constexpr bool affine = Order == 1 && reference.isSimplex();
};

}  // namespace detail

/// The cell type of intervals, triangles and tetrahedra. `Order` is that of the geometry, from 1 to 5, and `RealDim`
/// the dimension of the space that the cells lie in.
template <int Dim, int Order = 1, int RealDim = Dim>
struct Simplex : detail::CellDescription<detail::Shape::Simplex, Dim, Order, RealDim> {};

/// The cell type of intervals, quadrilaterals and hexahedra, with the arguments of Simplex.
template <int Dim, int Order = 1, int RealDim = Dim>
struct Hypercube : detail::CellDescription<detail::Shape::Hypercube, Dim, Order, RealDim> {};

/// A Simplex or a Hypercube.
template <class C>
concept CellKind = std::same_as<decltype(C::reference), detail::ReferenceCell const>;

}  // namespace weft
