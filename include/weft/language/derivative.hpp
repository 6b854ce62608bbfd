// This file defines the node behind `derivative`, the Gateaux derivative of an expression by a function.
//
// It is forward automatic differentiation. The expression is evaluated with u + v in place of the unknown u, where v is
// a test or a trial function, and the terms that hold v are the derivative.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/function_keywords.hpp>

namespace weft::detail::language {

// The derivative of the node N by one factor of a function of Space, or by all its factors.
template <class N, class Space, int factor>
struct Derivative {
  using Real = typename N::Real;

  N node;
  FunctionHandle<typename Space::Scalar> unknown;

  // The derivative of a functional gains a test function, and that of a linear form a trial function.
  template <Setting setting>
  static constexpr bool givesTrial = infoOf<setting, N>.hasTest();

  // The context in which N is evaluated: C, with the unknown as a seed.
  template <class C>
  using Seeded = std::conditional_t<givesTrial<C::setting>,
                                    Context<C::setting, C::side, typename C::TestSeed, FunctionSeed<Space, factor>>,
                                    Context<C::setting, C::side, FunctionSeed<Space, factor>, typename C::TrialSeed>>;

  // The index of the function that it gains, in arrays that hold the test function first and then the trial function.
  template <Setting setting>
  static constexpr int gained = static_cast<int>(givesTrial<setting> ? Role::Trial : Role::Test);

  template <Setting setting>
  static constexpr Info info() {
    Info out = merged({infoOf<setting, N>});
    out.require(!out.hasTrial(), Diagnostic::TooManyDerivatives)
        .require(out.kinds == Info::Plain || out.kinds == Info::Test, Diagnostic::LinearWithoutTest);
    out.kinds = givesTrial<setting> ? Info::Both : Info::Test;
    // The new function has the basis of the unknown, which is among the coefficients.
    out.degrees[gained<setting>] |= out.degrees[static_cast<int>(Role::Value)];
    return out;
  }

  template <class C, class S>
  Degree bind(Integrand<S>& out) const {
    out.unknowns[gained<C::setting>] = unknown.identity();
    return node.template bind<Seeded<C>>(out);
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& at) const {
    at.unknowns[gained<C::setting>] = unknown.identity();
    return map<Keep{givesTrial<C::setting> ? Keep::WithTrial : Keep::WithTest}>(node.template eval<Seeded<C>>(at));
  }
};

}  // namespace weft::detail::language
