// Backend, by which a program names the library that solves its linear systems. Programs include algebra/backend.hpp.
#pragma once

#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/algebra/system_vector.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/named_arguments.hpp>

#include <memory>
#include <string>
#include <string_view>
#include <type_traits>

namespace weft {

template <Number T>
class SystemMatrix;

/// A library of linear solvers, as `backend()` returns it. All backends work on the same matrices and vectors.
class Backend : public std::enable_shared_from_this<Backend> {
 public:
  /// The name that it was asked for by, such as "petsc".
  std::string const& name() const { return name_; }

  /// Collective. Returns a pointer to a new SystemMatrix with no entries, for `form2(..., _matrix = A)`.
  /// @param _trial The space of the columns.
  /// @param _test The space of the rows.
  template <class... Args>
  auto newMatrix(Args&&... args) {
    auto const in = detail::arguments<_trial, _test>(args...);
    using T = Promoted<ScalarOf<decltype(in[_test])>, ScalarOf<decltype(in[_trial])>>;
    return std::make_shared<SystemMatrix<T>>(in[_test]->layout(), in[_trial]->layout(), shared_from_this());
  }

  /// Collective. Returns a pointer to a new SystemVector of zeros, for `form1(..., _vector = F)`.
  /// @param _test The space of the entries.
  template <class... Args>
  auto newVector(Args&&... args) {
    auto const in = detail::arguments<_test>(args...);
    return std::make_shared<SystemVector<ScalarOf<decltype(in[_test])>>>(in[_test]->layout());
  }

  /// Collective. Solves a linear system under the matrix's conditions, and reports how. It throws Error if the spaces
  /// differ, and SolveError if the solve fails; the solution is then as it was.
  /// @param _matrix A pointer to the SystemMatrix.
  /// @param _solution A function of the trial space, which gets the result.
  /// @param _rhs A pointer to the SystemVector.
  /// @param _options The SolverOptions, which may be left out.
  template <class... Args>
  SolveReport solve(Args&&... args) {
    auto const in = detail::arguments<_matrix, _solution, _rhs, _options>(args...);
    auto& matrix = *in[_matrix];
    auto& solution = in[_solution];
    auto const& rhs = *in[_rhs];
    if (solution.layout() != matrix.columnLayout())
      detail::fail("the solution is not a function of the matrix's trial space. Make it with that space's element().");
    if (rhs.layout() != matrix.rowLayout())
      detail::fail("the right-hand side and the matrix have different test spaces. Make both on one space.");
    auto values = solution.ownedValues();
    SolveReport report = matrix.solve(rhs.values(), values, in.get(_options, SolverOptions{}), *this);
    solution.assignOwned(values);
    return report;
  }

 private:
  template <class SpacePointer>
  using ScalarOf = typename std::remove_cvref_t<SpacePointer>::element_type::Scalar;

  explicit Backend(std::string_view name) : name_(name) {}
  friend std::shared_ptr<Backend> backend(std::string_view name);

  std::string name_;
};

/// The backend "eigen", "petsc", "trilinos", "gmm" or "ublas". Throws Error if the program was built without it.
WEFT_COLD inline std::shared_ptr<Backend> backend(std::string_view name) {
#ifndef WEFT_HAS_PETSC
  if (name == "petsc") detail::fail("this program was built without the petsc backend. Link it to Weft::petsc.");
#endif
  if (name != "eigen" && name != "petsc" && detail::findRegistered<double>(name) == nullptr) {
    if (name == "trilinos" || name == "gmm" || name == "ublas")
      detail::fail("this program was built without the ", name, " backend. Include <weft/algebra/", name,
                   "/backend.hpp> and link it to Weft::", name, ".");
    detail::fail("there is no backend \"", name, R"(". Weft's are "eigen", "petsc", "trilinos", "gmm" and "ublas".)");
  }
  return std::shared_ptr<Backend>(new Backend(name));
}

/// The default backend: PETSc where it is linked, and otherwise Eigen.
inline std::shared_ptr<Backend> backend() {
#ifdef WEFT_HAS_PETSC
  return backend("petsc");
#else
  return backend("eigen");
#endif
}

}  // namespace weft
