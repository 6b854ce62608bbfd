// The matrix of a bilinear form, with its conditions and the solver that was last set up on it.
#pragma once

#include <weft/algebra/backends/eigen/factory.hpp>
#include <weft/algebra/constraints/constraints.hpp>
#include <weft/algebra/constraints/elimination.hpp>
#include <weft/algebra/facade.hpp>
#include <weft/algebra/matrix_free_operator.hpp>
#include <weft/algebra/solver/assembled_solver.hpp>
#include <weft/core/compiler.hpp>
#ifdef WEFT_HAS_PETSC
#include <weft/algebra/backends/petsc/solver.hpp>
#endif

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace weft {
namespace detail {

// A backend without this numeric type hands over to Eigen.
template <class T>
WEFT_COLD SolverFactory<T> const& factoryFor(std::string const& name, Communicator const& comm) {
  SolverFactory<T> const* factory = findRegistered<T>(name);
#ifdef WEFT_HAS_PETSC
  if constexpr (std::is_same_v<T, PetscScalar>)
    if (name == "petsc") return petscFactory<T>();
#endif
  if (factory == nullptr) factory = &eigenFactory<T>();
  if (factory->parallel || comm.size() == 1) return *factory;
  if (factory->name == name)
    fail("the ", name, " backend runs on one rank, but this mesh is spread over ", comm.size(),
         ". Use the petsc backend, or make the mesh on Communicator::self().");
  fail("the ", name, " backend was built for another scalar type, and Eigen, which takes over, runs on one rank. ",
       "Run on one rank, or make the mesh on Communicator::self().");
}

}  // namespace detail

// The members are defined outside the class, so that an explicit instantiation hides all solvers from the compiler.
template <Number T>
class SystemMatrix final : detail::LinearOperator<T> {
 public:
  using Scalar = T;
  using LayoutPointer = std::shared_ptr<detail::Layout const>;

  // Zero, with no entries.
  SystemMatrix(LayoutPointer rows, LayoutPointer columns, std::shared_ptr<Backend> solvers = weft::backend());
  ~SystemMatrix() override;

  LayoutPointer const& rowLayout() const { return rowLayout_; }
  LayoutPointer const& columnLayout() const { return columnLayout_; }
  // The columns that entries() refers to: those of columnLayout(), and any more ghosts behind them.
  detail::Layout const& storedColumns() const { return *storedColumns_; }
  // Collective. The same unknowns, with the present ghosts first.
  void widenColumns(LayoutPointer columns);
  detail::Constraints<T> const& conditions() const { return constraints_; }
  std::shared_ptr<Backend> const& backend() const { return backend_; }

  // As they are now: after close(), with the conditions eliminated.
  detail::SparseRows<T> const& entries() const;
  // For assembly. Puts the eliminated entries back. The values may be changed, the pattern not.
  detail::SparseRows<T>& edit();
  void setPattern(detail::SparseRows<T> entries);
  std::shared_ptr<void> structure;  // assembly's offsets
  std::shared_ptr<void> native;     // PETSc's matrix on the same arrays

  // In place of the entries, which then stay empty.
  std::unique_ptr<detail::MatrixFreeOperator<T>> matrixFree;
  bool isMatrixFree() const { return matrixFree != nullptr; }
  detail::SquareSystem<T> const& eliminatedOperator() { return checkedSolver().system(); }

  // The memory that this rank's entries or stored coefficients take.
  std::size_t bytes() const;

  // Copies the entries and the conditions of a matrix on the same layouts.
  void assign(SystemMatrix& other);

  void clearConditions();
  // Of two values for one unknown, the later wins.
  void fix(std::span<detail::Index const> ownedUnknowns, std::span<T const> values);
  // Collective. weights . x = 0, by a Lagrange multiplier; `constant` is the function 1 of that field.
  void addMeanConstraint(std::vector<T> weights, std::vector<T> constant);

  // Collective. Eliminates the conditions, symmetrically.
  void close();

  // Collective. y = A x on the owned parts, without the conditions.
  void apply(std::span<T const> x, std::span<T> y) const override;

  // Collective. The same with the conditions eliminated.
  void applyEliminated(std::span<T const> x, std::span<T> y);

  // Collective. The owned part, without the conditions.
  std::vector<T> diagonal();

  // Collective. If it throws, x is as it was.
  SolveReport solve(std::span<T const> b, std::span<T> x, SolverOptions const& options = {});
  SolveReport solve(std::span<T const> b, std::span<T> x, SolverOptions const& options, Backend const& solvers);

  // Collective. Whether it is the matrix of a curl-curl form whose null space holds gradients.
  bool lacksGauge() { return checkedSolver().lacksGauge(); }

  // Collective. Takes the gradient part out of the load of such a form. It throws if that part is not small beside the
  // load or the reference.
  void makeCompatible(std::span<T> load, std::span<T const> reference) {
    checkedSolver().makeCompatible(load, reference);
  }

  detail::LinearSolver<T> const* lastSolver() const {
    return matrixFree ? matrixFree->lastSolver() : solver_ ? solver_->current() : nullptr;
  }

 private:
  void requireSquare() const;
  detail::CheckedSolver<T>& checkedSolver();

  LayoutPointer rowLayout_, columnLayout_, storedColumns_;
  std::shared_ptr<Backend> backend_;
  detail::SparseRows<T> entries_;
  detail::Constraints<T> constraints_;
  detail::Elimination<T> elimination_;
  std::unique_ptr<detail::AssembledSolver<T>> solver_;
  bool closed_ = false, newPattern_ = false;
};

template <Number T>
SystemMatrix<T>::SystemMatrix(LayoutPointer rows, LayoutPointer columns, std::shared_ptr<Backend> solvers)
    : rowLayout_(std::move(rows)),
      columnLayout_(std::move(columns)),
      storedColumns_(columnLayout_),
      backend_(std::move(solvers)),
      entries_(detail::emptyRows<T>(rowLayout_->map.ownedCount())),
      constraints_(storedColumns_->map) {}

template <Number T>
SystemMatrix<T>::~SystemMatrix() {
  // PETSc's objects go before the arrays and the communicator that they use.
  matrixFree.reset();
  solver_.reset();
  native.reset();
}

template <Number T>
detail::SparseRows<T> const& SystemMatrix<T>::entries() const {
  if (matrixFree) detail::fail("this needs the entries of a matrix, and the form is matrix-free. Leave _storage out.");
  return entries_;
}

template <Number T>
std::size_t SystemMatrix<T>::bytes() const {
  if (matrixFree) return matrixFree->bytes();
  return (entries_.owned.values.size() + entries_.ghost.values.size()) * (sizeof(T) + sizeof(detail::Index)) +
         (entries_.owned.rowStart.size() + entries_.ghost.rowStart.size()) * sizeof(detail::Index);
}

template <Number T>
detail::SparseRows<T>& SystemMatrix<T>::edit() {
  elimination_.restore();
  closed_ = false;
  return entries_;
}

template <Number T>
void SystemMatrix<T>::setPattern(detail::SparseRows<T> entries) {
  edit() = std::move(entries);
  newPattern_ = true;
}

template <Number T>
void SystemMatrix<T>::widenColumns(LayoutPointer columns) {
  edit();
  solver_.reset();
  native.reset();
  constraints_.widen(columns->map);
  storedColumns_ = std::move(columns);
}

template <Number T>
void SystemMatrix<T>::assign(SystemMatrix& other) {
  if (storedColumns_ != other.storedColumns_) widenColumns(other.storedColumns_);
  setPattern(other.edit());
  constraints_.assign(other.constraints_);
  matrixFree = other.matrixFree ? other.matrixFree->clone() : nullptr;
}

template <Number T>
void SystemMatrix<T>::clearConditions() {
  edit();
  constraints_.clear();
}

template <Number T>
void SystemMatrix<T>::fix(std::span<detail::Index const> ownedUnknowns, std::span<T const> values) {
  edit();
  constraints_.fix(ownedUnknowns, values);
}

template <Number T>
void SystemMatrix<T>::addMeanConstraint(std::vector<T> weights, std::vector<T> constant) {
  edit();
  constraints_.addMean(std::move(weights), std::move(constant));
}

template <Number T>
WEFT_COLD void SystemMatrix<T>::close() {
  Communicator const& comm = rowLayout_->map.communicator();
  if (!detail::anyRank(comm, !closed_)) return;
  edit();
  if (detail::anyRank(comm, std::exchange(newPattern_, false))) {
    solver_.reset();
    native.reset();
  }
  if (solver_) solver_->touch();
  constraints_.close();
  if (!constraints_.eliminated().empty()) requireSquare();
  if (!matrixFree) elimination_.eliminate(entries_, storedColumns_->map, constraints_.eliminated());
  closed_ = true;
}

template <Number T>
void SystemMatrix<T>::apply(std::span<T const> x, std::span<T> y) const {
  if (matrixFree) return matrixFree->apply(x, y);
  detail::multiply(entries_, storedColumns_->map, x, y);
  elimination_.complete(storedColumns_->map, x, y);
}

template <Number T>
void SystemMatrix<T>::applyEliminated(std::span<T const> x, std::span<T> y) {
  close();
  if (!matrixFree) return detail::multiply(entries_, storedColumns_->map, x, y);
  constraints_.eliminated().empty() ? apply(x, y) : eliminatedOperator().apply(x, y);
}

template <Number T>
WEFT_COLD std::vector<T> SystemMatrix<T>::diagonal() {
  requireSquare();
  if (matrixFree) return matrixFree->diagonal();
  auto values = detail::Vectors<T>::zeros(edit().owned.rowCount());
  for (detail::Index i = 0; i < std::ssize(values); ++i) values[i] = entries_.owned.at(i, i);
  return values;
}

template <Number T>
WEFT_COLD void SystemMatrix<T>::requireSquare() const {
  auto const& rows = rowLayout_->map;
  auto const& columns = storedColumns_->map;
  if (detail::anyRank(rows.communicator(), rows.ownedCount() != columns.ownedCount()))
    detail::fail("a solve, a condition or a diagonal needs a square matrix, but the test space has ",
                 rows.globalCount(), " unknowns and the trial space ", columns.globalCount(),
                 ", or they are spread differently.");
}

template <Number T>
WEFT_COLD detail::CheckedSolver<T>& SystemMatrix<T>::checkedSolver() {
  close();
  if (!solver_) requireSquare();
  if (matrixFree) return matrixFree->solver(constraints_.eliminated());
  detail::LinearOperator<T> const& uneliminated = *this;
  if (!solver_)
    solver_ = std::make_unique<detail::AssembledSolver<T>>(*storedColumns_, entries_, constraints_.eliminated(), native,
                                                           uneliminated);
  return *solver_;
}

template <Number T>
SolveReport SystemMatrix<T>::solve(std::span<T const> b, std::span<T> x, SolverOptions const& options) {
  return solve(b, x, options, *backend_);
}

template <Number T>
WEFT_COLD SolveReport SystemMatrix<T>::solve(std::span<T const> b, std::span<T> x, SolverOptions const& options,
                                             Backend const& solvers) try {
  using V = detail::Vectors<T>;
  auto const& map = storedColumns_->map;
  auto const& factory = detail::factoryFor<T>(solvers.name(), map.communicator());
  detail::validate(options, factory.name);
  detail::CheckedSolver<T>& solver = checkedSolver();
  if (detail::anyRank(map.communicator(), std::ssize(b) != map.ownedCount() || b.size() != x.size()))
    detail::fail("the solution or the right-hand side does not belong to the matrix's space.");
  if (map.globalCount() == 0) return {0, 0, "none"};
  auto solution = options.useInitialGuess ? V::copy(x) : V::zeros(x.size());
  auto const solveFree = [&](std::span<T const> rhs, std::span<T> free) {
    return solver.solve(factory, rhs, free, options);
  };
  // Boundary values add to the load, and would hide the divergence of a current, so that is judged before.
  auto load = V::copy(b);
  solver.makeCompatible(load, b);
  SolveReport report = constraints_.solve(*this, solveFree, load, solution);
  std::copy(solution.begin(), solution.end(), x.begin());
  return report;
} catch (std::bad_alloc const& error) {
  detail::reportLackOfMemory(rowLayout_->map.communicator(), error);
}

}  // namespace weft
