// The cells of a submesh or of a trace. Each stays on the rank that owns it in the parent.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/selection.hpp>

#include <vector>

namespace weft::detail::meshing {

template <class T>
WEFT_COLD MeshPart<T> submeshPart(MeshData<T> const& meshData, Selection const& cells) {
  auto meshPart = meshData.meshPart();
  keepCells(meshPart, cells.owned());
  meshPart.name = "the submesh of " + meshData.name();
  return meshPart;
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
WEFT_COLD MeshPart<T> tracePart(MeshData<T> const& meshData, Selection const& faces) {
  Topology const& topology = *meshData.topology();
  ReferenceCell const cell = topology.cell();
  auto const whole = meshData.meshPart();
  MeshPart<T> meshPart(cell.entity(faces.dim), meshData.order(), meshData.realDim());
  meshPart.name = "the trace of " + meshData.name();
  meshPart.lostMarkers = whole.lostMarkers;
  meshPart.vertexNumbers = whole.vertexNumbers;
  if (meshPart.order == 1) meshPart.coordinates = whole.coordinates;
  std::vector<Index> newMarkers;
  for (auto const& marker : whole.markers) {
    newMarkers.push_back(static_cast<Index>(meshPart.markers.size()));
    if (marker.dim < cell.dim) meshPart.markers.push_back(marker);
  }
  std::array<std::vector<Index>, 6> faceNodes;
  for (int f = 0; f < cell.count(faces.dim); ++f) faceNodes[f] = nodesOfFace<T>(cell, meshPart.order, f);
  auto const samples = jacobianSamples<double>(cell, meshPart.order);
  std::vector<Point> measures(samples.points);
  CellNodes nodes(cell, meshPart.order);

  for (Index const face : faces.owned()) {
    auto const [c, local] = faces.swapped(face) ? topology.neighbour(face) : topology.host(faces.dim, face);
    auto const corners = cell.vertices(faces.dim, local);
    for (int const v : corners) meshPart.cellVertices.push_back(whole.vertices(c)[v]);
    if (meshPart.order > 1)
      for (Index const node : faceNodes[local])
        for (int k = 0; k < meshPart.realDim; ++k) meshPart.coordinates.push_back(whole.corner(c, node)[k]);
    for (Index const mark : whole.marks[c]) {
      if ((vertexSetOf(mark) & ~cell.vertexSet(faces.dim, local)) != 0) continue;
      unsigned set = 0;
      for (int k = 0; k < corners.size; ++k) set |= ((vertexSetOf(mark) >> corners[k]) & 1U) << k;
      meshPart.marks.items.push_back(makeMark(newMarkers[markerOf(mark)], set));
    }
    char positive = topology.flipped(c) ? 0 : 1;
    if (meshPart.realDim == cell.dim) {
      nodes.load(meshData.coordinates(), meshData.cellNodes(), meshPart.realDim, c);
      judgeCell(nodes, samples, cell.dim, measures, positive);
    }
    meshPart.endCell(whole.cellNumbers[c] * cell.count(faces.dim) + local,
                     (faceOrientation(cell, local) > 0) != (positive != 0));
  }
  return meshPart;
}

}  // namespace weft::detail::meshing
