// What preconditioners learn of a field: where its nodes are, and about how large its mass matrix's diagonal is.
#pragma once

#include <weft/algebra/layout.hpp>
#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/polynomial/quadrature.hpp>
#include <weft/space/field.hpp>

#include <vector>

namespace weft::detail {

// The Jacobian's determinant of the straight cell that the edges at vertex 0 span, by Gram-Schmidt. `nodes` are the
// cell's geometric nodes.
template <class M>
WEFT_PLAIN double spannedVolume(MeshData<M> const& meshData, Index const* nodes) {
  ReferenceCell const cell = meshData.topology()->cell();
  std::size_t const realDim = meshData.realDim();
  double edges[3][3] = {};
  double squared = 1;
  for (int a = 0; a < cell.dim; ++a) {
    double* const e = edges[a];
    int const tip = cell.isSimplex() ? a + 1 : 1 << a;
    for (std::size_t k = 0; k < realDim; ++k)
      e[k] = convert<double>(
          M(meshData.coordinates()[nodes[tip] * realDim + k] - meshData.coordinates()[nodes[0] * realDim + k]));
    auto const dot = [](double const* u, double const* v) { return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]; };
    for (int b = 0; b < a; ++b) {
      double const share = dot(e, edges[b]) / dot(edges[b], edges[b]);
      for (int k = 0; k < 3; ++k) e[k] -= share * edges[b][k];
    }
    squared *= dot(e, e);
  }
  return std::sqrt(squared);
}

// The integral of the square of each basis function over the reference cell.
template <class R>
WEFT_COLD std::vector<double> referenceMassDiagonal(FiniteElement<R> const& element) {
  auto const& rule = cachedRule<R>(element.cell(), RuleKind::Minimal, 2 * element.degree());
  auto const values = element.tabulate(rule.points);
  std::vector<double> mass(element.size(), 0);
  for (int c = 0; c < values.components; ++c)
    for (int q = 0; q < values.points; ++q)
      for (int i = 0; i < values.functions; ++i)
        mass[i] += convert<double>(R(rule.weights[q] * values(0, c, q, i) * values(0, c, q, i)));
  return mass;
}

template <class M, class R>
WEFT_COLD NearNullSpace nearNullSpaceOf(MeshData<M> const& meshData, Factor<R> const& factor) {
  DofMap const& dofMap = *factor.field->dofMap;
  FiniteElement<R> const& element = *factor.element;
  std::vector<double> const mass = referenceMassDiagonal(element);
  auto const weights = geometryElement<R>(element.cell(), meshData.order()).tabulate(element.functionals().points);
  std::size_t const realDim = meshData.realDim();
  Index const owned = dofMap.map().ownedCount();
  NearNullSpace nearNullSpace{meshData.realDim(), std::vector<double>(factor.field->nodal ? owned * realDim : 0),
                              std::vector<double>(owned)};
  for (Index cell = 0; cell < dofMap.topology().nearCells(); ++cell) {
    Index const* const corners = &meshData.cellNodes()[static_cast<std::size_t>(cell) * weights.functions];
    double const volume = spannedVolume(meshData, corners);
    for (int i = 0; i < element.size(); ++i) {
      Index const node = dofMap.nodes(cell)[i];
      if (node >= owned) continue;
      bool const needsPlace = factor.field->nodal && nearNullSpace.massDiagonal[node] == 0;
      for (std::size_t k = 0; needsPlace && k < realDim; ++k)
        for (int n = 0; n < weights.functions; ++n)
          nearNullSpace.coordinates[node * realDim + k] +=
              convert<double>(weights(0, 0, element.functionals().entries[i].point, n)) *
              convert<double>(meshData.coordinates()[corners[n] * realDim + k]);
      nearNullSpace.massDiagonal[node] += volume * mass[i];
    }
  }
  return nearNullSpace;
}

}  // namespace weft::detail
