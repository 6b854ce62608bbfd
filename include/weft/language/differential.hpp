// This file defines the differential operators as rules (see lowering/rules.hpp). Each is a linear map of a function's
// derivatives of one order, so one rule serves test functions, trial functions and values alike.
#pragma once

#include <weft/language/lowering/rules.hpp>
#include <weft/polynomial/reference_cell.hpp>

namespace weft::detail::language {

enum class Differential { Value, Gradient, Divergence, Curl, Hessian, Laplacian, AlongX, AlongY, AlongZ };

constexpr int orderOf(Differential kind) {
  if (kind == Differential::Value) return 0;
  if (kind == Differential::Hessian || kind == Differential::Laplacian) return 2;
  return 1;
}

// Derivatives are numbered by ascending order, from the value. These give the first number of an order, and how many it
// has.
constexpr int firstOfOrder(int dim, int order) { return order == 0 ? 0 : derivativeCount(dim, order - 1); }
constexpr int countOfOrder(int dim, int order) { return derivativeCount(dim, order) - firstOfOrder(dim, order); }

// The place of d^2 / dx_i dx_j among the second derivatives.
constexpr int amongSecond(int dim, int i, int j) { return secondDerivative(dim, i, j) - firstOfOrder(dim, 2); }

// The rule of one differential operator on a function whose value has the shape `value`. Its operand has a row for each
// component of the function, and a column for each derivative of the operator's order.
struct Differentiate {
  Differential kind;
  ValueShape value;
  int dim;

  // The shape of the result, which is empty if the function has no such derivative.
  constexpr ValueShape resultShape() const {
    constexpr ValueShape none{0, 0};
    bool const isScalar = value.size() == 1;
    bool const isVector = value == ValueShape{dim, 1};
    switch (kind) {
      case Differential::Gradient: return value.cols == 1 ? ValueShape{value.rows, dim} : none;
      case Differential::Divergence:
        if (isVector) return {};
        if (value.cols == dim && dim > 1) return {value.rows, 1};
        return none;
      case Differential::Curl:
        if (isVector && dim == 3) return {3, 1};
        if (isVector && dim == 2) return {};
        if (isScalar && dim == 2) return {2, 1};
        return none;
      case Differential::Hessian: return isScalar ? ValueShape{dim, dim} : none;
      default: return value;
    }
  }

  // The divergence of a matrix is that of its rows. In the plane, the curl of a scalar is (d/dy, -d/dx), and that of a
  // vector is the z entry of its curl in space. A derivative along an axis that space does not have is zero.
  constexpr ValueShape plan(Planner& out, Mask const& in) const {
    ValueShape const result = resultShape();
    for (int e = 0; e < result.size(); ++e) {
      auto const add = [&](int component, int derivative, int sign = 1) {
        copyEntry(out, e, in, component * in.extent.cols + derivative, sign);
      };
      int const axis = static_cast<int>(kind) - static_cast<int>(Differential::AlongX);
      if (kind == Differential::Value || kind == Differential::Gradient) {
        copyEntry(out, e, in, e);
      } else if (kind == Differential::Divergence) {
        for (int k = 0; k < dim; ++k) add(e * dim + k, k);
      } else if (kind == Differential::Curl && value.size() == 1) {
        add(0, 1 - e, e == 0 ? 1 : -1);
      } else if (kind == Differential::Curl) {
        int const i = dim == 3 ? e : 2;
        add((i + 2) % 3, (i + 1) % 3);
        add((i + 1) % 3, (i + 2) % 3, -1);
      } else if (kind == Differential::Hessian) {
        add(0, amongSecond(dim, e / dim, e % dim));
      } else if (kind == Differential::Laplacian) {
        for (int k = 0; k < dim; ++k) add(e, amongSecond(dim, k, k));
      } else if (axis < dim) {
        add(e, axis);
      }
    }
    return result;
  }
};

// The increment that SpatialSeed gives to a function's derivatives of order 0 or 1. The operand holds the derivatives
// of one order more. The derivative of each entry along axis k becomes its coefficient of the test slot with derivative
// 1 + k.
struct SpatialIncrement {
  int dim, order;

  constexpr ValueShape plan(Planner& out, Mask const& in) const {
    int const count = countOfOrder(dim, order);
    for (int e = 0; e < in.extent.rows * count; ++e)
      for (int k = 0; k < dim; ++k) {
        int const component = e / count;
        int const derivative = order == 0 ? k : amongSecond(dim, e % count, k);
        int const t = component * in.extent.cols + derivative;
        out.add({e, Slot{.derivative = 1 + k}.code(), 0, in.terms[t].varies}, t);
      }
    return {in.extent.rows, count};
  }
};

}  // namespace weft::detail::language
