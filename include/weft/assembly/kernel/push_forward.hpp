// The chain rule and the Piola maps: each real derivative of a function as a combination of reference ones.
#pragma once

#include <weft/assembly/kernel/cell_geometry.hpp>
#include <weft/core/compiler.hpp>

#include <vector>

namespace weft::detail {

// `slot` is derivative * components + component, which is also the row of the element's table.
template <class S>
struct SlotImage {
  int slot;
  PackArray<S> factor;
};

template <class S>
class PushForward {
 public:
  using Images = std::vector<SlotImage<S>>;

  explicit PushForward(CellGeometry<S>& view) : view_(view) {}

  // The component is 0 for a scalar element.
  WEFT_COLD Images const& operator()(Mapping mapping, int component, int derivative);

 private:
  using Products = typename CellGeometry<S>::Products;

  WEFT_COLD Images ofScalar(int derivative);
  WEFT_COLD Images ofVector(Mapping mapping, int i, int derivative);

  CellGeometry<S>& view_;
  Images known_[3][3][derivativeCount(3, 2)];
};

template <class S>
auto PushForward<S>::operator()(Mapping mapping, int component, int derivative) -> Images const& {
  Images& images = known_[static_cast<int>(mapping)][component][derivative];
  if (images.empty())
    images = mapping == Mapping::Identity ? ofScalar(derivative) : ofVector(mapping, component, derivative);
  return images;
}

// With K the inverse Jacobian, d_i = K_ai D_a and d_ij = K_ai K_bj (D_ab - Gamma^c_ab D_c).
template <class S>
auto PushForward<S>::ofScalar(int derivative) -> Images {
  Tape<S>& tape = view_.tape;
  int const dim = view_.dim;
  if (derivative == 0) return {{0, tape.one()}};
  Images images;
  if (derivative <= view_.realDim) {
    for (int a = 0; a < dim; ++a) images.push_back({1 + a, view_.inverse(a, derivative - 1)});
    return images;
  }
  int i = 0;
  while (secondDerivative(view_.realDim, i, view_.realDim - 1) < derivative) ++i;
  int const j = i + derivative - secondDerivative(view_.realDim, i, i);
  Products bending[3];
  for (int a = 0; a < dim; ++a)
    for (int b = a; b < dim; ++b) {
      Products products{{view_.inverse(a, i), view_.inverse(b, j)}};
      if (a != b) products.push_back({view_.inverse(b, i), view_.inverse(a, j)});
      images.push_back({secondDerivative(dim, a, b), tape.dot(products)});
      for (int c = 0; c < dim; ++c) bending[c].push_back({images.back().factor, view_.christoffel(c, a, b)});
    }
  for (int c = 0; c < dim && !view_.affine; ++c)
    images.push_back({1 + c, tape.apply(Tape<S>::Function::Difference, {}, tape.dot(bending[c]))});
  return images;
}

// v_i = M_ia V_a, where M is J / det J or K^T. On a cell that is not affine, M has derivatives too.
template <class S>
auto PushForward<S>::ofVector(Mapping mapping, int i, int derivative) -> Images {
  Tape<S>& tape = view_.tape;
  int const dim = view_.dim;
  bool const covariant = mapping == Mapping::Covariant;
  Images images;
  if (derivative == 0) {
    for (int a = 0; a < dim; ++a)
      images.push_back(
          {a, covariant ? view_.inverse(a, i) : tape.times(view_.jacobian(i, a), view_.overDeterminant())});
    return images;
  }
  if (derivative > view_.realDim && !view_.affine)
    fail("Raviart-Thomas and Nedelec functions have second derivatives on straight simplices only.");
  for (auto const& [a, m] : (*this)(mapping, i, 0)) {
    Products added;
    Products taken;
    for (auto const& [d, chain] : (*this)(Mapping::Identity, 0, derivative)) {
      images.push_back({d * dim + a, tape.times(m, chain)});
      if (view_.affine) continue;
      Products rate;
      for (int c = 0; c < dim; ++c)
        rate.push_back({covariant ? view_.inverse(c, i) : m,
                        covariant ? view_.christoffel(a, c, d - 1) : view_.christoffel(c, c, d - 1)});
      taken.push_back({tape.dot(rate), chain});
      if (!covariant) added.push_back({tape.times(view_.curvature(i, a, d - 1), view_.overDeterminant()), chain});
    }
    if (!view_.affine)
      images.push_back({a, tape.apply(Tape<S>::Function::Difference, tape.dot(added), tape.dot(taken))});
  }
  return images;
}

}  // namespace weft::detail
