// One factor of a function space: its mesh, its numbering and its components. Field has no numeric type, and Factor
// adds the element in one.
#pragma once

#include <weft/element/basis.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/dof_map.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// Stands for the whole of a product space, where the number of a factor is expected.
inline constexpr int allFactors = -1;

// How a Mortar basis is made from a Lagrange element on each cell. The places of a cell's nodes on the interface's
// border hold other nodes, which it borrows.
struct Reduction {
  // For each cell, the square matrix, stored by rows, from the values at its nodes to those of the Lagrange element.
  std::vector<double> matrices;
  // Whether a node is borrowed, stored as [cell * nodes per cell + i].
  std::vector<char> borrowed;
};

struct Field {
  // The MeshData, whose numeric type only the space knows. `meshDataOf` and `meshOf` give it back with its type.
  std::shared_ptr<MeshDataBase> mesh;
  std::shared_ptr<DofMap const> dofMap;
  BasisTraits traits;
  // The element. Its address is only compared, to tell whether two fields have the same basis.
  FiniteElementBase const* element = nullptr;
  // Whether each unknown is a value at a point.
  bool nodal = false;

  // For Hermite triangles, the direction of each node's derivative, as two numbers a node. Otherwise it is null.
  std::shared_ptr<std::vector<double> const> directions{};
  // It is null unless the basis is a Mortar basis.
  std::shared_ptr<Reduction const> reduction{};

  // The number of unknowns at each node. A scalar element is repeated for each component, and unknown = node *
  // blockSize + component. A Raviart-Thomas or Nedelec element is a vector by itself.
  int blockSize() const { return traits.mapping == Mapping::Identity ? traits.rows * traits.cols : 1; }
  Index ownedCount() const { return dofMap->map().ownedCount() * blockSize(); }
  Index localCount() const { return dofMap->map().localCount() * blockSize(); }
  Topology const& topology() const { return dofMap->topology(); }

  // Whether the two have the same nodes with the same numbers, as spaces do that were made alike on one mesh.
  bool sameNodes(Field const& other) const {
    return &topology() == &other.topology() && element == other.element && traits.shared == other.traits.shared &&
           traits.mortar == other.traits.mortar && (directions == other.directions || *directions == *other.directions);
  }
  // Whether they also have the same components.
  bool sameAs(Field const& other) const {
    return sameNodes(other) && traits.rows == other.traits.rows && traits.cols == other.traits.cols;
  }
};

// The mesh of a field. M must be its numeric type.
template <class M>
MeshData<M> const& meshDataOf(Field const& field) {
  return *static_cast<MeshData<M> const*>(field.mesh.get());
}

template <class MeshT>
std::shared_ptr<MeshT> meshOf(Field const& field) {
  return std::static_pointer_cast<MeshT>(std::static_pointer_cast<MeshData<typename MeshT::Scalar>>(field.mesh));
}

// The same with its coordinates in R, which is a copy if that is not M.
template <class M, class R>
std::shared_ptr<MeshData<R> const> meshDataAs(Field const& field) {
  return meshDataOf<M>(field).template as<R>();
}

// A field with its element in the real type R.
template <class R>
struct Factor {
  std::shared_ptr<Field const> field;
  FiniteElement<R> const* element = nullptr;
  // Gives the field's mesh in R, whatever its own type is.
  std::shared_ptr<MeshData<R> const> (*meshData)(Field const&) = nullptr;
  // For a Raviart-Thomas field, gives the Nedelec element whose curls it holds.
  FiniteElement<R> const& (*curlPotential)(ReferenceCell) = nullptr;
};

}  // namespace weft::detail
