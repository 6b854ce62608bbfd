// This file sorts the entities of one dimension into groups that have the same owner, markers and location.
//
// A range is a union of groups. There are few of them, so they can be indexed by each property, while an entity stores
// only the number of its group.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>

#include <boost/multi_index/member.hpp>
#include <boost/multi_index/ordered_index.hpp>
#include <boost/multi_index_container.hpp>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail::meshing {

enum Location { Internal, Boundary, Anywhere };

// The owner of an entity so far out in the ghost layers that this rank cannot tell its owner or its location.
inline constexpr int unknownProcess = -1;

// Splits classes of entities by one property after another. At first all are in class 0. A class may become empty.
class PartitionRefinement {
 public:
  explicit PartitionRefinement(Index entities) : of(entities), offshoots_(1, -1) {}

  // Moves the listed entities to new classes, one for each class that they come from.
  WEFT_PLAIN void split(std::span<Index const> entities) {
    auto const first = static_cast<Index>(offshoots_.size());
    for (Index const e : entities) {
      if (offshoots_[of[e]] < first) {
        offshoots_[of[e]] = count();
        offshoots_.push_back(-1);
      }
      of[e] = offshoots_[of[e]];
    }
  }

  Index count() const { return static_cast<Index>(offshoots_.size()); }

  std::vector<Index> of;  // This has the class of each entity.

 private:
  std::vector<Index> offshoots_;  // This has the class that was last split from each class, or -1.
};

// Flags the entities of the near cells that lie on the boundary. A cell is flagged if it has a face there.
WEFT_PLAIN inline std::vector<char> boundaryFlags(Topology const& topology, int dim) {
  ReferenceCell const cell = topology.cell();
  std::vector<char> flags(topology.count(dim));
  for (Index face = 0, faces = topology.count(cell.dim - 1); face < faces; ++face) {
    if (topology.neighbour(face).cell >= 0) continue;
    Incidence const host = topology.host(cell.dim - 1, face);
    // A face of the outer ghosts may lack a neighbour only because this rank does not have it.
    if (host.cell >= topology.nearCells()) continue;
    for (int i = 0; i < cell.count(dim); ++i)
      if (dim == cell.dim || cell.contains(cell.dim - 1, host.local, dim, i))
        flags[topology.entity(dim, {host.cell, i})] = 1;
  }
  return flags;
}

// Counts the entities that the first `cells` cells have. Entities are numbered by first use, so these are the first.
WEFT_COLD inline Index entitiesOfFirstCells(Topology const& topology, int dim, Index cells) {
  if (dim == topology.cell().dim) return cells;
  Index last = -1;
  for (Index const e : topology.cellEntities(dim).first(static_cast<std::size_t>(cells) * topology.cell().count(dim)))
    last = std::max(last, e);
  return last + 1;
}

// The groups of one dimension. Get them from groupsOf(), which keeps them with the mesh.
template <class T>
class Groups {
 public:
  // A group has one entry for each of its markers, and one for none.
  struct Entry {
    int id;  // This is the number of the group.
    int process;
    int marker;  // This is a position in the mesh's markers(), or noMarker.
    int location;
  };
  enum Key { ById, ByProcess, ByMarker, ByLocation };
  static constexpr int noMarker = -1;

  WEFT_COLD Groups(MeshData<T> const& meshData, int dim);

  // Calls `visit` on the entries with that value of the key.
  template <Key key, class Visit>
  WEFT_COLD void find(int value, Visit const& visit) const {
    auto const& index = entries_.template get<key>();
    for (auto entry = index.lower_bound(value); entry != index.end() && index.key_extractor()(*entry) == value; ++entry)
      visit(*entry);
  }

  Index count() const { return count_; }

  // Counts the entities of the near cells, which are the first.
  Index nearEntities() const { return nearEntities_; }

  // Returns the group of each entity.
  std::span<Index const> ofEntities() const { return ofEntities_; }

  // Returns all the near entities. This list serves the commonest range, and is made once.
  WEFT_COLD std::shared_ptr<std::vector<Index> const> const& all() const {
    if (!all_) all_ = std::make_shared<std::vector<Index> const>(firstNumbers(nearEntities_));
    return all_;
  }

 private:
  template <int Entry::* member>
  using By = boost::multi_index::ordered_non_unique<boost::multi_index::member<Entry, int, member>>;
  using Keys =
      boost::multi_index::indexed_by<By<&Entry::id>, By<&Entry::process>, By<&Entry::marker>, By<&Entry::location>>;

  WEFT_COLD void add(Entry const& entry) { entries_.insert(entry); }

  boost::multi_index_container<Entry, Keys> entries_;
  std::vector<Index> ofEntities_;
  Index count_ = 0, nearEntities_ = 0;
  mutable std::shared_ptr<std::vector<Index> const> all_;
};

template <class T>
Groups<T>::Groups(MeshData<T> const& meshData, int dim) {
  Topology const& topology = *meshData.topology();
  Index const entities = topology.count(dim);
  nearEntities_ = entitiesOfFirstCells(topology, dim, topology.nearCells());
  // The owner is known for the first entities: all cells around an entity of an owned cell are local, and so are both
  // cells of a near cell's face.
  Index const known =
      dim >= topology.cell().dim - 1 ? nearEntities_ : entitiesOfFirstCells(topology, dim, topology.ownedCells());
  auto const process = [&](Index e) {
    return e < known ? topology.cellMap().home(topology.host(dim, e).cell).rank : unknownProcess;
  };
  auto const boundary = boundaryFlags(topology, dim);

  PartitionRefinement classes(entities);
  classes.split(positionsOf(boundary));
  if (meshData.communicator().size() > 1) {
    Mail<Index> byProcess;
    for (Index e = 0; e < entities; ++e)
      if (process(e) != meshData.communicator().rank()) byProcess[process(e)].push_back(e);
    for (auto const& [rank, list] : byProcess) classes.split(list);
  }
  for (std::size_t m = 0; m < meshData.markers().size(); ++m)
    if (meshData.markers()[m].dim == dim) classes.split(meshData.marked(m));
  count_ = classes.count();
  ofEntities_.swap(classes.of);

  // Any entity can speak for its group. enteredFor has the marker of each group's latest entry, so that none is made
  // twice.
  std::vector<Index> enteredFor(count_, noMarker - 1);
  auto const enter = [&](Index e, int marker) {
    if (std::exchange(enteredFor[ofEntities_[e]], marker) != marker)
      add({ofEntities_[e], process(e), marker, boundary[e] != 0 ? Boundary : Internal});
  };
  for (Index e = 0; e < entities; ++e) enter(e, noMarker);
  for (std::size_t m = 0; m < meshData.markers().size(); ++m)
    if (meshData.markers()[m].dim == dim)
      for (Index const e : meshData.marked(m)) enter(e, static_cast<int>(m));
}

// Returns the mesh's groups of one dimension, which the first call builds.
template <class T>
WEFT_COLD Groups<T> const& groupsOf(MeshData<T> const& meshData, int dim) {
  auto& groups = meshData.indexes().groups[dim];
  if (!groups) groups = std::make_shared<Groups<T> const>(meshData, dim);
  return *groups;
}

}  // namespace weft::detail::meshing
