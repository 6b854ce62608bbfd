// Which vertices, edges and faces the cells of one rank have, and which cells hold them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>
#include <weft/mesh/build/sorting.hpp>
#include <weft/polynomial/reference_cell.hpp>

#include <array>
#include <span>
#include <vector>

namespace weft::detail {

// A cell, and an entity's number in it.
struct Incidence {
  Index cell = -1;
  int local = 0;
};

namespace meshing {

// Cells by their vertices.
struct Connectivity {
  ReferenceCell cell;
  std::vector<GlobalIndex> cellNumbers, vertexNumbers;
  std::vector<Index> cellVertices;
  std::vector<char> flipped;

  Index cellCount() const { return static_cast<Index>(cellNumbers.size()); }
  Index vertexCount() const { return static_cast<Index>(vertexNumbers.size()); }
  std::span<Index const> vertices(Index c) const {
    std::size_t const corners = cell.vertexCount();
    return {cellVertices.data() + c * corners, corners};
  }
};

// For each entity of each cell, the first place where that entity occurs. Simplices must have sorted vertices.
WEFT_COLD inline std::vector<Index> firstOccurrences(Connectivity const& cells, int dim) {
  Tuples tuples{cells.cellVertices};
  tuples.rowLength = cells.cell.vertexCount();
  tuples.width = cells.cell.entity(dim).vertexCount();
  tuples.perRow = cells.cell.count(dim);
  tuples.sort = !cells.cell.isSimplex();
  for (int i = 0, next = 0; i < cells.cell.count(dim); ++i)
    for (int const v : cells.cell.vertices(dim, i)) tuples.columns[next++] = static_cast<std::uint8_t>(v);
  return firstEqual(tuples, cells.vertexCount());
}

}  // namespace meshing

// All numbers are local to the rank. Cells come in three runs: the owned ones, the ghosts that share a vertex with
// them, and those ghosts' face neighbours. Other entities are numbered in the order in which the cells first use them.
// A volume's edges and the vertices' hosts are found by the first call that needs them, which must not race with
// another.
class Topology {
 public:
  WEFT_COLD Topology(meshing::Connectivity cells, IndexMap cellMap, Index nearCells)
      : cells_(std::move(cells)), cellMap_(std::move(cellMap)), nearCells_(nearCells) {
    numberEntities(cell().dim - 1);
  }

  ReferenceCell cell() const { return cells_.cell; }
  Communicator const& communicator() const { return cellMap_.communicator(); }
  IndexMap const& cellMap() const { return cellMap_; }
  meshing::Connectivity const& connectivity() const { return cells_; }

  Index ownedCells() const { return cellMap_.ownedCount(); }
  Index nearCells() const { return nearCells_; }
  Index count(int dim) const {
    if (dim == 0) return cells_.vertexCount();
    return dim == cell().dim ? cells_.cellCount() : static_cast<Index>(hosts(dim).size());
  }

  // [cell * cell().count(dim) + i]. A simplex's vertices ascend by global number.
  std::span<Index const> cellEntities(int dim) const {
    if (hosts_[dim].empty() && dim > 0) numberEntities(dim);
    return dim == 0 ? cells_.cellVertices : entities_[dim];
  }

  Index entity(int dim, Incidence at) const {
    return dim == cell().dim ? at.cell : cellEntities(dim)[at.cell * cell().count(dim) + at.local];
  }

  // These do not depend on the number of ranks. They may have gaps.
  std::span<GlobalIndex const> globalVertices() const { return cells_.vertexNumbers; }
  std::span<GlobalIndex const> globalCells() const { return cells_.cellNumbers; }

  // The local cell of least global number that holds the entity; of a face, the left cell. An entity is owned if its
  // host is.
  Incidence host(int dim, Index entity) const {
    return dim == cell().dim ? Incidence{entity, 0} : unpack(hosts(dim)[entity]);
  }

  // The right cell. There is none on the boundary, and on the rim of the ghost layer.
  Incidence neighbour(Index face) const { return unpack(neighbours_[face]); }

  // A cell with a face that three or more cells share, or -1.
  Index branchingCell() const { return branchingCell_; }

  // Whether the order of the vertices is against the orientation that the cell was given.
  bool flipped(Index cell) const { return cells_.flipped[cell] != 0; }

  // Collective. Flags those local entities, ghosts too, that their owners list.
  WEFT_COLD std::vector<char> share(int dim, std::span<Index const> owned) const {
    std::vector<char> flags(count(dim));
    for (Index const e : owned) flags[e] = 1;
    // From the host to all ranks that own a cell around the entity, and from them to their cells' ghosts.
    for (int round = 0; round < 2 && communicator().size() > 1; ++round) {
      std::vector<unsigned> sets(cells_.cellCount());
      for (auto const& [rank, sent] : cellMap_.sends())
        for (Index const c : sent)
          for (int i = 0; i < cell().count(dim); ++i) sets[c] |= flags[entity(dim, {c, i})] != 0 ? 1U << i : 0U;
      cellMap_.updateGhosts(std::span(sets));
      for (Index c = ownedCells(); c < cells_.cellCount(); ++c)
        for (unsigned set = sets[c]; set != 0; set &= set - 1) flags[entity(dim, {c, std::countr_zero(set)})] = 1;
    }
    return flags;
  }

 private:
  // An incidence in 32 bits: 16 * (cell + 1) + local.
  using Packed = std::uint32_t;
  static Incidence unpack(Packed p) { return {static_cast<Index>(p / 16) - 1, static_cast<int>(p % 16)}; }

  std::vector<Packed> const& hosts(int dim) const {
    if (hosts_[dim].empty()) numberEntities(dim);
    return hosts_[dim];
  }

  WEFT_PLAIN void numberEntities(int dim) const {
    if (dim == 0) return findHosts(0, cells_.vertexCount());
    auto& entities = entities_[dim] = meshing::firstOccurrences(cells_, dim);
    Index next = 0;
    for (Index i = 0; i < static_cast<Index>(entities.size()); ++i)
      entities[i] = entities[i] == i ? next++ : entities[entities[i]];
    findHosts(dim, next);
  }

  WEFT_PLAIN void findHosts(int dim, Index entityCount) const {
    bool const areFaces = dim == cell().dim - 1;
    int const perCell = cell().count(dim);
    hosts_[dim] = meshing::zeros<Packed>(entityCount);
    if (areFaces) neighbours_ = meshing::zeros<Packed>(entityCount);
    Index const* entity = dim == 0 ? cells_.cellVertices.data() : entities_[dim].data();
    auto const precedes = [&](Packed a, Packed b) {
      return b == 0 || cells_.cellNumbers[a / 16 - 1] < cells_.cellNumbers[b / 16 - 1];
    };
    for (Index c = 0; c < cells_.cellCount(); ++c) {
      for (int i = 0; i < perCell; ++i, ++entity) {
        Packed holder = 16 * static_cast<Packed>(c + 1) + i;
        if (precedes(holder, hosts_[dim][*entity])) std::swap(holder, hosts_[dim][*entity]);
        if (!areFaces || holder == 0) continue;
        if (precedes(holder, neighbours_[*entity])) std::swap(holder, neighbours_[*entity]);
        if (holder != 0) branchingCell_ = unpack(holder).cell;
      }
    }
  }

  meshing::Connectivity cells_;
  IndexMap cellMap_;
  Index nearCells_;
  mutable std::array<std::vector<Index>, 3> entities_;
  mutable std::array<std::vector<Packed>, 3> hosts_;
  mutable std::vector<Packed> neighbours_;
  mutable Index branchingCell_ = -1;
};

}  // namespace weft::detail
