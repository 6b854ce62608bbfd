// The usual spaces in a word, called as Pch<2>(mesh) or Pch<2, T>(mesh).
#pragma once

#include <weft/element/lagrange.hpp>
#include <weft/element/nedelec.hpp>
#include <weft/element/raviart_thomas.hpp>
#include <weft/space/function_space.hpp>

#include <memory>

namespace weft {

#define WEFT_SHORTHAND(name, ...)                                                                                    \
  template <int k, class T = void, CellKind Cell, RealNumber M>                                                      \
  auto name(std::shared_ptr<Mesh<Cell, M>> const& mesh) {                                                            \
    return FunctionSpace<Mesh<Cell, M>, bases<__VA_ARGS__>, std::conditional_t<std::is_void_v<T>, M, T>>::New(mesh); \
  }
WEFT_SHORTHAND(Pch, Lagrange<k>)
WEFT_SHORTHAND(Pchv, Lagrange<k, Vectorial>)
WEFT_SHORTHAND(Pdh, Lagrange<k, Discontinuous>)
WEFT_SHORTHAND(Pdhv, Lagrange<k, Vectorial, Discontinuous>)
WEFT_SHORTHAND(THch, Lagrange<k + 1, Vectorial>, Lagrange<k>)
WEFT_SHORTHAND(Dh, RaviartThomas<k>)
WEFT_SHORTHAND(Ned1h, Nedelec<k>)
#undef WEFT_SHORTHAND

}  // namespace weft
