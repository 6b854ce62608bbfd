// The reference matrices of equispaced Lagrange elements on simplices, integrated exactly by the compiler.
//
// The function of the lattice point a is the product over the vertices v of L(a_v, l_v) / a_v!, where
// L(n, l) = (k l) (k l - 1) ... (k l - n + 1) and l is barycentric. A derivative along x_i is that along l_(i+1) less
// that along l_0. Renumbering the vertices leaves 5 kinds of barycentric integrals on the cell and 10 on the faces.
#pragma once

#include <weft/polynomial/cache.hpp>
#include <weft/polynomial/multi_index.hpp>
#include <weft/symbolic/barycentric.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace weft::detail {

// The nodes of the equispaced Lagrange element.
template <int Dim, int Degree>
struct Lattice {
  static constexpr int size = polynomialCount({Shape::Simplex, Dim}, Degree), side = Degree + 1;

  // Integer barycentric coordinates, in the order of the element's degrees of freedom.
  static constexpr auto points = [] {
    std::array<std::array<int, 4>, size> all{};
    int i = 0;
    if (Degree > 0)
      forEachLatticePoint({Shape::Simplex, Dim}, Degree,
                          [&](MultiIndex const& n) { all[i++] = {Degree - n[0] - n[1] - n[2], n[0], n[1], n[2]}; });
    return all;
  }();

  // The number of each point, stored at its last three coordinates read as a number in the base `side`.
  static constexpr auto numbers = [] {
    std::array<int, side * side * side> all{};
    for (int i = 0; i < size; ++i) all[(points[i][1] * side + points[i][2]) * side + points[i][3]] = i;
    return all;
  }();

  // Point i, when vertex order[v] is given the number v.
  static constexpr int renumbered(int i, std::array<int, 4> const& order) {
    return numbers[(points[i][order[1]] * side + points[i][order[2]]) * side + points[i][order[3]]];
  }

  // The product of the a_v! of point i.
  static constexpr Integer divisor(int i) {
    Integer product = 1;
    for (int const n : points[i]) product *= productAbove(0, n);
    return product;
  }

  // The polynomial L(n, l) in l, or its derivative.
  template <int Bound>
  static constexpr IntegerSeries<Bound> factor(int n, bool differentiated) {
    IntegerSeries<Bound> product{1, {1}};
    if constexpr (Degree > 0)
      for (int m = 0; m < n; ++m) product = product * IntegerSeries<Bound>{2, {-m, Degree}};
    return differentiated ? derivativeOf(product) : product;
  }
};

// Entry (i, j) is the integral of the test function i, differentiated along l_U, times the trial function j,
// differentiated along l_W; -1 is no derivative. The face is l_Dim = 0. The divisors are left out.
template <int Dim, int TestDegree, int TrialDegree, bool OnFace>
struct BarycentricIntegrals {
  using Test = Lattice<Dim, TestDegree>;
  using Trial = Lattice<Dim, TrialDegree>;
  static constexpr int degree = TestDegree + TrialDegree, domain = OnFace ? Dim - 1 : Dim;
  static constexpr int pairs = Test::side * Trial::side;
  using Series = IntegerSeries<degree>;

  // The product of the test's and the trial's factor at one vertex, weighted by factorials, at [a_v * Trial::side +
  // b_v]. `Vanishes` says that the vertex's coordinate is zero on the face. Each variable is a constant evaluation of
  // its own, which keeps each within the compilers' limits.
  template <bool TestDerivative, bool TrialDerivative, bool Vanishes>
  static constexpr auto factors = [] {
    std::array<Series, pairs> all{};
    for (int k = 0; k < pairs; ++k) {
      all[k] = factorialWeighted(Test::template factor<degree>(k / Trial::side, TestDerivative) *
                                 Trial::template factor<degree>(k % Trial::side, TrialDerivative));
      if (Vanishes) all[k].size = all[k].at[0] == 0 ? 0 : 1;
    }
    return all;
  }();

  // The products of the factors of two vertices. For the last two, they are already integrated.
  template <std::array<bool, 6> Kinds, bool Last>
  static constexpr auto halves = [] {
    std::array<Series, pairs * pairs> all{};
    Series const* const first = factors<Kinds[0], Kinds[1], Kinds[2]>.data();
    Series const* const second = factors<Kinds[3], Kinds[4], Kinds[5]>.data();
    int const seconds = Last && Dim < 3 ? 1 : pairs, firsts = Last && Dim < 2 ? 1 : pairs;
    for (int k = 0; k < firsts; ++k)
      for (int l = 0; l < seconds; ++l)
        if (k / Trial::side + l / Trial::side <= TestDegree && k % Trial::side + l % Trial::side <= TrialDegree)
          all[k * pairs + l] = Last ? integralRow(first[k] * second[l], domain) : first[k] * second[l];
    return all;
  }();

  // The three arguments of `factors` for vertex v, and then for vertex v + 1.
  static constexpr std::array<bool, 6> kinds(int u, int w, int v) {
    return {u == v, w == v, OnFace && v == Dim, u == v + 1, w == v + 1, OnFace && v + 1 == Dim};
  }

  // The integrals for one pair of derivatives, at [i * Trial::size + j].
  template <int U, int W>
  static constexpr auto table = [] {
    std::array<Integer, Test::size * Trial::size> all{};
    Series const* const front = halves<kinds(U, W, 0), false>.data();
    Series const* const back = halves<kinds(U, W, 2), true>.data();
    Integer* entry = all.data();
    for (auto const& test : Test::points) {
      Series const* const frontRow = front + (test[0] * pairs + test[1]) * Trial::side;
      Series const* const backRow = back + (test[2] * pairs + test[3]) * Trial::side;
      for (auto const& trial : Trial::points) {
        int const* const b = trial.data();
        Series const &left = frontRow[b[0] * pairs + b[1]], &right = backRow[b[2] * pairs + b[3]];
        Integer sum = 0;
        for (int m = right.size == 0 ? 0 : left.size; m-- > 0;) sum += left.at[m] * right.at[m];
        *entry++ = sum;
      }
    }
    return all;
  }();

  // For any u and w, on the face opposite to a vertex: that vertex is renumbered Dim, and u and w come first.
  static constexpr Integer at(int opposite, int u, int w, int i, int j) {
    std::array order{-1, -1, -1, -1};
    if (OnFace) order[Dim] = opposite;
    auto const place = [&](int vertex) {
      int v = 0;
      while (v < 4 && order[v] != vertex) ++v;
      if (v < 4) return v;
      v = static_cast<int>(std::find(order.begin(), order.end(), -1) - order.begin());
      order[v] = vertex;
      return v;
    };
    int const newU = u < 0 ? -1 : place(u);
    int const newW = w < 0 ? -1 : place(w);
    for (int vertex = 0; vertex < 4; ++vertex) place(vertex);
    int const entry = Test::renumbered(i, order) * Trial::size + Trial::renumbered(j, order);
    if constexpr (OnFace) {
      if (newU == Dim && newW == Dim) return table<Dim, Dim>[entry];
      if (newU == Dim) return (newW < 0 ? table<Dim, -1> : table<Dim, 0>)[entry];
      if (newW == Dim) return (newU < 0 ? table<-1, Dim> : table<0, Dim>)[entry];
    }
    if (newU < 0) return (newW < 0 ? table<-1, -1> : table<-1, 0>)[entry];
    if (newW < 0) return table<0, -1>[entry];
    return (newW == 0 ? table<0, 0> : table<0, 1>)[entry];
  }
};

// The integral of derivative a of test function i times derivative b of trial function j, where derivative 0 is the
// value and 1 + k is along x_k. On a face it is taken in the face's own reference coordinates, as a rule on it would.
template <int Dim, int TestDegree, int TrialDegree, bool OnFace = false>
constexpr symbolic::Rational exactIntegral(int a, int b, int i, int j, int face = 0) {
  static_assert(1 <= Dim && Dim <= 3 && TestDegree >= 0 && TrialDegree >= 0);
  static_assert(std::max(TestDegree, TrialDegree) <= (Dim == 3 ? 6 : 8),
                "weft: exact integration goes to degree 8, and to degree 6 on tetrahedra. Use a quadrature rule.");
  using Integrals = BarycentricIntegrals<Dim, TestDegree, TrialDegree, OnFace>;
  int const opposite = Dim - face;
  // Derivative 1 + k has two terms: along the barycentric coordinate of that number, less along coordinate 0.
  auto const coordinateOf = [](int derivative, int term) {
    if (derivative == 0) return -1;
    return term == 0 ? derivative : 0;
  };
  Integer sum = 0;
  for (int s = 0; s <= std::min(a, 1); ++s)
    for (int t = 0; t <= std::min(b, 1); ++t) {
      Integer const integral = Integrals::at(opposite, coordinateOf(a, s), coordinateOf(b, t), i, j);
      sum = checkedSum(sum, s == t ? integral : -integral);
    }
  return {sum, checkedProduct(Integrals::Test::divisor(i) * Integrals::Trial::divisor(j),
                              productAbove(0, Integrals::degree + Integrals::domain))};
}

// All of them in T, at [((a (Dim + 1) + b) tests + i) trials + j]. Trial degree 0 gives the vectors of a linear form.
template <class T, int Dim, int TestDegree, int TrialDegree, bool OnFace = false>
std::span<T const> exactMatrices(int face = 0) {
  if (face < 0 || face > (OnFace ? Dim : 0)) fail("there are no exact matrices for face ", face, ".");
  static Cache<std::vector<T>> cache;
  return cache.get({face}, [&] {
    std::vector<T> all;
    for (int ab = 0; ab < (Dim + 1) * (Dim + 1); ++ab)
      for (int i = 0; i < Lattice<Dim, TestDegree>::size; ++i)
        for (int j = 0; j < Lattice<Dim, TrialDegree>::size; ++j)
          all.push_back(exactIntegral<Dim, TestDegree, TrialDegree, OnFace>(ab / (Dim + 1), ab % (Dim + 1), i, j, face)
                            .template as<T>());
    return all;
  });
}

}  // namespace weft::detail
