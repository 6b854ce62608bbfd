// A cell, face, edge or point of a mesh, as the ranges yield it.
#pragma once

#include <weft/mesh/groups.hpp>

#include <memory>
#include <vector>

namespace weft {

// A light handle that keeps its mesh alive. partition() renumbers the entities, and so outdates their handles.
template <class MeshT>
class Entity {
 public:
  using Scalar = typename MeshT::Scalar;
  using Point = Eigen::Matrix<Scalar, MeshT::CellType::realDim, 1>;

  Entity(std::shared_ptr<MeshT const> mesh, int dim, int id) : mesh_(std::move(mesh)), dim_(dim), id_(id) {}

  bool operator==(Entity const&) const = default;

  int dim() const { return dim_; }

  // Its number among this rank's entities of its dimension.
  int id() const { return id_; }

  // The rank that owns it, or -1 for an entity deep in the ghost layers.
  int processId() const { return entries().front().process; }

  // An element is on the boundary if one of its faces is.
  bool isOnBoundary() const { return entries().front().location == detail::meshing::Boundary; }

  std::vector<Marker> markers() const {
    std::vector<Marker> found;
    for (auto const& entry : entries())
      if (entry.marker != Groups::noMarker) found.push_back(mesh_->markers()[entry.marker]);
    return found;
  }

  // By name or by tag.
  bool hasMarker(detail::MarkerKey const& key) const {
    auto const own = markers();
    return std::any_of(own.begin(), own.end(), [&](Marker const& marker) { return key.matches(marker); });
  }

  // Points of the mesh. Those of a quadrilateral or a hexahedron are in binary order, not round the face.
  std::vector<Entity> vertices() const {
    auto const& topology = *mesh_->topology();
    auto const host = topology.host(dim_, id_);
    std::vector<Entity> points;
    for (int const v : reference.vertices(dim_, host.local))
      points.emplace_back(mesh_, 0, topology.entity(0, {host.cell, v}));
    return points;
  }

  // The image of the reference entity's centroid. Of a point, its position.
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
