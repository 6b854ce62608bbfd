// The Gateaux derivative of an expression: its child is evaluated with an increment on each value of the unknown.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/function_keywords.hpp>

namespace weft::detail::language {

template <class N, class Space, int factor>
struct Derivative {
  using Real = typename N::Real;

  N node;
  FunctionHandle<typename Space::Scalar> unknown;

  // A functional gains a test function, and a linear form a trial function.
  template <Setting setting>
  static constexpr bool givesTrial = infoOf<setting, N>.hasTest();

  template <class C>
  using Seeded = std::conditional_t<givesTrial<C::setting>,
                                    Context<C::setting, C::side, typename C::TestSeed, FunctionSeed<Space, factor>>,
                                    Context<C::setting, C::side, FunctionSeed<Space, factor>, typename C::TrialSeed>>;

  template <Setting setting>
  static constexpr Info info() {
    Info out = merged({infoOf<setting, N>});
    out.require(!out.hasTrial(), Diagnostic::TooManyDerivatives)
        .require(out.kinds == Info::Plain || out.kinds == Info::Test, Diagnostic::LinearWithoutTest);
    out.kinds = givesTrial<setting> ? Info::Both : Info::Test;
    out.degrees[givesTrial<setting> ? 1 : 0] |= out.degrees[2];
    return out;
  }

  template <class C, class S>
  Degree bind(Integrand<S>& out) const {
    out.unknowns[givesTrial<C::setting> ? 1 : 0] = unknown.identity();
    return node.template bind<Seeded<C>>(out);
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& at) const {
    at.unknowns[givesTrial<C::setting> ? 1 : 0] = unknown.identity();
    return map<Keep{givesTrial<C::setting> ? Keep::WithTrial : Keep::WithTest}>(node.template eval<Seeded<C>>(at));
  }
};

}  // namespace weft::detail::language
