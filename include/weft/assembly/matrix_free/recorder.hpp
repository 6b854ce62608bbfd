// Evaluates an integral's coefficients once, and keeps for each batch the least that its products need.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/assembly/matrix_free/multilinear.hpp>
#include <weft/assembly/tensor/point_grid.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

// The form's coefficients are put into given(), a batch at a time.
template <class T>
class Recorder {
 public:
  using R = RealOf<T>;
  using V = Pack<T>;
  using Spaces = std::array<SpaceData<R> const*, 2>;

  // `varies` says for each term of the integrand whether it has a value at each point.
  WEFT_COLD Recorder(StoredGroup<T>& stored, std::vector<BlockTerms> const& blocks, std::vector<char> const& varies,
                     Spaces spaces);

  // Null for a term that this group does not use.
  PackArray<T> const& given(std::size_t term) const { return given_[term]; }

  WEFT_SCALAR void record(Index batch);

 private:
  struct Side {
    std::vector<Index> cells;
    CellGeometry<T> geometry;
    PushForward<T> pushForward{geometry};
  };

  struct Source {
    Link link;
    PackArray<T> row;
    int mirror = -1;  // the link with its two ends exchanged
  };

  WEFT_COLD int channelOf(int role, BlockSide const& which, std::vector<Coefficient<T>> const& terms);
  WEFT_COLD static std::vector<Link> arrange(std::vector<Source>& sources);
  WEFT_COLD bool canRecompute(Spaces spaces) const;
  WEFT_SCALAR bool isAffine(Index cell) const;
  WEFT_SCALAR void keep(std::vector<Source> const& sources, bool constant, bool symmetric);

  static bool same(PackArray<T> const& a, PackArray<T> const& b) {
    return a.points == b.points && identical(a.data, b.data, a.points);
  }
  static bool isConstant(PackArray<T> const& row) {
    return row.points == 1 || identical(row.data, row.data + 1, row.points - 1);
  }

  StoredGroup<T>& stored_;
  MeshData<R> const& meshData_;
  Dense<R> const& nodes_;  // of the geometry, on the reference cell
  Tape<T> tape_{1};
  std::unique_ptr<Side> sides_[2];
  std::vector<PackArray<T>> given_;
  std::vector<Source> real_, reference_;
  bool recomputes_ = false, mirrored_ = true;
};

template <class T>
Recorder<T>::Recorder(StoredGroup<T>& stored, std::vector<BlockTerms> const& blocks, std::vector<char> const& varies,
                      Spaces spaces)
    : stored_(stored),
      meshData_(*stored.meshData),
      nodes_(geometryElement<R>(meshData_.topology()->cell(), meshData_.order()).functionals().points),
      given_(varies.size()) {
  EntityGroup const& group = stored.group;
  for (int s = 0; s < (group.interior ? 2 : 1); ++s) {
    std::vector<Index> cells(tape_.width());
    Index const* const chunk = cells.data();
    sides_[s].reset(new Side{std::move(cells), {tape_, meshData_, chunk, stored.pointsOn(s)}});
  }
  PackArray<T> const measure = measureScale(sides_[0]->geometry, group.dim, group.corners[0]);
  for (auto const& [key, members] : blocks) {
    if (!group.interior && key.test.side + key.trial.side > 0) continue;
    std::vector<Coefficient<T>> terms;
    for (auto const& [term, test, trial] : members)
      terms.push_back({test, trial, given_[term] = tape_.fresh(varies[term] != 0 ? stored.pointCount() : 1)});
    auto const basisOf = [&](int role, BlockSide const& which) {
      return BlockBasis<T>{nullptr, &sides_[which.side]->pushForward, spaces[role]->field(which.factor).traits.mapping,
                           false, 0};
    };
    auto const pulled = pullBack(tape_, terms, measure, basisOf(0, key.test), basisOf(1, key.trial), false);
    int const test = channelOf(0, key.test, pulled);
    int const trial = channelOf(1, key.trial, pulled);
    for (auto const& term : terms) real_.push_back({{test, term.test, trial, term.trial}, term.row});
    for (auto const& term : pulled)
      reference_.push_back({{test, term.test, trial, term.trial}, tape_.spread(term.row, 1)});
  }
  stored.real = arrange(real_);
  stored.reference = arrange(reference_);
  recomputes_ = canRecompute(spaces);
  mirrored_ = stored.channels[0].size() == stored.channels[1].size();
  for (std::size_t c = 0; mirrored_ && c < stored.channels[0].size(); ++c) {
    BlockSide const& test = stored.channels[0][c].which;
    BlockSide const& trial = stored.channels[1][c].which;
    mirrored_ = test.side == trial.side &&
                spaces[0]->field(test.factor).traits.mapping == spaces[1]->field(trial.factor).traits.mapping;
  }
}

template <class T>
int Recorder<T>::channelOf(int role, BlockSide const& which, std::vector<Coefficient<T>> const& terms) {
  auto& channels = stored_.channels[role];
  int c = 0;
  while (c < std::ssize(channels) && channels[c].which != which) ++c;
  if (c == std::ssize(channels)) channels.push_back({which});
  auto& slots = channels[c].slots;
  for (auto const& term : terms) {
    int const slot = role == 0 ? term.test : term.trial;
    auto const place = std::lower_bound(slots.begin(), slots.end(), slot);
    if (place == slots.end() || *place != slot) slots.insert(place, slot);
  }
  return c;
}

// Two terms may have one link, when a function is named in two ways. Those get no mirror.
template <class T>
std::vector<Link> Recorder<T>::arrange(std::vector<Source>& sources) {
  std::sort(sources.begin(), sources.end(), [](Source const& a, Source const& b) { return a.link < b.link; });
  std::vector<Link> links;
  for (Source const& source : sources) links.push_back(source.link);
  for (Source& source : sources) {
    auto const [a, i, b, j] = source.link;
    auto const [first, last] = std::equal_range(links.begin(), links.end(), Link{b, j, a, i});
    if (last - first == 1) source.mirror = static_cast<int>(first - links.begin());
  }
  return links;
}

// Without gradients the pulled-back coefficients are no more than the form's own.
template <class T>
bool Recorder<T>::canRecompute(Spaces spaces) const {
  ReferenceCell const cell = meshData_.topology()->cell();
  if (cell.isSimplex() || cell.dim < 2 || stored_.group.dim != meshData_.realDim() || meshData_.order() > 1) return false;
  int highest = 0;
  for (int role = 0; role < 2; ++role)
    for (Channel const& channel : stored_.channels[role]) {
      if (spaces[role]->field(channel.which.factor).traits.mapping != Mapping::Identity) return false;
      highest = std::max(highest, channel.slots.back());
    }
  PointGrid<R> const points(stored_.rule.points);
  return highest == cell.dim && points && points.inOrder() && points.axes[0] == points.axes[1] &&
         points.axes[0] == points.axes[cell.dim - 1];
}

// To the round-off of its size.
template <class T>
bool Recorder<T>::isAffine(Index cell) const {
  int const dim = static_cast<int>(nodes_.rows());
  std::size_t const realDim = meshData_.realDim();
  Index const* const nodes = meshData_.cellNodes().data() + cell * nodes_.cols();
  auto const offset = [&](int node, std::size_t k) {
    return R(meshData_.coordinates()[nodes[node] * realDim + k] - meshData_.coordinates()[nodes[0] * realDim + k]);
  };
  bool const simplex = meshData_.topology()->cell().isSimplex();
  for (int node = dim + (simplex ? 1 : 0); node < nodes_.cols(); ++node)
    for (std::size_t k = 0; k < realDim; ++k) {
      R defect = offset(node, k);
      R size(0);
      for (int a = 0; a < dim; ++a) {
        defect -= nodes_(a, node) * offset(simplex ? a + 1 : 1 << a, k);
        size += math::abs(offset(simplex ? a + 1 : 1 << a, k));
      }
      if (math::abs(defect) > R(64) * math::epsilon<R>() * size) return false;
    }
  return true;
}

template <class T>
void Recorder<T>::record(Index batch) {
  bool affine = true;
  for (int s = 0; s < 2 && sides_[s]; ++s) {
    loadChunk(stored_.group.cellsOn(s), batch * laneCount<T>, sides_[s]->cells);
    for (Index const cell : sides_[s]->cells) affine = affine && isAffine(cell);
  }
  bool constant = affine;
  bool symmetric = mirrored_;
  for (Source const& source : real_) {
    constant = constant && isConstant(source.row);
    symmetric = symmetric && source.mirror >= 0 && same(source.row, real_[source.mirror].row);
  }
  stored_.records.push_back({stored_.rows.size(), nullptr});
  if (!recomputes_ || constant) return tape_.run(), keep(reference_, constant, symmetric);
  int const dim = stored_.group.dim;
  V map[mapSize(3)];
  for (int l = 0; l < laneCount<T>; ++l) {
    Index const* const nodes = meshData_.cellNodes().data() + sides_[0]->cells[l] * nodes_.cols();
    auto const x = [&](int node, int k) { return meshData_.coordinates()[std::size_t(nodes[node]) * dim + k]; };
    for (int e = 0; e < mapSize(dim); ++e) lanes(map + e)[l] = T(x(1 + e / dim, e % dim) - x(0, e % dim));
  }
  toMonomials(dim, map);
  stored_.records.back().map = stored_.arena->keep(map, mapSize(dim));
  keep(real_, false, false);
}

// Pulled-back rows that are `constant` or `symmetric` are so only to round-off, so a comparison would not find it.
template <class T>
void Recorder<T>::keep(std::vector<Source> const& sources, bool constant, bool symmetric) {
  std::size_t const first = stored_.rows.size();
  for (int k = 0; k < std::ssize(sources); ++k) {
    PackArray<T> row = sources[k].row;
    if (constant || isConstant(row)) row.points = 1;
    int twin = symmetric && sources[k].mirror >= 0 && sources[k].mirror < k ? sources[k].mirror : 0;
    auto const equals = [&](StoredRow<T> const& known) {
      return (known.step == 0) == (row.points == 1) && identical(known.data, row.data, row.points);
    };
    if (!symmetric || twin != sources[k].mirror)
      while (twin < k && !equals(stored_.rows[first + twin])) ++twin;
    stored_.rows.push_back(twin < k ? StoredRow<T>(stored_.rows[first + twin])
                                    : StoredRow<T>{stored_.arena->keep(row.data, row.points), row.points > 1 ? 1 : 0});
  }
}

// The integrand is evaluated in S, whose packs need not be as wide as T's.
template <class S, class T>
WEFT_COLD StoredGroup<T> recordGroup(LoweredIntegral<S> const& integral, Integration<S> const& integration,
                                     std::size_t number, typename Recorder<T>::Spaces spaces) {
  StoredGroup<T> stored{integral.meshData, integral.meshData->revision(), integration.evaluationPoints().groups[number],
                        integration.rule()};
  EntityGroup& group = stored.group;
  if (!group.borrowed.empty()) group.cells[0].assign(group.borrowed.begin(), group.borrowed.end());
  group.borrowed = {};
  Evaluator<S> evaluator(integration.evaluationPoints(), number);
  std::vector<char> varies;
  for (PackArray<S> const& term : evaluator.terms) varies.push_back(term.points > 1 ? 1 : 0);
  Recorder<T> recorder(stored, integration.blocks(), varies, spaces);
  constexpr int width = laneCount<T>;
  for (Index entity = 0; entity < group.size() && !stored.real.empty(); ++entity) {
    int const place = entity % evaluator.tape.width();
    if (place == 0) evaluator.run(entity);
    bool const last = entity + 1 == group.size();
    for (std::size_t t = 0; t < varies.size(); ++t)
      for (int q = 0; q < recorder.given(t).points && recorder.given(t); ++q)
        std::fill(lanes(recorder.given(t).data + q) + entity % width,
                  lanes(recorder.given(t).data + q) + (last ? width : entity % width + 1),
                  convert<T>(evaluator.at(evaluator.terms[t], place, q)));
    if (last || entity % width == width - 1) recorder.record(entity / width);
  }
  return stored;
}

}  // namespace weft::detail::matrix_free
