// Evaluates an integrand's terms on one patch, a chunk of entities at a time.
#pragma once

#include <weft/assembly/default_rule.hpp>
#include <weft/assembly/measures.hpp>
#include <weft/assembly/sweep.hpp>
#include <weft/core/compiler.hpp>
#include <weft/polynomial/quadrature.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

template <class S>
class Evaluator {
 public:
  using R = RealOf<S>;
  using V = Pack<S>;

  // The cells on one side of the entities.
  struct Side {
    std::vector<Index> cells;
    CellView<S> view;
    FunctionRows<S> functions{view};
    RowVector<S> normal{};
    Row<S> diameter{};
  };

  WEFT_COLD Evaluator(Sweep<S> const& sweep, std::size_t patchNumber);
  WEFT_COLD ~Evaluator();
  Evaluator(Evaluator const&) = delete;
  Evaluator& operator=(Evaluator const&) = delete;

  Patch const& patch;
  int const pointCount;
  Circuit<S> circuit;
  std::vector<Row<S>> terms;  // in the integrand's order

  WEFT_COLD Side& side(int which);

  // Evaluates the chunk that starts at this entity of the patch.
  void run(Index first) {
    first_ = first;
    for (int s = 0; s < 2; ++s)
      if (sides_[s]) loadChunk(patch.cellsOn(s), first, sides_[s]->cells);
    circuit.run();
  }

  S const& at(Row<S> const& row, int entity, int point) const {
    return lanes(row.data)[(row.points > 1 ? point : 0) * circuit.width() + entity];
  }

 private:
  WEFT_COLD void read(std::size_t number, std::vector<Row<S>>& rows);
  WEFT_COLD Row<S> diameterOf(int which);
  WEFT_COLD Row<S> measureOf(int which, int dim, EntityVertices const& corners);
  void evaluate();

  Sweep<S> const& sweep_;
  std::size_t patchNumber_;
  Index first_ = 0;
  std::unique_ptr<Side> sides_[2];
  std::vector<std::unique_ptr<CellView<S>>> measuring_;
  std::vector<Row<S>> inputs_;
  std::vector<V*> inputRows_, termRows_;
  int varyingPoints_ = 1;
};

template <class S>
Evaluator<S>::Evaluator(Sweep<S> const& sweep, std::size_t patchNumber)
    : patch(sweep.patches[patchNumber]),
      pointCount(std::max(static_cast<int>(sweep.points[patchNumber].cols()), 1)),
      circuit(batchesFor(sweep.varies() ? pointCount : 1, patch.size(), laneCount<S>)),
      sweep_(sweep),
      patchNumber_(patchNumber) {
  side(0);
  for (std::size_t i = 0; i < sweep.integrand.inputs.size(); ++i) {
    std::size_t const first = inputs_.size();
    read(i, inputs_);
    for (std::size_t k = first; k < inputs_.size(); ++k) {
      inputs_[k] = circuit.spread(inputs_[k], sweep.integrand.inputs[i].varies ? pointCount : 1);
      inputRows_.push_back(inputs_[k].data);
    }
  }
  for (Term const& term : sweep.integrand.terms) {
    terms.push_back(circuit.fresh(term.varies || !sweep.foreign.empty() ? pointCount : 1));
    termRows_.push_back(terms.back().data);
    varyingPoints_ = std::max(varyingPoints_, terms.back().points);
  }
  if (sweep.integrand.isUniform())
    evaluate();
  else
    circuit.then([this] { evaluate(); });
}

template <class S>
Evaluator<S>::~Evaluator() = default;

// A function that is constant on the cells of its own mesh need not be on these, so with one of another mesh the
// kernel sees each point by itself.
template <class S>
void Evaluator<S>::evaluate() {
  Integrand<S> const& integrand = sweep_.integrand;
  int const batches = circuit.batches();
  if (sweep_.foreign.empty())
    return integrand.kernel(integrand.node, inputRows_.data(), termRows_.data(), varyingPoints_, batches);
  for (int q = 0; q < pointCount; ++q) {
    for (std::size_t k = 0; k < inputs_.size(); ++k)
      inputRows_[k] = inputs_[k].data + (inputs_[k].points > 1 ? q * batches : 0);
    for (std::size_t t = 0; t < terms.size(); ++t) termRows_[t] = terms[t].data + q * batches;
    integrand.kernel(integrand.node, inputRows_.data(), termRows_.data(), 1, batches);
  }
}

template <class S>
auto Evaluator<S>::side(int which) -> Side& {
  int const s = patch.interior ? which : 0;
  if (sides_[s]) return *sides_[s];
  std::vector<Index> cells(circuit.width());
  Index const* const chunk = cells.data();
  sides_[s].reset(
      new Side{std::move(cells),
               {circuit, sweep_.grid, chunk,
                pointsInCell(sweep_.grid.topology()->cell(), patch.corners[s], sweep_.points[patchNumber_])}});
  return *sides_[s];
}

template <class S>
Row<S> Evaluator<S>::diameterOf(int which) {
  Side& own = side(which);
  return own.diameter ? own.diameter
                      : own.diameter = diameter(own.view, sweep_.grid.topology()->cell().vertices(own.view.dim, 0));
}

// With a rule of its own, so that it does not depend on the integral's.
template <class S>
Row<S> Evaluator<S>::measureOf(int which, int dim, EntityVertices const& corners) {
  auto const& grid = sweep_.grid;
  ReferenceCell const cell = grid.topology()->cell();
  CellView<S>& own = side(which).view;
  auto const& rule = cachedRule<R>(cell.entity(dim), RuleKind::Minimal, polynomialRuleDegree(grid, dim, 0));
  auto& view = own.affine ? own
                          : *measuring_.emplace_back(
                                new CellView<S>(circuit, grid, own.cells, pointsInCell(cell, corners, rule.points)));
  Row<S> const scale = measureScale(view, dim, corners);
  Row<S> const measure = circuit.fresh(1);
  Contraction<S> const sum{rule.weights.data(), 0, scale.data, measure.data, 1, scale.points, circuit.batches()};
  circuit.then([sum] { contract(sum); });
  return measure;
}

template <class S>
void Evaluator<S>::read(std::size_t number, std::vector<Row<S>>& rows) {
  Input<S> const& input = sweep_.integrand.inputs[number];
  if (sweep_.isForeign(input)) {
    int const count = rowCount(input);
    Row<S> const block = circuit.fresh(pointCount, count);
    for (int r = 0; r < count; ++r) rows.push_back(circuit.next(block, r));
    return circuit.then([this, count, out = lanes(block.data),
                         all = sweep_.foreign[number].data() + sweep_.firstPoint[patchNumber_] * count] {
      for (int c = 0; c < circuit.width(); ++c) {
        S const* in = all + std::ptrdiff_t{std::min(first_ + c, patch.size() - 1)} * pointCount * count;
        for (int k = 0; k < pointCount * count; ++k)
          out[(k % count * pointCount + k / count) * circuit.width() + c] = in[k];
      }
    });
  }
  if (input.quantity == Quantity::Share)
    return rows.push_back(circuit.constant(convert<S>(patch.interior ? 0.5 : 1.0 - input.side)));
  Side& own = side(input.side);
  ReferenceCell const cell = sweep_.grid.topology()->cell();
  Row<S> const half = patch.dim == 0 ? circuit.constant(convert<S>(0.5)) : Row<S>{};
  switch (input.quantity) {
    case Quantity::Position:
      for (int k = 0; k < own.view.realDim; ++k) rows.push_back(own.view.position(k));
      break;
    case Quantity::Normal:
      if (!own.normal[0]) own.normal = unitNormal(own.view, patch.dim, patch.local[input.side]);
      for (int k = 0; k < own.view.realDim; ++k) rows.push_back(own.normal[k]);
      break;
    case Quantity::Diameter: rows.push_back(diameterOf(input.side)); break;
    case Quantity::FaceDiameter:  // a point has none, so in 1D it is the cells' mean
      rows.push_back(half ? circuit.dot(typename CellView<S>::Products{{diameterOf(0), half}, {diameterOf(1), half}})
                          : diameter(side(0).view, patch.corners[0]));
      break;
    case Quantity::Measure: rows.push_back(measureOf(input.side, cell.dim, cell.vertices(cell.dim, 0))); break;
    case Quantity::FaceMeasure: rows.push_back(measureOf(0, patch.dim, patch.corners[0])); break;
    default: own.functions.append(input, rows);
  }
}

// Collective. The integrand's entries, for each entity of the list and each of the points.
template <class S>
WEFT_COLD std::vector<S> sample(Integrand<S> const& integrand, Grid<RealOf<S>> const& grid, Selection const& selection,
                                bool twoSided, Dense<RealOf<S>> const& points) {
  Sweep<S> const sweep(integrand, grid, patchesOf(selection, false, twoSided), [&](Patch const&) { return points; });
  std::size_t const size = integrand.extent.size();
  std::vector<S> values(sweep.firstPoint.back() * size, S(0));
  collectively(grid.communicator(), [&] {
    for (std::size_t p = 0; p < sweep.patches.size(); ++p) {
      Evaluator<S> evaluator(sweep, p);
      for (Index item = 0; item < evaluator.patch.size(); ++item) {
        int const c = item % evaluator.circuit.width();
        if (c == 0) evaluator.run(item);
        S* const out = values.data() + evaluator.patch.place(item) * size * evaluator.pointCount;
        for (std::size_t t = 0; t < evaluator.terms.size(); ++t)
          for (int q = 0; q < evaluator.pointCount; ++q)
            out[q * size + integrand.terms[t].entry] = evaluator.at(evaluator.terms[t], c, q);
      }
    }
  });
  return values;
}

}  // namespace weft::detail
