// One factor of a function space, with no numeric type: its mesh, its numbering and its components.
#pragma once

#include <weft/element/basis.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/dof_map.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

inline constexpr int allFactors = -1;

// Of a Mortar basis, by cell. The places of its nodes on the border hold other nodes.
struct Reduction {
  std::vector<double> matrices;  // by rows: from the values of the cell's nodes to those of the Lagrange element
  std::vector<char> borrowed;
};

struct Field {
  std::shared_ptr<void> mesh;
  std::shared_ptr<DofMap const> dofMap;
  BasisTraits traits;
  void const* element = nullptr;  // tells the bases apart
  bool nodal = false;             // each unknown is a value at a point

  // Where a vertex has derivatives for unknowns: for each node, the direction of its derivative. Else null.
  std::shared_ptr<std::vector<double> const> directions{};
  std::shared_ptr<Reduction const> reduction{};

  // A scalar element is repeated for each component, and unknown = node * copies + component.
  int blockSize() const { return traits.mapping == Mapping::Identity ? traits.rows * traits.cols : 1; }
  Index ownedCount() const { return dofMap->map().ownedCount() * blockSize(); }
  Index localCount() const { return dofMap->map().localCount() * blockSize(); }
  Topology const& topology() const { return dofMap->topology(); }

  // Spaces that were made alike on one mesh number their unknowns alike.
  bool sameNodes(Field const& other) const {
    return &topology() == &other.topology() && element == other.element && traits.shared == other.traits.shared &&
           traits.mortar == other.traits.mortar && (directions == other.directions || *directions == *other.directions);
  }
  bool sameAs(Field const& other) const {
    return sameNodes(other) && traits.rows == other.traits.rows && traits.cols == other.traits.cols;
  }
};

// M is the mesh's numeric type.
template <class M>
MeshData<M> const& meshDataOf(Field const& field) {
  return *static_cast<MeshData<M> const*>(field.mesh.get());
}

template <class MeshT>
std::shared_ptr<MeshT> meshOf(Field const& field) {
  return std::static_pointer_cast<MeshT>(std::static_pointer_cast<MeshData<typename MeshT::Scalar>>(field.mesh));
}

template <class M, class R>
std::shared_ptr<MeshData<R> const> meshDataAs(Field const& field) {
  return meshDataOf<M>(field).template as<R>();
}

// A field with its element in the real type R.
template <class R>
struct Factor {
  std::shared_ptr<Field const> field;
  FiniteElement<R> const* element = nullptr;
  std::shared_ptr<MeshData<R> const> (*meshData)(Field const&) = nullptr;  // whatever the mesh's own type
};

}  // namespace weft::detail
