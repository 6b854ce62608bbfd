// Two ways to carry points of the interval into a simplex, in barycentric coordinates.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/gauss.hpp>

#include <array>
#include <vector>

namespace weft::detail {

// Integer barycentric coordinates, which add up to the degree.
using LatticeIndex = std::array<int, 4>;

template <class T>
using Barycentric = std::array<T, 4>;

// T. Warburton, An explicit construction of interpolation nodes on the simplex (2006). The shift from equispaced to
// Gauss-Lobatto points along each edge is blended into the faces, and the faces' shifts into the volume.
template <class T>
class WarpAndBlend {
 public:
  WarpAndBlend(int dim, std::vector<T> const& lobatto)
      : lobatto_(lobatto), degree_(static_cast<int>(lobatto.size()) - 1), alpha_(blending(dim, degree_)) {}

  // For a point inside the triangle of vertices 0, 1 and 2, or inside the tetrahedron.
  WEFT_COLD Barycentric<T> operator()(LatticeIndex const& index) const {
    Barycentric<T> lambda;
    for (int v = 0; v < 4; ++v) lambda[v] = T(index[v]) / T(degree_);
    Barycentric<T> moved = lambda;
    // Each face is named by the vertex opposite to it. A point of the triangle has only its own face.
    for (int opposite = index[3] == 0 ? 3 : 0; opposite < 4; ++opposite) {
      auto const vertex = [&](int k) { return (opposite + 1 + k % 3) % 4; };
      T faceBlend = emphasis(lambda[opposite]);
      for (int k = 0; k < 3; ++k) faceBlend *= lambda[vertex(k)] / (lambda[vertex(k)] + lambda[opposite] / T(2));
      for (int k = 0; k < 3; ++k) {
        int const from = vertex(k), to = vertex(k + 1);
        T const t = (T(1) + lambda[to] - lambda[from]) / T(2);
        T const edgeBlend = emphasis(lambda[vertex(k + 2)]) * lambda[from] * lambda[to] / (t * (T(1) - t));
        T const shift = faceBlend * edgeBlend * warp(t);
        moved[to] += shift;
        moved[from] -= shift;
      }
    }
    return moved;
  }

 private:
  // Warburton's parameter alpha, which minimises the Lebesgue constant. The tables hold his values times 10^5, by
  // degree.
  static T blending(int dim, int degree) {
    constexpr std::array triangle{0,      0,      0,      141520, 10010,  27510,  98000,  109990,
                                  128320, 136480, 147730, 149590, 157430, 157700, 162230, 162580};
    constexpr std::array tetrahedron{0,      0,      0,      0,     10020, 113320, 156080, 134130,
                                     125770, 116030, 110153, 60800, 45230, 88560,  87170,  96550};
    if (degree >= std::ssize(triangle)) return dim == 2 ? T(5) / T(3) : T(1);
    return T(dim == 2 ? triangle[degree] : tetrahedron[degree]) / T(100000);
  }

  T emphasis(T const& lambda) const { return T(1) + alpha_ * alpha_ * lambda * lambda; }

  // The polynomial that takes each equispaced point to its signed shift towards the Gauss-Lobatto point.
  T warp(T const& t) const {
    T sum(0);
    for (int i = 1; i < degree_; ++i) {
      T term = lobatto_[i] - T(i) / T(degree_);
      for (int j = 0; j <= degree_; ++j)
        if (j != i) term *= (T(degree_) * t - T(j)) / T(i - j);
      sum += term;
    }
    return sum;
  }

  std::vector<T> lobatto_;
  int degree_;
  T alpha_;
};

// T. Isaac, Recursive, parameter-free, explicitly defined interpolation nodes for simplices (2020): a point is a
// weighted mean of its counterparts on the faces. lines[n] holds the n + 1 points of degree n on [0, 1]. Bit v of
// `vertices` is set if vertex v belongs to the simplex or face that the recursion has reached.
template <class T>
WEFT_COLD Barycentric<T> recursivePoint(std::vector<std::vector<T>> const& lines, LatticeIndex index,
                                        unsigned vertices) {
  Barycentric<T> mean{T(0), T(0), T(0), T(0)};
  if (std::has_single_bit(vertices)) {
    mean[std::countr_zero(vertices)] = T(1);
    return mean;
  }
  int const degree = index[0] + index[1] + index[2] + index[3];
  T total(0);
  for (int v = 0; v < 4; ++v) {
    if ((vertices >> v & 1U) == 0) continue;
    LatticeIndex onFace = index;
    onFace[v] = 0;
    T const& weight = lines[degree][degree - index[v]];
    Barycentric<T> const point = recursivePoint(lines, onFace, vertices & ~(1U << v));
    for (int k = 0; k < 4; ++k) mean[k] += weight * point[k];
    total += weight;
  }
  for (T& lambda : mean) lambda /= total;
  return mean;
}

}  // namespace weft::detail
