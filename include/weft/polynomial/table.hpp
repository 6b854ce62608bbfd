// Values and derivatives of a set of functions at a set of points.
#pragma once

#include <weft/core/numbers/scalar.hpp>

#include <cassert>
#include <cstddef>
#include <vector>

namespace weft::detail {

// Its entries are (derivative, component, point, function), with the function running fastest. Derivatives are numbered
// as in reference_cell.hpp.
template <class T>
struct Table {
  int derivatives = 0, components = 0, points = 0, functions = 0;
  std::vector<T> data;

  Table() = default;
  Table(int derivativeCount, int componentCount, int pointCount, int functionCount)
      : derivatives(derivativeCount),
        components(componentCount),
        points(pointCount),
        functions(functionCount),
        data(static_cast<std::size_t>(derivatives) * components * points * functions, T(0)) {}

  T const& operator()(int d, int c, int q, int i) const { return data[offset(d, c, q, i)]; }
  T& operator()(int d, int c, int q, int i) { return data[offset(d, c, q, i)]; }

 private:
  std::size_t offset(int d, int c, int q, int i) const {
    assert(0 <= d && d < derivatives && 0 <= c && c < components && 0 <= q && q < points && 0 <= i && i < functions);
    return ((static_cast<std::size_t>(d) * components + c) * points + q) * functions + i;
  }
};

}  // namespace weft::detail
