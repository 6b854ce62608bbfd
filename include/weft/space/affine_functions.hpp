// The constant and the coordinates as members of a field's space. Rigid motions are combinations of them.
#pragma once

#include <weft/algebra/space_geometry.hpp>
#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/space/cell_frame.hpp>

#include <algorithm>
#include <limits>
#include <vector>

namespace weft::detail {

// Collective. The lower corner of the box around a mesh.
template <class R>
WEFT_PLAIN std::array<R, 3> lowerCorner(Grid<R> const& grid) {
  std::size_t const realDim = grid.realDim();
  auto const coordinates = grid.coordinates();
  std::array<R, 3> corner{R(0), R(0), R(0)};
  for (std::size_t k = 0; k < realDim; ++k) {
    double least = std::numeric_limits<double>::max();
    for (std::size_t i = k; i < coordinates.size(); i += realDim)
      least = std::min(least, convert<double>(coordinates[i]));
    corner[k] = convert<R>(minOver(grid.communicator(), least));
  }
  return corner;
}

// A cell's map writes each coordinate as a sum of the geometry's basis functions, so the element's functionals of a
// coordinate are the same sum of their values on those. The origin is subtracted first, which keeps the digits of a
// mesh that lies far from zero.
template <class R>
WEFT_PLAIN AffineFunctions<R> affineFunctionsOf(Factor<R> const& factor, std::array<R, 3> const& origin) {
  Field const& field = *factor.field;
  DofTable const& table = *field.table;
  FiniteElement<R> const& element = *factor.element;
  auto const grid = factor.grid(field);
  std::size_t const realDim = grid->realDim();
  Index const owned = table.map().ownedCount();

  Table<R> const shapes = geometryElement<R>(element.cell(), grid->order()).tabulate(element.functionals().points, 1);
  Dense<R> dofsOfShapes = element.functionals().apply(shapes);
  AffineFunctions<R> result{grid->realDim(), origin, std::vector<R>(owned * (1 + realDim), R(0))};
  std::vector<char> done(owned, 0);
  for (Index cell = 0; cell < table.topology().nearCells(); ++cell) {
    if (element.dependsOnCell()) dofsOfShapes = element.functionalsOn(frameOf(*grid, field, cell)).apply(shapes);
    Index const* const meshNodes = &grid->cellNodes()[static_cast<std::size_t>(cell) * shapes.functions];
    signed char const* const signs = table.signs(cell);
    for (int dof = 0; dof < element.size(); ++dof) {
      Index const node = table.nodes(cell)[dof];
      if (node >= owned || done[node] != 0) continue;
      if (field.reduction && field.reduction->borrowed[static_cast<std::size_t>(cell) * element.size() + dof] != 0)
        continue;
      done[node] = 1;
      R* const values = &result.coefficients[node * (1 + realDim)];
      for (int n = 0; n < shapes.functions; ++n) {
        R const weight = signs != nullptr && signs[dof] < 0 ? R(-dofsOfShapes(dof, n)) : dofsOfShapes(dof, n);
        values[0] += weight;
        for (std::size_t k = 0; k < realDim; ++k)
          values[1 + k] += weight * (grid->coordinates()[meshNodes[n] * realDim + k] - origin[k]);
      }
    }
  }
  return result;
}

}  // namespace weft::detail
