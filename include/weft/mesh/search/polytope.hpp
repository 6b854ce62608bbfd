// This file defines convex polytopes of up to three dimensions, which can be clipped by half-spaces and split into
// simplices. The Cutter intersects cells with them.
#pragma once

#include <weft/mesh/build/sorting.hpp>
#include <weft/mesh/vectors.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace weft::detail::meshing {

// The points y for which normal . y + offset is not positive.
struct HalfSpace {
  Point normal{};
  double offset = 0;

  double operator()(Point const& y) const { return dotProduct(normal, y) + offset; }
};

using SimplexCorners = std::array<Point, 4>;

// Returns the ratio of a simplex's measure to that of the reference simplex.
inline double scaleOf(SimplexCorners const& corners, int dim) {
  Tangents edges{};
  for (int k = 0; k < dim; ++k) edges[k] = difference(corners[k + 1], corners[0]);
  return dim == 0 ? 1 : length(orientedMeasure(edges, dim));
}

// Only the vertices are stored. Each knows the bounding planes that it lies on: two vertices with dim - 1 planes in
// common are joined by an edge, and the vertices on one plane make a facet. The tolerance assumes sizes of order 1.
class Polytope {
 public:
  struct Vertex {
    Point at;
    std::uint64_t planes;  // This has a bit for each plane.
  };

  int dim = 0;
  std::vector<Vertex> vertices{};

  bool empty() const { return vertices.empty(); }

  // Returns the mean of the vertices.
  Point centre() const {
    Point mean{};
    for (Vertex const& v : vertices) mean = shifted(mean, 1.0 / static_cast<double>(vertices.size()), v.at);
    return mean;
  }

  // Tells whether some vertex is clearly inside the half-space.
  bool reaches(HalfSpace const& half) const {
    return std::any_of(vertices.begin(), vertices.end(), [&](Vertex const& v) { return half(v.at) < -tolerance; });
  }

  // Keeps what is inside the half-space, and returns the rest. Either may be empty.
  Polytope cutOff(HalfSpace const& half) {
    Polytope outer{dim};
    if (!reaches({shifted({}, -1, half.normal), -half.offset})) return outer;
    if (!reaches(half)) return std::exchange(*this, outer);
    std::uint64_t used = 0;
    for (Vertex const& v : vertices) used |= v.planes;
    std::uint64_t const plane = ~used & (used + 1);  // This is the lowest free bit.
    std::vector<Vertex> inner;
    for (Vertex const& a : vertices) {
      double const height = half(a.at);
      Vertex const kept{a.at, std::abs(height) <= tolerance ? a.planes | plane : a.planes};
      if (height <= tolerance) inner.push_back(kept);
      if (height >= -tolerance) outer.vertices.push_back(kept);
      if (height >= -tolerance) continue;
      // Each edge from a, which is inside, to a vertex outside gives both parts a new vertex.
      for (Vertex const& b : vertices) {
        if (half(b.at) <= tolerance || std::popcount(a.planes & b.planes) < dim - 1) continue;
        inner.push_back(
            {shifted(a.at, height / (height - half(b.at)), difference(b.at, a.at)), (a.planes & b.planes) | plane});
        outer.vertices.push_back(inner.back());
      }
    }
    vertices.swap(inner);
    return outer;
  }

  // Returns simplices that tile the polytope.
  std::vector<SimplexCorners> simplices() const {
    std::vector<SimplexCorners> all;
    addCones(firstNumbers(vertices.size()), dim, {}, all);
    return all;
  }

 private:
  static constexpr double tolerance = 1e-12;

  // Triangulates a face, which is the union of the cones from its first vertex over those of its facets that do not
  // hold that vertex. The entries of `corners` above faceDim are the apexes of the enclosing cones.
  void addCones(std::vector<Index> const& face, int faceDim, SimplexCorners corners,
                std::vector<SimplexCorners>& all) const {
    if (std::ssize(face) <= faceDim + 1 || faceDim == 0) {
      for (int k = 0; k <= faceDim; ++k) corners[k] = vertices[face[k]].at;
      return all.push_back(corners);
    }
    corners[faceDim] = vertices[face[0]].at;
    std::uint64_t planes = 0;
    for (Index const v : face) planes |= vertices[v].planes & ~vertices[face[0]].planes;
    while (planes != 0) {
      std::uint64_t const plane = planes & ~(planes - 1);
      std::uint64_t common = ~std::uint64_t{0};
      std::vector<Index> facet;
      for (Index const v : face) {
        if ((vertices[v].planes & plane) == 0) continue;
        facet.push_back(v);
        common &= vertices[v].planes;
      }
      // A plane may only touch the face, and several planes may give the same facet.
      bool const isFacet = std::ssize(facet) >= faceDim;
      planes &= ~(isFacet ? common : plane);
      if (isFacet) addCones(facet, faceDim - 1, corners, all);
    }
  }
};

}  // namespace weft::detail::meshing
