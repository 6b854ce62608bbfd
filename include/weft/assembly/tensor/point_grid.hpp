// Sum factorisation needs points that are the tensor product of a list of coordinates on each axis. PointGrid
// recognises such points, in whatever order they come.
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
  std::vector<R> axes[3];   // the coordinates on each axis, ascending
  std::vector<int> places;  // of each point in the grid, where x runs fastest; empty if the points are no grid

  // The points are the columns.
  WEFT_COLD explicit PointGrid(Dense<R> const& points) : places(points.cols(), 0) {
    Eigen::Index size = 1;
    for (int a = 0; a < points.rows(); ++a) {
      for (int q = 0; q < points.cols() && axes[a].size() <= longestAxis; ++q) insert(axes[a], points(a, q));
      for (int q = 0; q < points.cols(); ++q) places[q] += static_cast<int>(size * position(axes[a], points(a, q)));
      size *= axes[a].size() <= longestAxis ? std::ssize(axes[a]) : 0;
    }
    // The points are a grid if they take each of its places exactly once.
    std::vector<char> taken(size == points.cols() ? size : 0, 0);
    for (std::size_t q = 0; q < taken.size(); ++q) taken[places[q]] = 1;
    if (taken.empty() || std::count(taken.begin(), taken.end(), 0) > 0) places.clear();
  }

  // Whether the points are a grid.
  explicit operator bool() const { return !places.empty(); }

  // Whether they come in the grid's own order.
  bool inOrder() const { return std::is_sorted(places.begin(), places.end()); }

 private:
  // Points with more distinct coordinates than this are taken to be no grid, which bounds the cost of the search.
  static constexpr std::size_t longestAxis = 128;

  // The number of coordinates on the axis that are less than x. They are compared in double precision.
  static std::size_t position(std::vector<R> const& axis, R const& x) {
    std::size_t k = 0;
    while (k < axis.size() && convert<double>(axis[k]) < convert<double>(x)) ++k;
    return k;
  }

  static void insert(std::vector<R>& axis, R const& x) {
    std::size_t const k = position(axis, x);
    if (k == axis.size() || convert<double>(axis[k]) != convert<double>(x)) axis.insert(axis.begin() + k, x);
  }
};

}  // namespace weft::detail
