// The three states of a Runge-Kutta method, in the orthonormal basis and in a backend's memory, and the sweeps over
// them.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/method/conservation/evaluation.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::conservation {

// The same on all ranks.
template <class T>
struct Inspection {
  T rate = 0;          // the greatest over the cells of the sum over the faces of speed * area, over twice the volume
  int complaint = -1;  // that of the faulty cell of least global number, if there is one
  GlobalIndex cell = 0;
  T offender = 0;
  std::array<double, 3> place{};
};

// All is collective. A state is named by its number, from 0 to 2.
template <class T>
class Engine {
 public:
  virtual ~Engine() = default;

  virtual void load(FunctionHandle<T> const& function, int state) = 0;
  virtual void store(int state, FunctionHandle<T> const& function) = 0;
  // to = base + weight (from + step L(from) - base)
  virtual void stage(int from, int base, int to, T time, T step, T weight) = 0;
  // Limits a new state, and gives its ghosts their values.
  virtual void complete(int state, T time) = 0;
  virtual Inspection<T> inspect(int state, T time) = 0;
};

// From the findings on the batches of cells, and then on `boundary`'s batches of faces.
template <class T>
WEFT_SCALAR Inspection<T> summarise(Discretisation<T> const& space, BatchedMesh<T> const& plan,
                                    std::span<Index const> boundary, T const* findings) {
  int const width = plan.width, dim = plan.tables.sizes.dim, points = plan.tables.sizes.rulePoints();
  Inspection<T> found;
  for (Index batch = 0; batch < plan.cellBatches() + std::ssize(boundary); ++batch, findings += FindingCount * width)
    for (int lane = 0; lane < width; ++lane) {
      found.rate = std::max(found.rate, findings[Rate * width + lane]);
      if (findings[Code * width + lane] == 0) continue;
      int const code = static_cast<int>(findings[Code * width + lane]) - 1;
      Index const cell = batch < plan.cellBatches()
                             ? std::min(batch * width + lane, plan.cells - 1)
                             : plan.faceCells[std::size_t(boundary[batch - plan.cellBatches()]) * 2 * width + lane];
      GlobalIndex const number = space.topology().globalCells()[cell];
      if (found.complaint >= 0 && found.cell <= number) continue;
      found = {found.rate, code / points, number, findings[Offender * width + lane]};
      Dense<T> const vertices = verticesOf(space.meshData(), cell);
      for (int k = 0; k < dim; ++k)
        for (int v = 0; v <= dim; ++v)
          found.place[k] += convert<double>(plan.tables.barycentric[code % points * (dim + 1) + v] * vertices(k, v));
    }
  // A lift is the area over dim times the volume.
  found.rate *= T(dim) / 2;
  allReduce(space.topology().communicator(), std::span(&found, 1), [](Inspection<T> const& a, Inspection<T> const& b) {
    Inspection<T> first = b.complaint < 0 || (a.complaint >= 0 && a.cell < b.cell) ? a : b;
    first.rate = std::max(a.rate, b.rate);
    return first;
  });
  return found;
}

// Collective. Only the ghosts that touch an owned cell.
WEFT_COLD inline IndexMap nearCellMap(Topology const& topology) {
  std::vector<IndexMap::Home> homes;
  for (Index cell = topology.ownedCells(); cell < topology.nearCells(); ++cell)
    homes.push_back(topology.cellMap().home(cell));
  return {topology.communicator(), topology.ownedCells(), std::move(homes)};
}

template <class Backend, class Law, class Speed, class Positive, class T = typename Law::T>
class EngineOn : public Engine<T> {
  static constexpr int dim = Law::dim, m = Law::m, width = Backend::width;
  static constexpr bool threads = Law::Runs::onThreads && RunsAs<Speed, Positive>::onThreads;
  using Array = typename Backend::template Array<T>;
  using Way = typename BasisChange<T>::Way;

 public:
  EngineOn(std::shared_ptr<Discretisation<T>> space, Law const& law, Speed const& speed, Positive const& positive,
           Limits<T> const& limits)
      : space_(std::move(space)),
        law_(law),
        speed_(speed),
        positive_(positive),
        limits_(limits),
        cells_(nearCellMap(space_->topology())) {}

  void load(FunctionHandle<T> const& function, int state) override {
    space_->requireSpace(function.field(0), "the solution");
    if (!backend_ || revision_ != space_->meshData().revision()) prepare();
    BasisChange<T> const& basis = space_->basis();
    Backend::edit(states_[state], [&](std::span<T> rows) {
      forEachCell([&](Index cell, std::size_t row, std::size_t start) {
        basis.template apply<m>(Way::ToModes, cell, &function.data->values[start], &rows[row]);
      });
    });
  }

  void store(int state, FunctionHandle<T> const& function) override {
    BasisChange<T> const& basis = space_->basis();
    Backend::read(states_[state], [&](std::span<T const> rows) {
      forEachCell([&](Index cell, std::size_t row, std::size_t start) {
        basis.template apply<m>(Way::FromModes, cell, &rows[row], &function.data->values[start]);
      });
    });
    updateGhostsOf(function);
  }

  void stage(int from, int base, int to, T time, T step, T weight) override {
    together([&] {
      backend_->stage(StageJob<Law>{law_, mesh_, law_.update(time, 1, step, weight), states_[from].data(),
                                    weight == 1 ? nullptr : states_[base].data(), states_[to].data()});
    });
  }

  void complete(int state, T time) override {
    T* const rows = states_[state].data();
    bool const varies = mesh_.sizes.functions > 1;
    if (varies && limits_.slopes) {
      shareGhosts(state);
      backend_->forEach(plan_->vertices(), BoundsJob<m, T>{mesh_, rows, bounds_.data()});
    }
    if (varies && (limits_.slopes || limits_.positive))
      together([&] {
        backend_->forEach(plan_->cellBatches(),
                          LimitJob<dim, m, Positive, T>{positive_, mesh_, limits_, bounds_.data(), time, rows});
      });
    shareGhosts(state);
  }

  Inspection<T> inspect(int state, T time) override {
    together([&] {
      backend_->forEach(plan_->cellBatches() + static_cast<Index>(boundary_.size()),
                        InspectJob<dim, m, Speed, Positive, decltype(law_.exteriors), T>{
                            speed_, positive_, law_.exteriors, mesh_, plan_->cellBatches(), boundaryBatches_, time,
                            states_[state].data(), findings_.data()});
    });
    Inspection<T> found;
    Backend::read(findings_,
                  [&](std::span<T const> all) { found = summarise<T>(*space_, *plan_, boundary_, all.data()); });
    return found;
  }

 private:
  WEFT_COLD void prepare() {
    backend_.reset();
    plan_ = space_->plan(width, Backend::inChunks, Law::hasSource);
    revision_ = space_->meshData().revision();
    boundary_.clear();
    for (Index batch = 0; batch < std::ssize(plan_->faceBatches); ++batch)
      if (plan_->faceBatches[batch].condition >= 0) boundary_.push_back(batch);
    collectively(cells_.communicator(), [&] {
      auto backend = std::make_unique<Backend>(*plan_, m, threads);
      mesh_ = plan_->view(*backend);
      boundaryBatches_ = (*backend)(boundary_);
      // The last batch is written whole, over ghosts or spare rows.
      for (Array& state : states_) state.assign(std::size_t(cells_.localCount() + width) * mesh_.sizes.stateRow, T(0));
      bounds_.assign(limits_.slopes ? std::size_t(plan_->vertices()) * padded(2 * m, width) : 0, T(0));
      findings_.assign((plan_->cellBatches() + boundary_.size()) * FindingCount * width, T(0));
      backend_ = std::move(backend);
    });
  }

  template <class Visit>
  void forEachCell(Visit const& visit) const {
    shareOut<T>(plan_->cells, 512, true, 0, [&](Index first, Index end, T* /*scratch*/) {
      for (Index cell = first; cell < end; ++cell)
        visit(cell, std::size_t(cell) * mesh_.sizes.stateRow, space_->start(cell));
    });
  }

  // Only the user's own code, inside call(f, ...), may throw on some ranks and not on others.
  template <class Work>
  void together(Work const& work) const {
    if constexpr (threads)
      work();
    else
      collectively(cells_.communicator(), work);
  }

  void shareGhosts(int state) {
    if (cells_.communicator().size() > 1)
      Backend::edit(states_[state], [&](std::span<T> rows) { cells_.updateGhosts(rows, mesh_.sizes.stateRow); });
  }

  std::shared_ptr<Discretisation<T>> space_;
  Law law_;
  Speed speed_;
  Positive positive_;
  Limits<T> limits_;
  IndexMap cells_;
  std::size_t revision_ = 0;
  std::shared_ptr<BatchedMesh<T> const> plan_;
  Buffer<Index> boundary_;
  std::unique_ptr<Backend> backend_;
  View<T> mesh_{};
  Index const* boundaryBatches_ = nullptr;
  Array states_[3], bounds_, findings_;
};

}  // namespace weft::detail::conservation
