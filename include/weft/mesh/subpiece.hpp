// The cells of a submesh or of a trace. Each stays on the rank that owns it in the parent.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/selection.hpp>

#include <vector>

namespace weft::detail::meshing {

template <class T>
WEFT_COLD Piece<T> submeshPiece(Grid<T> const& grid, Selection const& cells) {
  auto piece = grid.piece();
  keepCells(piece, cells.owned());
  piece.name = "the submesh of " + grid.name();
  return piece;
}

// The positions of a face's nodes among those of its cell.
template <class T>
WEFT_COLD std::vector<Index> nodesOfFace(ReferenceCell cell, int order, int face) {
  ReferenceCell const shape = cell.entity(cell.dim - 1);
  LatticePoints corners;
  for (int const v : cell.vertices(shape.dim, face)) corners.push_back(cell.vertex(v));
  return positionsIn(nodeLattice<T>(cell, order), mapLattice(nodeLattice<T>(shape, order), shape, order, corners));
}

// A face is oriented by the normal out of its left cell. The markers of faces become those of cells.
template <class T>
WEFT_COLD Piece<T> tracePiece(Grid<T> const& grid, Selection const& faces) {
  Topology const& topology = *grid.topology();
  ReferenceCell const cell = topology.cell();
  auto const whole = grid.piece();
  Piece<T> piece(cell.entity(faces.dim), grid.order(), grid.realDim());
  piece.name = "the trace of " + grid.name();
  piece.lostMarkers = whole.lostMarkers;
  piece.vertexNumbers = whole.vertexNumbers;
  if (piece.order == 1) piece.coordinates = whole.coordinates;
  std::vector<Index> newMarkers;
  for (auto const& marker : whole.markers) {
    newMarkers.push_back(static_cast<Index>(piece.markers.size()));
    if (marker.dim < cell.dim) piece.markers.push_back(marker);
  }
  std::array<std::vector<Index>, 6> faceNodes;
  for (int f = 0; f < cell.count(faces.dim); ++f) faceNodes[f] = nodesOfFace<T>(cell, piece.order, f);
  auto const samples = jacobianSamples<double>(cell, piece.order);
  std::vector<Point> measures(samples.points);
  CellNodes nodes(cell, piece.order);

  for (Index const face : faces.owned()) {
    auto const [c, local] = faces.swapped(face) ? topology.neighbour(face) : topology.host(faces.dim, face);
    auto const corners = cell.vertices(faces.dim, local);
    for (int const v : corners) piece.cellVertices.push_back(whole.vertices(c)[v]);
    if (piece.order > 1)
      for (Index const node : faceNodes[local])
        for (int k = 0; k < piece.realDim; ++k) piece.coordinates.push_back(whole.corner(c, node)[k]);
    for (Index const mark : whole.marks[c]) {
      if ((vertexSetOf(mark) & ~cell.vertexSet(faces.dim, local)) != 0) continue;
      unsigned set = 0;
      for (int k = 0; k < corners.size; ++k) set |= ((vertexSetOf(mark) >> corners[k]) & 1U) << k;
      piece.marks.items.push_back(makeMark(newMarkers[markerOf(mark)], set));
    }
    char positive = topology.flipped(c) ? 0 : 1;
    if (piece.realDim == cell.dim) {
      nodes.load(grid.coordinates(), grid.cellNodes(), piece.realDim, c);
      judgeCell(nodes, samples, cell.dim, measures, positive);
    }
    piece.endCell(whole.cellNumbers[c] * cell.count(faces.dim) + local,
                  (faceOrientation(cell, local) > 0) != (positive != 0));
  }
  return piece;
}

}  // namespace weft::detail::meshing
