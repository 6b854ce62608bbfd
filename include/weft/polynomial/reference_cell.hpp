// The unit simplex and the unit hypercube, and how their vertices, edges and faces are numbered.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace weft::detail {

enum class Shape { Simplex, Hypercube };

// The vertices of a subentity, in ascending order.
struct EntityVertices {
  int size = 0;
  std::array<int, 8> at{};

  constexpr int operator[](int i) const { return at[i]; }
  constexpr int const* begin() const { return at.data(); }
  constexpr int const* end() const { return at.data() + size; }
};

/// The unit simplex or the unit hypercube. A simplex has vertex 0 at the origin and vertex k + 1 on axis k. Coordinate
/// k of a hypercube's vertex is its bit k. Entity (d, i) is number i of dimension d, and those of one dimension are in
/// the lexicographic order of their vertices.
struct ReferenceCell {
  /// Whether it is a simplex or a hypercube.
  Shape shape = Shape::Simplex;
  /// Its dimension, from 0 to 3.
  int dim = 0;

  /// Integer coordinates, which are zero beyond the cell's dimension.
  using Vector = std::array<int, 3>;

  constexpr bool operator==(ReferenceCell const&) const = default;

  /// Whether it is a simplex. Points and intervals are of both shapes at once.
  constexpr bool isSimplex() const { return shape == Shape::Simplex || dim <= 1; }
  /// The reference cell of its entities of dimension d.
  constexpr ReferenceCell entity(int d) const { return {shape, d}; }
  /// The number of its vertices.
  constexpr int vertexCount() const { return isSimplex() ? dim + 1 : 1 << dim; }

  /// The number of its entities of dimension d, which is 0 if d is out of range.
  constexpr int count(int d) const {
    if (d < 0 || d > dim) return 0;
    return isSimplex() ? binomial(dim + 1, d + 1) : binomial(dim, d) << (dim - d);
  }

  /// The coordinates of vertex v.
  constexpr Vector vertex(int v) const {
    int const bits = isSimplex() ? (1 << v) >> 1 : v;
    return {bits & 1, (bits >> 1) & 1, (bits >> 2) & 1};
  }

  /// The vertices of entity (d, i) as bits: bit v is set if it holds vertex v.
  constexpr unsigned vertexSet(int d, int i) const {
    if (d == 0) return 1U << i;
    if (d == dim) return (1U << vertexCount()) - 1;
    if (dim == 2) return isSimplex() ? triangleEdges[i] : squareEdges[i];
    if (d == 1) return isSimplex() ? tetrahedronEdges[i] : cubeEdges[i];
    return isSimplex() ? tetrahedronFaces[i] : cubeFaces[i];
  }

  /// The vertices of entity (d, i), in ascending order.
  constexpr EntityVertices vertices(int d, int i) const {
    EntityVertices list;
    for (unsigned set = vertexSet(d, i); set != 0; set &= set - 1) list.at[list.size++] = std::countr_zero(set);
    return list;
  }

  /// Whether entity (d, i) lies in the closure of entity (outerDim, outer).
  constexpr bool contains(int outerDim, int outer, int d, int i) const {
    return (vertexSet(d, i) & ~vertexSet(outerDim, outer)) == 0;
  }

  /// The first vertex of entity (d, i). The entity is the image of `entity(d)` under s -> origin + sum_k s_k axis(k).
  constexpr Vector origin(int d, int i) const { return vertex(vertices(d, i)[0]); }
  /// Axis k of entity (d, i), in that map.
  constexpr Vector axis(int d, int i, int k) const {
    auto const from = origin(d, i);
    auto const to = vertex(vertices(d, i)[isSimplex() ? k + 1 : 1 << k]);
    return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
  }

  /// The outward normal of a face. On a simplex's slanted face it is (1, 1, 1), so it is not always of unit length.
  constexpr Vector normal(int face) const {
    for (int k = 0; k < dim; ++k) {
      int ones = 0;
      auto const list = vertices(dim - 1, face);
      for (int const v : list) ones += vertex(v)[k];
      Vector n{};
      n[k] = ones == 0 ? -1 : 1;
      if (ones == 0 || ones == list.size) return n;
    }
    return {1, 1, dim == 3 ? 1 : 0};
  }

 private:
  static constexpr int binomial(int n, int k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k; }

  // The vertex sets of the edges and faces.
  static constexpr std::array<std::uint8_t, 3> triangleEdges{0b011, 0b101, 0b110};
  static constexpr std::array<std::uint8_t, 6> tetrahedronEdges{0b0011, 0b0101, 0b1001, 0b0110, 0b1010, 0b1100};
  static constexpr std::array<std::uint8_t, 4> tetrahedronFaces{0b0111, 0b1011, 0b1101, 0b1110};
  static constexpr std::array<std::uint8_t, 4> squareEdges{0b0011, 0b0101, 0b1010, 0b1100};
  static constexpr std::array<std::uint8_t, 12> cubeEdges{0x03, 0x05, 0x11, 0x0a, 0x22, 0x0c,
                                                          0x44, 0x88, 0x30, 0x50, 0xa0, 0xc0};
  static constexpr std::array<std::uint8_t, 6> cubeFaces{0x0f, 0x33, 0x55, 0xaa, 0xcc, 0xf0};
};

// How a hypercube sees one of its edges or square faces, from the global numbers of the entity's vertices. The
// canonical entity starts at its least vertex, and its first axis goes to the lesser neighbour. From the cell's
// coordinates on the entity to the canonical ones: bit 0 reflects the first, bit 1 the second, then bit 2 swaps them.
template <class Number>
constexpr int orientation(int d, Number const* numbers) {
  int least = 0;
  for (int v = 1; v < 1 << d; ++v)
    if (numbers[v] < numbers[least]) least = v;
  // The bits of the least vertex's number are the reflections that bring it to the origin.
  constexpr int swapAxes = 4;
  return d == 2 && numbers[least ^ 2] < numbers[least ^ 1] ? least | swapAxes : least;
}

// Derivatives are numbered: the value, the first derivatives, then the upper triangle of the second by rows.
constexpr int derivativeCount(int dim, int order) {
  return 1 + (order >= 1 ? dim : 0) + (order >= 2 ? dim * (dim + 1) / 2 : 0);
}

// The number of the derivative along x_i and x_j.
constexpr int secondDerivative(int dim, int i, int j) {
  return i > j ? secondDerivative(dim, j, i) : 1 + dim + i * dim - i * (i - 1) / 2 + j - i;
}

// The order of the derivative with this number.
constexpr int derivativeOrder(int dim, int derivative) {
  if (derivative == 0) return 0;
  return derivative <= dim ? 1 : 2;
}

}  // namespace weft::detail
