// This file defines Topology: which vertices, edges and faces the cells of one rank have, and which cells hold them.
//
// It knows no coordinates. A mesh shares it with the spaces and ranges that are built on the mesh.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>
#include <weft/mesh/build/sorting.hpp>
#include <weft/polynomial/reference_cell.hpp>

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace weft::detail {

// An entity as one cell sees it: the cell, and the entity's number in the reference cell.
struct Incidence {
  Index cell = -1;
  int local = 0;
};

namespace meshing {

// Some cells, given by their vertices.
struct Connectivity {
  ReferenceCell cell;
  std::vector<GlobalIndex> cellNumbers;    // This has the global number of each local cell.
  std::vector<GlobalIndex> vertexNumbers;  // This has the global number of each local vertex.
  std::vector<Index> cellVertices;         // Corner v of cell c is at [c * corners + v].
  std::vector<char> flipped;               // See Topology::flipped().

  Index cellCount() const { return static_cast<Index>(cellNumbers.size()); }
  Index vertexCount() const { return static_cast<Index>(vertexNumbers.size()); }
  std::span<Index const> vertices(Index c) const {
    std::size_t const corners = cell.vertexCount();
    return {cellVertices.data() + c * corners, corners};
  }
};

// Entity i of cell c has the place c * count(dim) + i. For each place, this returns the first place that has the same
// entity. Simplices must have sorted vertices.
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

// All numbers are local to the rank. Cells come in three runs:
//  - the owned cells;
//  - the ghosts that share a vertex with an owned cell. With the owned cells they are the "near" cells, which are all
//  that contribute to this rank's rows of a matrix;
//  - the face neighbours of those ghosts, for the integrals over their faces.
//
// Other entities are numbered in the order in which the cells first use them. A volume's edges and the vertices' hosts
// are found by the first call that needs them, which must not race with another.
class Topology {
 public:
  WEFT_COLD Topology(meshing::Connectivity cells, IndexMap cellMap, Index nearCells)
      : cells_(std::move(cells)), cellMap_(std::move(cellMap)), nearCells_(nearCells) {
    numberEntities(cell().dim - 1);
  }

  ReferenceCell cell() const { return cells_.cell; }
  Communicator const& communicator() const { return cellMap_.communicator(); }
  // Tells which cells are owned, and where each ghost lives.
  IndexMap const& cellMap() const { return cellMap_; }
  meshing::Connectivity const& connectivity() const { return cells_; }

  Index ownedCells() const { return cellMap_.ownedCount(); }
  Index nearCells() const { return nearCells_; }

  // Returns the number of local entities of a dimension, those of all ghosts included.
  Index count(int dim) const {
    if (dim == 0) return cells_.vertexCount();
    return dim == cell().dim ? cells_.cellCount() : static_cast<Index>(hosts(dim).size());
  }

  // Entity i of a cell is at [cell * cell().count(dim) + i]. `dim` must be below the cell's. A simplex's vertices
  // ascend by global number.
  std::span<Index const> cellEntities(int dim) const {
    if (hosts_[dim].empty() && dim > 0) numberEntities(dim);
    return dim == 0 ? cells_.cellVertices : entities_[dim];
  }

  Index entity(int dim, Incidence at) const {
    return dim == cell().dim ? at.cell : cellEntities(dim)[at.cell * cell().count(dim) + at.local];
  }

  // The global numbers do not depend on the number of ranks. They may have gaps.
  std::span<GlobalIndex const> globalVertices() const { return cells_.vertexNumbers; }
  std::span<GlobalIndex const> globalCells() const { return cells_.cellNumbers; }

  // The host of an entity is the local cell of least global number that holds it. A face's host is its left cell. An
  // entity is owned if its host is.
  Incidence host(int dim, Index entity) const {
    return dim == cell().dim ? Incidence{entity, 0} : unpack(hosts(dim)[entity]);
  }

  // Returns the right cell of a face. Its `cell` is -1 on the boundary, and on the rim of the ghost layer.
  Incidence neighbour(Index face) const { return unpack(neighbours_[face]); }

  // Returns a cell with a face that three or more cells share, or -1.
  Index branchingCell() const { return branchingCell_; }

  // Tells whether the order of the vertices is against the orientation that the cell was given, as sorting may make it.
  bool flipped(Index cell) const { return cells_.flipped[cell] != 0; }

  // Collective. Each rank lists some of its owned entities. The result has a flag for each local entity, ghosts too,
  // that is set if its owner listed it.
  WEFT_COLD std::vector<char> share(int dim, std::span<Index const> owned) const {
    std::vector<char> flags(count(dim));
    for (Index const e : owned) flags[e] = 1;
    if (communicator().size() == 1) return flags;
    // The flags travel with the cells, as one bit for each of a cell's entities. The first round takes them from the
    // host to all ranks that own a cell around the entity, and the second from there to those cells' ghosts.
    for (int round = 0; round < 2; ++round) {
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
  // An incidence is stored in 32 bits, as localLimit * (cell + 1) + local, so that 0 stands for no cell.
  using Packed = std::uint32_t;
  static constexpr Packed localLimit = 16;  // A hexahedron has 12 edges.
  static Packed pack(Index cell, int local) { return localLimit * static_cast<Packed>(cell + 1) + local; }
  static Incidence unpack(Packed p) {
    return {static_cast<Index>(p / localLimit) - 1, static_cast<int>(p % localLimit)};
  }

  std::vector<Packed> const& hosts(int dim) const {
    if (hosts_[dim].empty()) numberEntities(dim);
    return hosts_[dim];
  }

  // Fills entities_[dim] and hosts_[dim].
  WEFT_PLAIN void numberEntities(int dim) const {
    if (dim == 0) return findHosts(0, cells_.vertexCount());
    entities_[dim] = meshing::firstOccurrences(cells_, dim);
    auto& entities = entities_[dim];
    // A first occurrence takes the next number, and a later one copies the number from there.
    Index next = 0;
    for (Index i = 0; i < static_cast<Index>(entities.size()); ++i)
      entities[i] = entities[i] == i ? next++ : entities[entities[i]];
    findHosts(dim, next);
  }

  // Keeps for each entity the cell of least global number, and for a face also the next. A third cell on a face is a
  // fault.
  WEFT_PLAIN void findHosts(int dim, Index entityCount) const {
    bool const areFaces = dim == cell().dim - 1;
    int const perCell = cell().count(dim);
    hosts_[dim] = meshing::zeros<Packed>(entityCount);
    if (areFaces) neighbours_ = meshing::zeros<Packed>(entityCount);
    Index const* entity = dim == 0 ? cells_.cellVertices.data() : entities_[dim].data();
    auto const precedes = [&](Packed a, Packed b) {
      return b == 0 || cells_.cellNumbers[a / localLimit - 1] < cells_.cellNumbers[b / localLimit - 1];
    };
    for (Index c = 0; c < cells_.cellCount(); ++c) {
      for (int i = 0; i < perCell; ++i, ++entity) {
        Packed holder = pack(c, i);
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
  // These two are by dimension, and empty until they are needed.
  mutable std::array<std::vector<Index>, 3> entities_;
  mutable std::array<std::vector<Packed>, 3> hosts_;
  mutable std::vector<Packed> neighbours_;
  mutable Index branchingCell_ = -1;
};

}  // namespace weft::detail
