// Recognises points that are the product of a list of coordinates on each axis, in whatever order they come.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>
#include <weft/core/index.hpp>
#include <weft/core/numbers/scalar.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

template <class R>
struct PointGrid {
  std::vector<R> axes[3];   // ascending
  std::vector<int> places;  // of each point in the grid, where x runs fastest; empty if the points are no grid

  WEFT_COLD explicit PointGrid(Dense<R> const& points) : places(points.cols(), 0) {
    constexpr std::size_t longestAxis = 128;
    Eigen::Index size = 1;
    for (int a = 0; a < points.rows(); ++a) {
      auto const position = [&](int q) {
        std::size_t k = 0;
        while (k < axes[a].size() && convert<double>(axes[a][k]) < convert<double>(points(a, q))) ++k;
        return k;
      };
      for (int q = 0; q < points.cols() && axes[a].size() <= longestAxis; ++q)
        if (std::size_t const k = position(q);
            k == axes[a].size() || convert<double>(axes[a][k]) != convert<double>(points(a, q)))
          axes[a].insert(axes[a].begin() + k, points(a, q));
      for (int q = 0; q < points.cols(); ++q) places[q] += static_cast<int>(size * position(q));
      size *= axes[a].size() <= longestAxis ? std::ssize(axes[a]) : 0;
    }
    std::vector<char> taken(size == points.cols() ? size : 0, 0);
    for (std::size_t q = 0; q < taken.size(); ++q) taken[places[q]] = 1;
    if (taken.empty() || std::count(taken.begin(), taken.end(), 0) > 0) places.clear();
  }

  explicit operator bool() const { return !places.empty(); }
  bool inOrder() const { return std::is_sorted(places.begin(), places.end()); }
};

}  // namespace weft::detail
