// The order in which the batches of a group run, so that threads never write the same unknown and messages can travel
// meanwhile. It depends on the mesh alone, so the number of threads changes no bit of a result.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace weft::detail::matrix_free {

// As many consecutive entities of a group as a pack has lanes.
struct Batch {
  Index number;
  std::uint32_t owned;  // a bit for each lane whose entity is this rank's
  bool plain;           // all lanes are, and no cell touches another rank's
};

class Schedule {
 public:
  using Segment = std::vector<Batch>;
  using Colour = std::vector<Segment>;  // its segments share no vertex

  std::vector<Colour> inner, rim;  // the rim needs ghosts, and adds to them

  // A batch costs about as much as `points`.
  WEFT_COLD Schedule(Topology const& topology, EntityGroup const& group, int lanes, int points) {
    std::vector<char> shared(topology.count(0), 0);
    for (Index cell = topology.ownedCells(); cell < topology.count(topology.cell().dim); ++cell)
      for (Index const vertex : verticesOf(topology, cell)) shared[vertex] = 1;
    std::size_t const length = std::max(4096 / points, 2);
    Colour segments[2];
    for (Index first = 0; first < group.size(); first += lanes) {
      Batch batch{first / lanes, 0, false};
      for (int l = 0; l < std::min(lanes, group.size() - first); ++l)
        batch.owned |= std::uint32_t{owns(topology, group, first + l)} << l;
      if (batch.owned == 0) continue;
      bool touches = false;
      forEachVertex(topology, group, batch, lanes, [&](Index vertex) { touches = touches || shared[vertex] != 0; });
      batch.plain = !touches && std::popcount(batch.owned) == lanes;
      Colour& list = segments[touches ? 1 : 0];
      if (list.empty() || list.back().size() == length) list.emplace_back();
      list.back().push_back(batch);
    }
    inner = paint(topology, group, lanes, std::move(segments[0]));
    rim = paint(topology, group, lanes, std::move(segments[1]));
  }

 private:
  static std::span<Index const> verticesOf(Topology const& topology, std::size_t cell) {
    std::size_t const corners = topology.cell().vertexCount();
    return topology.cellEntities(0).subspan(cell * corners, corners);
  }

  // A face between two cells belongs to the rank of the one with the lesser global number.
  static bool owns(Topology const& topology, EntityGroup const& group, Index entity) {
    Index const left = group.cellsOn(0)[entity];
    Index const right = group.cellsOn(1)[entity];
    return (topology.globalCells()[left] <= topology.globalCells()[right] ? left : right) < topology.ownedCells();
  }

  template <class Visit>
  static void forEachVertex(Topology const& topology, EntityGroup const& group, Batch batch, int lanes,
                            Visit const& visit) {
    for (int side = 0; side < (group.interior ? 2 : 1); ++side)
      for (Index e = batch.number * lanes; e < std::min((batch.number + 1) * lanes, group.size()); ++e)
        for (Index const vertex : verticesOf(topology, group.cellsOn(side)[e])) visit(vertex);
  }

  // Greedily. A segment that meets all of 64 colours gets one to itself.
  WEFT_COLD static std::vector<Colour> paint(Topology const& topology, EntityGroup const& group, int lanes,
                                             Colour segments) {
    std::vector<std::uint64_t> used(segments.empty() ? 0 : topology.count(0), 0);
    std::vector<Colour> colours;
    for (Segment& segment : segments) {
      std::uint64_t near = 0;
      for (Batch const batch : segment)
        forEachVertex(topology, group, batch, lanes, [&](Index vertex) { near |= used[vertex]; });
      std::size_t const free = std::countr_one(near);
      std::uint64_t const bit = free < 64 ? std::uint64_t{1} << free : 0;
      for (Batch const batch : segment)
        forEachVertex(topology, group, batch, lanes, [&](Index vertex) { used[vertex] |= bit; });
      (free < std::min<std::size_t>(colours.size(), 64) ? colours[free] : colours.emplace_back())
          .push_back(std::move(segment));
    }
    return colours;
  }
};

}  // namespace weft::detail::matrix_free
