// The gradient as a matrix from the Lagrange space of a Nedelec field's degree into that field.
#pragma once

#include <weft/algebra/null_space/space_geometry.hpp>
#include <weft/core/compiler.hpp>
#include <weft/space/near_null_space.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

namespace weft::detail {

// Entry (i, j) is the Nedelec functional i of the gradient of Lagrange function j. A gradient is mapped as a Nedelec
// function is, so this is the same on every cell. Entries that are only round-off become zero.
template <class R>
WEFT_COLD Dense<R> referenceGradient(FiniteElement<R> const& nedelec, FiniteElement<R> const& lagrange) {
  Table<R> const potentials = lagrange.tabulate(nedelec.functionals().points, 1);
  Dense<R> gradient = zeros<R>(nedelec.size(), lagrange.size());
  Dense<R> terms = gradient;
  for (auto const& entry : nedelec.functionals().entries)
    for (int j = 0; j < lagrange.size(); ++j) {
      R const term = entry.weight * potentials(1 + entry.component, 0, entry.point, j);
      gradient(entry.dof, j) += term;
      terms(entry.dof, 0) += math::abs(term);
    }
  for (int i = 0; i < nedelec.size(); ++i)
    for (int j = 0; j < lagrange.size(); ++j)
      if (math::abs(gradient(i, j)) < R(4) * math::epsilon<R>() * terms(i, 0)) gradient(i, j) = R(0);
  return gradient;
}

// Collective.
template <class R>
WEFT_COLD DiscreteGradient<R> discreteGradient(Factor<R> const& factor) {
  DofMap const& dofMap = *factor.field->dofMap;
  FiniteElement<R> const& nedelec = *factor.element;
  auto const meshData = factor.meshData(*factor.field);
  auto const& lagrange = lagrangeElement<R>(nedelec.cell(), factor.field->traits.degree, NodeKind::WarpBlend);
  auto const potentials = std::make_shared<DofMap const>(meshData->topology(), lagrange.layout(), true);
  Dense<R> const reference = referenceGradient(nedelec, lagrange);
  std::vector<double> const referenceMass = referenceMassDiagonal(nedelec);

  // Any one of an unknown's cells gives its whole row.
  Index const owned = dofMap.map().ownedCount();
  DiscreteGradient<R> result{{potentials, &potentials->map()}, emptyRows<R>(0), std::vector<double>(owned, 0.0)};
  std::vector<Incidence> sources(owned);
  meshing::CellMap<R> map{};
  for (Index cell = 0; cell < dofMap.topology().nearCells(); ++cell) {
    // A Nedelec basis function is of the size 1 / h, so its square integrates to h^(dim - 2).
    map.load(*meshData, cell);
    double const volume = spannedVolume(map);
    double const scale = std::pow(volume, 1 - 2.0 / nedelec.cell().dim);
    for (int dof = 0; dof < nedelec.size(); ++dof) {
      Index const node = dofMap.nodes(cell)[dof];
      if (node >= owned) continue;
      sources[node] = {cell, dof};
      result.massDiagonal[node] += scale * referenceMass[dof];
    }
  }

  Index const ownedColumns = potentials->map().ownedCount();
  std::vector<std::array<Index, 2>> row;  // The column of each entry, and its Lagrange function in the cell.
  for (auto const [cell, dof] : sources) {
    row.clear();
    for (int j = 0; j < lagrange.size(); ++j)
      if (reference(dof, j) != R(0)) row.push_back({potentials->nodes(cell)[j], j});
    std::sort(row.begin(), row.end());
    R const sign(dofMap.signs(cell) != nullptr ? dofMap.signs(cell)[dof] : 1);
    for (auto const [column, j] : row) {
      Csr<R>& block = column < ownedColumns ? result.rows.owned : result.rows.ghost;
      block.columns.push_back(column < ownedColumns ? column : column - ownedColumns);
      block.values.push_back(sign * reference(dof, j));
    }
    for (Csr<R>* block : {&result.rows.owned, &result.rows.ghost})
      block->rowStart.push_back(static_cast<Index>(block->columns.size()));
  }
  return result;
}

}  // namespace weft::detail
