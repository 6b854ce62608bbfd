// integrate, the choice of its quadrature rule, and derivative.
#pragma once

#include <weft/assembly/nonmatching/nonmatching_integral.hpp>
#include <weft/core/named_arguments.hpp>
#include <weft/form/terms.hpp>
#include <weft/language/derivative.hpp>

namespace weft {

// A rule of this family that is exact to this degree.
template <int degree, RuleFamily Family = Minimal>
  requires(degree >= 0)
struct IM {};

namespace detail {

struct RuleChoice {
  RuleKind kind = RuleKind::Minimal;
  int degree = -1;  // negative: the integrand's own

  RuleChoice() = default;
  RuleChoice(std::integral auto given) : degree(static_cast<int>(given)) {
    if (degree < 0) fail("_quad is the degree of a rule, so it cannot be ", degree, ".");
  }
  template <int given, class Family>
  RuleChoice(IM<given, Family> /*rule*/) : kind(Family::rule), degree(given) {}

  template <class Part, class S>
  void apply(LoweredIntegral<S>& integral) const {
    integral.rule = kind;
    integral.degree = degree;
  }
};

template <class Quad>
struct ChoiceOf {
  using Type = RuleChoice;
};

template <class Q>
inline constexpr bool namesRule = false;
template <int degree, class Family>
inline constexpr bool namesRule<IM<degree, Family>> = true;

template <class R>
concept MeshRange = requires(R const& range) {
  R::kind;
  range.selection();
};

template <class R, class N, class Choice>
struct Integral {
  using Real = WiderReal<typename R::MeshType::Scalar, typename N::Real>;

  using NodeType = N;
  static constexpr language::Setting setting = language::settingFor<R>;
  static constexpr language::Info info = language::merged({language::infoOf<setting, N>});

  R range;
  N node;
  Choice choice;

  template <class Other>
  Integral<R, Other, Choice> with(Expression<Other> const& integrand) const {
    return {range, language::toNode(integrand), choice};
  }

  // Types cannot tell two meshes of one kind apart. Every interface may cross meshes, but a volume only if its types
  // say so, which spares the usual program that code.
  static constexpr bool isInterface = R::kind != Over::Cells || setting.cell.dim < setting.realDim;
  static constexpr bool mayCross =
      info.mayCross || (isInterface && (info.degrees[0] | info.degrees[1] | info.degrees[2]) != 0);

  template <class S>
  void lower(IntegralList<S>& list) const {
    auto& lowered = list.add(language::lower<S, setting>(node), range.mesh()->template as<RealOf<S>>(),
                             range.selection(), R::kind == Over::Faces);
    choice.template apply<Integral>(lowered);
    if constexpr (mayCross) lowered.nonmatching = nonmatchingAssemblyOf(lowered);
  }
};

template <class In>
auto integralOf(In const& in) {
  using R = std::remove_cvref_t<decltype(in[_range])>;
  static_assert(MeshRange<R>, "weft: an integral is over a range, such as elements(mesh) or boundaryfaces(mesh).");
  auto const quad = in.get(_quad, RuleChoice{});
  using Part = Integral<R, language::NodeOf<std::remove_cvref_t<decltype(in[_expr])>>,
                        typename ChoiceOf<std::remove_const_t<decltype(quad)>>::Type>;
  static_cast<void>(language::accepted<Part::info.diagnostic>);
  return Terms<Part>{{{in[_range], language::toNode(in[_expr]), quad}}};
}

template <class First, class Second = void, class... Rest>
inline constexpr bool ruleIsSecond = namesRule<std::remove_cvref_t<Second>>;

}  // namespace detail

// integrate(_range, _expr, _quad), or integrate(range, IM<5>{}, expr).
template <class... Args>
auto integrate(Args&&... args) {
  if constexpr (detail::ruleIsSecond<Args...>)
    return detail::integralOf(detail::arguments<_range, _quad, _expr>(args...));
  else
    return detail::integralOf(detail::arguments<_range, _expr, _quad>(args...));
}

// The Gateaux derivative with respect to a function or one of its factors.
template <detail::FormTerms Integrals, FiniteElementFunction F>
auto derivative(Integrals const& integrals, F const& unknown) {
  static_assert(!F::isComponent, "weft: derivative takes a function or a factor of one, not a component.");
  return detail::changeIntegrands(integrals, [&]<class N>(Expression<N> const& e) {
    using namespace detail::language;
    return wrap(Derivative<N, typename F::Space, F::factor>{toNode(e), unknown.handle()});
  });
}

}  // namespace weft
