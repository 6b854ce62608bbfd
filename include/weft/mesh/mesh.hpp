// A mesh of one kind of cell, and the meshes of its parts.
#pragma once

#include <weft/mesh/build/submesh.hpp>
#include <weft/mesh/range.hpp>

#include <algorithm>
#include <memory>
#include <string>

namespace weft {

// Held by std::shared_ptr, and made by loadMesh, boxMesh, makeMesh, refine, submesh and trace.
template <CellKind Cell, RealNumber T = double>
class Mesh : public detail::MeshData<T> {
 public:
  using CellType = Cell;
  using Scalar = T;

  Mesh(detail::meshing::MeshPart<T>&& meshPart, Communicator const& comm)
      : detail::MeshData<T>(std::move(meshPart), comm) {}

  // By the id() that a range's entities have on this rank.
  Entity<Mesh> element(int id) const { return entity(Cell::dim, id); }
  Entity<Mesh> face(int id) const { return entity(Cell::dim - 1, id); }
  Entity<Mesh> edge(int id) const { return entity(1, id); }
  Entity<Mesh> point(int id) const { return entity(0, id); }

  // Collective. Moves each geometric node by a vector expression.
  template <class Expression>
  void move(Expression const& shift) {
    moveMesh(*this, shift);
  }

  // Collective. Marks the entities of the range at whose centre the condition holds.
  template <class MeshT, detail::Over over, class Condition>
  void mark(Range<MeshT, over> const& range, std::string const& name, Condition const& condition) {
    checkOwn(range, "mark");
    markWhere(*this, range, name, condition);
  }

  // Collective. The mesh of these faces.
  template <class MeshT, detail::Over over>
  auto trace(Range<MeshT, over> const& range) const {
    static_assert(over == detail::Over::Faces || over == detail::Over::BoundaryFaces,
                  "weft: a trace is a mesh of faces. For a range of elements, use submesh.");
    static_assert(Cell::dim > 1, "weft: the faces of an interval are points, which do not make a mesh.");
    constexpr int dim = std::max(Cell::dim - 1, 1);
    using Face = std::conditional_t<Cell::reference.isSimplex(), Simplex<dim, Cell::order, Cell::realDim>,
                                    Hypercube<dim, Cell::order, Cell::realDim>>;
    checkOwn(range, "trace");
    auto mesh =
        std::make_shared<Mesh<Face, T>>(detail::meshing::tracePart(*this, range.selection()), this->communicator());
    mesh->setParent(this->shared_from_this());
    return mesh;
  }

 private:
  template <class MeshT, detail::Over over>
  void checkOwn(Range<MeshT, over> const& range, char const* call) const {
    if (range.mesh()->topology() != this->topology())
      detail::fail(call, "() was given a range of another mesh. Make the range on the mesh that it is called on.");
  }

  Entity<Mesh> entity(int dim, int id) const {
    if (int const count = this->topology()->count(dim); id < 0 || id >= count)
      detail::fail(this->name(), " has no ", detail::meshing::entityName(dim, Cell::dim), ' ', id,
                   " on this rank, which has ", count, ". Use the id() of a range's entity.");
    return {std::static_pointer_cast<Mesh const>(this->shared_from_this()), dim, id};
  }
};

// Collective. The mesh of these elements.
template <class MeshT, detail::Over over>
auto submesh(Range<MeshT, over> const& range) {
  static_assert(over == detail::Over::Cells, "weft: a submesh is a mesh of elements. For faces, use mesh->trace.");
  auto const& parent = range.mesh();
  auto mesh = std::make_shared<std::remove_const_t<MeshT>>(detail::meshing::submeshPart(*parent, range.selection()),
                                                           parent->communicator());
  mesh->setParent(parent);
  return mesh;
}

}  // namespace weft
