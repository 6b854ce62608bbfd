// The differential operators, as linear maps of a function's derivatives of one order.
#pragma once

#include <weft/language/lowering/rules.hpp>
#include <weft/polynomial/reference_cell.hpp>

namespace weft::detail::language {

enum class Differential { Value, Gradient, Divergence, Curl, Hessian, Laplacian, AlongX, AlongY, AlongZ };

constexpr int orderOf(Differential kind) {
  return kind == Differential::Value ? 0 : kind == Differential::Hessian || kind == Differential::Laplacian ? 2 : 1;
}

constexpr int firstOfOrder(int dim, int order) { return order == 0 ? 0 : derivativeCount(dim, order - 1); }
constexpr int countOfOrder(int dim, int order) { return derivativeCount(dim, order) - firstOfOrder(dim, order); }

// The operand has a row for each component of a function whose value has the extent `value`, and a column for each
// derivative.
struct Differentiate {
  Differential kind;
  ValueShape value;
  int dim;

  // Empty if the function has no such derivative. The divergence of a matrix is that of its rows, and the curl of a
  // scalar in the plane is (d/dy, -d/dx).
  constexpr ValueShape extent() const {
    constexpr ValueShape none{0, 0};
    bool const isVector = value == ValueShape{dim, 1};
    switch (kind) {
      case Differential::Gradient: return value.cols == 1 ? ValueShape{value.rows, dim} : none;
      case Differential::Divergence:
        return isVector ? ValueShape{} : value.cols == dim && dim > 1 ? ValueShape{value.rows, 1} : none;
      case Differential::Curl:
        return isVector && dim > 1             ? ValueShape{dim == 3 ? 3 : 1, 1}
               : dim == 2 && value.size() == 1 ? ValueShape{2, 1}
                                               : none;
      case Differential::Hessian: return value.size() == 1 ? ValueShape{dim, dim} : none;
      default: return value;
    }
  }

  constexpr ValueShape plan(Planner& out, Mask const& in) const {
    ValueShape const result = extent();
    for (int e = 0; e < result.size(); ++e) {
      auto const add = [&](int component, int derivative, int sign = 1) {
        copyEntry(out, e, in, component * in.extent.cols + derivative, sign);
      };
      auto const second = [&](int i, int j) { return secondDerivative(dim, i, j) - 1 - dim; };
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
        add(0, second(e / dim, e % dim));
      } else if (kind == Differential::Laplacian) {
        for (int k = 0; k < dim; ++k) add(e, second(k, k));
      } else if (axis < dim) {
        add(e, axis);
      }
    }
    return result;
  }
};

// From the derivatives of one order more, which are the operand: the gradient of each derivative, as its test part.
struct SpatialIncrement {
  int dim, order;

  constexpr ValueShape plan(Planner& out, Mask const& in) const {
    int const count = countOfOrder(dim, order);
    for (int e = 0; e < in.extent.rows * count; ++e)
      for (int k = 0; k < dim; ++k) {
        int const t = e / count * in.extent.cols + (order == 0 ? k : secondDerivative(dim, e % count, k) - 1 - dim);
        out.add({e, Slot{0, 0, 0, 1 + k}.code(), 0, in.terms[t].varies}, t);
      }
    return {in.extent.rows, count};
  }
};

}  // namespace weft::detail::language
