// All that assembly on one mesh knows of integrals that cross meshes. It is a table of pointers, so that a program
// which can have no such integral compiles none of their code.
#pragma once

#include <weft/algebra/system_matrix.hpp>
#include <weft/space/space_data.hpp>

#include <vector>

namespace weft::detail {

template <class S>
struct LoweredIntegral;

// In a row that this rank owns, and any column.
template <class S>
struct Entry {
  Index row = 0;
  IndexMap::Home column{};
  S value{};
};

template <class T>
struct EntryMerger {
  // Collective. Adds the rows and the entries to the matrix, whose pattern and ghost columns grow as needed.
  void (*add)(SystemMatrix<T>& matrix, SparseRows<T> const& rows, std::vector<Entry<T>> const& entries, bool replace);
};

template <class S>
struct NonmatchingAssembly {
  // Collective. Without a test space, the rows are the entries of the integral's value, on all ranks.
  std::vector<Entry<S>> (*entries)(LoweredIntegral<S> const&, SpaceData<RealOf<S>> const* test,
                                   SpaceData<RealOf<S>> const* trial);
  EntryMerger<S> merger;
  EntryMerger<RealOf<S>> realMerger;

  template <class T>
  EntryMerger<T> const* mergerFor() const {
    if constexpr (std::is_same_v<T, S>)
      return &merger;
    else
      return &realMerger;
  }
};

}  // namespace weft::detail
