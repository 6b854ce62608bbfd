// This file gives VTK's numbers of cell types, and the order of the nodes of its Lagrange cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/polynomial/reference_cell.hpp>

#include <vector>

namespace weft::detail::vtk {

// A node's reference coordinates times the order.
using LatticeNode = std::array<int, 3>;

// Returns VTK's number for the cell: that of a linear cell at order 1, and of a Lagrange cell above it.
constexpr std::uint8_t cellType(ReferenceCell cell, int order) {
  // The rows are simplices and hypercubes, and the columns are the dimensions.
  constexpr std::uint8_t linear[2][3] = {{3, 5, 10}, {3, 9, 12}};
  constexpr std::uint8_t lagrange[2][3] = {{68, 69, 71}, {68, 70, 72}};
  auto const& types = order > 1 ? lagrange : linear;
  return types[cell.isSimplex() ? 0 : 1][cell.dim - 1];
}

// Appends the nodes of the simplex with these corners: its vertices, its edges, its faces and its inside. Each of the
// last two is ordered as a smaller simplex again, which at order 0 is a single node.
WEFT_COLD inline void addSimplexNodes(std::vector<LatticeNode>& nodes, std::vector<LatticeNode> const& corners,
                                      int order) {
  constexpr int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  constexpr int faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
  int const count = static_cast<int>(corners.size());
  for (int v = 0; v < (order == 0 ? 1 : count); ++v) nodes.push_back(corners[v]);
  for (int e = 0; e < count * (count - 1) / 2; ++e)
    for (int i = 1; i < order; ++i) {
      LatticeNode& node = nodes.emplace_back();
      for (int k = 0; k < 3; ++k)
        node[k] = (corners[edges[e][0]][k] * (order - i) + corners[edges[e][1]][k] * i) / order;
    }
  auto const addInside = [&](std::vector<LatticeNode> const& outer) {
    if (order < std::ssize(outer)) return;
    std::vector<LatticeNode> inner = outer;
    for (std::size_t v = 0; v < outer.size(); ++v)
      for (LatticeNode const& other : outer)
        for (int k = 0; k < 3; ++k) inner[v][k] += (other[k] - outer[v][k]) / order;
    addSimplexNodes(nodes, inner, order - static_cast<int>(outer.size()));
  };
  if (count == 4)
    for (auto const& face : faces) addInside({corners[face[0]], corners[face[1]], corners[face[2]]});
  if (count > 2) addInside(corners);
}

// Returns the nodes of a cell in VTK's order.
WEFT_COLD inline std::vector<LatticeNode> nodeOrder(ReferenceCell cell, int order) {
  std::vector<LatticeNode> nodes;
  if (cell.isSimplex()) {
    std::vector<LatticeNode> corners(cell.dim + 1, LatticeNode{});
    for (int k = 0; k < cell.dim; ++k) corners[k + 1][k] = order;
    addSimplexNodes(nodes, corners, order);
    return nodes;
  }
  // Each word is an entity. For each direction it has 0 or 1 for an end, or a dash for the inside. A hexahedron's last
  // two edges are in the order of file version 1.0, which older and newer readers all take.
  char const* const square = "000 100 110 010 -00 1-0 -10 0-0 --0 ";
  char const* const cube =
      "000 100 110 010 001 101 111 011 -00 1-0 -10 0-0 -01 1-1 -11 0-1 00- 10- 01- 11- 0-- 1-- -0- -1- --0 --1 --- ";
  for (char const* word = cell.dim == 2 ? square : cube; *word != 0; word += 4) {
    auto const first = [&](int k) { return word[k] == '-' ? 1 : (word[k] - '0') * order; };
    auto const last = [&](int k) { return word[k] == '-' ? order - 1 : first(k); };
    for (int z = first(2); z <= last(2); ++z)
      for (int y = first(1); y <= last(1); ++y)
        for (int x = first(0); x <= last(0); ++x) nodes.push_back({x, y, z});
  }
  return nodes;
}

}  // namespace weft::detail::vtk
