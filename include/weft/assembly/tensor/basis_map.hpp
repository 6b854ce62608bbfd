// A BasisMap takes an element's coefficients to its values and derivatives at some points, and has the transpose of
// that too. For a tensor-product element on a grid of points it uses sum factorisation (Orszag, 1980): a tree of passes
// along single axes. For any other it has one pass, a full table, for each slot.
#pragma once

#include <weft/assembly/tensor/line_map.hpp>
#include <weft/assembly/tensor/line_tables.hpp>
#include <weft/assembly/tensor/point_grid.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace weft::detail {

// Both directions work in one array of size() packs. It starts with the coefficients, and the result of each pass
// follows. Each entry, be it a coefficient or a value at a point, is `batches` packs.
template <class S>
class BasisMap {
 public:
  using R = RealOf<S>;
  using V = Pack<S>;
  using Kernels = std::span<LineKernel<S> const>;

  // The `slots` are reference ones, derivative * components + component. `kernels` are the compiled passes that it may
  // use. With `partners`, which needs factorises(), each basis function is replaced in the k-th result by the product
  // of its slots[k] and its partners[k]. That gives the diagonal of a matrix.
  WEFT_COLD BasisMap(FiniteElement<R> const& element, Dense<R> const& points, std::span<int const> slots, int batches,
                     Kernels kernels = {}, std::span<int const> partners = {});
  WEFT_COLD ~BasisMap();

  // Whether sum factorisation is possible.
  WEFT_COLD static bool factorises(FiniteElement<R> const& element, Dense<R> const& points) {
    return element.lineElement() != nullptr && PointGrid<R>(points);
  }

  // Whether it also beats the full tables, which are one long product. It does from Q4 in 2D, and from Q2 in 3D.
  WEFT_COLD static bool pays(FiniteElement<R> const& element, Dense<R> const& points) {
    constexpr int fewestFunctions = 25;
    return element.size() >= fewestFunctions && element.cell().dim > 1 && factorises(element, points);
  }

  std::ptrdiff_t size() const { return size_; }
  std::ptrdiff_t place(std::size_t k) const { return results_[k]; }  // of the k-th slot's points in the array
  std::vector<int> const& order() const { return order_; }           // the element's number of each coefficient

  // Goes from the coefficients to the slots at the points.
  void evaluate(V* work) const {
    for (Pass const& pass : passes_) {
      if (!pass.places.empty()) [[unlikely]]
        permute(pass, work, true);
      else
        maps_[pass.forward](work + pass.from, work + pass.to, pass.inner, pass.outer);
    }
  }

  // The transpose of evaluate(): it goes from the slots to the coefficients. The slots are overwritten.
  void integrate(V* work) const {
    for (auto pass = passes_.end(); pass != passes_.begin();) {
      --pass;
      if (!pass->places.empty()) [[unlikely]]
        permute(*pass, work, false);
      else
        maps_[pass->backward](work + pass->to, work + pass->from, pass->inner, pass->outer);
    }
  }

 private:
  // A pass is either a LineMap or a permutation of the points.
  struct Pass {
    std::ptrdiff_t from, to;  // where its argument and its result are in the work array
    int inner, outer = 1, rows = 0;
    int key = -1;  // It names the axis and the matrix, so that slots can share their first passes.
    std::vector<R> matrix{};
    std::size_t forward = 0, backward = 0;  // the numbers in maps_ of the matrix and of its transpose
    std::vector<int> places{};              // for a permutation, where each point is in the grid
  };

  // The key of a line table is ordersPerKey * order + the partner's order. Orders go up to 2.
  static constexpr int noPartner = 3;
  static constexpr int ordersPerKey = 4;
  static constexpr int differentiationKey = 3 * ordersPerKey;

  // An array that the passes have made so far: where it is, and its length along each axis.
  struct Stage {
    std::ptrdiff_t place;
    std::array<int, 3> extents;
  };

  WEFT_COLD void factorise(FiniteElement<R> const& element, PointGrid<R> const& grid, std::span<int const> slots,
                           bool collocate, std::span<int const> partners);
  WEFT_COLD Stage along(Stage stage, int axis, int key, std::vector<R> matrix);
  WEFT_COLD void addMaps(Kernels kernels);

  WEFT_SCALAR static void permute(Pass const& pass, V* work, bool forward) {
    for (std::ptrdiff_t q = 0; q < std::ssize(pass.places); ++q)
      for (int b = 0; b < pass.inner; ++b) {
        V& inGrid = work[pass.from + std::ptrdiff_t{pass.places[q]} * pass.inner + b];
        V& listed = work[pass.to + q * pass.inner + b];
        if (forward)
          listed = inGrid;
        else
          inGrid = listed;
      }
  }

  int batches_;
  std::ptrdiff_t size_;
  std::vector<int> order_;
  std::vector<std::ptrdiff_t> results_;
  std::vector<Pass> passes_;
  std::vector<LineMap<S>> maps_;
};

template <class S>
BasisMap<S>::BasisMap(FiniteElement<R> const& element, Dense<R> const& points, std::span<int const> slots, int batches,
                      Kernels kernels, std::span<int const> partners)
    : batches_(batches), size_(std::ptrdiff_t{element.size()} * batches) {
  int order = 0;
  for (int const slot : slots) order = std::max(order, derivativeOrder(element.cell().dim, slot / element.valueSize()));
  if (factorises(element, points)) {
    order_.assign(element.tensorOrder().begin(), element.tensorOrder().end());
    factorise(element, PointGrid<R>(points), slots, !kernels.empty() && order == 1, partners);
  } else {
    order_.resize(element.size());
    std::iota(order_.begin(), order_.end(), 0);
    Table<R> const table = element.tabulate(points, order);
    std::ptrdiff_t const length = std::ptrdiff_t{table.points} * table.functions;
    for (int const slot : slots) {
      R const* const first = table.data.data() + slot * length;
      results_.push_back(along({0, {element.size(), 1, 1}}, 0, slot, {first, first + length}).place);
    }
  }
  addMaps(kernels);
}

template <class S>
BasisMap<S>::~BasisMap() = default;

// Adds the passes of each slot. With at least as many points as nodes on each axis, the values at the points determine
// the function, so with `collocate` a first derivative is one more pass over those values. An axis whose points are the
// nodes needs no pass.
template <class S>
void BasisMap<S>::factorise(FiniteElement<R> const& element, PointGrid<R> const& grid, std::span<int const> slots,
                            bool collocate, std::span<int const> partners) {
  int const dim = element.cell().dim;
  int const nodes = element.degree() + 1;
  std::array axes{0, 1, 2};
  for (int a = 0; a < dim; ++a) {
    collocate = collocate && std::ssize(grid.axes[a]) >= nodes;
    // On a face, the pass across it comes first, since it shrinks the array most.
    if (grid.axes[a].size() == 1) std::swap(axes[0], axes[a]);
  }
  for (std::size_t k = 0; k < slots.size(); ++k) {
    Stage stage{0, {nodes, dim > 1 ? nodes : 1, dim > 2 ? nodes : 1}};
    for (int const a : std::span(axes).first(dim)) {
      int const order = collocate ? 0 : orderAlong(dim, slots[k], a);
      int const other = partners.empty() ? noPartner : orderAlong(dim, partners[k], a);
      std::vector<R> matrix = lineTable(*element.lineElement(), grid.axes[a], order);
      if (!partners.empty()) {
        std::vector<R> const factors = lineTable(*element.lineElement(), grid.axes[a], other);
        for (std::size_t e = 0; e < matrix.size(); ++e) matrix[e] *= factors[e];
      }
      bool const differentiates = order > 0 || (other != noPartner && other > 0);
      if (differentiates || !isIdentity(matrix, nodes)) stage = along(stage, a, ordersPerKey * order + other, matrix);
    }
    if (collocate && slots[k] > 0) {
      int const axis = slots[k] - 1;
      stage = along(stage, axis, differentiationKey, differentiationAt(grid.axes[axis]));
    }
    if (!grid.inOrder()) {
      passes_.push_back({stage.place, size_, batches_});
      passes_.back().places = grid.places;
      stage.place = size_;
      size_ += std::ssize(grid.places) * batches_;
    }
    results_.push_back(stage.place);
  }
}

// Applies the matrix along one axis of a stage, and returns the result. It adds a pass unless that one exists already.
template <class S>
auto BasisMap<S>::along(Stage stage, int axis, int key, std::vector<R> matrix) -> Stage {
  Pass pass{stage.place, size_, batches_, 1, static_cast<int>(matrix.size()) / stage.extents[axis], 3 * key + axis};
  for (int a = 0; a < axis; ++a) pass.inner *= stage.extents[a];
  for (int a = axis + 1; a < 3; ++a) pass.outer *= stage.extents[a];
  stage.extents[axis] = pass.rows;
  for (Pass const& known : passes_)
    if (known.from == pass.from && known.key == pass.key) return {known.to, stage.extents};
  size_ += std::ptrdiff_t{pass.inner} * pass.rows * pass.outer;
  pass.matrix.swap(matrix);
  return {passes_.emplace_back(std::move(pass)).to, stage.extents};
}

// Makes the LineMaps of the passes and of their transposes. The transposes run in reverse order. One must add to its
// result if that array is a slot too, or if another transpose has written it. A permutation cannot add, so it must be
// the first to write: the permutations are moved to the end of the list.
template <class S>
void BasisMap<S>::addMaps(Kernels kernels) {
  for (std::size_t p = 0, moved = 0; p + moved < passes_.size();) {
    if (passes_[p].places.empty()) {
      ++p;
    } else {
      std::rotate(passes_.begin() + p, passes_.begin() + p + 1, passes_.end());
      ++moved;
    }
  }
  std::vector<std::ptrdiff_t> written = results_;
  for (auto pass = passes_.end(); pass != passes_.begin();) {
    --pass;
    bool const add = std::count(written.begin(), written.end(), pass->from) > 0;
    written.push_back(pass->from);
    if (!pass->places.empty()) continue;
    std::size_t const rows = pass->rows;
    std::size_t const cols = pass->matrix.size() / rows;
    std::vector<R> transposed = pass->matrix;
    for (std::size_t e = 0; e < transposed.size(); ++e) transposed[e] = pass->matrix[e % rows * cols + e / rows];
    pass->forward = maps_.size();
    pass->backward = maps_.size() + 1;
    maps_.emplace_back(std::move(pass->matrix), pass->rows, false, kernels);
    maps_.emplace_back(std::move(transposed), static_cast<int>(cols), add, kernels);
  }
}

}  // namespace weft::detail
