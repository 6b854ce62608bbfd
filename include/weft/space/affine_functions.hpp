// The constant and the coordinates as members of a field's space. Rigid motions are combinations of them.
#pragma once

#include <weft/algebra/null_space/space_geometry.hpp>
#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/space/cell_frame.hpp>

#include <algorithm>
#include <limits>
#include <vector>

namespace weft::detail {

// Collective. The lower corner of the box around a mesh.
template <class R>
WEFT_PLAIN std::array<R, 3> lowerCorner(MeshData<R> const& meshData) {
  std::size_t const realDim = meshData.realDim();
  auto const coordinates = meshData.coordinates();
  std::array<R, 3> corner{R(0), R(0), R(0)};
  for (std::size_t k = 0; k < realDim; ++k) {
    double least = std::numeric_limits<double>::max();
    for (std::size_t i = k; i < coordinates.size(); i += realDim)
      least = std::min(least, convert<double>(coordinates[i]));
    corner[k] = convert<R>(minOver(meshData.communicator(), least));
  }
  return corner;
}

// A cell's map writes each coordinate as a sum of the geometry's basis functions, so the element's functionals of a
// coordinate are the same sum of their values on those. The origin is subtracted first, which keeps the digits of a
// mesh that lies far from zero.
template <class R>
WEFT_PLAIN AffineFunctions<R> affineFunctionsOf(Factor<R> const& factor, std::array<R, 3> const& origin) {
  Field const& field = *factor.field;
  DofMap const& dofMap = *field.dofMap;
  FiniteElement<R> const& element = *factor.element;
  auto const meshData = factor.meshData(field);
  std::size_t const realDim = meshData->realDim();
  Index const owned = dofMap.map().ownedCount();

  Table<R> const shapes =
      geometryElement<R>(element.cell(), meshData->order()).tabulate(element.functionals().points, 1);
  Dense<R> dofsOfShapes = element.functionals().apply(shapes);
  AffineFunctions<R> result{meshData->realDim(), origin, std::vector<R>(owned * (1 + realDim), R(0))};
  std::vector<char> done(owned, 0);
  for (Index cell = 0; cell < dofMap.topology().nearCells(); ++cell) {
    if (element.dependsOnCell()) dofsOfShapes = element.functionalsOn(frameOf(*meshData, field, cell)).apply(shapes);
    Index const* const meshNodes = &meshData->cellNodes()[static_cast<std::size_t>(cell) * shapes.functions];
    signed char const* const signs = dofMap.signs(cell);
    for (int dof = 0; dof < element.size(); ++dof) {
      Index const node = dofMap.nodes(cell)[dof];
      if (node >= owned || done[node] != 0) continue;
      if (field.reduction && field.reduction->borrowed[static_cast<std::size_t>(cell) * element.size() + dof] != 0)
        continue;
      done[node] = 1;
      R* const values = &result.coefficients[node * (1 + realDim)];
      for (int n = 0; n < shapes.functions; ++n) {
        R const weight = signs != nullptr && signs[dof] < 0 ? R(-dofsOfShapes(dof, n)) : dofsOfShapes(dof, n);
        values[0] += weight;
        for (std::size_t k = 0; k < realDim; ++k)
          values[1 + k] += weight * (meshData->coordinates()[meshNodes[n] * realDim + k] - origin[k]);
      }
    }
  }
  return result;
}

}  // namespace weft::detail
