// Five-point matrices on a square grid, spread over the ranks by rows, for tests of the solvers.
#pragma once

#include <weft/algebra/backend.hpp>

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "support/extremes.hpp"

namespace weft::testing {

using detail::Index;

// A matrix given by a function from a global row to its entries. With three ranks or more, rank 1 is left empty.
template <class T = double>
struct Problem {
  using Row = std::map<int, T>;

  Problem(int size, std::function<Row(int)> rowOf, std::shared_ptr<Backend> const& solvers = backend(),
          Communicator const& comm = Communicator::world(), int dim = 2)
      : row(std::move(rowOf)) {
    int const parts = comm.size() > 2 ? comm.size() - 1 : comm.size();
    std::vector<int> starts;
    for (int r = 0; r <= comm.size(); ++r) starts.push_back(size * (comm.size() > 2 && r > 1 ? r - 1 : r) / parts);
    first = starts[comm.rank()];
    count = starts[comm.rank() + 1] - first;
    for (int i = first; i < first + count; ++i)
      for (auto const& [j, value] : row(i))
        if (j < first || j >= first + count) ghosts_[j] = 0;
    std::vector<detail::IndexMap::Home> homes;
    for (auto& [j, number] : ghosts_) {
      number = static_cast<Index>(homes.size());
      int const owner = static_cast<int>(std::upper_bound(starts.begin(), starts.end(), j) - starts.begin()) - 1;
      homes.push_back({owner, j - starts[owner]});
    }
    layout = std::make_shared<detail::Layout const>(detail::Layout{{comm, count, homes}, {{0, count, 1}}, {}, dim});
    matrix = std::make_shared<SystemMatrix<T>>(layout, layout, solvers);
    matrix->setPattern(entries());
  }

  detail::SparseRows<T> entries() const {
    auto rows = detail::emptyRows<T>(count);
    for (int i = 0; i < count; ++i) {
      for (auto const& [j, value] : row(first + i)) {
        auto& block = ghosts_.contains(j) ? rows.ghost : rows.owned;
        block.columns.push_back(ghosts_.contains(j) ? ghosts_.at(j) : j - first);
        block.values.push_back(value);
      }
      rows.owned.rowStart[i + 1] = static_cast<Index>(rows.owned.columns.size());
      rows.ghost.rowStart[i + 1] = static_cast<Index>(rows.ghost.columns.size());
    }
    return rows;
  }

  // New values in the old arrays, as assembly writes them.
  void refill() {
    auto const fresh = entries();
    auto& rows = matrix->edit();
    std::copy(fresh.owned.values.begin(), fresh.owned.values.end(), rows.owned.values.begin());
    std::copy(fresh.ghost.values.begin(), fresh.ghost.values.end(), rows.ghost.values.begin());
  }

  std::vector<T> sample(std::function<T(int)> const& f) const {
    std::vector<T> values;
    for (int i = first; i < first + count; ++i) values.push_back(f(i));
    return values;
  }

  // The product with f, from the rows' definition and not from the matrix.
  std::vector<T> image(std::function<T(int)> const& f) const {
    return sample([&](int i) {
      T sum(0);
      for (auto const& [j, value] : row(i)) sum += value * f(j);
      return sum;
    });
  }

  void fix(std::function<bool(int)> const& where, std::function<T(int)> const& f) {
    for (Index i = 0; i < count; ++i)
      if (T const value = f(first + i); where(first + i)) matrix->fix({&i, 1}, {&value, 1});
  }

  double distance(std::vector<T> const& x, std::function<T(int)> const& f) const {
    double largest = 0;
    for (int i = 0; i < count; ++i) largest = greaterOrNaN(largest, detail::magnitude(T(x[i] - f(first + i))));
    return detail::Vectors<T>::finite(layout->map.communicator(), x)
               ? detail::maxOver(layout->map.communicator(), largest)
               : 1e300;
  }

  // Solves for the right-hand side that f gives, and returns the greatest error.
  double error(std::function<T(int)> const& f, SolverOptions const& options = {}) {
    std::vector<T> x(count, T(7));
    report = matrix->solve(image(f), x, options);
    return distance(x, f);
  }

  std::function<Row(int)> row;
  int first = 0, count = 0;
  std::shared_ptr<detail::Layout const> layout;
  std::shared_ptr<SystemMatrix<T>> matrix;
  SolveReport report;

 private:
  std::map<int, Index> ghosts_;
};

// -div(k grad u) + wind du/dx + shift u on n by n nodes with natural conditions, upwinded. k takes two nodes.
template <class T = double>
auto stencil(
    int n, T shift = T(0), double wind = 0,
    std::function<double(int, int)> const& k = [](int i, int j) { return 1 + 0.3 * std::sin(i + j); }) {
  return [=](int i) {
    typename Problem<T>::Row row{{i, shift}};
    for (int const j : {i % n > 0 ? i - 1 : -1, i % n < n - 1 ? i + 1 : -1, i - n, i + n < n * n ? i + n : -1}) {
      if (j < 0) continue;
      T const coupling = detail::convert<T>(k(i, j) + (j == i - 1 ? wind : 0));
      row[j] = -coupling;
      row[i] += coupling;
    }
    return row;
  };
}

inline auto rim(int n) {
  return [n](int i) { return i < n || i >= n * (n - 1) || i % n == 0 || i % n == n - 1; };
}

inline double wave(int i) { return 1 + std::sin(0.01 * i) + 0.1 * std::cos(1.7 * i); }

}  // namespace weft::testing
