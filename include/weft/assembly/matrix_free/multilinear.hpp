// Matrix-free products on straight-sided quadrilaterals and hexahedra compute their Jacobians anew at each point, from
// the cell's multilinear map. That is faster than reading them from memory.
#pragma once

#include <weft/assembly/matrix_free/stored_group.hpp>
#include <weft/core/compiler.hpp>

namespace weft::detail::matrix_free {

// The number of coefficients of the map. Up to a constant, x_k is the sum over m of map[m * dim + k] times the product
// of those reference coordinates whose bits are set in m + 1. In 2D the monomials are xi, eta and xi eta.
constexpr int mapSize(int dim) { return ((1 << dim) - 1) * dim; }

// Turns the offsets of the vertices 1, 2, ... from vertex 0 into that map, in place, by differences along each axis.
template <class V>
void toMonomials(int dim, V* map) {
  for (int bit = 1; bit < 1 << dim; bit *= 2)
    for (int m = bit + 1; m < 1 << dim; ++m) {
      if ((m & bit) == 0) continue;
      for (int k = 0; k < dim; ++k) map[(m - 1) * dim + k] -= map[(m - bit - 1) * dim + k];
    }
}

// The kernels that use the map of one batch. The rule must be a grid in which x runs fastest, with the same points on
// each axis.
template <class T, int dim>
struct Multilinear {
  using R = RealOf<T>;
  using V = Pack<T>;
  using Matrix = V[dim][dim];

  V const* map;
  std::span<R const> axis;  // the rule's coordinates on one axis
  R const* weights;         // of all its points

  // Writes J^-1 by rows, and the weight times |det J|, for each point in turn.
  WEFT_SCALAR void tabulate(V* __restrict inverse, V* __restrict measure) const {
    forEachPoint([&](std::ptrdiff_t q, Matrix const& adjugate, V const& determinant) WEFT_INLINE_LAMBDA {
      V const scale = V(1) / determinant;
#pragma GCC unroll 9
      for (int e = 0; e < dim * dim; ++e) inverse[q * dim * dim + e] = adjugate[e / dim][e % dim] * scale;
      measure[q] = weights[q] * V(math::abs(ordered(determinant)));
    });
  }

  // Multiplies a vector at each point by J^-T, which takes a reference gradient to the real one. With `transposed` it
  // multiplies by J^-1, which takes a real flux to the reference one. It works in place, and component a of the vector
  // starts at work[places[a]].
  template <bool transposed>
  WEFT_SCALAR static void transformGradient(V const* __restrict inverse, V* work, std::ptrdiff_t const* places,
                                            int points) {
    V* rows[dim];
    for (int a = 0; a < dim; ++a) rows[a] = work + places[a];
#pragma GCC unroll 1
    for (int q = 0; q < points; ++q, inverse += std::ptrdiff_t{dim} * dim) {
      V in[dim];
      for (int a = 0; a < dim; ++a) in[a] = rows[a][q];
#pragma GCC unroll 3
      for (int k = 0; k < dim; ++k)
        rows[k][q] = sum([&](int a) WEFT_INLINE_LAMBDA { return inverse[transposed ? k * dim + a : a * dim + k]; }, in);
    }
  }

  // Does all the pointwise work of c grad u . grad v + m u v in one loop, in place. With the adjugate A = det J J^-1,
  // the reference gradient is multiplied by w c A A^T / |det J|, and the value by w m |det J|. places[a] says where
  // derivative a is in the work array and, `withMass`, places[-1] where the value is.
  template <bool withMass>
  WEFT_SCALAR void diffuse(StoredRow<T> c, StoredRow<T> m, V* work, std::ptrdiff_t const* places) const {
    V* rows[dim];
    for (int a = 0; a < dim; ++a) rows[a] = work + places[a];
    V* const value = withMass ? work + places[-1] : nullptr;
    R const* const w = weights;
    forEachPoint([&](std::ptrdiff_t q, Matrix const& adjugate, V const& determinant) WEFT_INLINE_LAMBDA {
      V const volume = V(math::abs(ordered(determinant)));
      V const scale = w[q] * c.data[q * c.step] / volume;
      V in[dim];
      V flux[dim];
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a) in[a] = rows[a][q];
#pragma GCC unroll 3
      for (int k = 0; k < dim; ++k) flux[k] = sum([&](int a) WEFT_INLINE_LAMBDA { return adjugate[a][k]; }, in);
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a)
        rows[a][q] = scale * sum([&](int k) WEFT_INLINE_LAMBDA { return adjugate[a][k]; }, flux);
      if constexpr (withMass) value[q] *= w[q] * volume * m.data[q * m.step];
    });
  }

 private:
  // The sum over k of factors(k) x[k].
  template <class Factors>
  WEFT_INLINE static V sum(Factors const& factors, V const (&x)[dim]) {
    V total = factors(0) * x[0];
#pragma GCC unroll 3
    for (int k = 1; k < dim; ++k) total = addProduct(factors(k), x[k], total);
    return total;
  }

  // Calls visit(q, adjugate of J, det J) for each point. Along a line of points in x, the first tangent dx/dxi_0 is
  // constant, and tangent a is start[a] + x slope[a].
  template <class Visit>
  WEFT_INLINE void forEachPoint(Visit const& visit) const {
    // The coefficient of monomial m, plus t times that of the monomial which has the coordinate `bit` too.
    auto const linear = [map = map](int m, int bit, int k, R const& t) WEFT_INLINE_LAMBDA {
      return addProduct(t, map[(m + bit - 1) * dim + k], map[(m - 1) * dim + k]);
    };
    constexpr int size = mapSize(dim);
#pragma GCC unroll 22
    for (int e = 0; e <= size; ++e) prefetch(map + e, 2 * size * sizeof(V));
    R const* const t = axis.data();
    std::ptrdiff_t const n = std::ssize(axis);
    std::ptrdiff_t const layers = dim == 3 ? n : 1;
    for (std::ptrdiff_t z = 0, q = 0; z < layers; ++z)
      for (std::ptrdiff_t y = 0; y < n; ++y) {
        V start[dim][dim];
        V slope[dim][dim];
#pragma GCC unroll 3
        for (int k = 0; k < dim; ++k) {
          if constexpr (dim == 2) {
            start[0][k] = linear(1, 2, k, t[y]);
            start[1][k] = map[dim + k];
            slope[1][k] = map[2 * dim + k];
          } else {
            start[1][k] = linear(2, 4, k, t[z]);
            slope[1][k] = linear(3, 4, k, t[z]);
            start[2][k] = linear(4, 2, k, t[y]);
            slope[2][k] = linear(5, 2, k, t[y]);
            start[0][k] = addProduct(t[y], slope[1][k], linear(1, 4, k, t[z]));
          }
        }
#pragma GCC unroll 1
        for (std::ptrdiff_t x = 0; x < n; ++x, ++q) {
          auto const tangent = [&](int a, int k) WEFT_INLINE_LAMBDA {
            return a % dim == 0 ? start[0][k % dim]
                                : addProduct(t[x], slope[a % dim][k % dim], start[a % dim][k % dim]);
          };
          Matrix adjugate;
#pragma GCC unroll 9
          for (int e = 0; e < dim * dim; ++e) {
            int const a = e / dim;
            int const k = e % dim;
            if constexpr (dim == 2)
              adjugate[a][k] = a == k ? tangent(a + 1, k + 1) : V(-tangent(a + 1, k + 1));
            else
              adjugate[a][k] =
                  tangent(a + 1, k + 1) * tangent(a + 2, k + 2) - tangent(a + 1, k + 2) * tangent(a + 2, k + 1);
          }
          visit(q, adjugate, sum([&](int k) WEFT_INLINE_LAMBDA { return adjugate[0][k]; }, start[0]));
        }
      }
  }
};

}  // namespace weft::detail::matrix_free
