// Normals, diameters and measures of cells and of their faces and edges, as rows of a circuit.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/assembly/kernel/cell_geometry.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail {

template <class S>
using RowVector = std::array<PackArray<S>, 3>;

template <class S>
WEFT_COLD PackArray<S> squaredLength(Tape<S>& tape, RowVector<S> const& v) {
  typename Tape<S>::Factors const squares[] = {{v[0], v[0]}, {v[1], v[1]}, {v[2], v[2]}};
  return tape.dot(squares);
}

template <class S>
WEFT_COLD RowVector<S> crossProduct(Tape<S>& tape, RowVector<S> const& s, RowVector<S> const& t) {
  RowVector<S> product;
  for (int k = 0; k < 3; ++k) product[k] = tape.cross(s[(k + 1) % 3], t[(k + 2) % 3], s[(k + 2) % 3], t[(k + 1) % 3]);
  return product;
}

// J v, or J^-T v for a covector.
template <class S>
WEFT_COLD RowVector<S> mapVector(CellGeometry<S>& view, ReferenceCell::Vector const& v, bool covector) {
  RowVector<S> image;
  for (int k = 0; k < view.realDim; ++k) {
    typename CellGeometry<S>::Products products;
    for (int a = 0; a < view.dim; ++a)
      if (v[a] != 0)
        products.push_back({view.tape.constant(S(v[a])), covector ? view.inverse(a, k) : view.jacobian(k, a)});
    image[k] = view.tape.dot(products);
  }
  return image;
}

// The ratio of an entity's measure to its reference entity's, at each point.
template <class S>
WEFT_COLD PackArray<S> measureScale(CellGeometry<S>& view, int dim, EntityVertices const& corners) {
  if (dim == view.dim) return view.volume();
  if (dim == 0) return view.tape.one();
  auto const tangent = [&](int k) {
    return mapVector(view, tangentOf(view.meshData.topology()->cell(), corners, k), false);
  };
  RowVector<S> const spanned = dim == 1 ? tangent(0) : crossProduct(view.tape, tangent(0), tangent(1));
  return view.tape.apply(Tape<S>::Function::SquareRoot, squaredLength(view.tape, spanned));
}

// Out of the cell through a face or, for the cells of a curve or surface, to the side that their orientation gives.
template <class S>
WEFT_COLD RowVector<S> unitNormal(CellGeometry<S>& view, int dim, int face) {
  using Function = typename Tape<S>::Function;
  Tape<S>& tape = view.tape;
  Topology const& topology = *view.meshData.topology();
  RowVector<S> normal;
  PackArray<S> sign = tape.one();
  if (dim < view.dim) {
    normal = mapVector(view, topology.cell().normal(face), true);
  } else {
    normal = crossProduct(tape, mapVector(view, {1, 0, 0}, false),
                          dim == 2 ? mapVector(view, {0, 1, 0}, false) : RowVector<S>{{{}, {}, tape.one()}});
    sign = tape.fresh(1);
    tape.then([&topology, cells = view.cells, width = tape.width(), signs = lanes(sign.data)] {
      for (int c = 0; c < width; ++c) signs[c] = S(topology.flipped(cells[c]) ? -1 : 1);
    });
  }
  PackArray<S> const scale =
      tape.times(sign, tape.apply(Function::Reciprocal, tape.apply(Function::SquareRoot, squaredLength(tape, normal))));
  for (PackArray<S>& entry : normal) entry = tape.times(entry, scale);
  return normal;
}

// The greatest distance between two of the vertices, which are a cell's first nodes.
template <class S>
WEFT_COLD PackArray<S> diameter(CellGeometry<S>& view, EntityVertices const& vertices) {
  using Function = typename Tape<S>::Function;
  PackArray<S> greatest;
  for (int v = 0; v < vertices.size; ++v)
    for (int w = 0; w < v; ++w) {
      RowVector<S> edge;
      for (int k = 0; k < view.realDim; ++k)
        edge[k] = view.tape.apply(Function::Difference, view.offset(k, vertices[v]), view.offset(k, vertices[w]));
      PackArray<S> const squared = squaredLength(view.tape, edge);
      greatest = greatest ? view.tape.apply(Function::Greater, greatest, squared) : squared;
    }
  return view.tape.apply(Function::SquareRoot, greatest);
}

}  // namespace weft::detail
