// The embedding of a space of lower degree in one of higher, and its transpose.
#pragma once

#include <weft/algebra/vector_operations.hpp>
#include <weft/assembly/matrix_free/cell_unknowns.hpp>
#include <weft/assembly/tensor/basis_map.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

// Each cell evaluates the coarse function at its fine nodes, and a node takes the mean over its cells.
template <class T>
class Transfer {
 public:
  using R = RealOf<T>;
  using Values = std::span<T>;

  // Collective. The spaces and the grid must outlive this.
  WEFT_COLD Transfer(SpaceData<R> const& fine, SpaceData<R> const& coarse, MeshData<R> const& meshData,
                     std::span<LineKernel<T> const> kernels);

  // Collective.
  void prolong(std::span<T const> coarse, Values fine) const {
    run(true, coarse, fine);
    weigh(fine);
  }

  // Collective. `fine` is overwritten.
  void restrict(Values fine, Values coarse) const {
    weigh(fine);
    run(false, fine, coarse);
  }

 private:
  struct Part {
    std::shared_ptr<BasisMap<T>> basis;
    CellUnknowns<T> fine, coarse;
  };

  struct Direction final : BatchWork<T> {
    Transfer const& transfer;
    bool up;

    Direction(Transfer const& owner, bool upwards) : transfer(owner), up(upwards) {}
    Schedule const& schedule() const override { return transfer.schedule_; }
    std::size_t workSize() const override { return transfer.workSize_; }

    void run(std::span<Batch const> batches, SplitVector<T const> x, SplitVector<T> y, Pack<T>* work) const override {
      for (Batch const batch : batches)
        for (auto const& [basis, fine, coarse] : transfer.parts_) {
          Pack<T>* const values = work + basis->place(0);
          if (up)
            coarse.gather(batch, x, work), basis->evaluate(work), fine.add(batch, values, y);
          else
            fine.gather(batch, x, values), basis->integrate(work), coarse.add(batch, work, y);
        }
    }
  };

  static EntityGroup allCells(Topology const& topology) {
    EntityGroup group{topology.cell().dim};
    group.cells[0].resize(topology.ownedCells());
    std::iota(group.cells[0].begin(), group.cells[0].end(), 0);
    return group;
  }

  void run(bool up, std::span<T const> x, Values y) const {
    Direction const direction(*this, up);
    BatchWork<T> const* const works[] = {&direction};
    traverse<T>(works, up ? coarse_ : fine_, x, up ? fine_ : coarse_, y);
  }

  void weigh(Values fine) const {
    overEntries(fine.size(), [&](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i < last; ++i) fine[i] *= shares_[i];
    });
  }

  IndexMap const& fine_;
  IndexMap const& coarse_;
  EntityGroup group_;
  Schedule schedule_;
  std::vector<Part> parts_;
  std::ptrdiff_t workSize_ = 0;
  Buffer<R> shares_;
};

template <class T>
Transfer<T>::Transfer(SpaceData<R> const& fine, SpaceData<R> const& coarse, MeshData<R> const& meshData,
                      std::span<LineKernel<T> const> kernels)
    : fine_(fine.layout()->map),
      coarse_(coarse.layout()->map),
      group_(allCells(*meshData.topology())),
      schedule_(*meshData.topology(), group_, laneCount<T>, fine.factors()[0].element->size()) {
  for (int f = 0; f < fine.factorCount(); ++f) {
    FiniteElement<R> const& element = *fine.factors()[f].element;
    std::vector<int> order(element.size());
    std::iota(order.begin(), order.end(), 0);
    if (element.lineElement() != nullptr) order.assign(element.tensorOrder().begin(), element.tensorOrder().end());
    std::vector<int> pointOf(element.size());
    for (auto const& entry : element.functionals().entries) pointOf[entry.dof] = entry.point;
    Dense<R> nodes = element.functionals().points;
    for (int k = 0; k < element.size(); ++k)
      for (int a = 0; a < nodes.rows(); ++a) nodes(a, k) = element.functionals().points(a, pointOf[order[k]]);
    auto const basis = std::make_shared<BasisMap<T>>(*coarse.factors()[f].element, nodes, std::array{0}, 1, kernels);
    workSize_ = std::max(workSize_, basis->size());
    for (int c = 0; c < fine.field(f).blockSize(); ++c)
      parts_.push_back({basis,
                        {fine, f, c, meshData, group_.cells[0], order},
                        {coarse, f, c, meshData, group_.cells[0], basis->order()}});
  }
  // The function 1 counts the cells of each node.
  auto counts = Vectors<T>::zeros(fine_.ownedCount());
  run(true, std::vector<T>(coarse_.ownedCount(), T(1)), counts);
  for (T const& count : counts) shares_.push_back(R(1) / convert<R>(std::round(convert<double>(count))));
}

}  // namespace weft::detail::matrix_free
