// The discontinuous basis of monomials in (x_k - centre_k) / size_k, by ascending degree. The centre is the mean of the
// real cell's vertices, and size_k is its extent along axis k.
#pragma once

#include <weft/element/modal.hpp>

#include <algorithm>

namespace weft {
namespace detail {

// The scaled real coordinates (x_k - centre_k) / size_k of the images of some reference points.
template <class T>
Dense<T> taylorCoordinates(ReferenceCell cell, Dense<T> const& vertices, Dense<T> const& points) {
  Dense<T> scaled = zeros<T>(cell.dim, points.cols());
  for (int k = 0; k < cell.dim; ++k) {
    T low = vertices(k, 0), high = low, middle(0);
    for (int v = 0; v < cell.vertexCount(); ++v) {
      low = std::min(low, vertices(k, v));
      high = std::max(high, vertices(k, v));
      middle += vertices(k, v) / T(cell.vertexCount());
    }
    if (!(high > low)) fail("a cell is degenerate: it has no extent along axis ", k, ".");
    for (int v = 0; v < cell.vertexCount(); ++v)
      for (Eigen::Index q = 0; q < points.cols(); ++q) {
        // The weight is the shape function of the vertex.
        T weight = cell.isSimplex() && v > 0 ? points(v - 1, q) : T(1);
        for (int a = 0; a < cell.dim; ++a) {
          if (!cell.isSimplex()) weight *= (v >> a & 1) != 0 ? points(a, q) : T(T(1) - points(a, q));
          if (cell.isSimplex() && v == 0) weight -= points(a, q);
        }
        scaled(k, q) += weight * (vertices(k, v) - middle) / (high - low);
      }
  }
  return scaled;
}

// The monomials in the modal basis. On a hypercube those of total degree at most k lie in the mapped Q_k, and the
// higher monomials in the reference coordinates complete them to a basis of it.
template <class T>
Dense<T> taylorBasis(FiniteElement<T> const& modal, CellFrame<T> const& frame) {
  ReferenceCell const cell = modal.cell();
  Dense<T> const& points = modal.functionals().points;
  Dense<T> const scaled = taylorCoordinates(cell, frame.vertices, points);
  Table<T> monomials(1, 1, static_cast<int>(points.cols()), modal.size());
  int i = 0;
  for (MultiIndex const& n :
       gradedIndices({Shape::Simplex, cell.dim}, modal.degree() * (cell.isSimplex() ? 1 : cell.dim))) {
    if (degreeOf(cell, n) > modal.degree()) continue;
    bool const real = n[0] + n[1] + n[2] <= modal.degree();
    for (int q = 0; q < monomials.points; ++q) {
      T value(1);
      for (int k = 0; k < cell.dim; ++k)
        for (int power = 0; power < n[k]; ++power) value *= real ? scaled(k, q) : T(points(k, q) - T(1) / T(2));
      monomials(0, 0, q, i) = value;
    }
    ++i;
  }
  return modal.functionals().apply(monomials);
}

// The functionals that give the coefficients of the L2 projection on the reference cell.
template <class T>
Functionals<T> taylorFunctionals(FiniteElement<T> const& modal, CellFrame<T> const& frame) {
  Dense<T> fromModes = taylorBasis(modal, frame);
  if (!invert(fromModes)) fail("a cell is degenerate: its vertices do not span the space.");
  Functionals<T> real{modal.functionals().points, {}};
  int const count = static_cast<int>(real.points.cols());
  for (int i = 0; i < modal.size(); ++i) {
    for (int q = 0; q < count; ++q) real.entries.push_back({i, q, 0, 0, T(0)});
    for (auto const& e : modal.functionals().entries)
      real.entries[i * count + e.point].weight += fromModes(i, e.dof) * e.weight;
  }
  return real;
}

template <class T>
FiniteElement<T> const& taylorElement(ReferenceCell cell, int degree) {
  static Cache<FiniteElement<T>> cache;
  return cache.get({static_cast<int>(cell.shape), cell.dim, degree}, [&] {
    return FiniteElement<T>(defineModal<Wider<T>>(cell, degree), {&taylorFunctionals<T>, &taylorBasis<T>});
  });
}

}  // namespace detail

/// The discontinuous basis of the monomials of degree K in (x_i - centre_i) / size_i, by ascending degree. Its only
/// option is a shape. It needs straight cells.
template <int K, class... Options>
struct Taylor {
  static_assert(K >= 0, "weft: the degree of a basis is at least 0.");
  static_assert(detail::BasisOptions<Options...>::onlyShapes,
                "weft: Taylor is discontinuous and has no points. Its only option is a shape, such as Vectorial.");

  /// The scalar basis of each component.
  using ComponentBasis = typename detail::ScalarVariant<Taylor<K>, Options...>::Type;

  /// Stops the build if the basis does not exist on this type of cell.
  template <class Cell>
  static constexpr void checkCell() {
    static_assert(Cell::order == 1 && Cell::dim == Cell::realDim,
                  "weft: Taylor needs straight cells of the dimension of space. Use Modal.");
  }

  /// Its shape, degree and continuity, on a cell in a space of the given dimension.
  static constexpr BasisTraits traits(ReferenceCell cell, int realDim) {
    BasisTraits traits = Modal<K, Options...>::traits(cell, realDim);
    traits.dependsOnCell = true;
    return traits;
  }

  /// Its element on a reference cell, which is built at the first call.
  template <RealNumber T>
  static FiniteElement<T> const& element(ReferenceCell cell) {
    return detail::taylorElement<T>(cell, K);
  }
};

}  // namespace weft
