// Normals, diameters and measures of cells and of their faces and edges, as rows of a circuit.
#pragma once

#include <weft/assembly/cell_view.hpp>
#include <weft/assembly/patch.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail {

template <class S>
using RowVector = std::array<Row<S>, 3>;

template <class S>
WEFT_COLD Row<S> squaredLength(Circuit<S>& circuit, RowVector<S> const& v) {
  typename Circuit<S>::Factors const squares[] = {{v[0], v[0]}, {v[1], v[1]}, {v[2], v[2]}};
  return circuit.dot(squares);
}

template <class S>
WEFT_COLD RowVector<S> crossProduct(Circuit<S>& circuit, RowVector<S> const& s, RowVector<S> const& t) {
  RowVector<S> product;
  for (int k = 0; k < 3; ++k)
    product[k] = circuit.cross(s[(k + 1) % 3], t[(k + 2) % 3], s[(k + 2) % 3], t[(k + 1) % 3]);
  return product;
}

// J v, or J^-T v for a covector.
template <class S>
WEFT_COLD RowVector<S> mapVector(CellView<S>& view, ReferenceCell::Vector const& v, bool covector) {
  RowVector<S> image;
  for (int k = 0; k < view.realDim; ++k) {
    typename CellView<S>::Products products;
    for (int a = 0; a < view.dim; ++a)
      if (v[a] != 0)
        products.push_back({view.circuit.constant(S(v[a])), covector ? view.inverse(a, k) : view.jacobian(k, a)});
    image[k] = view.circuit.dot(products);
  }
  return image;
}

// The ratio of an entity's measure to its reference entity's, at each point.
template <class S>
WEFT_COLD Row<S> measureScale(CellView<S>& view, int dim, EntityVertices const& corners) {
  if (dim == view.dim) return view.volume();
  if (dim == 0) return view.circuit.one();
  auto const tangent = [&](int k) {
    return mapVector(view, tangentOf(view.grid.topology()->cell(), corners, k), false);
  };
  RowVector<S> const spanned = dim == 1 ? tangent(0) : crossProduct(view.circuit, tangent(0), tangent(1));
  return view.circuit.apply(Circuit<S>::Function::SquareRoot, squaredLength(view.circuit, spanned));
}

// Out of the cell through a face or, for the cells of a curve or surface, to the side that their orientation gives.
template <class S>
WEFT_COLD RowVector<S> unitNormal(CellView<S>& view, int dim, int face) {
  using Function = typename Circuit<S>::Function;
  Circuit<S>& circuit = view.circuit;
  Topology const& topology = *view.grid.topology();
  RowVector<S> normal;
  Row<S> sign = circuit.one();
  if (dim < view.dim) {
    normal = mapVector(view, topology.cell().normal(face), true);
  } else {
    normal = crossProduct(circuit, mapVector(view, {1, 0, 0}, false),
                          dim == 2 ? mapVector(view, {0, 1, 0}, false) : RowVector<S>{{{}, {}, circuit.one()}});
    sign = circuit.fresh(1);
    circuit.then([&topology, cells = view.cells, width = circuit.width(), signs = lanes(sign.data)] {
      for (int c = 0; c < width; ++c) signs[c] = S(topology.flipped(cells[c]) ? -1 : 1);
    });
  }
  Row<S> const scale = circuit.times(
      sign, circuit.apply(Function::Reciprocal, circuit.apply(Function::SquareRoot, squaredLength(circuit, normal))));
  for (Row<S>& entry : normal) entry = circuit.times(entry, scale);
  return normal;
}

// The greatest distance between two of the vertices, which are a cell's first nodes.
template <class S>
WEFT_COLD Row<S> diameter(CellView<S>& view, EntityVertices const& vertices) {
  using Function = typename Circuit<S>::Function;
  Row<S> greatest;
  for (int v = 0; v < vertices.size; ++v)
    for (int w = 0; w < v; ++w) {
      RowVector<S> edge;
      for (int k = 0; k < view.realDim; ++k)
        edge[k] = view.circuit.apply(Function::Difference, view.offset(k, vertices[v]), view.offset(k, vertices[w]));
      Row<S> const squared = squaredLength(view.circuit, edge);
      greatest = greatest ? view.circuit.apply(Function::Greater, greatest, squared) : squared;
    }
  return view.circuit.apply(Function::SquareRoot, greatest);
}

}  // namespace weft::detail
