// The keywords for interior faces.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/algebra.hpp>
#include <weft/language/geometry.hpp>

namespace weft {
namespace detail::language {

// e N, and e . N for a column.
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

// Each keyword, and its spellings with t and v, which are the same function.
#define WEFT_SPELLING(name, body)     \
  template <Operand X>                \
  auto name(X const& e) {             \
    using namespace detail::language; \
    return body;                      \
  }
#define WEFT_KEYWORD(name, body) WEFT_SPELLING(name, body) WEFT_SPELLING(name##t, body) WEFT_SPELLING(name##v, body)
WEFT_KEYWORD(leftface, onSides<Sides::Left>(e))
WEFT_KEYWORD(rightface, onSides<Sides::Right>(e))
WEFT_KEYWORD(average, onSides<Sides::Average>(e))
WEFT_KEYWORD(jump, leftface(make<TimesNormal>(e, N())) + rightface(make<TimesNormal>(e, N())))
#undef WEFT_KEYWORD
#undef WEFT_SPELLING

}  // namespace weft
