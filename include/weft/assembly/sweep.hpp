// An integrand with the entities and the points that it is to be evaluated at.
#pragma once

#include <weft/assembly/function_rows.hpp>
#include <weft/assembly/patch.hpp>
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
class Sweep {
 public:
  using R = RealOf<S>;

  // Collective. `pointsOn` gives a patch's points in the coordinates of its entities.
  WEFT_COLD Sweep(Integrand<S> const& what, Grid<R> const& mesh, std::vector<Patch> where,
                  std::function<Dense<R>(Patch const&)> const& pointsOn);
  // With no entities yet, for a caller that fills the members. A patch without points has one point for each entity.
  Sweep(Integrand<S> const& what, Grid<R> const& mesh) : integrand(what), grid(mesh) {}
  WEFT_COLD Sweep(Sweep&&) noexcept;
  WEFT_COLD ~Sweep();

  Integrand<S> const& integrand;
  Grid<R> const& grid;
  std::vector<Patch> patches;
  std::vector<Dense<R>> points;

  // Functions of other meshes may need other ranks, so they are evaluated beforehand, at all the points at once.
  bool isForeign(Input<S> const& input) const {
    return input.quantity == Quantity::Function && input.function.grid->topology() != grid.topology();
  }

  // Whether anything differs from point to point within a cell.
  bool varies() const {
    bool any = !foreign.empty() || grid.order() > 1 || !grid.topology()->cell().isSimplex();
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
Sweep<S>::Sweep(Integrand<S> const& what, Grid<R> const& mesh, std::vector<Patch> where,
                std::function<Dense<R>(Patch const&)> const& pointsOn)
    : integrand(what), grid(mesh), patches(std::move(where)) {
  for (Patch const& patch : patches) {
    points.push_back(pointsOn(patch));
    firstPoint.push_back(firstPoint.back() + static_cast<std::size_t>(patch.size()) * points.back().cols());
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
    collectively(grid.communicator(), [&] {
      for (std::size_t p = 0; p < sampled.found.size(); ++p)
        if (sampled.found[p] == 0) failOutside(*input.function.grid, &real(0, p));
    });
    foreign[i] = std::move(sampled.values);
  }
}

template <class S>
Sweep<S>::Sweep(Sweep&&) noexcept = default;
template <class S>
Sweep<S>::~Sweep() = default;

template <class S>
Dense<RealOf<S>> Sweep<S>::realPoints(int side) const {
  ReferenceCell const cell = grid.topology()->cell();
  Dense<R> real(grid.realDim(), firstPoint.back());
  for (std::size_t p = 0; p < patches.size(); ++p) {
    Circuit<S> circuit(1);
    int const width = circuit.width();
    std::vector<Index> cells(width);
    auto const& corners = patches[p].corners[std::max(side, 0)];
    Dense<R> inCell = pointsInCell(cell, corners, points[p]);
    for (int a = 0; a < cell.dim && side >= 0; ++a) {
      double centre = 0.125 / (cell.isSimplex() ? cell.dim + 1 : 2);
      for (int const corner : corners) centre += 0.875 * cell.vertex(corner)[a] / corners.size;
      for (Eigen::Index q = 0; q < inCell.cols(); ++q) inCell(a, q) = convert<R>(centre);
    }
    CellView<S> view(circuit, grid, cells.data(), std::move(inCell));
    S const* x[3] = {};
    for (int k = 0; k < view.realDim; ++k) x[k] = lanes(view.position(k).data);
    R* next = real.data() + firstPoint[p] * view.realDim;
    for (Index item = 0; item < patches[p].size(); ++item) {
      if (item % width == 0) loadChunk(patches[p].cellsOn(std::max(side, 0)), item, cells), circuit.run();
      for (int q = 0; q < view.pointCount; ++q)
        for (int k = 0; k < view.realDim; ++k) *next++ = math::real(x[k][q * width + item % width]);
    }
  }
  return real;
}

}  // namespace weft::detail
