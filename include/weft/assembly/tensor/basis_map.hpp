// The map from an element's coefficients to its values and derivatives at some points, and its transpose. For a tensor
// product on a grid of points it is a tree of passes along single axes, and otherwise a table for each slot.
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

// Both directions work in one array of packs, which starts with the coefficients. Each entry is `batches` packs.
template <class S>
class BasisMap {
 public:
  using R = RealOf<S>;
  using V = Pack<S>;
  using Kernels = std::span<LineKernel<S> const>;

  // A slot is derivative * components + component. With `partners`, which needs factorises(), the k-th result is for
  // the products of each function's slots[k] and partners[k].
  WEFT_COLD BasisMap(FiniteElement<R> const& element, Dense<R> const& points, std::span<int const> slots, int batches,
                     Kernels kernels = {}, std::span<int const> partners = {});
  WEFT_COLD ~BasisMap();

  WEFT_COLD static bool factorises(FiniteElement<R> const& element, Dense<R> const& points) {
    return element.lineElement() != nullptr && PointGrid<R>(points);
  }

  // Whether the passes beat the tables, which are one long product.
  WEFT_COLD static bool pays(FiniteElement<R> const& element, Dense<R> const& points) {
    return element.size() >= 25 && element.cell().dim > 1 && factorises(element, points);
  }

  std::ptrdiff_t size() const { return size_; }
  std::ptrdiff_t place(std::size_t k) const { return results_[k]; }  // of the k-th slot's points in the array
  std::vector<int> const& order() const { return order_; }           // the element's number of each coefficient

  void evaluate(V* work) const {
    for (Pass const& pass : passes_) {
      if (!pass.places.empty()) [[unlikely]]
        permute(pass, work, true);
      else
        maps_[pass.forward](work + pass.from, work + pass.to, pass.inner, pass.outer);
    }
  }

  // From the slots to the coefficients. The slots are overwritten.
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
  struct Pass {
    std::ptrdiff_t from, to;
    int inner, outer = 1, rows = 0;
    int key = -1;  // of the axis and the matrix, so that slots share their first passes
    std::vector<R> matrix{};
    std::size_t forward = 0, backward = 0;
    std::vector<int> places{};  // in place of a matrix, where each point is in the grid
  };

  // An array that the passes have made so far.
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
        (forward ? listed : inGrid) = forward ? inGrid : listed;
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

// With at least as many points as nodes on each axis, the values at the points determine the function, so a derivative
// is one more pass over them. An axis whose points are the nodes needs no pass.
template <class S>
void BasisMap<S>::factorise(FiniteElement<R> const& element, PointGrid<R> const& grid, std::span<int const> slots,
                            bool collocate, std::span<int const> partners) {
  int const dim = element.cell().dim;
  int const nodes = element.degree() + 1;
  std::array axes{0, 1, 2};
  for (int a = 0; a < dim; ++a) {
    collocate = collocate && std::ssize(grid.axes[a]) >= nodes;
    if (grid.axes[a].size() == 1) std::swap(axes[0], axes[a]);  // across a face first: it shrinks the array
  }
  for (std::size_t k = 0; k < slots.size(); ++k) {
    Stage stage{0, {nodes, dim > 1 ? nodes : 1, dim > 2 ? nodes : 1}};
    for (int const a : std::span(axes).first(dim)) {
      int const order = collocate ? 0 : orderAlong(dim, slots[k], a);
      int const other = partners.empty() ? 3 : orderAlong(dim, partners[k], a);
      std::vector<R> matrix = lineTable(*element.lineElement(), grid.axes[a], order);
      if (!partners.empty()) {
        std::vector<R> const factors = lineTable(*element.lineElement(), grid.axes[a], other);
        for (std::size_t e = 0; e < matrix.size(); ++e) matrix[e] *= factors[e];
      }
      if (order + other % 3 > 0 || !isIdentity(matrix, nodes)) stage = along(stage, a, 4 * order + other, matrix);
    }
    if (collocate && slots[k] > 0) stage = along(stage, slots[k] - 1, 12, differentiationAt(grid.axes[slots[k] - 1]));
    if (!grid.inOrder()) {
      passes_.push_back({stage.place, size_, batches_});
      passes_.back().places = grid.places;
      stage.place = std::exchange(size_, size_ + std::ssize(grid.places) * batches_);
    }
    results_.push_back(stage.place);
  }
}

template <class S>
auto BasisMap<S>::along(Stage stage, int axis, int key, std::vector<R> matrix) -> Stage {
  Pass pass{stage.place, size_, batches_, 1, static_cast<int>(matrix.size()) / stage.extents[axis], 3 * key + axis};
  for (int a = 0; a < 3; ++a) (a < axis ? pass.inner : pass.outer) *= a == axis ? 1 : stage.extents[a];
  stage.extents[axis] = pass.rows;
  for (Pass const& known : passes_)
    if (known.from == pass.from && known.key == pass.key) return {known.to, stage.extents};
  size_ += std::ptrdiff_t{pass.inner} * pass.rows * pass.outer;
  pass.matrix.swap(matrix);
  return {passes_.emplace_back(std::move(pass)).to, stage.extents};
}

// The transposes run in reverse. One adds to its array if that is a slot, or if another has been there. A permutation
// does not add, so it must be the first there: it is moved to the end.
template <class S>
void BasisMap<S>::addMaps(Kernels kernels) {
  for (std::size_t p = 0, moved = 0; p + moved < passes_.size();) {
    if (passes_[p].places.empty())
      ++p;
    else
      std::rotate(passes_.begin() + p, passes_.begin() + p + 1, passes_.end()), ++moved;
  }
  std::vector<std::ptrdiff_t> written = results_;
  for (auto pass = passes_.end(); pass != passes_.begin(); written.push_back(pass->from)) {
    --pass;
    if (!pass->places.empty()) continue;
    std::size_t const rows = pass->rows;
    std::size_t const cols = pass->matrix.size() / rows;
    std::vector<R> transposed = pass->matrix;
    for (std::size_t e = 0; e < transposed.size(); ++e) transposed[e] = pass->matrix[e % rows * cols + e / rows];
    bool const add = std::count(written.begin(), written.end(), pass->from) > 0;
    pass->forward = maps_.size();
    pass->backward = maps_.size() + 1;
    maps_.emplace_back(std::move(pass->matrix), pass->rows, false, kernels);
    maps_.emplace_back(std::move(transposed), static_cast<int>(cols), add, kernels);
  }
}

}  // namespace weft::detail
