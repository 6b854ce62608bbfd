// An operator's value on a function, straight from the function's values into the result's. Each thread changes the
// basis of one chunk at a time, so no other field is ever stored.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/method/conservation/discretisation.hpp>
#include <weft/method/conservation/host.hpp>
#include <weft/method/conservation/sweeps.hpp>

#include <algorithm>

namespace weft::detail::conservation {

// Collective.
template <class T>
void updateGhostsOf(FunctionHandle<T> const& function) {
  Field const& field = function.field(0);
  field.dofMap->map().updateGhosts(std::span(function.data->values), field.blockSize());
}

template <int m, class T>
void scaleByVolume(Discretisation<T> const& space, Index cell, bool divide, T* coefficients) {
  T const volume = math::abs(simplexDeterminant(verticesOf(space.meshData(), cell)));
  for (int k = 0; k < space.field().dofMap->nodesPerCell() * m; ++k) coefficients[k] *= divide ? 1 / volume : volume;
}

// Collective. Without the inverse mass matrix, the result holds the integrals against the space's functions.
template <class Law, class T>
void evaluate(Law const& law, Discretisation<T>& space, bool inverted, T time, FunctionHandle<T> const& state,
              FunctionHandle<T> const& result) {
  using V = Pack<T>;
  using Way = typename BasisChange<T>::Way;
  constexpr int width = widthOf<V>, m = Law::m;
  space.requireSpace(result.field(0), "the function that takes the result");
  Buffer<T> const copy = state.data == result.data ? state.data->values : Buffer<T>();
  T const* const values = state.data == result.data ? copy.data() : state.data->values.data();
  BasisChange<T> const& basis = space.basis();
  auto const plan = space.plan(width, true, Law::hasSource);
  View<T> const mesh = plan->view([](auto const& array) { return array.data(); });
  Update<T> const update = law.update(time, 0, 1, 1);

  // A thread's rows: the chunk's cells, then two batches of cells beyond it, which also take a batch's result.
  std::size_t const row = mesh.sizes.stateRow, work = std::size_t(mesh.sizes.work(m, width)) * width;
  std::size_t const perBatch = std::size_t(mesh.sizes.fluxRow) * width, allFluxes = perBatch * plan->mostFaceBatches;
  Index const own = plan->chunks.empty() ? 0 : plan->chunks[0].endCellBatch * width;
  auto const run = [&](Index c, Index /*end*/, T* memory) {
    Chunk const& chunk = plan->chunks[c];
    T* const fluxes = memory + work;
    T* const rows = fluxes + allFluxes;
    Index const first = chunk.firstCellBatch * width, end = std::min(chunk.endCellBatch * width, mesh.cells);
    auto const load = [&](Index cell, Index to) {
      basis.template apply<m>(Way::ToModes, cell, values + space.start(cell), rows + to * row);
    };
    for (Index cell = first; cell < end; ++cell) load(cell, cell - first);
    if constexpr (Law::hasFaces) {
      for (Index batch = chunk.firstFaceBatch; batch < chunk.endFaceBatch; ++batch) {
        Index places[2 * width];
        for (int k = 0; k < 2 * width; ++k) {
          Index const cell = mesh.faceCells[std::size_t(batch) * 2 * width + k];
          bool const inside = first <= cell && cell < end;
          places[k] = inside ? cell - first : own + k;
          if (!inside) load(cell, places[k]);
        }
        faceKernel<Law::dim, m>(law.faceFlux, law.exteriors, mesh, batch, rows, places, time,
                                fluxes + (batch - chunk.firstFaceBatch) * perBatch, packs<V>(memory));
      }
    }
    for (Index cell = first; cell < end; ++cell) {
      T* const modes = rows + (own + cell % width) * row;
      if (cell % width == 0)
        cellKernel<Law::dim, m>(law.volumeFlux, law.source, mesh, cell / width, update,
                                Law::hasFaces ? fluxes : nullptr, rows + (cell - first) * row, nullptr, modes,
                                packs<V>(memory));
      if (!inverted) scaleByVolume<m>(space, cell, false, modes);
      basis.template apply<m>(inverted ? Way::FromModes : Way::ToLoads, cell, modes,
                              result.data->values.data() + space.start(cell));
    }
  };
  collectively(space.topology().communicator(), [&] {
    shareOut<T>(static_cast<Index>(plan->chunks.size()), 1, Law::Runs::onThreads,
                work + allFluxes + (own + 2 * width) * row, run);
  });
  updateGhostsOf(result);
}

// Collective. In place, by M^-1 = W W^T / |det J|.
template <int m, class T>
void applyInverseMass(Discretisation<T>& space, FunctionHandle<T> const& result) {
  using Way = typename BasisChange<T>::Way;
  BasisChange<T> const& basis = space.basis();
  std::size_t const size = std::size_t(space.field().dofMap->nodesPerCell()) * m;
  shareOut<T>(space.topology().ownedCells(), 512, true, size, [&](Index first, Index end, T* modes) {
    for (Index cell = first; cell < end; ++cell) {
      basis.template apply<m>(Way::FromLoads, cell, result.data->values.data() + space.start(cell), modes);
      scaleByVolume<m>(space, cell, true, modes);
      basis.template apply<m>(Way::FromModes, cell, modes, result.data->values.data() + space.start(cell));
    }
  });
  updateGhostsOf(result);
}

}  // namespace weft::detail::conservation
