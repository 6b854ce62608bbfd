// This file holds the kernels that inspect a state between two steps: whether it is admissible, and how fast its waves
// cross the cells. engine.hpp sums up their findings.
#pragma once

#include <weft/method/conservation/kernels.hpp>

namespace weft::detail::conservation {

// What can be wrong at a point.
enum Fault {
  NotFinite,      // the state
  NoSpeed,        // the wave speed is not finite
  NoSpeedBeyond,  // nor is that of the exterior state
  NotPositive     // NotPositive + j is the fault of number j of the quantities that must stay positive
};

// The findings on a batch are three packs, in this order.
enum Finding {
  Rate,      // the sum over a cell's faces of the lift (see GeometryLayout) times the wave speed
  Code,      // 0, or the code of the first fault
  Offender,  // the value that is at fault
  FindingCount
};

// A fault and its point as one positive number, which a lane of a pack can hold.
WEFT_HOST_DEVICE constexpr int codeOf(int fault, int point, int points) { return 1 + fault * points + point; }

// Keeps, in each lane, the code and the value of the first requirement that failed.
template <class V>
struct FirstFault {
  V code = V(0), offender = V(0);

  template <class Condition>
  WEFT_PORTABLE void require(Condition const& holds, int faultCode, V const& value) {
    auto const first = !holds && code == V(0);
    code = pick(first, V(static_cast<Lane<V>>(faultCode)), code);
    offender = pick(first, value, offender);
  }

  WEFT_PORTABLE void store(V const& rate, V* findings) const {
    findings[Rate] = rate;
    findings[Code] = code;
    findings[Offender] = offender;
  }
};

// Zero times an infinity or a NaN is NaN, which equals nothing.
template <class V>
WEFT_PORTABLE auto isFinite(V const& x) {
  return x * V(0) == V(0);
}

// The greatest wave speed at the points of a batch of faces, on their left side. `firstCode` is the code of a speed
// that is not finite at the first point.
template <class Speed, int dim, int m, class V>
WEFT_PORTABLE V fastestWave(Speed const& speed, Traces<dim, m, V> const& faces, FirstFault<V>& faults, int firstCode) {
  V fastest(0);
  for (int q = 0; q < faces.points; ++q) {
    V const here = magnitude(valueAt(speed, faces.template at<Over::BoundaryFaces>(q)).at[0]);
    faults.require(isFinite(here), firstCode + q, here);
    fastest = larger(fastest, here);
  }
  return fastest;
}

// Inspects a batch of cells at the points where fluxes are taken. `rows` starts at the batch's first cell.
template <int dim, int m, class V, class Speed, class Positive, class T>
WEFT_HOST_DEVICE void inspectCells(Speed const& speed, [[maybe_unused]] Positive const& positive,
                                   MeshView<T> const& mesh, Index batch, T time, T const* rows, V* findings, V* work) {
  constexpr GeometryLayout layout{dim};
  Sizes const sizes = mesh.sizes;
  int const points = sizes.rulePoints();
  V* const states = work + sizes.stateRow;
  gatherCells(mesh, batch, rows, work);
  multiply<m>(mesh.values, points, sizes.functions, work, states);

  FirstFault<V> faults;
  // A mode that is not finite spoils the value at every point, so the first point is enough.
  for (int c = 0; c < m; ++c) faults.require(isFinite(states[c]), codeOf(NotFinite, 0, points), states[c]);
  if constexpr (present<Positive>) {
    for (int p = 0; p < points; ++p) {
      auto const values = valueAt(positive, cellPoint<dim, m>(mesh, batch, states, p, time));
      WEFT_UNROLL
      for (int j = 0; j < values.size; ++j)
        faults.require(values.at[j] > V(0), codeOf(NotPositive + j, p, points), values.at[j]);
    }
  }

  V const* const geometry = packs<V>(mesh.cellGeometry) + std::size_t(batch) * layout.size();
  V const* const vertices = packs<V>(mesh.cellCorners) + std::size_t(batch) * (dim + 1) * dim;
  V rate(0);
  for (int face = 0; face <= dim; ++face) {
    // The outward normal is against the gradient of the barycentric coordinate of the opposite vertex. For vertex a + 1
    // that gradient is row a of the inverse Jacobian, and for vertex 0 it is minus the sum of the rows.
    int const opposite = dim - face;
    V const lift = magnitude(geometry[layout.lift(face)]), scale = V(1) / lift;
    V normal[dim], corners[dim * dim];
    for (int k = 0; k < dim; ++k) {
      V sum(0);
      for (int a = 0; a < dim; ++a) sum += geometry[layout.gradient(a) + k];
      normal[k] = scale * (opposite == 0 ? sum : -geometry[layout.gradient(opposite - 1) + k]);
      for (int v = 0; v < dim; ++v) corners[v * dim + k] = vertices[(v < opposite ? v : v + 1) * dim + k];
    }
    int const first = sizes.cellPoints + face * sizes.facePoints;
    V* const inside = states + first * m;
    Traces<dim, m, V> const faces{
        sizes.facePoints, inside, inside, normal, corners, mesh.barycentric + sizes.cellPoints * (dim + 1), time};
    rate += lift * fastestWave(speed, faces, faults, codeOf(NoSpeed, first, points));
  }
  faults.store(rate, findings);
}

// Waves also come in from beyond the boundary. A batch of boundary faces gives the rate that its cells would have if
// all their faces were like these.
template <int dim, int m, class V, class Speed, class E, class T>
WEFT_HOST_DEVICE void inspectBoundary(Speed const& speed, E const& exteriors, MeshView<T> const& mesh, Index batch,
                                      T time, T const* state, V* findings, V* work) {
  Sizes const& sizes = mesh.sizes;
  Index const* const rows = mesh.faceCells + std::size_t(batch) * 2 * widthOf<V>;
  auto faces = tracesOf<dim, m>(exteriors, mesh, batch, state, rows, time, work);
  faces.left = faces.right;
  FirstFault<V> faults;
  int const first = sizes.cellPoints + mesh.faceBatches[batch].left * sizes.facePoints;
  V const fastest = fastestWave(speed, faces, faults, codeOf(NoSpeedBeyond, first, sizes.rulePoints()));
  faults.store(T(dim + 1) * packs<V>(mesh.faceLifts)[batch] * fastest, findings);
}

}  // namespace weft::detail::conservation
