// Applies the degrees of freedom on the entities of a range to an expression.
#pragma once

#include <weft/assembly/kernel/evaluator.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace weft::detail {

// All of them; those that make the function's trace; or those of its normal derivative, which the expression then is.
enum class DofChoice { All, Trace, NormalDerivative };

// Owned unknowns of one factor, ascending, and their values.
template <class S>
struct DofValues {
  std::vector<Index> unknowns;
  std::vector<S> values;
};

template <class S>
class Interpolation {
 public:
  using R = RealOf<S>;

  // With a component of 0 or more, the expression is a scalar for that component alone.
  Interpolation(Factor<R> const& factor, int component, DofChoice choice)
      : factor_(factor), element_(*factor.element), component_(component), choice_(choice) {}

  // Collective. Where the dofs take derivatives, the integrand's test part is the expression's gradient.
  WEFT_SCALAR DofValues<S> run(Integrand<S> const& integrand, MeshData<R> const& meshData, Selection const& selection,
                               bool twoSided);

 private:
  // The dofs on the closure of a group's entity, and their points.
  struct Closure {
    std::vector<char> hasDof;
    std::vector<int> pointNumbers;  // among those that are used, or -1
    Dense<R> points;
  };

  WEFT_COLD Closure closureOf(EntityGroup const& group) const;
  WEFT_COLD std::vector<EntityGroup> entityGroupsFor(Selection const& selection, bool twoSided) const;
  WEFT_COLD std::vector<PackArray<S>> pulledBack(Evaluator<S>& evaluator, Integrand<S> const& integrand) const;
  WEFT_COLD void chooseDerivatives(Functionals<R>& functionals, EntityGroup const& group, CellFrame<R> const& frame,
                                   std::vector<char>& hasDof) const;
  WEFT_SCALAR void runGroup(EvaluationPoints<S> const& evaluationPoints, std::size_t number);

  Factor<R> const& factor_;
  FiniteElement<R> const& element_;
  int component_;
  DofChoice choice_;
  int blockSize_ = 0;
  Buffer<S> values_;
  Buffer<GlobalIndex> writers_;  // by owned node, the least cell that has set it, whatever the number of ranks
};

template <class S>
auto Interpolation<S>::closureOf(EntityGroup const& group) const -> Closure {
  DofLayout const& layout = element_.layout();
  auto const& all = element_.functionals();
  Closure closure{std::vector<char>(element_.size()), std::vector<int>(all.points.cols(), -1), {}};
  for (int d = 0; d <= group.dim; ++d)
    for (int e = 0; e < layout.cell.count(d); ++e)
      if (layout.cell.contains(group.dim, group.local[0], d, e))
        std::fill_n(closure.hasDof.begin() + layout.first(d, e), layout.perEntity[d], 1);
  int count = 0;
  for (auto const& entry : all.entries)
    if (closure.hasDof[entry.dof] != 0 && closure.pointNumbers[entry.point] < 0)
      closure.pointNumbers[entry.point] = count++;
  closure.points.resize(group.dim, count);
  for (int k = 0; k < group.dim; ++k) {
    auto const tangent = tangentOf(layout.cell, group.corners[0], k);
    auto const axis = std::find(tangent.begin(), tangent.end(), 1) - tangent.begin();
    for (int p = 0; p < all.points.cols(); ++p)
      if (closure.pointNumbers[p] >= 0) closure.points(k, closure.pointNumbers[p]) = all.points(axis, p);
  }
  return closure;
}

// Where cells share no dofs, every cell around an entity has its own on it.
template <class S>
std::vector<EntityGroup> Interpolation<S>::entityGroupsFor(Selection const& selection, bool twoSided) const {
  Topology const& topology = factor_.field->topology();
  int const dim = selection.dim;

  if (factor_.field->traits.shared || dim == topology.cell().dim) return entityGroupsOf(selection, true, twoSided);
  std::vector<char> selected(topology.count(dim));
  for (Index const entity : selection.near()) selected[entity] = 1;
  GroupSorter sorter(topology, dim);
  for (Index cell = 0; cell < topology.ownedCells(); ++cell)
    for (int local = 0; local < topology.cell().count(dim); ++local) {
      Index const entity = topology.entity(dim, {cell, local});
      if (selected[entity] == 0) continue;
      Incidence const host = topology.host(dim, entity);
      sorter.add({cell, local}, !twoSided ? Incidence{} : host.cell == cell ? topology.neighbour(entity) : host, 0);
    }
  return std::move(sorter.groups);
}

// The expression as a reference function: a row for each copy, derivative up to the first, and component.
template <class S>
std::vector<PackArray<S>> Interpolation<S>::pulledBack(Evaluator<S>& evaluator, Integrand<S> const& integrand) const {
  CellGeometry<S>& geometry = evaluator.side(0).geometry;
  int const size = element_.valueSize();
  std::vector<typename CellGeometry<S>::Products> sums(static_cast<std::size_t>(blockSize_) * (1 + geometry.dim) * size);
  for (std::size_t t = 0; t < integrand.terms.size(); ++t) {
    PackArray<S> const& row = evaluator.terms[t];
    int const entry = integrand.terms[t].entry;
    int const derivative = integrand.terms[t].test == 0 ? 0 : Slot::of(integrand.terms[t].test).derivative;
    if (element_.mapping() == Mapping::Identity && derivative == 0)
      sums[entry * (1 + geometry.dim)].push_back({row, geometry.tape.one()});
    for (int a = 0; a < geometry.dim; ++a) {
      if (derivative > 0)
        sums[entry * (1 + geometry.dim) + 1 + a].push_back({row, geometry.jacobian(derivative - 1, a)});
      else if (element_.mapping() == Mapping::Covariant)
        sums[a].push_back({row, geometry.jacobian(entry, a)});
      else if (element_.mapping() == Mapping::Contravariant)
        sums[a].push_back({row, geometry.tape.times(geometry.inverse(a, entry), geometry.determinant())});
    }
  }
  std::vector<PackArray<S>> rows;
  for (auto const& sum : sums) rows.push_back(geometry.tape.spread(geometry.tape.dot(sum), 1));
  return rows;
}

// A condition on a face knows one derivative: along the face for the trace, or across it. It fixes the dofs that are
// that derivative. For the normal derivative, their functionals become multiples of the expression's value.
template <class S>
void Interpolation<S>::chooseDerivatives(Functionals<R>& functionals, EntityGroup const& group,
                                         CellFrame<R> const& frame, std::vector<char>& hasDof) const {
  int const dim = element_.cell().dim;
  bool const across = choice_ == DofChoice::NormalDerivative;
  auto const vertex = [&](int v, int k) {
    return k < dim ? convert<double>(R(frame.vertices(k, v) - frame.vertices(k, group.corners[0][0]))) : 0.0;
  };
  int const tip = group.corners[0][group.corners[0].size - 1];
  double known[2] = {vertex(tip, 0), vertex(tip, 1)};
  if (across) {
    int const opposite = dim - group.local[0];
    known[0] = dim == 1 ? 1 : vertex(tip, 1), known[1] = -vertex(tip, 0);
    if (known[0] * vertex(opposite, 0) + known[1] * vertex(opposite, 1) > 0) known[0] = -known[0], known[1] = -known[1];
  }
  std::vector<std::array<double, 2>> directions(element_.size());
  for (auto const& e : functionals.entries)
    for (int k = 0; k < dim && e.derivative > 0; ++k)
      directions[e.dof][k] += convert<double>(e.weight) * (vertex(e.derivative, k) - vertex(0, k));
  int alongFace = 0;
  int atVertices = 0;
  for (int dof = 0; dof < element_.size(); ++dof) {
    auto const [x, y] = directions[dof];
    bool const derivative = x != 0 || y != 0;
    double const scale = std::hypot(x, y) * std::hypot(known[0], known[1]);
    atVertices += hasDof[dof] != 0 && derivative && dof < element_.layout().first(1, 0) ? 1 : 0;
    if (derivative ? !(std::abs(x * known[1] - y * known[0]) < 1e-5 * scale) : across) hasDof[dof] = 0;
    alongFace += hasDof[dof] != 0 && derivative ? 1 : 0;
  }
  if (!across && group.dim == 1 && atVertices > 0 && alongFace < 2)
    fail(
        "a condition on a Hermite function needs edges that were on the boundary, as it is now, when the space was "
        "made. Impose this one weakly.");
  int previous = -1;
  for (auto& e : functionals.entries) {
    if (!across) break;
    auto const [x, y] = directions[e.dof];
    e.weight = R(std::exchange(previous, e.dof) == e.dof ? 0 : x * known[0] + y * known[1] > 0 ? 1 : -1);
    e.derivative = 0;
  }
}

template <class S>
WEFT_PLAIN void Interpolation<S>::runGroup(EvaluationPoints<S> const& evaluationPoints, std::size_t number) {
  Evaluator<S> evaluator(evaluationPoints, number);
  EntityGroup const& group = evaluator.group;
  Closure const closure = closureOf(group);
  std::vector<PackArray<S>> const rows = pulledBack(evaluator, evaluationPoints.integrand);
  std::size_t const perCopy = rows.size() / blockSize_;
  DofMap const& dofMap = *factor_.field->dofMap;
  bool const ofCell = element_.dependsOnCell();
  Functionals<R> own;
  std::vector<char> hasDof = closure.hasDof;
  for (Index item = 0; item < group.size(); ++item) {
    int const c = item % evaluator.tape.width();
    if (c == 0) evaluator.run(item);
    Index const cell = group.cellsOn(0)[item];
    if (ofCell) {
      CellFrame<R> const frame = frameOf(evaluationPoints.meshData, *factor_.field, cell);
      own = element_.functionalsOn(frame);
      hasDof = closure.hasDof;
      if (choice_ != DofChoice::All && group.dim < element_.cell().dim && factor_.field->traits.derivativeDofs)
        chooseDerivatives(own, group, frame, hasDof);
    }
    for (std::size_t i = 0; i < hasDof.size() && factor_.field->reduction; ++i)
      hasDof[i] = factor_.field->reduction->borrowed[cell * hasDof.size() + i] != 0 ? char{0} : closure.hasDof[i];
    GlobalIndex const writer = dofMap.topology().globalCells()[cell];
    Index const* const nodes = dofMap.nodes(cell);
    signed char const* const signs = dofMap.signs(cell);
    int previous = -1;
    for (auto const& e : ofCell ? own.entries : element_.functionals().entries) {
      std::size_t const node = nodes[e.dof];
      if (hasDof[e.dof] == 0 || node >= writers_.size() || writers_[node] < writer) continue;
      writers_[node] = writer;
      bool const first = std::exchange(previous, e.dof) != e.dof;
      R const weight = signs != nullptr && signs[e.dof] < 0 ? R(-e.weight) : e.weight;
#pragma GCC unroll 1
      for (int k = 0; k < blockSize_; ++k) {
        S const part = weight * evaluator.at(rows[k * perCopy + e.derivative * element_.valueSize() + e.component], c,
                                             closure.pointNumbers[e.point]);
        values_[node * blockSize_ + k] = first ? part : S(values_[node * blockSize_ + k] + part);
      }
    }
  }
}

template <class S>
WEFT_PLAIN DofValues<S> Interpolation<S>::run(Integrand<S> const& integrand, MeshData<R> const& meshData,
                                              Selection const& selection, bool twoSided) {
  Field const& field = *factor_.field;
  if (&field.topology() != meshData.topology().get())
    fail("the range is on ", meshData.name(), ", but the function's space is on another mesh.");
  auto const& perEntity = element_.layout().perEntity;
  if (*std::max_element(perEntity.begin(), perEntity.begin() + selection.dim + 1) == 0)
    fail("this space has no degrees of freedom on ", selection.dim == 0 ? "points" : "faces or edges",
         ", so nothing can be set there. Impose the condition weakly.");
  constexpr GlobalIndex nobody = std::numeric_limits<GlobalIndex>::max();
  blockSize_ = component_ < 0 ? field.blockSize() : 1;
  writers_.assign(field.dofMap->map().ownedCount(), nobody);
  values_.resize(writers_.size() * blockSize_);
  EvaluationPoints<S> const evaluationPoints(integrand, meshData, entityGroupsFor(selection, twoSided),
                                             [&](EntityGroup const& group) { return closureOf(group).points; });
  collectively(meshData.communicator(), [&] {
    for (std::size_t p = 0; p < evaluationPoints.groups.size(); ++p) runGroup(evaluationPoints, p);
  });
  DofValues<S> out;
  for (Index node = 0; node < std::ssize(writers_); ++node)
    for (int k = 0; k < blockSize_ && writers_[node] != nobody; ++k) {
      out.unknowns.push_back(node * field.blockSize() + std::max(component_, k));
      out.values.push_back(values_[static_cast<std::size_t>(node) * blockSize_ + k]);
    }
  return out;
}

}  // namespace weft::detail
