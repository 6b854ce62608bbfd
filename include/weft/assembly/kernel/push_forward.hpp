// The chain rule and the Piola maps are here. They give each derivative of a function on the real cell as a combination
// of derivatives on the reference cell, with factors that a Tape computes from the geometry.
#pragma once

#include <weft/assembly/kernel/cell_geometry.hpp>
#include <weft/core/compiler.hpp>

#include <vector>

namespace weft::detail {

// A real slot is one derivative, in real coordinates, of one component of an element's functions. Derivatives are
// numbered as in the element's tables: the value, the first derivatives, and then the second ones.
inline constexpr int realSlotsPerComponent = 16;
constexpr int realSlot(int component, int derivative) { return component * realSlotsPerComponent + derivative; }
constexpr int componentOfRealSlot(int slot) { return slot / realSlotsPerComponent; }
constexpr int derivativeOfRealSlot(int slot) { return slot % realSlotsPerComponent; }

// One term of a real slot: a factor times a reference slot. That is derivative * components + component, which is also
// the row of the element's table.
template <class S>
struct SlotImage {
  int slot;
  PackArray<S> factor;
};

// Adds the factors to the geometry's tape when a slot is first asked for, and remembers them.
template <class S>
class PushForward {
 public:
  using Images = std::vector<SlotImage<S>>;

  explicit PushForward(CellGeometry<S>& geometry) : geometry_(geometry) {}

  // The terms of one real derivative of one component. The component is 0 for a scalar element.
  WEFT_COLD Images const& operator()(Mapping mapping, int component, int derivative);

  Images const& ofSlot(Mapping mapping, int slot) {
    return (*this)(mapping, componentOfRealSlot(slot), derivativeOfRealSlot(slot));
  }

 private:
  using Products = typename CellGeometry<S>::Products;

  WEFT_COLD Images ofScalar(int derivative);
  WEFT_COLD Images ofVector(Mapping mapping, int i, int derivative);

  CellGeometry<S>& geometry_;
  Images known_[3][3][derivativeCount(3, 2)];  // by mapping, component and derivative
};

template <class S>
auto PushForward<S>::operator()(Mapping mapping, int component, int derivative) -> Images const& {
  Images& images = known_[static_cast<int>(mapping)][component][derivative];
  if (images.empty())
    images = mapping == Mapping::Identity ? ofScalar(derivative) : ofVector(mapping, component, derivative);
  return images;
}

// Let d be the real derivatives, D the reference ones, K the inverse Jacobian and Gamma the Christoffel symbols. Then
// d_i = K_ai D_a and d_ij = K_ai K_bj (D_ab - Gamma^c_ab D_c), summed over repeated indices.
template <class S>
auto PushForward<S>::ofScalar(int derivative) -> Images {
  Tape<S>& tape = geometry_.tape;
  int const dim = geometry_.dim;
  if (derivative == 0) return {{0, tape.one()}};
  Images images;
  if (derivative <= geometry_.realDim) {
    for (int a = 0; a < dim; ++a) images.push_back({1 + a, geometry_.inverse(a, derivative - 1)});
    return images;
  }
  // Find the directions i <= j of this second derivative.
  int i = 0;
  while (secondDerivative(geometry_.realDim, i, geometry_.realDim - 1) < derivative) ++i;
  int const j = i + derivative - secondDerivative(geometry_.realDim, i, i);
  Products bending[3];  // by c, the terms of K_ai K_bj Gamma^c_ab
  for (int a = 0; a < dim; ++a)
    for (int b = a; b < dim; ++b) {
      Products products{{geometry_.inverse(a, i), geometry_.inverse(b, j)}};
      if (a != b) products.push_back({geometry_.inverse(b, i), geometry_.inverse(a, j)});
      images.push_back({secondDerivative(dim, a, b), tape.dot(products)});
      for (int c = 0; c < dim; ++c) bending[c].push_back({images.back().factor, geometry_.christoffel(c, a, b)});
    }
  if (geometry_.affine) return images;
  for (int c = 0; c < dim; ++c) images.push_back({1 + c, tape.negative(tape.dot(bending[c]))});
  return images;
}

// The real function is v_i = M_ia V_a, where M is J / det J for the contravariant Piola map and K^T for the covariant
// one. On a cell that is not affine, M has derivatives too:
//   covariant       D_b M_ia = -K_ci Gamma^a_cb
//   contravariant   D_b M_ia = D_ab x_i / det J - M_ia Gamma^c_cb
template <class S>
auto PushForward<S>::ofVector(Mapping mapping, int i, int derivative) -> Images {
  Tape<S>& tape = geometry_.tape;
  int const dim = geometry_.dim;
  bool const covariant = mapping == Mapping::Covariant;
  Images images;
  if (derivative == 0) {
    for (int a = 0; a < dim; ++a)
      images.push_back(
          {a, covariant ? geometry_.inverse(a, i) : tape.times(geometry_.jacobian(i, a), geometry_.overDeterminant())});
    return images;
  }
  if (derivative > geometry_.realDim && !geometry_.affine)
    fail("Raviart-Thomas and Nedelec functions have second derivatives on straight simplices only.");
  for (auto const& [a, m] : (*this)(mapping, i, 0)) {
    // These are the positive and the negative terms of the real derivative of M_ia.
    Products added;
    Products taken;
    for (auto const& [d, chain] : (*this)(Mapping::Identity, 0, derivative)) {
      images.push_back({d * dim + a, tape.times(m, chain)});
      if (geometry_.affine) continue;
      Products rate;
      for (int c = 0; c < dim; ++c) {
        if (covariant)
          rate.push_back({geometry_.inverse(c, i), geometry_.christoffel(a, c, d - 1)});
        else
          rate.push_back({m, geometry_.christoffel(c, c, d - 1)});
      }
      taken.push_back({tape.dot(rate), chain});
      if (!covariant)
        added.push_back({tape.times(geometry_.curvature(i, a, d - 1), geometry_.overDeterminant()), chain});
    }
    if (!geometry_.affine)
      images.push_back({a, tape.apply(Tape<S>::Function::Difference, tape.dot(added), tape.dot(taken))});
  }
  return images;
}

}  // namespace weft::detail
