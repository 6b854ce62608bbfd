// Linear functionals as weighted sums of values and derivatives at points.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/polynomial/small_matrix.hpp>
#include <weft/polynomial/table.hpp>

#include <vector>

namespace weft::detail {

// Functional i of f is the sum, over the entries of `dof` i, of the weight times a reference derivative of a component
// of the pulled-back f at a point. Entries ascend by `dof`, and one on an entity uses only points of its closure.
template <class T>
struct Functionals {
  struct Entry {
    int dof, point, derivative, component;
    T weight;
  };

  Dense<T> points;
  std::vector<Entry> entries;

  int size() const { return entries.empty() ? 0 : entries.back().dof + 1; }

  // Entry (i, j) is functional i of function j, from a table of the functions at `points`.
  WEFT_COLD Dense<T> apply(Table<T> const& table) const {
    Dense<T> values = zeros<T>(size(), table.functions);
    for (Entry const& e : entries)
      for (int j = 0; j < table.functions; ++j)
        values(e.dof, j) += e.weight * table(e.derivative, e.component, e.point, j);
    return values;
  }
};

template <class T, class From>
WEFT_COLD Functionals<T> rounded(Functionals<From> const& wide) {
  Functionals<T> functionals{rounded<T>(wide.points), {}};
  for (auto const& e : wide.entries)
    functionals.entries.push_back({e.dof, e.point, e.derivative, e.component, narrow<T>(e.weight)});
  return functionals;
}

}  // namespace weft::detail
