// Finds a rank's cells by where they are, so that a checkpoint does not depend on how a mesh is numbered.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::checkpoint {

// For each vertex of a cell, its number in another list of the same cell's vertices.
using VertexOrder = std::array<int, 8>;

template <class M>
void readNodes(MeshData<M> const& meshData, Index cell, std::vector<meshing::Point>& nodes) {
  nodes.resize(meshing::nodesPerCell(meshData.topology()->cell(), meshData.order()));
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    std::size_t const node = meshData.cellNodes()[cell * nodes.size() + i];
    for (int k = 0; k < meshData.realDim(); ++k)
      nodes[i][k] = convert<double>(meshData.coordinates()[node * meshData.realDim() + k]);
  }
}

// The owned cells, sorted along a direction that no mesh follows.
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
      readNodes(meshData, cell, own_);
      keys_.push_back(keyOf(height(own_)));
    }
    sorted_ = meshing::sortedOrder(keys_);
  }

  // The cells that have these nodes, to a millionth of the cell and rounding. Only coincident cells give several.
  WEFT_COLD std::vector<Match> const& find(Nodes const& nodes) {
    double shortest = std::numeric_limits<double>::max();
    double farthest = 0;
    for (int v = 0; v < shape_.vertexCount(); ++v) {
      farthest = std::max(farthest, distance(nodes[v], {}));
      for (int w = 0; w < v; ++w) shortest = std::min(shortest, distance(nodes[v], nodes[w]));
    }
    tolerance_ = 1e-6 * shortest + 16 * std::max(convert<double>(math::epsilon<M>()), 0x1p-52) * farthest;
    GlobalIndex const least = keyOf(height(nodes) - tolerance_);
    GlobalIndex const most = keyOf(height(nodes) + tolerance_);
    matches_.clear();
    for (auto at = std::partition_point(sorted_.begin(), sorted_.end(), [&](Index c) { return keys_[c] < least; });
         at != sorted_.end() && keys_[*at] <= most; ++at) {
      readNodes(meshData_, *at, own_);
      if (VertexOrder order{}; sameNodes(nodes, order)) matches_.push_back({*at, order});
    }
    return matches_;
  }

 private:
  // It is NaN if a coordinate is.
  static double distance(meshing::Point const& a, meshing::Point const& b) {
    return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
  }

  double height(Nodes const& nodes) const {
    double sum = 0;
    for (int v = 0; v < shape_.vertexCount(); ++v)
      sum += meshing::dotProduct(nodes[v], {0.7548777, 0.5698403, 0.4301597});
    return sum / shape_.vertexCount();
  }

  // An integer of 0 or more that ascends with x.
  static GlobalIndex keyOf(double x) {
    auto const bits = std::bit_cast<std::uint64_t>(x);
    return static_cast<GlobalIndex>((std::signbit(x) ? ~bits : bits | std::uint64_t{1} << 63) >> 1);
  }

  bool sameNodes(Nodes const& nodes, VertexOrder& order) const {
    int const corners = shape_.vertexCount();
    unsigned used = 0;
    for (int i = 0; i < std::ssize(own_); ++i) {
      int const count = i < corners ? corners : static_cast<int>(nodes.size());
      int step = 0;
      while (step < count && !(distance(own_[i], nodes[(i + step) % count]) <= tolerance_)) ++step;
      if (step == count) return false;
      if (i < corners) used |= 1U << (order[i] = (i + step) % count);
    }
    // The same vertices make the same cell if they are joined by the same edges.
    for (int e = 0; !shape_.isSimplex() && e < shape_.count(1); ++e) {
      auto const ends = shape_.vertices(1, e);
      if (!std::has_single_bit(static_cast<unsigned>(order[ends[0]] ^ order[ends[1]]))) return false;
    }
    return std::popcount(used) == corners;
  }

  MeshData<M> const& meshData_;
  ReferenceCell shape_;
  std::vector<GlobalIndex> keys_;
  std::vector<Index> sorted_;
  std::vector<Match> matches_;
  Nodes own_;
  double tolerance_ = 0;
};

}  // namespace weft::detail::checkpoint
