// This file defines `chi` and `where`, the keywords that choose by a condition. The comparisons are in operators.hpp.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/expression.hpp>

namespace weft {
namespace detail::language {

// Both branches are evaluated. Each is set to zero where it is not taken, and the two are added. The condition is 1 or
// 0.
struct Where : Operation {
  static constexpr bool takesZeros = true;

  // A literal zero has no kinds of terms, and takes the other branch's shape.
  static constexpr Info info(Info condition, Info a, Info b) {
    Info out = merged({a, b}).require(a.extent == b.extent || a.kinds == 0 || b.kinds == 0, Diagnostic::BranchShapes);
    out.usesComplex = out.usesComplex || condition.usesComplex;
    out.require(false, NonlinearOfReals::info(condition).diagnostic);  // passes on the condition's mistake, if any
    return out.shaped(a.kinds == 0 ? b.extent : a.extent);
  }

  static Degree degree(Degree condition, Degree a, Degree b) { return condition + (a | b); }

  template <bool, class C, class V, class A, class B>
  WEFT_INLINE static auto apply(Jet<C, V> const& condition, A const& a, B const& b) {
    constexpr bool varies = C::mask.varies();
    V const holds = valueOf(condition);
    auto const first = onlyWhere<varies>(holds, a);
    auto const second = onlyWhere<varies>(V(V(1) - holds), b);
    // A literal zero is a scalar, so the sum would have the wrong shape if both branches had no term.
    if constexpr (A::mask.size == 0 && B::mask.extent.size() > 1)
      return second;
    else
      return first + second;
  }
};

}  // namespace detail::language

/// The characteristic function of a real scalar `condition`: 1 where it holds or is not zero, and 0 elsewhere.
template <Operand C>
auto chi(C const& condition) {
  return detail::language::make<detail::language::Condition<detail::language::Relation::Holds>>(condition);
}

/// Chooses between two expressions at each point. The one that is not taken may be infinite or NaN there.
/// @param condition A real scalar with no test or trial function.
/// @param a The value where the condition holds.
/// @param b The value elsewhere, of the same shape. Beside a test or trial function, either branch may be the number 0.
template <Operand C, Operand A, Operand B>
auto where(C const& condition, A const& a, B const& b) {
  return detail::language::make<detail::language::Where>(chi(condition), a, b);
}

}  // namespace weft
