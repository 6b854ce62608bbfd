// What stands in a matrix's place when its entries are not stored.
#pragma once

#include <weft/algebra/solver/checked_solver.hpp>

#include <memory>
#include <span>
#include <vector>

namespace weft::detail {

// All its members but the last two are collective. `apply` knows of no conditions.
template <class T>
class MatrixFreeOperator : public LinearOperator<T> {
 public:
  virtual std::unique_ptr<MatrixFreeOperator> clone() const = 0;
  virtual std::vector<T> diagonal() const = 0;

  // A cycle on the unknowns that are not `fixed`.
  virtual bool hasMultigrid() const = 0;
  virtual std::unique_ptr<LinearOperator<T>> multigrid(std::vector<T> diagonal, std::vector<Index> fixed,
                                                       SolverFactory<T> const& factory) const = 0;

  // The solver with the marked unknowns eliminated. It lasts until the operator or the marks change.
  virtual CheckedSolver<T>& solver(std::vector<char> const& marks) = 0;

  virtual LinearSolver<T> const* lastSolver() const = 0;
  virtual std::size_t bytes() const = 0;
};

}  // namespace weft::detail
