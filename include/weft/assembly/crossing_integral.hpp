// An integral whose functions live on other meshes than its range, taken over the intersections of the cells.
//
// The rank that owns an entity cuts it, asks the owners of the other cells for their functions' values at its points,
// and sends the entries to the owners of their rows. So the meshes may be partitioned independently.
#pragma once

#include <weft/assembly/basis_values.hpp>
#include <weft/assembly/integration.hpp>
#include <weft/assembly/merge_entries.hpp>
#include <weft/assembly/overlay.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail {

template <class S>
class CrossingIntegral {
 public:
  using R = RealOf<S>;

  // As Crossing::entries.
  WEFT_COLD static std::vector<Entry<S>> entries(LoweredIntegral<S> const& integral, SpaceData<R> const* test,
                                                 SpaceData<R> const* trial);

 private:
  using Simplices = std::span<typename Overlay<R>::Simplex const>;
  using Points = typename Overlay<R>::Points;

  // The test or trial functions of one factor on one side. With no space, it is the constant 1.
  struct Functions {
    SpaceData<R> const* space;
    int factor, side;
    std::size_t site = 0, count = 1;
    std::vector<int> slots{};
    std::vector<S> values{};
    std::vector<IndexMap::Home> homes{};
  };

  WEFT_COLD CrossingIntegral(LoweredIntegral<S> const& integral, SpaceData<R> const* test, SpaceData<R> const* trial)
      : integral_(integral), grid_(*integral.grid), blocks_(blocksOf(integral.integrand, test, trial)) {
    for (BlockTerms& block : blocks_) {
      uses_.push_back({functionsOf(test, block.key.test), functionsOf(trial, block.key.trial)});
      for (auto& member : block.members) {
        member.test = placeIn(functions_[uses_.back()[0]].slots, member.test);
        member.trial = placeIn(functions_[uses_.back()[1]].slots, member.trial);
      }
    }
    bool mortar = false;
    for (Functions const& f : functions_) mortar = mortar || (f.space != nullptr && f.space->field(f.factor).reduction);
    for (Site<R>& site : sites_) site.onFaces = mortar;
    for (Input<S> const& input : integral.integrand.inputs)
      if (Sweep<S>(integral.integrand, grid_).isForeign(input)) siteOf(input.function.grid, input.side);
  }

  static int placeIn(std::vector<int>& list, int item) {
    if (std::find(list.begin(), list.end(), item) == list.end()) list.push_back(item);
    return static_cast<int>(std::find(list.begin(), list.end(), item) - list.begin());
  }

  WEFT_COLD std::size_t siteOf(std::shared_ptr<Grid<R> const> const& grid, int side) {
    for (std::size_t k = 0; k < sites_.size(); ++k)
      if (sites_[k].grid->topology() == grid->topology() && sites_[k].side == side) return k;
    sites_.push_back({grid, side});
    return sites_.size() - 1;
  }

  WEFT_COLD std::size_t functionsOf(SpaceData<R> const* space, BlockSide const& which) {
    for (std::size_t k = 0; k < functions_.size(); ++k)
      if (functions_[k].space == space && functions_[k].factor == which.factor && functions_[k].side == which.side)
        return k;
    Functions& made = functions_.emplace_back(Functions{space, which.factor, which.side});
    if (space == nullptr) return functions_.size() - 1;
    if (!(space->communicator() == grid_.communicator()))
      fail("a form's spaces and the range of its integral must be on the same communicator.");
    space->layout();
    Factor<R> const& factor = space->factors()[which.factor];
    made.site = siteOf(factor.grid(*factor.field), which.side);
    made.count = factor.element->size();
    return functions_.size() - 1;
  }

  // A hypercube's degree is that in each direction, and the pieces are simplices.
  WEFT_COLD Rule<double> const& ruleFor(Overlay<R> const& overlay) const {
    int const dim = integral_.selection.dim;
    int directions = grid_.topology()->cell().isSimplex() ? 1 : dim;
    int bending = geometryDegree(grid_, dim);
    for (Site<R> const& site : sites_) {
      ReferenceCell const cell = site.grid->topology()->cell();
      if (!cell.isSimplex()) directions = std::max(directions, overlay.entersCells ? cell.dim : dim);
      bending = std::max(bending, geometryDegree(*site.grid, dim));
    }
    int const degree = integral_.degree < 0 ? integral_.integrand.degree + bending : integral_.degree;
    return cachedRule<double>({Shape::Simplex, dim}, integral_.rule, degree * directions);
  }

  // Collective. The integrand's terms times the weights, by point and term.
  WEFT_COLD std::vector<S> coefficients(Overlay<R> const& overlay, Simplices some, Points const& points) {
    Integrand<S> const& integrand = integral_.integrand;
    Sweep<S> sweep(integrand, grid_);
    for (std::size_t i = 0; i < integrand.inputs.size(); ++i) {
      Input<S> const& input = integrand.inputs[i];
      if (!sweep.isForeign(input)) continue;
      auto const& query = points.sites[siteOf(input.function.grid, input.side)];
      sweep.foreign.resize(integrand.inputs.size());
      collectively(overlay.comm, [&] { sweep.foreign[i] = evaluateIn(input, query.cells, query.referencePoints); });
      sweep.foreign[i] = query.reply(sweep.foreign[i], static_cast<int>(each_) * rowCount(input));
    }
    for (std::size_t k = 0; k < some.size(); ++k) {
      Patch const& from = overlay.patches[some[k].patch];
      if (k == 0 || some[k].patch != some[k - 1].patch) {
        sweep.patches.push_back(
            {from.dim, {from.local[0], from.local[1]}, {from.corners[0], from.corners[1]}, from.interior});
        sweep.points.emplace_back(from.dim, 0);
        sweep.firstPoint.push_back(sweep.firstPoint.back());
      }
      for (int side = 0; side < 2; ++side) {
        auto& cells = sweep.patches.back().cells[side];
        cells.resize(cells.size() + each_, from.cellsOn(side)[some[k].item]);
      }
      sweep.firstPoint.back() += each_;
    }
    std::vector<S> values;
    collectively(overlay.comm, [&] {
      for (std::size_t p = 0; p < sweep.patches.size(); ++p) evaluate(sweep, p, points, values);
    });
    return values;
  }

  WEFT_COLD static void evaluate(Sweep<S> const& sweep, std::size_t number, Points const& points,
                                 std::vector<S>& values) {
    Evaluator<S> evaluator(sweep, number);
    Patch const& patch = evaluator.patch;
    Row<S> const measure = measureScale(evaluator.side(0).view, patch.dim, patch.corners[0]);
    int const width = evaluator.circuit.width();
    std::size_t const start = sweep.firstPoint[number];
    for (Index first = 0; first < patch.size(); first += width) {
      for (int side = 0; side < (patch.interior ? 2 : 1); ++side) {
        Dense<R>& own = evaluator.side(side).view.points;
        own.resize(points.inCell[side].rows(), width);
        for (int c = 0; c < width; ++c)
          for (int a = 0; a < own.rows(); ++a)
            own(a, c) = points.inCell[side](a, start + std::min(first + c, patch.size() - 1));
      }
      evaluator.run(first);
      for (int c = 0; c < std::min(width, patch.size() - first); ++c)
        for (Row<S> const& term : evaluator.terms)
          values.push_back(evaluator.at(term, c, 0) * evaluator.at(measure, c, 0) * points.weights[start + first + c]);
    }
  }

  // Collective.
  WEFT_COLD void tabulate(Functions& f, Overlay<R> const& overlay, Points const& points) const {
    if (f.space == nullptr) {
      f.values.assign(points.weights.size(), S(1));
      f.homes.assign(points.weights.size() / each_, {grid_.communicator().rank(), 0});
      return;
    }
    auto const& query = points.sites[f.site];
    collectively(overlay.comm, [&] {
      f.values = basisValues<S>(f.space->factors()[f.factor], *sites_[f.site].grid, query, f.slots);
    });
    f.values = query.reply(f.values, static_cast<int>(each_ * f.slots.size() * f.count));
    f.homes = query.reply(homesOfNodes(*f.space, f.factor, query.cells, each_), static_cast<int>(f.count));
  }

  // One matrix for each run of simplices.
  WEFT_SCALAR void addBlock(std::size_t number, Overlay<R> const& overlay, Simplices some,
                            std::vector<S> const& terms) {
    BlockKey const& key = blocks_[number].key;
    Functions const& test = functions_[uses_[number][0]];
    Functions const& trial = functions_[uses_[number][1]];
    std::size_t const termCount = integral_.integrand.terms.size();
    std::vector<S> matrix(test.count * trial.count, S(0));
    for (std::size_t k = 0; k < some.size(); ++k) {
      if (!overlay.patches[some[k].patch].interior && key.test.side + key.trial.side > 0) continue;
      for (std::size_t point = k * each_; point < (k + 1) * each_; ++point)
        for (auto const& member : blocks_[number].members) {
          S const* const v = &test.values[(point * test.slots.size() + member.test) * test.count];
          S const* const u = &trial.values[(point * trial.slots.size() + member.trial) * trial.count];
          for (std::size_t i = 0; i < test.count; ++i) {
            S const factor = terms[point * termCount + member.term] * v[i];
            for (std::size_t j = isZero(factor) ? trial.count : 0; j < trial.count; ++j)
              matrix[i * trial.count + j] += factor * u[j];
          }
        }
      if (k + 1 < some.size() && some[k + 1].run == some[k].run) continue;
      for (std::size_t e = 0; e < matrix.size(); ++e) {
        if (isZero(matrix[e])) continue;
        auto const row = test.homes[k * test.count + e / trial.count];
        auto const column = trial.homes[k * trial.count + e % trial.count];
        mail_[row.rank].push_back({row.index + key.test.component + key.entry,
                                   {column.rank, column.index + key.trial.component},
                                   std::exchange(matrix[e], S(0))});
      }
    }
  }

  LoweredIntegral<S> const& integral_;
  Grid<R> const& grid_;
  std::vector<BlockTerms> blocks_;                // their members' slots are places in the lists of their functions
  std::vector<std::array<std::size_t, 2>> uses_;  // by block, its test and its trial functions
  std::vector<Functions> functions_;
  std::vector<Site<R>> sites_;
  std::size_t each_ = 0;  // points of a simplex
  Mail<Entry<S>> mail_;
};

// The points come in rounds, which bounds the memory.
template <class S>
std::vector<Entry<S>> CrossingIntegral<S>::entries(LoweredIntegral<S> const& integral, SpaceData<R> const* test,
                                                   SpaceData<R> const* trial) {
  CrossingIntegral self(integral, test, trial);
  Overlay<R> const overlay(self.grid_, integral.selection, integral.twoSided, self.sites_);
  auto const& rule = self.ruleFor(overlay);
  self.each_ = rule.weights.size();
  std::size_t const perRound = 1 + 16384 / self.each_;
  Simplices left = overlay.simplices;
  while (anyRank(overlay.comm, !left.empty())) {
    Simplices const some = left.first(std::min(perRound, left.size()));
    left = left.subspan(some.size());
    Points const points = overlay.pointsOf(some, rule);
    auto const terms = self.coefficients(overlay, some, points);
    for (Functions& functions : self.functions_) self.tabulate(functions, overlay, points);
    for (std::size_t b = 0; b < self.blocks_.size(); ++b) self.addBlock(b, overlay, some, terms);
  }
  std::vector<Entry<S>> all;
  for (auto const& [rank, list] : exchange(self.grid_.communicator(), std::move(self.mail_)))
    all.insert(all.end(), list.begin(), list.end());
  if (test != nullptr) return all;
  std::vector<S> sums(integral.integrand.extent.size(), S(0));
  for (auto const& entry : all) sums[entry.row] += entry.value;
  sumEach(self.grid_.communicator(), std::span(sums));
  all.clear();
  for (S const& sum : sums) all.push_back({static_cast<Index>(all.size()), {}, sum});
  return all;
}

// Null if the integral can be taken on its range's own entities. Where only coefficients are of other meshes, that is
// so for volumes, for a rule of a given family, and for types that are more precise than the cuts.
template <class S>
WEFT_COLD Crossing<S> const* crossingOf(LoweredIntegral<S> const& integral) {
  static constexpr Crossing<S> crossing{&CrossingIntegral<S>::entries, {&mergeEntries<S>}, {&mergeEntries<RealOf<S>>}};
  for (auto const& fields : integral.integrand.fields)
    for (Field const* field : fields)
      if (field != nullptr && (field->reduction || &field->topology() != integral.grid->topology().get()))
        return &crossing;
  if (integral.selection.dim == integral.grid->realDim() || integral.rule != RuleKind::Minimal ||
      NumberTraits<RealOf<S>>::rank > NumberTraits<double>::rank)
    return nullptr;
  for (Input<S> const& input : integral.integrand.inputs)
    if (Sweep<S>(integral.integrand, *integral.grid).isForeign(input)) return &crossing;
  return nullptr;
}

}  // namespace weft::detail
