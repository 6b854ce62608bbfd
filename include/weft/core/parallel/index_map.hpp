// A set of things, such as cells or unknowns, that is numbered over all ranks. Each rank numbers those that it owns
// first, and then its ghosts, which are copies of things that others own.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/core/parallel/messages.hpp>

#include <cstring>
#include <span>
#include <vector>

namespace weft::detail {

class IndexMap {
 public:
  // Where a ghost lives: its owner, and its number there.
  struct Home {
    int rank;
    Index index;
    auto operator<=>(Home const&) const = default;
  };

  // Collective. Ghosts may come in any order.
  WEFT_COLD IndexMap(Communicator comm, Index owned, std::vector<Home> ghosts = {})
      : comm_(std::move(comm)),
        owned_(owned),
        first_(sumBefore(comm_, owned)),
        total_(sumOver<GlobalIndex>(comm_, owned)),
        homes_(std::move(ghosts)) {
#ifdef WEFT_HAS_MPI
    Mail<Index> wanted;
    for (Index g = 0; g < ghostCount(); ++g) {
      wanted[homes_[g].rank].push_back(homes_[g].index);
      receives_[homes_[g].rank].push_back(owned_ + g);
    }
    sends_ = exchange(comm_, std::move(wanted));
    std::vector<GlobalIndex> numbers(homes_.empty() && sends_.empty() ? 0 : localCount());
    for (auto const& [rank, indices] : sends_)
      for (Index const i : indices) numbers[i] = first_ + i;
    updateGhosts(std::span(numbers));
    globalGhosts_.assign(numbers.end() - ghostCount(), numbers.end());
#endif
  }

  Communicator const& communicator() const { return comm_; }
  Index ownedCount() const { return owned_; }
  Index ghostCount() const { return static_cast<Index>(homes_.size()); }
  Index localCount() const { return owned_ + ghostCount(); }
  GlobalIndex globalCount() const { return total_; }
  // The global number of the first thing that this rank owns. The others follow it.
  GlobalIndex first() const { return first_; }
  GlobalIndex global(Index local) const { return local < owned_ ? first_ + local : globalGhosts_[local - owned_]; }
  Home home(Index local) const { return local < owned_ ? Home{comm_.rank(), local} : homes_[local - owned_]; }

  // For each neighbour, the owned things that are its ghosts, and the ghosts that it owns. The two sides list them in
  // the same order.
  Mail<Index> const& sends() const { return sends_; }
  Mail<Index> const& receives() const { return receives_; }

  // Collective. Copies the values of each owned thing to its ghosts. They are stored as [local number * block + k].
  template <class V>
  void updateGhosts(std::span<V> values, int block = 1) const {
    updateBytes(reinterpret_cast<char*>(values.data()), sizeof(V) * block);
  }

 private:
  [[gnu::noinline]] void updateBytes([[maybe_unused]] char* values, [[maybe_unused]] std::size_t bytes) const {
#ifdef WEFT_HAS_MPI
    if (comm_.size() == 1 || bytes == 0) return;
    Messages(comm_, sends_, receives_, values, bytes).finish([&](Index i, char const* in) {
      std::memcpy(values + i * bytes, in, bytes);
    });
#endif
  }

  Communicator comm_;
  Index owned_;
  GlobalIndex first_, total_;
  std::vector<Home> homes_;
  std::vector<GlobalIndex> globalGhosts_;
  Mail<Index> sends_, receives_;
};

}  // namespace weft::detail
