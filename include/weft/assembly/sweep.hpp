// An integrand with the entities and the points that it is to be evaluated at.
#pragma once

#include <weft/assembly/function_rows.hpp>
#include <weft/assembly/patch.hpp>

namespace weft::detail {

// The cells of one side of a run of a patch's entities. The last one fills what is left of the circuit's width.
inline void loadChunk(std::vector<Index> const& all, Index first, std::vector<Index>& chunk) {
  auto const count = std::min<std::size_t>(chunk.size(), all.size() - first);
  std::fill(std::copy_n(all.begin() + first, count, chunk.begin()), chunk.end(), all.back());
}

// As many batches as keep a chunk's rows in the first-level cache.
inline int batchesFor(int points, Index items, int laneCount) {
  return std::min(std::clamp(48 / std::max(points, 1), 1, 8), (items + laneCount - 1) / laneCount);
}

template <class S>
class Sweep {
 public:
  using R = RealOf<S>;

  // Collective. `pointsOn` gives a patch's points in the coordinates of its entities.
  WEFT_COLD Sweep(Integrand<S> const& what, Grid<R> const& mesh, std::vector<Patch> where,
                  std::function<Dense<R>(Patch const&)> const& pointsOn);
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
  std::vector<std::vector<S>> foreign;     // by input: its rows for each patch, entity and point
  std::vector<std::size_t> firstPoint{0};  // by patch

 private:
  WEFT_COLD Dense<R> realPoints() const;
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
    auto sampled = evaluateAt(input, real);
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
Dense<RealOf<S>> Sweep<S>::realPoints() const {
  Dense<R> real(grid.realDim(), firstPoint.back());
  for (std::size_t p = 0; p < patches.size(); ++p) {
    Circuit<S> circuit(1);
    int const width = circuit.width();
    std::vector<Index> cells(width);
    CellView<S> view(circuit, grid, cells.data(),
                     pointsInCell(grid.topology()->cell(), patches[p].corners[0], points[p]));
    S const* x[3] = {};
    for (int k = 0; k < view.realDim; ++k) x[k] = lanes(view.position(k).data);
    R* next = real.data() + firstPoint[p] * view.realDim;
    for (Index item = 0; item < patches[p].size(); ++item) {
      if (item % width == 0) loadChunk(patches[p].cells[0], item, cells), circuit.run();
      for (int q = 0; q < view.pointCount; ++q)
        for (int k = 0; k < view.realDim; ++k) *next++ = math::real(x[k][q * width + item % width]);
    }
  }
  return real;
}

}  // namespace weft::detail
