// From a parsed file to the cells of a mesh.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/curved_nodes.hpp>
#include <weft/io/gmsh/groups.hpp>
#include <weft/io/gmsh/survey.hpp>
#include <weft/mesh/validity.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::gmsh {

// For each of the listed elements, the first of them that has the same nodes. Up to version 2, an element is written
// once for each of its groups.
WEFT_PLAIN inline std::vector<Index> firstTwins(File const& file, std::vector<Index> const& elements) {
  std::size_t width = 0;  // the corners, then the least other node: two arcs may have the same ends
  for (Index const e : elements) width = std::max(width, file.elements[e].type().outline().corners.size() + 1);
  std::vector<Index> tuples;
  meshing::reserveLarge(tuples, elements.size() * width);
  tuples.assign(elements.size() * width, -1);
  for (std::size_t i = 0; i < elements.size(); ++i) {
    Record const& element = file.elements[elements[i]];
    Index const* const nodes = file.nodes(element);
    int const corners = element.type().outline().cornerCount();
    std::copy_n(nodes, corners, &tuples[i * width]);
    meshing::sortFew(&tuples[i * width], corners);
    if (element.type().nodes > corners)
      tuples[i * width + width - 1] = *std::min_element(nodes + corners, nodes + element.type().nodes);
  }
  return meshing::firstEqual({tuples, width, static_cast<unsigned>(width)}, static_cast<Index>(file.nodeTags.size()));
}

WEFT_COLD inline Index addCentre(File& file, Record const& element) {
  auto const node = static_cast<Index>(file.nodeTags.size());
  for (double const x : cornerPosition(file, element, Cut::centre)) file.coordinates.push_back(x);
  file.nodeTags.push_back(0);
  file.nodePlaces.push_back(element.place);
  file.nodesByTag.push_back(node);
  return node;
}

// `sources` gets the element of each cell. Cells are numbered in the file's order, and vertices in that of their tags.
template <class T>
[[gnu::noinline]] meshing::MeshPart<T> makePiece(File& file, CellChoice const& target, std::vector<Index>& sources) {
  checkFit(file, target);
  ReferenceCell const cell = target.cell;
  std::vector<Index> elements;
  meshing::reserveLarge(elements, file.elements.size());
  for (Index e = 0; e < static_cast<Index>(file.elements.size()); ++e)
    if (file.elements[e].dim() == cell.dim) elements.push_back(e);
  // From version 4 a twin is a fault, which shows as an overlap where cells fill their space.
  auto const twins = file.version < 4 || target.realDim > cell.dim ? firstTwins(file, elements)
                                                                   : meshing::firstNumbers(elements.size());

  meshing::MeshPart<T> meshPart(cell, target.order, target.realDim);
  meshPart.reserveCells(elements.size());
  meshing::reserveLarge(sources, elements.size());
  auto firstCell = meshing::zeros<Index>(file.elements.size());
  Cutter const cutter(file, cell);
  CurvedNodes<T> curved(file, meshPart);
  for (Index i = 0; i < static_cast<Index>(elements.size()); ++i) {
    firstCell[elements[i]] = twins[i] == i ? meshPart.cellCount() : firstCell[elements[twins[i]]];
    Record& element = file.elements[elements[i]];
    if (twins[i] != i) {
      Record const& first = file.elements[elements[twins[i]]];  // may list its nodes otherwise, and be cut otherwise
      element.firstNode = first.firstNode;
      element.typeNumber = first.typeNumber;
      continue;
    }
    Cut const cut = cutter(element);
    Index const centre = cut.needsCentre() ? addCentre(file, element) : -1;
    for (int s = 0; s < cut.count; ++s) {
      for (int v = 0; v < cell.vertexCount(); ++v)
        meshPart.cellVertices.push_back(cut.cells[s][v] == Cut::centre ? centre : file.nodes(element)[cut.cells[s][v]]);
      meshPart.endCell(meshPart.cellCount());
      sources.push_back(elements[i]);
    }
    if (target.order > 1) curved.append(element, cut);
    if (i % 4096 == 0) meshing::checkCellCount(meshPart.cellCount(), cell, target.order);
  }
  meshing::checkCellCount(meshPart.cellCount(), cell, target.order);
  meshPart.vertexNumbers = meshing::zeros<GlobalIndex>(file.nodeTags.size());
  for (Index n = 0; n < meshPart.vertexCount(); ++n) meshPart.vertexNumbers[file.nodesByTag[n]] = n;
  GroupFinder groups(file, meshPart);
  groups.find(cutter, firstCell);
  groups.finish(meshPart.markers, meshPart.marks);

  std::vector<Index> scratch(file.nodeTags.size(), -1);
  auto const vertices = meshing::renumberByUse(meshPart.cellVertices, scratch);
  meshPart.vertexNumbers = meshing::gatherRows(meshPart.vertexNumbers, vertices);
  meshing::reserveLarge(meshPart.coordinates, vertices.size() * target.realDim);
  for (std::size_t v = 0; target.order == 1 && v < vertices.size(); ++v)
    for (int k = 0; k < target.realDim; ++k) meshPart.coordinates.push_back(convert<T>(file.position(vertices[v])[k]));
  warnOfCoincidentNodes(file, vertices);
  return meshPart;
}

[[noreturn]] WEFT_COLD inline void failOnFault(File const& file, CellChoice const& target,
                                               std::vector<Index> const& sources, meshing::Fault const& fault) {
  bool wasCut = false;
  auto const name = [&](GlobalIndex cell) {
    Record const& element = file.elements[sources[cell]];
    bool const isPart = target.cell.isSimplex() && !element.type().isSimplex();
    wasCut = wasCut || isPart;
    return message(isPart ? "a simplex cut from " : "", "element ", element.tag);
  };
  std::string const first = name(fault.cell);
  std::string const cause = fault.describe(first, fault.kind == meshing::Fault::Folded ? name(fault.other) : "");
  char const* remedy = " Repair the geometry there, or mesh it more finely.";
  if (fault.kind == meshing::Fault::Branching)
    remedy = " Cut overlapping parts apart with BooleanFragments in Gmsh.";
  else if (wasCut)
    remedy = " The element is too distorted to be cut: mesh with simplices, or more finely.";
  else if (target.order > 1)
    remedy = " Mesh more finely there, or set Mesh.HighOrderOptimize in Gmsh.";
  fail(file.at(file.elements[sources[fault.cell]].place), cause, remedy);
}

}  // namespace weft::detail::gmsh
