// This file finds a rank's cells by where they are, so that a checkpoint does not depend on how a mesh is numbered.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/cell_map.hpp>
#include <weft/mesh/mesh_data.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::checkpoint {

// For each vertex of a cell, its number in another list of the same cell's vertices.
using VertexOrder = std::array<int, 8>;

// It sorts the owned cells by the height of their centres along a direction that no mesh follows. Few cells then have
// nearly the same height, and a binary search finds those.
template <class M>
class CellFinder {
 public:
  using Nodes = std::vector<meshing::Point>;
  struct Match {
    Index cell;
    VertexOrder order;
  };

  WEFT_COLD explicit CellFinder(MeshData<M> const& meshData)
      : meshData_(meshData), shape_(meshData.topology()->cell()) {
    for (Index cell = 0; cell < meshData.topology()->ownedCells(); ++cell) {
      own_.load(meshData, cell);
      keys_.push_back(keyOf(height(own_.nodes)));
    }
    sorted_ = meshing::sortedOrder(keys_);
  }

  // Returns the cells that have these nodes, up to a millionth of the cell and round-off. Only coincident cells give
  // several. The result is valid until the next call.
  WEFT_COLD std::vector<Match> const& find(Nodes const& nodes) {
    constexpr double relativeTolerance = 1e-6;
    double const roundOff = 16 * std::max(convert<double>(math::epsilon<M>()), std::numeric_limits<double>::epsilon());
    double shortest = std::numeric_limits<double>::max();
    double farthest = 0;
    for (int v = 0; v < shape_.vertexCount(); ++v) {
      farthest = std::max(farthest, distance(nodes[v], {}));
      for (int w = 0; w < v; ++w) shortest = std::min(shortest, distance(nodes[v], nodes[w]));
    }
    tolerance_ = relativeTolerance * shortest + roundOff * farthest;
    GlobalIndex const least = keyOf(height(nodes) - tolerance_);
    GlobalIndex const most = keyOf(height(nodes) + tolerance_);
    matches_.clear();
    for (auto at = std::partition_point(sorted_.begin(), sorted_.end(), [&](Index c) { return keys_[c] < least; });
         at != sorted_.end() && keys_[*at] <= most; ++at) {
      own_.load(meshData_, *at);
      if (VertexOrder order{}; sameNodes(nodes, order)) matches_.push_back({*at, order});
    }
    return matches_;
  }

 private:
  // This is the distance in the 1-norm. It is NaN if a coordinate is.
  static double distance(meshing::Point const& a, meshing::Point const& b) {
    return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
  }

  double height(Nodes const& nodes) const {
    constexpr meshing::Point upwards{0.7548777, 0.5698403, 0.4301597};
    double sum = 0;
    for (int v = 0; v < shape_.vertexCount(); ++v) sum += meshing::dotProduct(nodes[v], upwards);
    return sum / shape_.vertexCount();
  }

  // Returns an integer that is not negative and ascends with x, for the radix sort.
  static GlobalIndex keyOf(double x) {
    auto const bits = std::bit_cast<std::uint64_t>(x);
    return static_cast<GlobalIndex>((std::signbit(x) ? ~bits : bits | std::uint64_t{1} << 63) >> 1);
  }

  // Tells whether own_ has these nodes in some order, and sets `order` from its vertices. The search for node i starts
  // at place i, where it is if the mesh was not renumbered.
  bool sameNodes(Nodes const& nodes, VertexOrder& order) const {
    int const corners = shape_.vertexCount();
    unsigned used = 0;
    for (int i = 0; i < std::ssize(own_.nodes); ++i) {
      int const count = i < corners ? corners : static_cast<int>(nodes.size());
      int step = 0;
      while (step < count && !(distance(own_.nodes[i], nodes[(i + step) % count]) <= tolerance_)) ++step;
      if (step == count) return false;
      if (i >= corners) continue;
      order[i] = (i + step) % count;
      used |= 1U << order[i];
    }

    if (std::popcount(used) != corners) return false;
    if (shape_.isSimplex()) return true;
    // The same vertices make the same hypercube if the same edges join them. An edge's ends differ in one bit.
    for (int e = 0; e < shape_.count(1); ++e) {
      auto const ends = shape_.vertices(1, e);
      if (!std::has_single_bit(static_cast<unsigned>(order[ends[0]] ^ order[ends[1]]))) return false;
    }
    return true;
  }

  MeshData<M> const& meshData_;
  ReferenceCell shape_;
  std::vector<GlobalIndex> keys_;
  std::vector<Index> sorted_;
  std::vector<Match> matches_;
  meshing::CellMap<M> own_{};  // This is the cell that is being compared.
  double tolerance_ = 0;
};

}  // namespace weft::detail::checkpoint
