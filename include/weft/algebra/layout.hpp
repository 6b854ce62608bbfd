// How the unknowns of a function space are spread over the ranks and grouped into fields.
#pragma once

#include <weft/core/parallel/index_map.hpp>

#include <functional>
#include <memory>
#include <vector>

namespace weft::detail {

// Within the owned unknowns of this rank: unknown = first + node * components + component.
struct FieldRange {
  Index first = 0, count = 0;
  int components = 1;
};

// What preconditioners want to know of a field beyond the matrix.
struct NearNullSpace {
  int realDim = 0;
  std::vector<double> coordinates{};   // per owned node; empty unless the unknowns are point values
  std::vector<double> massDiagonal{};  // per owned node: the integral of the basis function squared
};

// The base of SpaceGeometryIn<R>, through which a layout holds it for any numeric type.
class SpaceGeometry {
 public:
  virtual ~SpaceGeometry() = default;
};

// One per function space, compared by address. Ghosts are ordered by field, owner and number.
struct Layout {
  IndexMap map;
  std::vector<FieldRange> fields;
  std::function<NearNullSpace(int field)> nearNullSpace{};  // collective; may be empty
  int dim = 3;                                              // of the cells: it decides how far a direct solver pays
  std::shared_ptr<SpaceGeometry const> geometry{};          // may be null
};

}  // namespace weft::detail
