// From an expression to an Integrand: the checks for each use, and the one loop that is compiled for each expression.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/expression.hpp>

namespace weft::detail::language {

template <class Cell>
constexpr Setting settingOf(Over over) {
  return {Cell::reference, Cell::realDim, Cell::order, over};
}

template <class R>
inline constexpr Setting settingFor = settingOf<typename R::MeshType::CellType>(R::kind);

constexpr Diagnostic asValue(Info e) {
  return e.require(!e.hasTest() && !e.hasTrial(), Diagnostic::NotAValue).diagnostic;
}

constexpr Diagnostic asLinearForm(Info e, bool complex) {
  return e.require(!e.hasTrial(), Diagnostic::TrialInLinear)
      .require(e.kinds == Info::Test, Diagnostic::LinearWithoutTest)
      .require(e.isScalar(), Diagnostic::FormNotScalar)
      .require(complex || !e.complex, Diagnostic::ComplexInReal)
      .diagnostic;
}

constexpr Diagnostic asBilinearForm(Info e, bool complex) {
  return e.require((e.kinds & (Info::Plain | Info::Trial)) == 0, Diagnostic::BilinearWithoutTest)
      .require(e.kinds == Info::Both, Diagnostic::BilinearWithoutTrial)
      .require(e.isScalar(), Diagnostic::FormNotScalar)
      .require(complex || !e.complex, Diagnostic::ComplexInReal)
      .diagnostic;
}

// Reports a mistake, and says whether to go on: nothing more is compiled after one, so it is the only error.
template <Diagnostic diagnostic>
inline constexpr bool accepted = sizeof(Check<diagnostic>) > 0 && diagnostic == Diagnostic::None;

template <class R, class N>
inline constexpr Info infoOver = infoOf<settingFor<R>, N>;

template <class T, bool complex>
using ComplexIf = std::conditional_t<complex, std::complex<RealOf<T>>, T>;

// The type of N's own value over a range R, and the type that it is evaluated in for a result of type T.
template <class R, class N>
using ValueType = ComplexIf<WiderReal<typename R::MeshType::Scalar, typename N::Real>, infoOver<R, N>.complex>;
template <class T, class R, class N>
using EvaluatedIn = ComplexIf<T, infoOver<R, N>.usesComplex>;

template <class C, class N, class V>
using JetOf = decltype(std::declval<N const&>().template eval<C>(std::declval<Cursor<V>&>()));

template <class C, class N, class V>
void pointKernel(void const* node, V const* const* inputRows, V* const* termRows, int points, int batches) {
  using Result = JetOf<C, N, V>;
  for (int place = 0; place < points * batches;)
#pragma GCC unroll 1
    for (int batch = 0; batch < batches; ++batch, ++place) {
      Cursor<V> at{inputRows, batch, place};
      Result const jet = static_cast<N const*>(node)->template eval<C>(at);
#pragma GCC unroll 96
      for (int t = 0; t < Result::mask.size; ++t) termRows[t][Result::mask.terms[t].varies ? place : batch] = jet.at[t];
    }
}

// The integrand refers to the node.
template <class S, Setting setting, class TestSeed = void, class N>
WEFT_COLD Integrand<S> lower(N const& node) {
  using C = Context<setting, noSide, TestSeed>;
  constexpr Mask mask = JetOf<C, N, Pack<S>>::mask;
  Integrand<S> out;
  Degree const degree = node.template bind<C>(out);
  out.describe(&node, &pointKernel<C, N, Pack<S>>, mask, degree.bounded());
  return out;
}

}  // namespace weft::detail::language
