// This file describes Gmsh's element types and the order in which they list their nodes, as in the section "Node
// ordering" of Gmsh's manual. It also fills in the nodes that incomplete (serendipity) elements lack.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/build/lattice.hpp>

#include <array>
#include <string_view>
#include <vector>

namespace weft::detail::gmsh {

using meshing::LatticePoint;
using meshing::LatticePoints;

enum Family : std::uint8_t { Vertex, Line, Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism, Pyramid };

// The reference shape of a family, in Gmsh's numbering. A pyramid's apex stands over its first corner, so that its
// nodes lie on a lattice.
struct Outline {
  char const* name;
  int dim;
  std::string_view corners;  // Each is a digit whose bit k is its coordinate k.
  std::string_view edges;    // Each is the numbers of its two corners.
  std::string_view faces;    // Each is the numbers of its four corners, or of three and a space.
  int shrink;                // The inner nodes are those of the same shape, of an order this much lower.

  int cornerCount() const { return static_cast<int>(corners.size()); }
  LatticePoint corner(int v) const { return ReferenceCell{Shape::Hypercube, 3}.vertex(corners[v] - '0'); }
};

inline constexpr std::array<Outline, 8> outlines{{
    {"points", 0, "0", "", "", 0},
    {"lines", 1, "01", "01", "", 0},
    {"triangles", 2, "012", "011220", "", 3},
    {"quadrilaterals", 2, "0132", "01122330", "", 2},
    {"tetrahedra", 3, "0124", "011220303231", "021 013 032 312 ", 4},
    {"hexahedra", 3, "01324576", "010304121523263745475667", "032101540473126523764567", 2},
    {"prisms", 3, "012456", "010203121425343545", "021 345 014303521254", 3},
    {"pyramids", 3, "01324", "0103041214232434", "014 304 124 234 0321", 3},
}};

struct ElementType {
  Family family = Vertex;
  int order = 0;          // This is 0 if there is no such type.
  bool complete = false;  // An incomplete element has nodes on its edges only.
  int nodes = 0;

  Outline const& outline() const { return outlines[family]; }
  bool isSimplex() const { return outline().cornerCount() == outline().dim + 1; }
};

inline constexpr int typeCount = 138;
inline constexpr int highestOrder = 10;

// The types by Gmsh's number.
inline constexpr std::array<ElementType, typeCount> elementTypes = [] {
  // These are Gmsh's numbers, by family and by order from 1. A 0 stands for none.
  constexpr std::uint8_t complete[outlines.size()][highestOrder] = {{15},
                                                                    {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
                                                                    {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
                                                                    {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
                                                                    {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
                                                                    {5, 12, 92, 93, 94, 95, 96, 97, 98},
                                                                    {6, 13, 90, 91, 106, 107, 108, 109, 110},
                                                                    {7, 14, 118, 119, 120, 121, 122, 123, 124}};
  constexpr std::uint8_t incomplete[outlines.size()][highestOrder] = {{},
                                                                      {},
                                                                      {0, 0, 20, 22, 24, 52, 53, 54, 55, 56},
                                                                      {0, 16, 39, 40, 41, 57, 58, 59, 60, 61},
                                                                      {0, 0, 137, 32, 33, 79, 80, 81, 82, 83},
                                                                      {0, 17, 99, 100, 101, 102, 103, 104, 105},
                                                                      {0, 18, 111, 112, 113, 114, 115, 116, 117},
                                                                      {0, 19, 125, 126, 127, 128, 129, 130, 131}};
  std::array<ElementType, typeCount> types{};
  for (int f = 0; f < std::ssize(outlines); ++f) {
    for (int order = 1; order <= highestOrder; ++order) {
      int const n = order + 1;
      int const triangle = n * (n + 1) / 2;
      // These are the numbers of nodes of the complete elements, by family.
      std::array const all{
          1, n, triangle, n * n, triangle * (n + 2) / 3, n * n * n, triangle * n, triangle * (2 * n + 1) / 3};
      auto const onEdges = static_cast<int>(outlines[f].corners.size() + outlines[f].edges.size() / 2 * (order - 1));
      types[complete[f][order - 1]] = {static_cast<Family>(f), order, true, all[f]};
      types[incomplete[f][order - 1]] = {static_cast<Family>(f), order, false, onEdges};
    }
  }
  types[0] = {};
  return types;
}();

// Returns all nodes in Gmsh's order, as reference coordinates times the order: corners, edges, faces, then the inside.
// The inside of a face or a cell is ordered as a smaller element of its own.
WEFT_COLD inline LatticePoints nodeOrder(Family family, int order) {
  if (order <= 0) return LatticePoints(order == 0 ? 1 : 0);
  Outline const& shape = outlines[family];
  LatticePoints nodes;
  // This adds the node that is i steps from the corner `from` towards `to`, and j steps towards `across`.
  auto const add = [&](char from, char to, int i, char across, int j) {
    LatticePoint node = shape.corner(from - '0');
    for (int k = 0; k < 3; ++k)
      node[k] = (order - i - j) * node[k] + i * shape.corner(to - '0')[k] + j * shape.corner(across - '0')[k];
    nodes.push_back(node);
  };
  for (int v = 0; v < shape.cornerCount(); ++v) add(static_cast<char>('0' + v), '0', 0, '0', 0);
  for (std::size_t e = 0; e < shape.edges.size(); e += 2)
    for (int i = 1; i < order; ++i) add(shape.edges[e], shape.edges[e + 1], i, '0', 0);
  for (std::size_t f = 0; f < shape.faces.size(); f += 4) {
    Family const face = shape.faces[f + 3] == ' ' ? Triangle : Quadrilateral;
    for (auto const& inner : nodeOrder(face, order - outlines[face].shrink))
      add(shape.faces[f], shape.faces[f + 1], inner[0] + 1, shape.faces[f + (face == Triangle ? 2 : 3)], inner[1] + 1);
  }
  if (shape.dim < 2) return nodes;
  // A prism's inside is a triangle's times a line's.
  for (auto const& inner : nodeOrder(family == Prism ? Triangle : family, order - shape.shrink))
    for (auto const& height : family == Prism ? nodeOrder(Line, order - 2) : LatticePoints(1))
      nodes.push_back({inner[0] + 1, inner[1] + 1, shape.dim == 3 ? inner[2] + height[0] + 1 : 0});
  return nodes;
}

// Returns N_v, the shape function of order 1 of corner v, at a lattice point that is not a pyramid's apex.
WEFT_COLD inline double cornerWeight(Family family, int v, LatticePoint const& node, int order) {
  auto const at = outlines[family].corner(v);
  double const z = static_cast<double>(node[2]) / order;
  auto const along = [&](int k, int side) { return static_cast<double>(at[k] == 1 ? node[k] : side - node[k]) / side; };
  if (family == Pyramid) return v == 4 ? z : (1 - z) * along(0, order - node[2]) * along(1, order - node[2]);
  if (family == Quadrilateral || family == Hexahedron) return along(0, order) * along(1, order) * along(2, order);
  int const base = family == Prism ? v % 3 : v;
  int const share = base > 0 ? node[base - 1] : order - node[0] - node[1] - (family == Prism ? 0 : node[2]);
  return (family == Prism ? along(2, order) : 1) * share / order;
}

// Returns the weights of an incomplete element's nodes in each node that it lacks, as a matrix by rows. They come from
//
//   x = sum_v N_v x_v + sum_ab (N_a + N_b)^m d_ab(N_b / (N_a + N_b)),
//
// where d_ab(t) is how far edge ab is from straight at its parameter t. On hypercubes m = 1 gives the serendipity map,
// and on simplices m = 2 keeps quadratic maps. A face depends on its own edges only, so neighbours agree.
WEFT_COLD inline std::vector<double> completionWeights(ElementType const& type, LatticePoints const& lattice) {
  Outline const& shape = type.outline();
  std::vector<double> weights((lattice.size() - type.nodes) * type.nodes);
  for (std::size_t node = type.nodes; node < lattice.size(); ++node) {
    double* const row = &weights[(node - type.nodes) * type.nodes];
    std::array<double, 8> corner{};
    int support = 0;  // This counts the corners with N_v > 0. It is 3 on a triangular face.
    for (int v = 0; v < shape.cornerCount(); ++v) {
      row[v] = corner[v] = cornerWeight(type.family, v, lattice[node], type.order);
      support += corner[v] > 0 ? 1 : 0;
    }
    double* edgeNode = row + shape.cornerCount();
    for (std::size_t e = 0; e < shape.edges.size(); e += 2) {
      int const a = shape.edges[e] - '0';
      int const b = shape.edges[e + 1] - '0';
      double const both = corner[a] + corner[b];
      for (int i = 1; i < type.order; ++i, ++edgeNode) {
        *edgeNode = type.isSimplex() || support == 3 ? both * both : both;
        // Multiply by the Lagrange polynomial of node i of the edge.
        if (both > 0)
          for (int j = 0; j <= type.order; ++j)
            if (j != i) *edgeNode *= (type.order * corner[b] / both - j) / (i - j);
        row[a] -= *edgeNode * (type.order - i) / type.order;
        row[b] -= *edgeNode * i / type.order;
      }
    }
  }
  return weights;
}

}  // namespace weft::detail::gmsh
