// Normals, diameters and measures of cells and of their faces and edges are added to the tape of a CellGeometry here.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/assembly/kernel/cell_geometry.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail {

// A vector in real space. The entries past the dimension of the space are null, which is zero.
template <class S>
using TapeVector = std::array<PackArray<S>, 3>;

template <class S>
WEFT_COLD PackArray<S> squaredLength(Tape<S>& tape, TapeVector<S> const& v) {
  typename Tape<S>::Product const squares[] = {{v[0], v[0]}, {v[1], v[1]}, {v[2], v[2]}};
  return tape.dot(squares);
}

template <class S>
WEFT_COLD TapeVector<S> crossProduct(Tape<S>& tape, TapeVector<S> const& s, TapeVector<S> const& t) {
  TapeVector<S> product;
  for (int k = 0; k < 3; ++k) product[k] = tape.cross(s[(k + 1) % 3], t[(k + 2) % 3], s[(k + 2) % 3], t[(k + 1) % 3]);
  return product;
}

// The image of a constant vector of the reference cell: J v, or J^-T v for a covector such as a normal.
template <class S>
WEFT_COLD TapeVector<S> mapVector(CellGeometry<S>& geometry, ReferenceCell::Vector const& v, bool covector) {
  TapeVector<S> image;
  for (int k = 0; k < geometry.realDim; ++k) {
    typename CellGeometry<S>::Products products;
    for (int a = 0; a < geometry.dim; ++a)
      if (v[a] != 0)
        products.push_back(
            {geometry.tape.constant(S(v[a])), covector ? geometry.inverse(a, k) : geometry.jacobian(k, a)});
    image[k] = geometry.tape.dot(products);
  }
  return image;
}

// The ratio of an entity's measure to its reference entity's, at each point.
template <class S>
WEFT_COLD PackArray<S> measureScale(CellGeometry<S>& geometry, int dim, EntityVertices const& corners) {
  if (dim == geometry.dim) return geometry.volume();
  if (dim == 0) return geometry.tape.one();
  auto const tangent = [&](int k) {
    return mapVector(geometry, tangentOf(geometry.meshData.topology()->cell(), corners, k), false);
  };
  TapeVector<S> const spanned = dim == 1 ? tangent(0) : crossProduct(geometry.tape, tangent(0), tangent(1));
  return geometry.tape.apply(Tape<S>::Function::SquareRoot, squaredLength(geometry.tape, spanned));
}

// The unit normal on entities of dimension `dim`. On faces it points out of the cell through its face number `face`. On
// the cells of a curve or a surface it points to the side that their orientation gives.
template <class S>
WEFT_COLD TapeVector<S> unitNormal(CellGeometry<S>& geometry, int dim, int face) {
  using Function = typename Tape<S>::Function;
  Tape<S>& tape = geometry.tape;
  Topology const& topology = *geometry.meshData.topology();
  TapeVector<S> normal;
  PackArray<S> sign = tape.one();
  if (dim < geometry.dim) {
    normal = mapVector(geometry, topology.cell().normal(face), true);
  } else {
    // A plane curve takes the unit vector out of its plane as its second tangent.
    TapeVector<S> const first = mapVector(geometry, {1, 0, 0}, false);
    TapeVector<S> second{{{}, {}, tape.one()}};
    if (dim == 2) second = mapVector(geometry, {0, 1, 0}, false);
    normal = crossProduct(tape, first, second);
    sign = tape.fresh(1);
    tape.then([&topology, cells = geometry.cells, width = tape.width(), signs = lanes(sign.data)] {
      for (int c = 0; c < width; ++c) signs[c] = S(topology.flipped(cells[c]) ? -1 : 1);
    });
  }
  PackArray<S> const length = tape.apply(Function::SquareRoot, squaredLength(tape, normal));
  PackArray<S> const scale = tape.times(sign, tape.apply(Function::Reciprocal, length));
  for (PackArray<S>& entry : normal) entry = tape.times(entry, scale);
  return normal;
}

// The greatest distance between two of the vertices, which are a cell's first nodes.
template <class S>
WEFT_COLD PackArray<S> diameter(CellGeometry<S>& geometry, EntityVertices const& vertices) {
  using Function = typename Tape<S>::Function;
  PackArray<S> greatest;
  for (int v = 0; v < vertices.size; ++v)
    for (int w = 0; w < v; ++w) {
      TapeVector<S> edge;
      for (int k = 0; k < geometry.realDim; ++k)
        edge[k] =
            geometry.tape.apply(Function::Difference, geometry.offset(k, vertices[v]), geometry.offset(k, vertices[w]));
      PackArray<S> const squared = squaredLength(geometry.tape, edge);
      greatest = greatest ? geometry.tape.apply(Function::Greater, greatest, squared) : squared;
    }
  return geometry.tape.apply(Function::SquareRoot, greatest);
}

}  // namespace weft::detail
