// The operations of the language on small dense matrices: compute(operation, operands...).
#pragma once

#include <weft/method/conservation/lanes.hpp>
#include <weft/method/conservation/state.hpp>

namespace weft::detail::conservation {

// By rows.
template <int rowCount, int columnCount, class V>
struct Small {
  static constexpr int rows = rowCount, cols = columnCount, size = rows * cols;
  using Entry = V;
  V at[size];

  WEFT_PORTABLE static Small filled(V const& x) {
    Small out;
    WEFT_UNROLL
    for (int e = 0; e < size; ++e) out.at[e] = x;
    return out;
  }

  WEFT_PORTABLE void store(V* to) const {
    WEFT_UNROLL
    for (int e = 0; e < size; ++e) to[e] = at[e];
  }
};

template <class V>
using One = Small<1, 1, V>;

template <class A, class V>
WEFT_PORTABLE A scaled(V const& factor, A a) {
  WEFT_UNROLL
  for (int e = 0; e < A::size; ++e) a.at[e] = factor * a.at[e];
  return a;
}

template <int sign, class A>
WEFT_PORTABLE A compute(language::Add<sign> /*op*/, A a, A const& b) {
  WEFT_UNROLL
  for (int e = 0; e < A::size; ++e) a.at[e] = sign > 0 ? a.at[e] + b.at[e] : a.at[e] - b.at[e];
  return a;
}

template <class A>
WEFT_PORTABLE A compute(language::Rearranged<language::Rearrange::Negate> /*op*/, A const& a) {
  return scaled(typename A::Entry(-1), a);
}

template <int rows, int cols, class V>
WEFT_PORTABLE auto compute(language::Transpose /*op*/, Small<rows, cols, V> const& a) {
  Small<cols, rows, V> out;
  WEFT_UNROLL
  for (int e = 0; e < out.size; ++e) out.at[e] = a.at[e % rows * cols + e / rows];
  return out;
}

template <int count, int stride, class V>
WEFT_PORTABLE V sumOfProducts(V const* a, V const* b) {
  V sum = a[0] * b[0];
  WEFT_UNROLL
  for (int k = 1; k < count; ++k) sum += a[k] * b[k * stride];
  return sum;
}

template <class A, class B>
WEFT_PORTABLE auto compute(language::Multiply /*op*/, A const& a, B const& b) {
  if constexpr (A::size == 1) {
    return scaled(a.at[0], b);
  } else if constexpr (B::size == 1) {
    return scaled(b.at[0], a);
  } else {
    Small<A::rows, B::cols, typename A::Entry> out;
    WEFT_UNROLL
    for (int e = 0; e < out.size; ++e)
      out.at[e] = sumOfProducts<A::cols, B::cols>(a.at + e / B::cols * A::cols, b.at + e % B::cols);
    return out;
  }
}

// By the reciprocal, which the compiler then takes once for all quotients by the density.
template <class A, class V>
WEFT_PORTABLE A compute(language::Divide /*op*/, A const& a, One<V> const& b) {
  return scaled(V(1) / b.at[0], a);
}

template <bool rowWithColumn, class A, class B>
WEFT_PORTABLE auto compute(language::Inner<rowWithColumn> /*op*/, A const& a, B const& b) {
  return One<typename A::Entry>{{sumOfProducts<A::size, 1>(a.at, b.at)}};
}

template <class A>
WEFT_PORTABLE auto compute(language::SquaredNorm /*op*/, A const& a) {
  return compute(language::Inner<false>{}, a, a);
}

template <class A, class B>
WEFT_PORTABLE auto compute(language::TimesNormal /*op*/, A const& e, B const& normal) {
  return compute(std::conditional_t < A::cols == 1 && A::rows != 1, language::Inner<false>, language::Multiply > {}, e,
                 normal);
}

template <int rows, int cols, class V, class... Rest>
WEFT_PORTABLE auto compute(language::Stack<rows, cols> /*op*/, One<V> const& first, Rest const&... rest) {
  return Small<rows, cols, V>{{first.at[0], rest.at[0]...}};
}

template <class A, class... Rest>
WEFT_PORTABLE auto compute(language::Rows /*op*/, A const& top, Rest const&... below) {
  Small<(A::rows + ... + Rest::rows), A::cols, typename A::Entry> out;
  top.store(out.at);
  [[maybe_unused]] int next = A::size;
  ((below.store(out.at + next), next += Rest::size), ...);
  return out;
}

template <int i, int j, class A>
WEFT_PORTABLE auto compute(language::EntryAt<i, j> /*op*/, A const& a) {
  return One<typename A::Entry>{{a.at[j < 0 ? i : i * A::cols + j]}};
}

template <int first, int firstPerDim, int size, int sizePerDim, class A, class B>
WEFT_PORTABLE auto compute(
    language::Slice<language::Count<first, firstPerDim>, language::Count<size, sizePerDim>> /*op*/, A const& state,
    B const& /*axis*/) {
  Small<size + sizePerDim * B::rows, 1, typename A::Entry> out;
  WEFT_UNROLL
  for (int e = 0; e < out.size; ++e) out.at[e] = state.at[first + firstPerDim * B::rows + e];
  return out;
}

template <language::Relation relation, class V>
WEFT_PORTABLE One<V> compute(language::Condition<relation> /*op*/, One<V> const& a, One<V> const& b = {{V(0)}}) {
  using enum language::Relation;
  V const x = a.at[0], y = b.at[0], no(0), yes(1);
  if constexpr (relation == Less) return {{pick(x < y, yes, no)}};
  if constexpr (relation == LessEqual) return {{pick(x <= y, yes, no)}};
  if constexpr (relation == Greater) return {{pick(x > y, yes, no)}};
  if constexpr (relation == GreaterEqual) return {{pick(x >= y, yes, no)}};
  if constexpr (relation == And) return {{pick(x != no && y != no, yes, no)}};
  if constexpr (relation == Not) return {{pick(x == no, yes, no)}};
  return {{pick(x != no || y != no, yes, no)}};
}

template <class A, class V>
WEFT_PORTABLE A compute(language::Where /*op*/, One<V> const& condition, A a, A const& b) {
  WEFT_UNROLL
  for (int e = 0; e < A::size; ++e) a.at[e] = pick(condition.at[0] != V(0), a.at[e], b.at[e]);
  return a;
}

// A NaN on either side comes through.
template <bool greatest, class V>
WEFT_PORTABLE One<V> compute(language::Extreme<greatest> /*op*/, One<V> const& a, One<V> const& b) {
  V const x = a.at[0], y = b.at[0];
  return {{pick((greatest ? x < y : y < x) || y != y, y, x)}};
}

template <int n, class A>
WEFT_PORTABLE A compute(language::WholePower<n> /*op*/, A const& a) {
  using V = typename A::Entry;
  if constexpr (n < 0) {
    return {{V(1) / compute(language::WholePower<-n>{}, a).at[0]}};
  } else if constexpr (n == 0) {
    A identity = A::filled(V(0));
    for (int e = 0; e < A::size; e += A::cols + 1) identity.at[e] = V(1);
    return identity;
  } else if constexpr (n == 1) {
    return a;
  } else {
    return compute(language::Multiply{}, a, compute(language::WholePower<n - 1>{}, a));
  }
}

template <class V>
WEFT_PORTABLE One<V> compute(language::Absolute /*op*/, One<V> const& a) {
  return {{magnitude(a.at[0])}};
}

// A square root is one instruction. The other functions of a pack are long, and stay out of line.
#define WEFT_ELEMENTARY(r, data, name)                                                                                \
  template <class V, class Formula = language::BOOST_PP_CAT(name, Formula)>                                           \
  WEFT_PORTABLE One<V> compute(language::Elementary<language::BOOST_PP_CAT(name, Formula)> /*op*/, One<V> const& a) { \
    using std::name;                                                                                                  \
    if constexpr (Vectorised<V> && !std::is_same_v<Formula, language::sqrtFormula>)                                   \
      return {{Formula::value(a.at[0])}};                                                                             \
    else                                                                                                              \
      return {{name(a.at[0])}};                                                                                       \
  }
BOOST_PP_SEQ_FOR_EACH(WEFT_ELEMENTARY, ~, WEFT_ELEMENTARY_FUNCTIONS)
#undef WEFT_ELEMENTARY

template <class V>
WEFT_PORTABLE One<V> compute(language::Power /*op*/, One<V> const& a, One<V> const& b) {
  if constexpr (Vectorised<V>)
    return {{language::Power::value<false>(a.at[0], b.at[0])}};
  else
    return {{std::pow(a.at[0], b.at[0])}};
}

// Fluxes seldom hold these, so they keep the arithmetic of assembly.
template <class Op>
inline constexpr bool onJets = std::is_same_v<Op, language::Trace> || std::is_same_v<Op, language::Symmetric> ||
                               std::is_same_v<Op, language::Cross> || std::is_same_v<Op, language::ArcTangent>;
template <bool inverse>
inline constexpr bool onJets<language::ByCofactors<inverse>> = true;
template <language::ComplexPart part>
inline constexpr bool onJets<language::OfComplex<part>> = true;

template <int rows, int cols, class V>
auto toJet(Small<rows, cols, V> const& a) {
  return language::source<language::Values{{rows, cols}}, V>([&](int e) { return a.at[e]; });
}

template <class Value, class J>
Value fromJet(J const& jet) {
  auto out = Value::filled(typename Value::Entry(0));
  for (int t = 0; t < J::mask.size; ++t) out.at[J::mask.terms[t].entry] = jet.at[t];
  return out;
}

}  // namespace weft::detail::conservation
