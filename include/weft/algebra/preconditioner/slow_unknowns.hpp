// Finds by experiment where a multigrid cycle fails, so that a direct solver can take that part of the mesh.
//
// Where a coefficient jumps inside cells of a higher degree, a function can be flat on their stiff parts and arbitrary
// on the rest. It has little energy, but neither a smoother nor a lower degree can represent it. Such functions live in
// a thin layer around the interface, whose factors are small.
#pragma once

#include <weft/algebra/solver/square_system.hpp>
#include <weft/algebra/sparse_product.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

// Collective. The matrix that selects the unknowns at which a random error survives some cycles. Each column is one of
// them.
template <class T>
WEFT_COLD SparseMap<T> slowUnknowns(SquareSystem<T> const& system, LinearOperator<T> const& cycle) {
  constexpr int trials = 2;
  constexpr int cycles = 8;
  constexpr double damping = 0.8;  // A cycle with several coarse spaces may overshoot.
  constexpr double survives = 0.03;
  std::vector<double> largest(system.size(), 0.0);
  for (int stream = 0; stream < trials; ++stream) {
    auto error = Vectors<T>::random(system.columnScale, system.layout.map.first(), stream);
    for (int k = 0; k < cycles; ++k) Vectors<T>::add(convert<T>(-damping), cycle(system(error)), error);
    for (Index i = 0; i < system.size(); ++i)
      largest[i] = std::max(largest[i], magnitude(error[i]) / system.columnScale[i]);
  }
  auto rows = emptyRows<T>(0);
  Index count = 0;
  for (Index i = 0; i < system.size(); ++i) {
    if (largest[i] > survives && !system.isFixed(i)) appendEntry(rows, system.size(), count++, T(1));
    endRow(rows);
  }
  return {std::move(rows), std::make_shared<IndexMap const>(system.communicator(), count)};
}

}  // namespace weft::detail
