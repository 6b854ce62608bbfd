// The geometric nodes of the cells that an element is cut into.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/cutting.hpp>

#include <array>
#include <vector>

namespace weft::detail::gmsh {

// The cells' nodes lie on the element's own lattice, so at its order they are among
// its nodes; another order is interpolated from those.
template <class T>
class CurvedNodes {
 public:
  CurvedNodes(File const& file, meshing::MeshPart<T>& meshPart) : file_(file), meshPart_(meshPart) {}

  WEFT_COLD void append(Record const& element, Cut const& cut) {
    ElementType const& type = element.type();
    ReferenceCell const cell = meshPart_.cell;
    gather(element);
    if (cut.needsCentre()) {
      if (type.order > 1)
        fail(file_.at(element.place), "element ", element.tag, " is curved, and cannot be cut to fit its neighbours. ",
             "Mesh with simplices, or load the file at order 1.");
      all_.resize(std::size_t{3} * Cut::centre);
      for (double const x : cornerPosition(file_, element, Cut::centre)) all_.push_back(x);
    }
    for (int s = 0; s < cut.count; ++s) {
      int key = element.typeNumber;
      for (int v = 0; v < 4; ++v) key = 9 * key + cut.cells[s][v];
      auto& positions = positions_[key];
      if (positions.empty() && type.order == 1) {
        for (int v = 0; v < cell.vertexCount(); ++v) positions.push_back(cut.cells[s][v]);
      } else if (positions.empty()) {
        LatticePoints corners(cell.vertexCount());
        for (int v = 0; v < cell.vertexCount(); ++v) corners[v] = type.outline().corner(cut.cells[s][v]);
        auto const own = meshing::mapLattice(meshing::nodeLattice<T>(cell, type.order), cell, type.order, corners);
        positions = meshing::positionsIn(nodeOrder(type.family, type.order), own);
      }
      nodes_.clear();
      auto& out = type.order == meshPart_.order ? meshPart_.coordinates : nodes_;
      for (Index const node : positions)
        for (int k = 0; k < meshPart_.realDim; ++k) out.push_back(convert<T>(all_[3 * node + k]));
      if (type.order == meshPart_.order) continue;
      auto& table = tables_[type.order];
      if (table.points == 0)
        table = meshing::tabulateLattice<T>(cell, type.order, meshing::nodeLattice<T>(cell, meshPart_.order),
                                            meshPart_.order);
      meshing::appendImages(table, nodes_.data(), meshPart_.realDim, meshPart_.coordinates);
    }
  }

 private:
  // The element's nodes, with those that an incomplete one lacks.
  WEFT_COLD void gather(Record const& element) {
    ElementType const& type = element.type();
    all_.clear();
    for (int i = 0; i < type.nodes; ++i)
      for (int k = 0; k < 3; ++k) all_.push_back(file_.position(file_.nodes(element)[i])[k]);
    if (type.complete) return;
    auto& weights = weights_[element.typeNumber];
    if (weights.empty()) weights = completionWeights(type, nodeOrder(type.family, type.order));
    for (std::size_t row = 0; row < weights.size(); row += type.nodes) {
      for (int k = 0; k < 3; ++k) {
        double offset = 0;
        for (int i = 1; i < type.nodes; ++i) offset += weights[row + i] * (all_[3 * i + k] - all_[k]);
        all_.push_back(all_[k] + offset);
      }
    }
  }

  File const& file_;
  meshing::MeshPart<T>& meshPart_;
  ListsByTag positions_;
  std::array<Table<T>, 11> tables_;
  std::array<std::vector<double>, typeCount> weights_;
  std::vector<double> all_;
  std::vector<T> nodes_;
};

}  // namespace weft::detail::gmsh
