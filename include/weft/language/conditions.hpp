// The keywords that choose by a condition.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/expression.hpp>

namespace weft {
namespace detail::language {

struct Where : Operation {
  static constexpr bool takesZeros = true;

  // A literal zero has no kinds, and takes the other branch's shape.
  static constexpr Info info(Info condition, Info a, Info b) {
    Info out = merged({a, b}).require(a.extent == b.extent || a.kinds == 0 || b.kinds == 0, Diagnostic::BranchShapes);
    out.usesComplex = out.usesComplex || condition.usesComplex;
    return out.require(false, NonlinearOfReals::info(condition).diagnostic).shaped(a.kinds == 0 ? b.extent : a.extent);
  }

  static Degree degree(Degree condition, Degree a, Degree b) { return condition + (a | b); }

  template <bool, class C, class V, class A, class B>
  WEFT_INLINE static auto apply(Jet<C, V> const& condition, A const& a, B const& b) {
    constexpr bool varies = C::mask.varies();
    V const holds = valueOf(condition);
    auto const first = onlyWhere<varies>(holds, a);
    auto const second = onlyWhere<varies>(V(V(1) - holds), b);
    if constexpr (A::mask.size == 0 && B::mask.extent.size() > 1)
      return second;
    else
      return first + second;
  }
};

}  // namespace detail::language

// 1 where the condition holds, and 0 elsewhere.
template <Operand C>
auto chi(C const& condition) {
  return detail::language::make<detail::language::Condition<detail::language::Relation::Holds>>(condition);
}

// The branch that is not taken may be infinite or NaN.
template <Operand C, Operand A, Operand B>
auto where(C const& condition, A const& a, B const& b) {
  return detail::language::make<detail::language::Where>(chi(condition), a, b);
}

}  // namespace weft
