// The next level of multigrid in the degree: its space, and its coefficients, which come from the stored ones.
#pragma once

#include <weft/assembly/matrix_free/multilinear.hpp>
#include <weft/assembly/tensor/line_map.hpp>
#include <weft/assembly/tensor/point_grid.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

template <class R>
bool isLagrange(SpaceData<R> const& space) {
  return std::all_of(space.factors().begin(), space.factors().end(), [](Factor<R> const& factor) {
    return factor.field->nodal &&
           factor.element->size() == polynomialCount(factor.element->cell(), factor.element->degree());
  });
}

// Collective. Discontinuous factors first become continuous, which takes their penalty out of the problem. Then the
// degrees are halved. Null at the bottom.
template <class R>
WEFT_COLD std::shared_ptr<SpaceData<R> const> coarserSpace(SpaceData<R> const& fine, MeshData<R> const& grid) {
  bool joins = false;
  bool halves = false;
  for (Factor<R> const& factor : fine.factors()) {
    joins = joins || (!factor.field->traits.shared && factor.element->degree() > 0);
    halves = halves || factor.element->degree() > 1;
  }
  if (!joins && !halves) return nullptr;
  std::vector<Factor<R>> factors = fine.factors();
  for (Factor<R>& factor : factors) {
    Field field = *factor.field;
    int const degree = factor.element->degree();
    if (degree == 0 || (field.traits.shared && (joins || degree == 1))) continue;
    field.traits.degree = joins ? degree : degree / 2;
    field.traits.shared = field.traits.continuous = true;
    field.element = factor.element =
        &lagrangeElement<R>(factor.element->cell(), field.traits.degree, NodeKind::WarpBlend);
    field.dofMap = std::make_shared<DofMap const>(grid.topology(), factor.element->layout(), true);
    factor.field = std::make_shared<Field const>(std::move(field));
  }
  return std::make_shared<SpaceData<R> const>(std::move(factors), fine.nearNullSpaceMaker());
}

// Each point of a rule on the interval stands for a stretch as long as its weight. A coarse point takes the mean over
// its stretch, which keeps a coefficient's integral, and keeps it positive definite.
template <class R>
WEFT_COLD std::vector<R> averaging(std::vector<double> const& coarse, std::vector<double> const& fine) {
  std::vector<R> matrix;
  for (double from = 0; double const width : coarse) {
    for (double start = 0; double const length : fine) {
      matrix.push_back(
          convert<R>(std::max(std::min(from + width, start + length) - std::max(from, start), 0.0) / width));
      start += length;
    }
    from += width;
  }
  return matrix;
}

// The weights of the first axis of a rule that is a grid in order.
template <class R>
std::vector<double> axisWeights(Rule<R> const& rule, std::size_t count) {
  std::vector<double> weights(count, 0.0);
  for (std::size_t q = 0; q < rule.weights.size(); ++q) weights[q % count] += convert<double>(rule.weights[q]);
  return weights;
}

// The patch on Gauss's rule for this degree, if that is a smaller grid than its own.
template <class T>
WEFT_COLD std::shared_ptr<StoredGroup<T> const> coarserGroup(std::shared_ptr<StoredGroup<T> const> const& fine,
                                                             int degree) {
  using R = RealOf<T>;
  ReferenceCell const cell = fine->meshData->topology()->cell();
  PointGrid<R> const grid(fine->rule.points);
  int const from = static_cast<int>(grid.axes[0].size());
  int const to = degree + 1;
  if (cell.isSimplex() || fine->group.dim < cell.dim || !grid || !grid.inOrder() || from <= to) return fine;
  auto coarse = std::make_shared<StoredGroup<T>>(*fine);
  coarse->rule = cachedRule<R>(cell, RuleKind::Gauss, 2 * degree + 1);
  coarse->arena = std::make_shared<Arena<T>>();
  LineMap<T> const average(averaging<R>(axisWeights(coarse->rule, to), axisWeights(fine->rule, from)), to, false);
  Buffer<Pack<T>> buffers[2] = {Buffer<Pack<T>>(fine->pointCount()), Buffer<Pack<T>>(fine->pointCount())};
  for (auto& [first, map] : coarse->records) {
    if (map != nullptr) map = coarse->arena->keep(map, mapSize(cell.dim));
    StoredRow<T> const* const rows = &fine->rows[first];
    for (std::size_t k = 0; k < (map != nullptr ? fine->real : fine->reference).size(); ++k) {
      StoredRow<T>& row = coarse->rows[first + k];
      if (std::size_t const twin = std::find(rows, rows + k, rows[k]) - rows; twin < k) {
        row = coarse->rows[first + twin];
        continue;
      }
      for (int a = 0, inner = 1, outer = fine->pointCount(); a < cell.dim && row.step > 0; ++a, inner *= to) {
        average(row.data, buffers[a % 2].data(), inner, outer /= from);
        row.data = buffers[a % 2].data();
      }
      row.data = coarse->arena->keep(row.data, row.step > 0 ? coarse->pointCount() : 1);
    }
  }
  return coarse;
}

}  // namespace weft::detail::matrix_free
