// Backend: the one face of the libraries that solve linear systems. Programs include algebra/backend.hpp.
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

class Backend : public std::enable_shared_from_this<Backend> {
 public:
  std::string const& name() const { return name_; }

  template <class... Args>
  auto newMatrix(Args&&... args) {
    auto const in = detail::arguments<_trial, _test>(args...);
    using T = Promoted<ScalarOf<decltype(in[_test])>, ScalarOf<decltype(in[_trial])>>;
    return std::make_shared<SystemMatrix<T>>(in[_test]->layout(), in[_trial]->layout(), shared_from_this());
  }

  template <class... Args>
  auto newVector(Args&&... args) {
    auto const in = detail::arguments<_test>(args...);
    return std::make_shared<SystemVector<ScalarOf<decltype(in[_test])>>>(in[_test]->layout());
  }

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

// PETSc where it is linked, else Eigen.
inline std::shared_ptr<Backend> backend() {
#ifdef WEFT_HAS_PETSC
  return backend("petsc");
#else
  return backend("eigen");
#endif
}

}  // namespace weft
