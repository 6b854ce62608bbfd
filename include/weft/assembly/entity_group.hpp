// The entities of a range, sorted into patches that their cells all see alike, so that one basis table serves a patch.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/dense.hpp>
#include <weft/mesh/selection.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

struct EntityGroup {
  int dim = 0;
  int local[2] = {};               // the entity's number in the left and the right cell
  EntityVertices corners[2] = {};  // its vertices in each cell, in the left cell's order
  bool interior = false;           // else the right side repeats the left
  std::vector<Index> cells[2] = {};
  std::vector<Index> places{};  // in the list of entities; empty for cells, which keep their order

  std::span<Index const> borrowed{};  // the range's own list of cells, in place of cells[0]

  Index size() const { return static_cast<Index>(cellsOn(0).size()); }
  Index place(Index item) const { return places.empty() ? item : places[item]; }
  std::span<Index const> cellsOn(int side) const { return borrowed.empty() ? cells[interior ? side : 0] : borrowed; }
};

class GroupSorter {
 public:
  GroupSorter(Topology const& topology, int dim) : topology_(topology), dim_(dim), numbers_(std::size_t{1} << 14, -1) {}

  WEFT_PLAIN void add(Incidence left, Incidence right, Index place) {
    ReferenceCell const cell = topology_.cell();
    int key = left.local + 12 * (right.cell < 0 ? 0 : 1 + right.local);
    EntityVertices seen = right.cell < 0 || cell.isSimplex() ? EntityVertices{} : matchCorners(left, right);
    for (int k = 0; k < std::min(seen.size, 2); ++k) key += seen[k] << (7 + 3 * k);
    if (numbers_[key] < 0) {
      numbers_[key] = static_cast<int>(groups.size());
      auto const corners = cell.vertices(dim_, left.local);
      if (seen.size == 0) seen = right.cell < 0 ? corners : cell.vertices(dim_, right.local);
      groups.push_back(
          {dim_, {left.local, right.cell < 0 ? left.local : right.local}, {corners, seen}, right.cell >= 0});
    }
    EntityGroup& group = groups[numbers_[key]];
    group.cells[0].push_back(left.cell);
    if (group.interior) group.cells[1].push_back(right.cell);
    group.places.push_back(place);
  }

  std::vector<EntityGroup> groups;

 private:
  // The right cell's vertices that are the left cell's corners. A face and two corners in turn fix all four.
  WEFT_PLAIN EntityVertices matchCorners(Incidence left, Incidence right) const {
    ReferenceCell const cell = topology_.cell();
    auto const vertices = [&](Index c) { return &topology_.cellEntities(0)[std::size_t(c) * cell.vertexCount()]; };
    EntityVertices matched;
    for (int const corner : cell.vertices(dim_, left.local))
      for (int const other : cell.vertices(dim_, right.local))
        if (vertices(right.cell)[other] == vertices(left.cell)[corner]) matched.at[matched.size++] = other;
    return matched;
  }

  Topology const& topology_;
  int dim_;
  std::vector<int> numbers_;
};

// Of the owned entities or, with `near`, of all that touch the rank's rows. Without `twoSided`, a face has only its
// left cell. The patches refer to the selection.
WEFT_COLD inline std::vector<EntityGroup> entityGroupsOf(Selection const& selection, bool near, bool twoSided) {
  auto const& contents = selection.contents();
  bool const stored = near ? !contents.namesProcess : contents.ownProcess;
  std::vector<Index> made = near && !stored ? selection.near() : std::vector<Index>();
  std::span<Index const> const entities = !stored ? made : near ? *contents.near : *contents.listed;
  Topology const& topology = *contents.topology;
  int const dim = selection.dim;
  if (dim == topology.cell().dim) {
    std::vector<EntityGroup> one(entities.empty() ? 0 : 1);
    auto const all = topology.cell().vertices(dim, 0);
    if (!one.empty())
      one[0] = {
          dim, {0, 0}, {all, all}, false, {std::move(made), {}}, {}, stored ? entities : std::span<Index const>()};
    return one;
  }
  GroupSorter sorter(topology, dim);
  for (Index place = 0; place < std::ssize(entities); ++place) {
    Incidence left = topology.host(dim, entities[place]);
    Incidence right = twoSided ? topology.neighbour(entities[place]) : Incidence{};
    if (twoSided && selection.swapped(entities[place])) std::swap(left, right);
    sorter.add(left, right, place);
  }
  return std::move(sorter.groups);
}

// The direction, in a cell, of an entity's k-th coordinate.
WEFT_COLD inline ReferenceCell::Vector tangentOf(ReferenceCell cell, EntityVertices const& corners, int k) {
  auto const from = cell.vertex(corners[0]);
  auto const to = cell.vertex(corners[cell.isSimplex() ? k + 1 : 1 << k]);
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

// From an entity's own coordinates to those of a cell that has these corners of it.
template <class R>
WEFT_COLD Dense<R> pointsInCell(ReferenceCell cell, EntityVertices const& corners, Dense<R> const& points) {
  Dense<R> mapped(cell.dim, points.cols());
  for (Eigen::Index q = 0; q < points.cols(); ++q)
    for (int a = 0; a < cell.dim; ++a) {
      mapped(a, q) = R(cell.vertex(corners[0])[a]);
      for (int k = 0; k < points.rows(); ++k) mapped(a, q) += R(tangentOf(cell, corners, k)[a]) * points(k, q);
    }
  return mapped;
}

}  // namespace weft::detail
