// This file wraps the kernels as jobs. A job holds a kernel's arguments by value, so that it can be copied to a device,
// and job(item, work) is all that a backend needs to know of it.
#pragma once

#include <weft/method/conservation/inspection.hpp>
#include <weft/method/conservation/limiters.hpp>

namespace weft::detail::conservation {

// The expressions of an operator, and the factor of each term. A missing term is Absent. It holds no array, so a device
// can take a copy.
template <int spaceDim, int variables, class Scalar, class VolumeFlux, class Source, class FaceFlux, class Beyond>
struct LawTerms {
  static constexpr int dim = spaceDim, m = variables;
  static constexpr bool hasVolume = present<VolumeFlux>, hasSource = present<Source>, hasFaces = present<FaceFlux>;
  using T = Scalar;
  using Runs = RunsAs<VolumeFlux, Source, FaceFlux, Beyond>;

  VolumeFlux volumeFlux;
  Source source;
  FaceFlux faceFlux;
  Beyond exteriors;
  T volumeFactor = 1, sourceFactor = 1, faceFactor = 1;

  StageUpdate<T> update(T time, T keep, T step, T weight) const {
    return {time, keep, step * volumeFactor, step * faceFactor, step * sourceFactor, weight};
  }
};

// One stage of a Runge-Kutta step. A backend calls `faces` for the face batches of a chunk, each with its own rows of
// fluxes, and then `cells` for its cell batches, with the fluxes of the whole chunk.
template <class Law, class T = typename Law::T>
struct StageJob {
  Law law;
  MeshView<T> mesh;
  StageUpdate<T> update;
  T const *from, *base;
  T* to;

  template <class V>
  WEFT_PORTABLE void faces(Index batch, T* fluxes, V* work) const {
    faceKernel<Law::dim, Law::m>(law.faceFlux, law.exteriors, mesh, batch, from,
                                 mesh.faceCells + std::size_t(batch) * 2 * widthOf<V>, update.time, fluxes, work);
  }

  template <class V>
  WEFT_PORTABLE void cells(Index batch, T const* fluxes, V* work) const {
    std::size_t const first = std::size_t(batch) * widthOf<V> * mesh.sizes.stateRow;
    cellKernel<Law::dim, Law::m>(law.volumeFlux, law.source, mesh, batch, update, fluxes, from + first,
                                 base == nullptr ? base : base + first, to + first, work);
  }
};

// The slope limiter's bounds. Its items are the vertices.
template <int m, class T>
struct BoundsJob {
  MeshView<T> mesh;
  T const* state;
  T* bounds;

  template <class V>
  WEFT_PORTABLE void operator()(Index vertex, V* /*work*/) const {
    boundsKernel<m>(mesh, vertex, state, bounds + std::size_t(vertex) * padded(2 * m, widthOf<V>));
  }
};

// Limits a state in place. Its items are the batches of cells.
template <int dim, int m, class Positive, class T>
struct LimitJob {
  Positive positive;
  MeshView<T> mesh;
  LimiterOptions<T> limits;
  T const* bounds;
  T time;
  T* state;

  template <class V>
  WEFT_PORTABLE void operator()(Index batch, V* work) const {
    limitKernel<dim, m>(positive, mesh, batch, limits, bounds, time,
                        state + std::size_t(batch) * widthOf<V> * mesh.sizes.stateRow, work);
  }
};

// Inspects a state. Its items are the batches of cells, and after them the batches of faces that `boundaryBatches`
// lists.
template <int dim, int m, class Speed, class Positive, class Beyond, class T>
struct InspectJob {
  Speed speed;
  Positive positive;
  Beyond exteriors;
  MeshView<T> mesh;
  Index cellBatches;
  Index const* boundaryBatches;
  T time;
  T const* state;
  T* findings;

  template <class V>
  WEFT_PORTABLE void operator()(Index batch, V* work) const {
    V* const out = packs<V>(findings) + std::size_t(batch) * FindingCount;
    if (batch < cellBatches)
      inspectCells<dim, m>(speed, positive, mesh, batch, time,
                           state + std::size_t(batch) * widthOf<V> * mesh.sizes.stateRow, out, work);
    else
      inspectBoundary<dim, m>(speed, exteriors, mesh, boundaryBatches[batch - cellBatches], time, state, out, work);
  }
};

}  // namespace weft::detail::conservation
