// Convex polytopes of up to three dimensions, which half-spaces cut, and which fall into simplices.
#pragma once

#include <weft/mesh/cell_map.hpp>

#include <cstdint>
#include <utility>
#include <vector>

namespace weft::detail::meshing {

// The points where it is not positive.
struct HalfSpace {
  Point normal{};
  double offset = 0;

  double operator()(Point const& y) const { return dotProduct(normal, y) + offset; }
};

using SimplexCorners = std::array<Point, 4>;

// The ratio of its measure to the reference simplex's.
inline double scaleOf(SimplexCorners const& corners, int dim) {
  Tangents edges{};
  for (int k = 0; k < dim; ++k) edges[k] = difference(corners[k + 1], corners[0]);
  return dim == 0 ? 1 : length(orientedMeasure(edges, dim));
}

// Each vertex knows the bounding planes that it lies on, and they tell the edges and the facets. Sizes are of order 1.
class Polytope {
 public:
  struct Vertex {
    Point at;
    std::uint64_t planes;
  };

  int dim = 0;
  std::vector<Vertex> vertices{};

  bool empty() const { return vertices.empty(); }

  Point centre() const {
    Point mean{};
    for (Vertex const& v : vertices) mean = shifted(mean, 1.0 / static_cast<double>(vertices.size()), v.at);
    return mean;
  }

  bool reaches(HalfSpace const& half) const {
    return std::any_of(vertices.begin(), vertices.end(), [&](Vertex const& v) { return half(v.at) < -tolerance; });
  }

  // Keeps what is inside, and returns the rest. Either may be empty.
  Polytope cutOff(HalfSpace const& half) {
    Polytope outer{dim};
    if (!reaches({shifted({}, -1, half.normal), -half.offset})) return outer;
    if (!reaches(half)) return std::exchange(*this, outer);
    std::uint64_t used = 0;
    for (Vertex const& v : vertices) used |= v.planes;
    std::uint64_t const plane = ~used & (used + 1);
    std::vector<Vertex> inner;
    for (Vertex const& a : vertices) {
      double const height = half(a.at);
      Vertex const kept{a.at, std::abs(height) <= tolerance ? a.planes | plane : a.planes};
      if (height <= tolerance) inner.push_back(kept);
      if (height >= -tolerance) outer.vertices.push_back(kept);
      for (Vertex const& b : vertices) {
        if (height >= -tolerance || half(b.at) <= tolerance || std::popcount(a.planes & b.planes) < dim - 1) continue;
        inner.push_back(
            {shifted(a.at, height / (height - half(b.at)), difference(b.at, a.at)), (a.planes & b.planes) | plane});
        outer.vertices.push_back(inner.back());
      }
    }
    vertices.swap(inner);
    return outer;
  }

  std::vector<SimplexCorners> simplices() const {
    std::vector<SimplexCorners> all;
    addCones(firstNumbers(vertices.size()), dim, {}, all);
    return all;
  }

 private:
  static constexpr double tolerance = 1e-12;

  // A face is the union of the cones from its first vertex over those of its facets that do not hold that vertex.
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
      for (Index const v : face)
        if ((vertices[v].planes & plane) != 0) facet.push_back(v), common &= vertices[v].planes;
      bool const isFacet = std::ssize(facet) >= faceDim;
      planes &= ~(isFacet ? common : plane);
      if (isFacet) addCones(facet, faceDim - 1, corners, all);
    }
  }
};

}  // namespace weft::detail::meshing
