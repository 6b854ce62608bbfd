// This file finds the geometric nodes of the cells that an element of a Gmsh file becomes, for meshes above order 1.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/cutting.hpp>

#include <array>
#include <vector>

namespace weft::detail::gmsh {

// At the element's own order, the nodes of its cells are among its own nodes. The nodes of another order are
// interpolated from those.
template <class T>
class CurvedNodes {
 public:
  CurvedNodes(File const& file, meshing::MeshPart<T>& meshPart) : file_(file), meshPart_(meshPart) {}

  // Appends the nodes of each cell of the cut to the part's coordinates.
  WEFT_COLD void append(Record const& element, Cut const& cut) {
    ElementType const& type = element.type();
    gather(element);
    if (cut.needsCentre()) {
      if (type.order > 1)
        fail(file_.at(element.place), "element ", element.tag, " is curved, and cannot be cut to fit its neighbours. ",
             "Mesh with simplices, or load the file at order 1.");
      elementNodes_.resize(std::size_t{3} * Cut::centre);
      for (double const x : cornerPosition(file_, element, Cut::centre)) elementNodes_.push_back(x);
    }
    for (int s = 0; s < cut.count; ++s) {
      cellNodes_.clear();
      auto& out = type.order == meshPart_.order ? meshPart_.coordinates : cellNodes_;
      for (Index const node : positionsOf(element, cut.cells[s]))
        for (int k = 0; k < meshPart_.realDim; ++k) out.push_back(convert<T>(elementNodes_[3 * node + k]));
      if (type.order != meshPart_.order)
        meshing::appendImages(interpolationFrom(type.order), cellNodes_.data(), meshPart_.realDim,
                              meshPart_.coordinates);
    }
  }

 private:
  // Returns the positions among the element's nodes of the nodes of the cell with these corners.
  WEFT_COLD std::vector<Index> const& positionsOf(Record const& element, std::array<std::uint8_t, 8> const& corners) {
    ElementType const& type = element.type();
    ReferenceCell const cell = meshPart_.cell;
    // The type and the first four corners tell the cell.
    int key = element.typeNumber;
    for (int v = 0; v < 4; ++v) key = (Cut::centre + 1) * key + corners[v];
    auto& positions = positions_[key];
    if (!positions.empty()) return positions;
    if (type.order == 1) {
      positions.assign(corners.begin(), corners.begin() + cell.vertexCount());
      return positions;
    }
    LatticePoints vertices(cell.vertexCount());
    for (int v = 0; v < cell.vertexCount(); ++v) vertices[v] = type.outline().corner(corners[v]);
    auto const own = meshing::mapLattice(meshing::nodeLattice<T>(cell, type.order), cell, type.order, vertices);
    positions = meshing::positionsIn(nodeOrder(type.family, type.order), own);
    return positions;
  }

  // Returns the shape functions of that order at the nodes of the mesh's order.
  WEFT_COLD Table<T> const& interpolationFrom(int order) {
    ReferenceCell const cell = meshPart_.cell;
    auto& table = tables_[order];
    if (table.points == 0)
      table = meshing::tabulateLattice<T>(cell, order, meshing::nodeLattice<T>(cell, meshPart_.order), meshPart_.order);
    return table;
  }

  // Fills elementNodes_, with the nodes that an incomplete element lacks too.
  WEFT_COLD void gather(Record const& element) {
    ElementType const& type = element.type();
    elementNodes_.clear();
    for (int i = 0; i < type.nodes; ++i)
      for (int k = 0; k < 3; ++k) elementNodes_.push_back(file_.position(file_.nodes(element)[i])[k]);
    if (type.complete) return;
    auto& weights = weights_[element.typeNumber];
    if (weights.empty()) weights = completionWeights(type, nodeOrder(type.family, type.order));
    for (std::size_t row = 0; row < weights.size(); row += type.nodes) {
      for (int k = 0; k < 3; ++k) {
        double offset = 0;
        for (int i = 1; i < type.nodes; ++i) offset += weights[row + i] * (elementNodes_[3 * i + k] - elementNodes_[k]);
        elementNodes_.push_back(elementNodes_[k] + offset);
      }
    }
  }

  File const& file_;
  meshing::MeshPart<T>& meshPart_;
  // These three are caches: of positionsOf(), of interpolationFrom(), and of completionWeights() by type.
  ListsByTag positions_;
  std::array<Table<T>, highestOrder + 1> tables_;
  std::array<std::vector<double>, typeCount> weights_;
  std::vector<double> elementNodes_;  // This has three coordinates for each node of the element at hand.
  std::vector<T> cellNodes_;          // This has realDim for each node of the cell at hand, at the element's order.
};

}  // namespace weft::detail::gmsh
