// The direct solver of a coarsest level. Every rank factorises the whole of it, so a solve takes one round of messages.
#pragma once

#include <weft/algebra/backends/eigen/factorisation.hpp>
#include <weft/algebra/solver/derived_system.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace weft::detail {

template <class T>
class RedundantSolver final : public ApproximateInverse<T> {
 public:
  // The system must be small, and outlive this.
  WEFT_COLD explicit RedundantSolver(SquareSystem<T> const& system)
      : system_(system),
        count_(static_cast<Index>(system.layout.map.globalCount())),
        whole_(Layout{{Communicator::self(), count_}, {{0, count_, 1}}, {}, system.layout.dim}),
        factors_(whole_.system) {}

  // It can be called only once.
  WEFT_COLD void update() override {
    struct Entry {
      Index row, column;
      T value;
    };
    IndexMap const& map = system_.layout.map;
    std::vector<Entry> mine;
    for (Index i = 0; i < system_.size(); ++i) {
      auto const first = std::ssize(mine);
      forEachEntry(system_.rows, system_.size(), i, [&](Index j, T const& value) {
        mine.push_back({static_cast<Index>(map.global(i)), static_cast<Index>(map.global(j)), value});
      });
      std::sort(mine.begin() + first, mine.end(), [](Entry const& a, Entry const& b) { return a.column < b.column; });
    }
    Mail<Entry> outgoing;
    for (int rank = 0; rank < map.communicator().size(); ++rank) outgoing[rank] = mine;
    // The rows come in the order of their numbers, and each has its diagonal.
    whole_.rows = emptyRows<T>(0);
    for (auto const& [rank, entries] : exchange(map.communicator(), std::move(outgoing)))
      for (Entry const& entry : entries) {
        if (entry.row > whole_.rows.owned.rowCount()) endRow(whole_.rows);
        appendEntry(whole_.rows, count_, entry.column, entry.value);
      }
    endRow(whole_.rows);
    whole_.system.inheritKind(system_);
    collectivelyWithinMemory(map.communicator(), [&] { factors_.update(); });
  }

  WEFT_COLD void apply(std::span<T const> b, std::span<T> x) const override {
    auto load = Vectors<T>::zeros(count_);
    std::copy(b.begin(), b.end(), load.begin() + system_.layout.map.first());
    sumEach(system_.communicator(), std::span(load));
    std::copy_n(factors_(load).begin() + system_.layout.map.first(), x.size(), x.begin());
  }

 private:
  SquareSystem<T> const& system_;
  Index count_;
  DerivedSystem<T> whole_;
  EigenFactorisation<T> factors_;
};

}  // namespace weft::detail
