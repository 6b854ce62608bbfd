// The one call by which a form reaches its matrix-free storage. A program without such forms compiles nothing behind
// it.
#pragma once

#include <weft/algebra/matrix_free_operator.hpp>
#include <weft/assembly/integration.hpp>

namespace weft::detail::matrix_free {

template <class T>
class FormStorage : public MatrixFreeOperator<T> {
 public:
  // Collective. Adds the integrals, or with `replace` keeps only them.
  virtual void store(std::span<LoweredIntegral<T> const> integrals, bool replace) = 0;
};

}  // namespace weft::detail::matrix_free
