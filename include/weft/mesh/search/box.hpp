// Points in space, in double precision, and boxes around them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace weft::detail::meshing {

using Point = std::array<double, 3>;

constexpr double dotProduct(Point const& a, Point const& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

constexpr Point crossProduct(Point const& a, Point const& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double length(Point const& a) { return std::sqrt(dotProduct(a, a)); }

// Empty at first.
struct Box {
  static constexpr double far = std::numeric_limits<double>::max();
  Point lower{far, far, far}, upper{-far, -far, -far};

  void add(Box const& other) {
    for (int k = 0; k < 3; ++k) {
      lower[k] = std::min(lower[k], other.lower[k]);
      upper[k] = std::max(upper[k], other.upper[k]);
    }
  }
  void add(Point const& x) { add(Box{x, x}); }

  bool meets(Box const& other) const {
    for (int k = 0; k < 3; ++k)
      if (!(lower[k] <= other.upper[k] && other.lower[k] <= upper[k])) return false;
    return true;
  }

  Box grown(double margin) const {
    return {{lower[0] - margin, lower[1] - margin, lower[2] - margin},
            {upper[0] + margin, upper[1] + margin, upper[2] + margin}};
  }

  double diagonal() const { return length({upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]}); }
  double longestSide() const { return std::max({upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]}); }
};

}  // namespace weft::detail::meshing
