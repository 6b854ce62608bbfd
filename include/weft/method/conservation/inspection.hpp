// What is asked of a state between two steps: whether it is admissible, and how fast its waves cross the cells.
#pragma once

#include <weft/method/conservation/kernels.hpp>

namespace weft::detail::conservation {

// What can be wrong at a point. Quantity j of those that must be positive is number `Quantities + j`.
enum Complaint { NotFinite, NoSpeed, NoSpeedBeyond, Quantities };

// The findings on a batch are three packs. The rate is the sum over a cell's faces of the lift times the wave speed.
// The code is 0, or tells the first complaint and its point, and the value is the number complained of.
enum Finding { Rate, Code, Offender, FindingCount };

WEFT_HOST_DEVICE constexpr int codeOf(int complaint, int point, int points) { return 1 + complaint * points + point; }

template <class V>
struct Verdict {
  V code = V(0), offender = V(0);

  template <class Condition>
  WEFT_PORTABLE void require(Condition const& holds, int complaint, V const& value) {
    auto const first = !holds && code == V(0);
    code = pick(first, V(static_cast<Lane<V>>(complaint)), code);
    offender = pick(first, value, offender);
  }

  WEFT_PORTABLE void store(V const& rate, V* findings) const {
    findings[Rate] = rate, findings[Code] = code, findings[Offender] = offender;
  }
};

template <class V>
WEFT_PORTABLE auto isFinite(V const& x) {
  return x * V(0) == V(0);
}

// The greatest wave speed at the points of some faces, on their left side.
template <class Speed, int dim, int m, class V>
WEFT_PORTABLE V fastestWave(Speed const& speed, Traces<dim, m, V> const& faces, Verdict<V>& verdict, int firstCode) {
  V fastest(0);
  for (int q = 0; q < faces.points; ++q) {
    V const here = magnitude(valueAt(speed, faces.template at<Over::BoundaryFaces>(q)).at[0]);
    verdict.require(isFinite(here), firstCode + q, here);
    fastest = larger(fastest, here);
  }
  return fastest;
}

// Looks at the points where fluxes are taken. `rows` starts at the batch's first cell.
template <int dim, int m, class V, class Speed, class Positive, class T>
WEFT_HOST_DEVICE void inspectCells(Speed const& speed, [[maybe_unused]] Positive const& positive, View<T> const& mesh,
                                   Index batch, T time, T const* rows, V* findings, V* work) {
  constexpr GeometryLayout layout{dim};
  Sizes const sizes = mesh.sizes;
  int const points = sizes.rulePoints();
  V* const states = work + sizes.stateRow;
  gatherCells(mesh, batch, rows, work);
  multiply<m>(mesh.values, points, sizes.functions, work, states);

  Verdict<V> verdict;
  for (int c = 0; c < m; ++c) verdict.require(isFinite(states[c]), codeOf(NotFinite, 0, points), states[c]);
  if constexpr (present<Positive>) {
    for (int p = 0; p < points; ++p) {
      auto const values = valueAt(positive, cellPoint<dim, m>(mesh, batch, states, p, time));
      WEFT_UNROLL
      for (int j = 0; j < values.size; ++j)
        verdict.require(values.at[j] > V(0), codeOf(Quantities + j, p, points), values.at[j]);
    }
  }

  V const* const geometry = packs<V>(mesh.cellGeometry) + std::size_t(batch) * layout.size();
  V const* const vertices = packs<V>(mesh.cellCorners) + std::size_t(batch) * (dim + 1) * dim;
  V rate(0);
  for (int face = 0; face <= dim; ++face) {
    // The face lacks one vertex, and its normal is against the gradient of that vertex's barycentric coordinate.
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
    rate += lift * fastestWave(speed, faces, verdict, codeOf(NoSpeed, first, points));
  }
  verdict.store(rate, findings);
}

// Waves also come in from beyond the boundary. A batch of boundary faces gives the rate that its cells would have if
// all their faces were like these.
template <int dim, int m, class V, class Speed, class E, class T>
WEFT_HOST_DEVICE void inspectBoundary(Speed const& speed, E const& exteriors, View<T> const& mesh, Index batch, T time,
                                      T const* state, V* findings, V* work) {
  Sizes const& sizes = mesh.sizes;
  Index const* const rows = mesh.faceCells + std::size_t(batch) * 2 * widthOf<V>;
  auto faces = tracesOf<dim, m>(exteriors, mesh, batch, state, rows, time, work);
  faces.left = faces.right;
  Verdict<V> verdict;
  int const first = sizes.cellPoints + mesh.faceBatches[batch].left * sizes.facePoints;
  V const fastest = fastestWave(speed, faces, verdict, codeOf(NoSpeedBeyond, first, sizes.rulePoints()));
  verdict.store(T(dim + 1) * packs<V>(mesh.faceLifts)[batch] * fastest, findings);
}

}  // namespace weft::detail::conservation
