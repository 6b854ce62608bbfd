// This file turns an expression into an Integrand. It holds the checks for each use of an expression, and the loop over
// points, which is the only code that is compiled anew for each expression.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/expression.hpp>

namespace weft::detail::language {

template <class Cell>
constexpr Setting settingOf(Over over) {
  return {Cell::reference, Cell::realDim, Cell::order, over};
}

// The setting of an expression over a range of type R.
template <class R>
inline constexpr Setting settingFor = settingOf<typename R::MeshType::CellType>(R::kind);

// Each of these gives the first mistake of an expression that is used as a value, as a linear form or as a bilinear
// form. `complex` says whether the form is.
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

// Reports a mistake, and says whether to go on. Callers put the rest under `if constexpr (accepted<...>)`, so that the
// mistake is the only error. The sizeof is there to instantiate Check.
template <Diagnostic diagnostic>
inline constexpr bool accepted = sizeof(Check<diagnostic>) > 0 && diagnostic == Diagnostic::None;

template <class R, class N>
inline constexpr Info infoOver = infoOf<settingFor<R>, N>;

template <class T, bool complex>
using ComplexIf = std::conditional_t<complex, std::complex<RealOf<T>>, T>;

// The scalar type of the value of the node N over a range of type R.
template <class R, class N>
using ValueType = ComplexIf<WiderReal<typename R::MeshType::Scalar, typename N::Real>, infoOver<R, N>.complex>;
// The scalar type that N is evaluated in for a result of type T. A real result such as abs(z) may need complex
// arithmetic.
template <class T, class R, class N>
using EvaluatedIn = ComplexIf<T, infoOver<R, N>.usesComplex>;

// The jet that N gives in the context C. Its mask lists the terms of the integrand.
template <class C, class N, class V>
using JetOf = decltype(std::declval<N const&>().template eval<C>(std::declval<Cursor<V>&>()));

// The Integrand::Kernel of the node type N. `place` is point * batches + batch.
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

// Lowers a node for the scalar type S. The integrand refers to the node, which must outlive it. With SpatialSeed as the
// TestSeed, the test terms of the result are the expression's gradient.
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
