// A matrix that a preconditioner derives from a system and owns: a block of it, or a coarse level.
#pragma once

#include <weft/algebra/solver/square_system.hpp>

#include <memory>
#include <utility>
#include <vector>

namespace weft::detail {

// It holds all that its `system` refers to.
template <class T>
struct DerivedSystem {
  explicit DerivedSystem(Layout unknowns) : layout(std::move(unknowns)) {}

  Layout layout;
  SparseRows<T> rows;
  std::vector<char> fixed;
  std::shared_ptr<BackendObject> native;
  SquareSystem<T> system{layout, rows, fixed, native};
};

}  // namespace weft::detail
