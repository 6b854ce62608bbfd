// Evaluates an integrand's terms on one patch, a chunk of entities at a time.
#pragma once

#include <weft/assembly/default_rule.hpp>
#include <weft/assembly/evaluation_points.hpp>
#include <weft/assembly/kernel/measures.hpp>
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
    CellGeometry<S> view;
    FunctionRows<S> functions{view};
    RowVector<S> normal{};
    PackArray<S> diameter{};
  };

  WEFT_COLD Evaluator(EvaluationPoints<S> const& evaluationPoints, std::size_t groupNumber);
  WEFT_COLD ~Evaluator();
  Evaluator(Evaluator const&) = delete;
  Evaluator& operator=(Evaluator const&) = delete;

  EntityGroup const& group;
  int const pointCount;
  Tape<S> tape;
  std::vector<PackArray<S>> terms;  // in the integrand's order

  WEFT_COLD Side& side(int which);

  // Evaluates the chunk that starts at this entity of the patch.
  void run(Index first) {
    first_ = first;
    for (int s = 0; s < 2; ++s)
      if (sides_[s]) loadChunk(group.cellsOn(s), first, sides_[s]->cells);
    tape.run();
  }

  S const& at(PackArray<S> const& row, int entity, int point) const {
    return lanes(row.data)[(row.points > 1 ? point : 0) * tape.width() + entity];
  }

 private:
  WEFT_COLD void read(std::size_t number, std::vector<PackArray<S>>& rows);
  WEFT_COLD PackArray<S> diameterOf(int which);
  WEFT_COLD PackArray<S> measureOf(int which, int dim, EntityVertices const& corners);
  void evaluate();

  EvaluationPoints<S> const& evaluationPoints_;
  std::size_t groupNumber_;
  Index first_ = 0;
  std::unique_ptr<Side> sides_[2];
  std::vector<std::unique_ptr<CellGeometry<S>>> measuring_;
  std::vector<PackArray<S>> inputs_;
  std::vector<V*> inputRows_, termRows_;
  int varyingPoints_ = 1;
};

template <class S>
Evaluator<S>::Evaluator(EvaluationPoints<S> const& evaluationPoints, std::size_t groupNumber)
    : group(evaluationPoints.groups[groupNumber]),
      pointCount(std::max(static_cast<int>(evaluationPoints.points[groupNumber].cols()), 1)),
      tape(batchesFor(evaluationPoints.varies() ? pointCount : 1, group.size(), laneCount<S>)),
      evaluationPoints_(evaluationPoints),
      groupNumber_(groupNumber) {
  side(0);
  for (std::size_t i = 0; i < evaluationPoints.integrand.inputs.size(); ++i) {
    std::size_t const first = inputs_.size();
    read(i, inputs_);
    for (std::size_t k = first; k < inputs_.size(); ++k) {
      inputs_[k] = tape.spread(inputs_[k], evaluationPoints.integrand.inputs[i].varies ? pointCount : 1);
      inputRows_.push_back(inputs_[k].data);
    }
  }
  for (Term const& term : evaluationPoints.integrand.terms) {
    terms.push_back(tape.fresh(term.varies || !evaluationPoints.foreign.empty() ? pointCount : 1));
    termRows_.push_back(terms.back().data);
    varyingPoints_ = std::max(varyingPoints_, terms.back().points);
  }
  if (evaluationPoints.integrand.isUniform())
    evaluate();
  else
    tape.then([this] { evaluate(); });
}

template <class S>
Evaluator<S>::~Evaluator() = default;

// A function that is constant on the cells of its own mesh need not be on these, so with one of another mesh the
// kernel sees each point by itself.
template <class S>
void Evaluator<S>::evaluate() {
  Integrand<S> const& integrand = evaluationPoints_.integrand;
  int const batches = tape.batches();
  if (evaluationPoints_.foreign.empty())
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
  int const s = group.interior ? which : 0;
  if (sides_[s]) return *sides_[s];
  std::vector<Index> cells(tape.width());
  Index const* const chunk = cells.data();
  sides_[s].reset(new Side{std::move(cells),
                           {tape, evaluationPoints_.meshData, chunk,
                            pointsInCell(evaluationPoints_.meshData.topology()->cell(), group.corners[s],
                                         evaluationPoints_.points[groupNumber_])}});
  return *sides_[s];
}

template <class S>
PackArray<S> Evaluator<S>::diameterOf(int which) {
  Side& own = side(which);
  return own.diameter ? own.diameter
                      : own.diameter =
                            diameter(own.view, evaluationPoints_.meshData.topology()->cell().vertices(own.view.dim, 0));
}

// With a rule of its own, so that it does not depend on the integral's.
template <class S>
PackArray<S> Evaluator<S>::measureOf(int which, int dim, EntityVertices const& corners) {
  auto const& meshData = evaluationPoints_.meshData;
  ReferenceCell const cell = meshData.topology()->cell();
  CellGeometry<S>& own = side(which).view;
  auto const& rule = cachedRule<R>(cell.entity(dim), RuleKind::Minimal, polynomialRuleDegree(meshData, dim, 0));
  auto& view = own.affine ? own
                          : *measuring_.emplace_back(new CellGeometry<S>(tape, meshData, own.cells,
                                                                         pointsInCell(cell, corners, rule.points)));
  PackArray<S> const scale = measureScale(view, dim, corners);
  PackArray<S> const measure = tape.fresh(1);
  Contraction<S> const sum{rule.weights.data(), 0, scale.data, measure.data, 1, scale.points, tape.batches()};
  tape.then([sum] { contract(sum); });
  return measure;
}

template <class S>
void Evaluator<S>::read(std::size_t number, std::vector<PackArray<S>>& rows) {
  Input<S> const& input = evaluationPoints_.integrand.inputs[number];
  if (evaluationPoints_.isForeign(input)) {
    int const count = rowCount(input);
    PackArray<S> const block = tape.fresh(pointCount, count);
    for (int r = 0; r < count; ++r) rows.push_back(tape.next(block, r));
    return tape.then(
        [this, count, out = lanes(block.data),
         all = evaluationPoints_.foreign[number].data() + evaluationPoints_.firstPoint[groupNumber_] * count] {
          for (int c = 0; c < tape.width(); ++c) {
            S const* in = all + std::ptrdiff_t{std::min(first_ + c, group.size() - 1)} * pointCount * count;
            for (int k = 0; k < pointCount * count; ++k)
              out[(k % count * pointCount + k / count) * tape.width() + c] = in[k];
          }
        });
  }
  if (input.quantity == Quantity::Share)
    return rows.push_back(tape.constant(convert<S>(group.interior ? 0.5 : 1.0 - input.side)));
  Side& own = side(input.side);
  ReferenceCell const cell = evaluationPoints_.meshData.topology()->cell();
  PackArray<S> const half = group.dim == 0 ? tape.constant(convert<S>(0.5)) : PackArray<S>{};
  switch (input.quantity) {
    case Quantity::Position:
      for (int k = 0; k < own.view.realDim; ++k) rows.push_back(own.view.position(k));
      break;
    case Quantity::Normal:
      if (!own.normal[0]) own.normal = unitNormal(own.view, group.dim, group.local[input.side]);
      for (int k = 0; k < own.view.realDim; ++k) rows.push_back(own.normal[k]);
      break;
    case Quantity::Diameter: rows.push_back(diameterOf(input.side)); break;
    case Quantity::FaceDiameter:  // a point has none, so in 1D it is the cells' mean
      rows.push_back(half ? tape.dot(typename CellGeometry<S>::Products{{diameterOf(0), half}, {diameterOf(1), half}})
                          : diameter(side(0).view, group.corners[0]));
      break;
    case Quantity::Measure: rows.push_back(measureOf(input.side, cell.dim, cell.vertices(cell.dim, 0))); break;
    case Quantity::FaceMeasure: rows.push_back(measureOf(0, group.dim, group.corners[0])); break;
    default: own.functions.append(input, rows);
  }
}

// Collective. The integrand's entries, for each entity of the list and each of the points.
template <class S>
WEFT_COLD std::vector<S> sample(Integrand<S> const& integrand, MeshData<RealOf<S>> const& meshData,
                                Selection const& selection, bool twoSided, Dense<RealOf<S>> const& points) {
  EvaluationPoints<S> const evaluationPoints(integrand, meshData, entityGroupsOf(selection, false, twoSided),
                                             [&](EntityGroup const&) { return points; });
  std::size_t const size = integrand.extent.size();
  std::vector<S> values(evaluationPoints.firstPoint.back() * size, S(0));
  collectively(meshData.communicator(), [&] {
    for (std::size_t p = 0; p < evaluationPoints.groups.size(); ++p) {
      Evaluator<S> evaluator(evaluationPoints, p);
      for (Index item = 0; item < evaluator.group.size(); ++item) {
        int const c = item % evaluator.tape.width();
        if (c == 0) evaluator.run(item);
        S* const out = values.data() + evaluator.group.place(item) * size * evaluator.pointCount;
        for (std::size_t t = 0; t < evaluator.terms.size(); ++t)
          for (int q = 0; q < evaluator.pointCount; ++q)
            out[q * size + integrand.terms[t].entry] = evaluator.at(evaluator.terms[t], c, q);
      }
    }
  });
  return values;
}

}  // namespace weft::detail
