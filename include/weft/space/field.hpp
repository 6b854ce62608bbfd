// One factor of a function space, with no numeric type: its mesh, its numbering and its components.
#pragma once

#include <weft/element/basis.hpp>
#include <weft/space/dof_table.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

inline constexpr int allFactors = -1;

struct Field {
  std::shared_ptr<void> mesh;
  std::shared_ptr<DofTable const> table;
  BasisTraits traits;
  void const* element = nullptr;  // tells the bases apart
  bool nodal = false;             // each unknown is a value at a point

  // Where a vertex has derivatives for unknowns: for each node, the direction of its derivative. Else null.
  std::shared_ptr<std::vector<double> const> directions{};

  // A scalar element is repeated for each component, and unknown = node * copies + component.
  int copies() const { return traits.mapping == Mapping::Identity ? traits.rows * traits.cols : 1; }
  Index ownedCount() const { return table->map().ownedCount() * copies(); }
  Index localCount() const { return table->map().localCount() * copies(); }
  Topology const& topology() const { return table->topology(); }

  // Spaces that were made alike on one mesh number their unknowns alike.
  bool sameNodes(Field const& other) const {
    return &topology() == &other.topology() && element == other.element && traits.shared == other.traits.shared &&
           (directions == other.directions || *directions == *other.directions);
  }
  bool sameAs(Field const& other) const {
    return sameNodes(other) && traits.rows == other.traits.rows && traits.cols == other.traits.cols;
  }
};

// A field with its element in the real type R.
template <class R>
struct Factor {
  std::shared_ptr<Field const> field;
  FiniteElement<R> const* element = nullptr;
};

}  // namespace weft::detail
