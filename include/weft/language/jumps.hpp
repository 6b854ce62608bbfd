// This file defines the keywords for the two sides of a face, which discontinuous Galerkin methods need. Their nodes
// are in sides.hpp.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/algebra.hpp>
#include <weft/language/geometry.hpp>

namespace weft {
namespace detail::language {

// One side's part of a jump: the dot product of e and the normal if e is a column, and otherwise e * N().
struct TimesNormal : Bilinear {
  static constexpr Info info(Info e, Info normal) {
    return e.extent.cols == 1 && !e.isScalar() ? Inner<false>::info(e, normal) : Multiply::info(e, normal);
  }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& e, B const& normal) {
    constexpr bool isColumn = A::mask.extent.cols == 1 && A::mask.extent.rows != 1;
    constexpr Product::Kind kind = isColumn ? Product::Inner : Product::Matrix;
    return multiply<kind>(e, normal);
  }
};

}  // namespace detail::language

// Each keyword is also spelt with t and with v, as in Feel++. The three are the same function.
#define WEFT_KEYWORD(name, body)      \
  template <Operand X>                \
  auto name(X const& e) {             \
    using namespace detail::language; \
    return body;                      \
  }
/// The value of `e` in the left cell of a face. A boundary face has only that cell.
WEFT_KEYWORD(leftface, onSides<Sides::Left>(e))
/// The value of `e` in the right cell of a face, with that cell's outward normal. It is 0 on a boundary face.
WEFT_KEYWORD(rightface, onSides<Sides::Right>(e))
/// The mean of `e` over the two sides of a face. On a boundary face it is the value inside.
WEFT_KEYWORD(average, onSides<Sides::Average>(e))
/// The sum over both sides of `e * N()` or, for a column, of `dot(e, N())`. A boundary face has only the left term.
WEFT_KEYWORD(jump, leftface(make<TimesNormal>(e, N())) + rightface(make<TimesNormal>(e, N())))
/// The same as `leftface`.
WEFT_KEYWORD(leftfacet, weft::leftface(e))
/// The same as `leftface`.
WEFT_KEYWORD(leftfacev, weft::leftface(e))
/// The same as `rightface`.
WEFT_KEYWORD(rightfacet, weft::rightface(e))
/// The same as `rightface`.
WEFT_KEYWORD(rightfacev, weft::rightface(e))
/// The same as `average`.
WEFT_KEYWORD(averaget, weft::average(e))
/// The same as `average`.
WEFT_KEYWORD(averagev, weft::average(e))
/// The same as `jump`.
WEFT_KEYWORD(jumpt, weft::jump(e))
/// The same as `jump`.
WEFT_KEYWORD(jumpv, weft::jump(e))
#undef WEFT_KEYWORD

}  // namespace weft
