// This file defines the axis-aligned bounding box that the searches of a mesh use.
#pragma once

#include <weft/mesh/vectors.hpp>

#include <algorithm>
#include <limits>

namespace weft::detail::meshing {

// A closed box. A new one is empty, and grows to hold what is added to it.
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

  // Tells whether the boxes share a point. The test is written so that a NaN meets nothing.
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
