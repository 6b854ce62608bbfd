// Turns a file's element into cells: one if it has the right shape, else simplices that conform with its neighbours'.
#pragma once

#include <weft/io/gmsh/file.hpp>
#include <weft/mesh/box.hpp>

#include <array>
#include <span>

namespace weft::detail::gmsh {

// Cells by the element's corners, in the order of the reference cell.
struct Cut {
  int count = 0;
  std::array<std::array<int, 8>, 6> cells;

  void add(int a, int b, int c, int d) { cells[count++] = {a, b, c, d}; }
};

// The corner at which a quadrilateral is cut so that the two triangles are the more alike in signed area. This is
// the diagonal that stays inside one that is not convex.
[[gnu::noinline]] inline int betterDiagonal(File const& file, Index const* nodes) {
  auto const side = [&](int from, int to) {
    double const* const a = file.position(nodes[from % 4]);
    double const* const b = file.position(nodes[to % 4]);
    return meshing::Point{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
  };
  std::array<meshing::Point, 4> areas{};
  for (int v = 0; v < 4; ++v) areas[v] = meshing::crossProduct(side(v, v + 1), side(v, v + 3));
  return meshing::dotProduct(areas[0], areas[2]) > (1 + 1e-6) * meshing::dotProduct(areas[1], areas[3]) ? 1 : 0;
}

// Every square face is cut at its vertex of least number, which both of its cells can see. A volume is then the cone
// from its least vertex over the faces that do not have it. A quadrilateral that is no volume's face is free to choose.
[[gnu::noinline]] inline Cut cutElement(File const& file, Record const& element, ReferenceCell cell) {
  Cut cut;
  if (!cell.isSimplex() || element.type().isSimplex()) {
    cut.count = 1;
    cut.cells[0] = element.type().isSimplex() ? std::array{0, 1, 2, 3, 0, 0, 0, 0} : std::array{0, 1, 3, 2, 4, 5, 7, 6};
    return cut;
  }
  Index const* const nodes = file.nodes(element);
  auto const least = [&](std::string_view corners) {
    int best = 0;
    for (int k = 1; k < static_cast<int>(corners.size()); ++k)
      if (file.nodeTags[nodes[corners[k] - '0']] < file.nodeTags[nodes[corners[best] - '0']]) best = k;
    return best;
  };
  Outline const& shape = element.type().outline();
  int const apex =
      cell.dim == 2 ? betterDiagonal(file, nodes) : least(std::string_view("01234567").substr(0, shape.corners.size()));
  for (int k = 1; shape.dim == 2 && k < 3; ++k) cut.add(apex, (apex + k) % 4, (apex + k + 1) % 4, 0);
  for (std::size_t f = 0; f < shape.faces.size(); f += 4) {
    auto const face = shape.faces.substr(f, shape.faces[f + 3] == ' ' ? 3 : 4);
    if (face.find(static_cast<char>('0' + apex)) != std::string_view::npos) continue;
    auto const corner = [&, first = least(face)](std::size_t k) { return face[(first + k) % face.size()] - '0'; };
    for (std::size_t k = 1; k + 1 < face.size(); ++k) cut.add(apex, corner(0), corner(k), corner(k + 1));
  }
  return cut;
}

// The geometric nodes of the cells of a cut. They lie on the element's own lattice, so at its order they are among
// its nodes; another order is interpolated from those.
template <class T>
class CurvedNodes {
 public:
  CurvedNodes(File const& file, meshing::Piece<T>& piece) : file_(file), piece_(piece) {}

  WEFT_COLD void append(Record const& element, Cut const& cut) {
    ElementType const& type = element.type();
    ReferenceCell const cell = piece_.cell;
    gather(element);
    for (int s = 0; s < cut.count; ++s) {
      int key = element.typeNumber;
      for (int v = 0; v < 4; ++v) key = 8 * key + cut.cells[s][v];
      auto& positions = positions_[key];
      if (positions.empty()) {
        LatticePoints corners(cell.vertexCount());
        for (int v = 0; v < cell.vertexCount(); ++v) corners[v] = type.outline().corner(cut.cells[s][v]);
        auto const own = meshing::mapLattice(meshing::nodeLattice<T>(cell, type.order), cell, type.order, corners);
        positions = meshing::positionsIn(nodeOrder(type.family, type.order), own);
      }
      nodes_.clear();
      auto& out = type.order == piece_.order ? piece_.coordinates : nodes_;
      for (Index const node : positions)
        for (int k = 0; k < piece_.realDim; ++k) out.push_back(convert<T>(all_[3 * node + k]));
      if (type.order == piece_.order) continue;
      auto& table = tables_[type.order];
      if (table.points == 0)
        table =
            meshing::tabulateLattice<T>(cell, type.order, meshing::nodeLattice<T>(cell, piece_.order), piece_.order);
      meshing::appendImages(table, nodes_.data(), piece_.realDim, piece_.coordinates);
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
  meshing::Piece<T>& piece_;
  Mail<Index> positions_;
  std::array<Table<T>, 11> tables_;
  std::array<std::vector<double>, typeCount> weights_;
  std::vector<double> all_;
  std::vector<T> nodes_;
};

}  // namespace weft::detail::gmsh
