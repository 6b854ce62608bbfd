// The answers of a function space to a solver's questions about its null space.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/space/affine_functions.hpp>
#include <weft/space/discrete_gradient.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// Collective. The parts of the local cells, where two cells are connected if they share an entity of this dimension.
WEFT_PLAIN inline Parts partsOfCells(Topology const& topology, int dim) {
  int const perCell = topology.cell().count(dim);
  auto const entities = topology.cellEntities(dim);
  DisjointSets sets(topology.cellMap().localCount());
  std::vector<Index> firstCells(topology.count(dim), -1);
  for (Index cell = 0; cell < topology.cellMap().localCount(); ++cell)
    for (Index const entity : entities.subspan(static_cast<std::size_t>(cell) * perCell, perCell)) {
      if (firstCells[entity] < 0)
        firstCells[entity] = cell;
      else
        sets.join(firstCells[entity], cell);
    }
  return connectedParts(topology.cellMap(), sets);
}

// Appends the part of each owned unknown of a field, which is that of its cells plus `offset`. One whose cells are of
// different parts is in none, and in contact with each.
WEFT_PLAIN inline void appendPartsOfUnknowns(Field const& field, Parts const& cells, Index offset, Parts& unknowns) {
  DofMap const& dofMap = *field.dofMap;
  Index const owned = dofMap.map().ownedCount();
  std::vector<Index> ofNodes(owned, offset);
  std::vector<char> shared(owned, 0);
  auto const forEachNodeOfEachCell = [&](auto const& visit) {
    for (Index cell = 0; cell < dofMap.topology().nearCells() && cells.count > 1; ++cell)
      for (Index const node : std::span(dofMap.nodes(cell), dofMap.nodesPerCell()))
        if (node < owned) visit(node, offset + cells.of[cell]);
  };
  auto const first = static_cast<Index>(unknowns.of.size());
  forEachNodeOfEachCell([&](Index node, Index part) { ofNodes[node] = part; });
  forEachNodeOfEachCell([&](Index node, Index part) { shared[node] = shared[node] != 0 || ofNodes[node] != part; });
  forEachNodeOfEachCell([&](Index node, Index part) {
    for (int c = 0; c < field.blockSize() && shared[node] != 0; ++c)
      unknowns.contacts.push_back({first + node * field.blockSize() + c, part});
  });
  for (Index node = 0; node < owned; ++node)
    for (int c = 0; c < field.blockSize(); ++c) unknowns.of.push_back(shared[node] != 0 ? Parts::none : ofNodes[node]);
}

template <class R>
class FactorsGeometry final : public SpaceGeometryIn<R> {
 public:
  explicit FactorsGeometry(std::vector<Factor<R>> factors) : factors_(std::move(factors)) {}

  WEFT_COLD std::vector<Parts> const& divisions() const override {
    if (!divisions_.empty()) return divisions_;
    Parts byFaces = divide(Contact::Face);
    // A form may tie several meshes to each other, and then only all of them together can move.
    bool const severalMeshes = std::any_of(factors_.begin(), factors_.end(), [&](Factor<R> const& factor) {
      return &factor.field->topology() != &factors_[0].field->topology();
    });
    if (severalMeshes) divisions_.push_back({1, std::vector<Index>(byFaces.of.size(), 0)});
    if (anyRank(factors_[0].field->topology().communicator(), !byFaces.contacts.empty()))
      divisions_.push_back(divide(Contact::Vertex));
    divisions_.push_back(std::move(byFaces));
    return divisions_;
  }

  WEFT_COLD std::optional<AffineFunctions<R>> affineFunctions(int field) const override {
    if (factors_[field].field->traits.mapping != Mapping::Identity) return std::nullopt;
    return affineFunctionsOf(factors_[field], lowerCorner(*factors_[0].meshData(*factors_[0].field)));
  }

  WEFT_COLD std::optional<DiscreteGradient<R>> gradient(int field) const override {
    Factor<R> const& factor = factors_[field];
    BasisTraits const& traits = factor.field->traits;
    if (traits.mapping != Mapping::Covariant || !traits.shared || factor.element->cell().dim < 2) return std::nullopt;
    return discreteGradient(factor);
  }

 private:
  enum class Contact { Face, Vertex };

  // The parts of all the meshes are numbered in one sequence. Factors on the same mesh have the same parts.
  WEFT_COLD Parts divide(Contact contact) const {
    Parts unknowns;
    std::vector<Parts> cells(factors_.size());
    std::vector<Index> offsets(factors_.size(), 0);
    for (std::size_t f = 0; f < factors_.size(); ++f) {
      Topology const& topology = factors_[f].field->topology();
      std::size_t first = 0;
      while (&factors_[first].field->topology() != &topology) ++first;
      if (first == f) {
        cells[f] = partsOfCells(topology, contact == Contact::Face ? std::max(topology.cell().dim - 1, 0) : 0);
        offsets[f] = unknowns.count;
        unknowns.count += cells[f].count;
      }
      appendPartsOfUnknowns(*factors_[f].field, cells[first], offsets[first], unknowns);
    }
    return unknowns;
  }

  std::vector<Factor<R>> factors_;
  mutable std::vector<Parts> divisions_;
};

}  // namespace weft::detail
