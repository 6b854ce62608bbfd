// This file defines Entity: a cell, face, edge or point of a mesh, as the ranges yield it.
#pragma once

#include <weft/mesh/groups.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft {

/// A light handle on an element, face, edge or point, which keeps its mesh alive. `partition()` renumbers the entities,
/// and so outdates their handles. None of its members is collective.
template <class MeshT>
class Entity {
 public:
  /// The type of the mesh's coordinates.
  using Scalar = typename MeshT::Scalar;
  /// A position in space.
  using Point = Eigen::Matrix<Scalar, MeshT::CellType::realDim, 1>;

  /// Makes a handle, without a check.
  /// @param mesh The mesh that has the entity.
  /// @param dim The dimension of the entity.
  /// @param id Its number on this rank.
  Entity(std::shared_ptr<MeshT const> mesh, int dim, int id) : mesh_(std::move(mesh)), dim_(dim), id_(id) {}

  /// Tells whether both are the same entity of the same mesh.
  bool operator==(Entity const&) const = default;

  /// Returns 0 for a point, 1 for an edge, and so on.
  int dim() const { return dim_; }

  /// Returns its number among this rank's entities of its dimension.
  int id() const { return id_; }

  /// Returns the rank that owns it, or -1 for an entity deep in the ghost layers.
  int processId() const { return entries().front().process; }

  /// Tells whether it lies on the boundary. An element does if one of its faces does.
  bool isOnBoundary() const { return entries().front().location == detail::meshing::Boundary; }

  /// Returns the markers that it has.
  std::vector<Marker> markers() const {
    std::vector<Marker> found;
    for (auto const& entry : entries())
      if (entry.marker != Groups::noMarker) found.push_back(mesh_->markers()[entry.marker]);
    return found;
  }

  /// Tells whether it has the marker with the name or the tag `key`.
  bool hasMarker(detail::MarkerKey const& key) const {
    auto const own = markers();
    return std::any_of(own.begin(), own.end(), [&](Marker const& marker) { return key.matches(marker); });
  }

  /// Returns its vertices. Those of a quadrilateral or a hexahedron are in binary order, and do not go round the face.
  std::vector<Entity> vertices() const {
    auto const& topology = *mesh_->topology();
    auto const host = topology.host(dim_, id_);
    std::vector<Entity> points;
    for (int const v : reference.vertices(dim_, host.local))
      points.emplace_back(mesh_, 0, topology.entity(0, {host.cell, v}));
    return points;
  }

  /// Returns the image of the reference entity's centroid, or the position of a point.
  Point centre() const {
    auto const host = mesh_->topology()->host(dim_, id_);
    auto const corners = reference.vertices(dim_, host.local);
    auto const node = [&](int i) {
      std::size_t const perCell = detail::meshing::nodesPerCell(reference, mesh_->order());
      std::size_t const number = mesh_->cellNodes()[host.cell * perCell + i];
      return Point(&mesh_->coordinates()[number * mesh_->realDim()]);
    };
    Point x = Point::Zero();
    if (mesh_->order() == 1 || dim_ == 0) {
      for (int const v : corners) x += node(v) / detail::convert<Scalar>(corners.size);
      return x;
    }
    // The centroid of a curved entity is mapped by its cell's shape functions, in the mesh's own precision.
    detail::meshing::LatticePoints sum(1);
    for (int const v : corners)
      for (int k = 0; k < 3; ++k) sum[0][k] += reference.vertex(v)[k];
    auto const table = detail::meshing::tabulateLattice<Scalar>(reference, mesh_->order(), sum, corners.size);
    for (int i = 0; i < table.functions; ++i) x += table(0, 0, 0, i) * node(i);
    return x;
  }

 private:
  using Groups = detail::meshing::Groups<Scalar>;
  static constexpr detail::ReferenceCell reference = MeshT::CellType::reference;

  // Returns the entries of its group: one for each marker, and one for none.
  std::vector<typename Groups::Entry> entries() const {
    auto const& groups = detail::meshing::groupsOf(*mesh_, dim_);
    std::vector<typename Groups::Entry> found;
    groups.template find<Groups::ById>(groups.ofEntities()[id_], [&](auto const& entry) { found.push_back(entry); });
    return found;
  }

  std::shared_ptr<MeshT const> mesh_;
  int dim_, id_;
};

}  // namespace weft
