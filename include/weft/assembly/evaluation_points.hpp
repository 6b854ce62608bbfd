// An integrand with the entities and the points that it is to be evaluated at.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/assembly/kernel/function_rows.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <functional>
#include <vector>

namespace weft::detail {

// The cells of one side of a run of a patch's entities. The last one fills what is left of the circuit's width.
inline void loadChunk(std::span<Index const> all, Index first, std::vector<Index>& chunk) {
  auto const count = std::min<std::size_t>(chunk.size(), all.size() - first);
  std::fill(std::copy_n(all.begin() + first, count, chunk.begin()), chunk.end(), all.back());
}

// Enough batches to repay each step's overhead, and few enough to keep a chunk's rows in the cache.
inline constexpr int mostBatches = 20;
inline int batchesFor(int points, Index items, int laneCount) {
  return std::min(points <= 4    ? mostBatches
                  : points <= 16 ? 10
                  : points <= 48 ? 2
                                 : 1,
                  (items + laneCount - 1) / laneCount);
}

template <class S>
class EvaluationPoints {
 public:
  using R = RealOf<S>;

  // Collective. `pointsOn` gives a patch's points in the coordinates of its entities.
  WEFT_COLD EvaluationPoints(Integrand<S> const& what, MeshData<R> const& mesh, std::vector<EntityGroup> where,
                             std::function<Dense<R>(EntityGroup const&)> const& pointsOn);
  // With no entities yet, for a caller that fills the members. A patch without points has one point for each entity.
  EvaluationPoints(Integrand<S> const& what, MeshData<R> const& mesh) : integrand(what), meshData(mesh) {}
  WEFT_COLD EvaluationPoints(EvaluationPoints&&) noexcept;
  WEFT_COLD ~EvaluationPoints();

  Integrand<S> const& integrand;
  MeshData<R> const& meshData;
  std::vector<EntityGroup> groups;
  std::vector<Dense<R>> points;

  // Functions of other meshes may need other ranks, so they are evaluated beforehand, at all the points at once.
  bool isForeign(Input<S> const& input) const {
    return input.quantity == Quantity::Function && input.function.meshData->topology() != meshData.topology();
  }

  // Whether anything differs from point to point within a cell.
  bool varies() const {
    bool any = !foreign.empty() || meshData.order() > 1 || !meshData.topology()->cell().isSimplex();
    for (Input<S> const& input : integrand.inputs) any = any || input.varies;
    return any;
  }

  std::vector<std::vector<S>> foreign;     // by input: its rows for each patch, entity and point
  std::vector<std::size_t> firstPoint{0};  // by patch

 private:
  // The points or, with a side, for each a point in that side's cell near the centre of its entity.
  WEFT_COLD Dense<R> realPoints(int side = -1) const;
};

template <class S>
EvaluationPoints<S>::EvaluationPoints(Integrand<S> const& what, MeshData<R> const& mesh, std::vector<EntityGroup> where,
                                      std::function<Dense<R>(EntityGroup const&)> const& pointsOn)
    : integrand(what), meshData(mesh), groups(std::move(where)) {
  for (EntityGroup const& group : groups) {
    points.push_back(pointsOn(group));
    firstPoint.push_back(firstPoint.back() + static_cast<std::size_t>(group.size()) * points.back().cols());
  }
  Dense<R> real;
  for (std::size_t i = 0; i < integrand.inputs.size(); ++i) {
    Input<S> const& input = integrand.inputs[i];
    if (!isForeign(input)) continue;
    if (foreign.empty()) real = realPoints();
    foreign.resize(integrand.inputs.size());
    // What may jump between the cells of its mesh is taken from the side of the cell that asks.
    bool const jumps = input.order > 0 || !input.function.factor.field->traits.continuous;
    Dense<R> const goals = jumps ? realPoints(input.side) : Dense<R>();
    auto sampled = evaluateAt(input, real, jumps ? &goals : nullptr);
    collectively(meshData.communicator(), [&] {
      for (std::size_t p = 0; p < sampled.found.size(); ++p)
        if (sampled.found[p] == 0) failOutside(*input.function.meshData, &real(0, p));
    });
    foreign[i] = std::move(sampled.values);
  }
}

template <class S>
EvaluationPoints<S>::EvaluationPoints(EvaluationPoints&&) noexcept = default;
template <class S>
EvaluationPoints<S>::~EvaluationPoints() = default;

template <class S>
Dense<RealOf<S>> EvaluationPoints<S>::realPoints(int side) const {
  ReferenceCell const cell = meshData.topology()->cell();
  Dense<R> real(meshData.realDim(), firstPoint.back());
  for (std::size_t p = 0; p < groups.size(); ++p) {
    Tape<S> tape(1);
    int const width = tape.width();
    std::vector<Index> cells(width);
    auto const& corners = groups[p].corners[std::max(side, 0)];
    Dense<R> inCell = pointsInCell(cell, corners, points[p]);
    for (int a = 0; a < cell.dim && side >= 0; ++a) {
      double centre = 0.125 / (cell.isSimplex() ? cell.dim + 1 : 2);
      for (int const corner : corners) centre += 0.875 * cell.vertex(corner)[a] / corners.size;
      for (Eigen::Index q = 0; q < inCell.cols(); ++q) inCell(a, q) = convert<R>(centre);
    }
    CellGeometry<S> view(tape, meshData, cells.data(), std::move(inCell));
    S const* x[3] = {};
    for (int k = 0; k < view.realDim; ++k) x[k] = lanes(view.position(k).data);
    R* next = real.data() + firstPoint[p] * view.realDim;
    for (Index item = 0; item < groups[p].size(); ++item) {
      if (item % width == 0) loadChunk(groups[p].cellsOn(std::max(side, 0)), item, cells), tape.run();
      for (int q = 0; q < view.pointCount; ++q)
        for (int k = 0; k < view.realDim; ++k) *next++ = math::real(x[k][q * width + item % width]);
    }
  }
  return real;
}

}  // namespace weft::detail
