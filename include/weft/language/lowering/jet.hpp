// The value of an expression at a point: the coefficients that its mask leaves, and arithmetic on them.
//
// A jet is c + sum c_a v_a + sum c_b u_b + sum c_ab v_a u_b in the test slots v_a and the trial slots u_b, with
// v_a v_a' = u_b u_b' = 0. The same arithmetic lowers a bilinear form and differentiates a nonlinear one.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>
#include <weft/language/lowering/rules.hpp>

#include <type_traits>
#include <utility>

namespace weft::detail::language {

template <class Sparse, class V>
struct Jet {
  static constexpr Mask mask = Sparse::mask;
  V at[mask.size == 0 ? 1 : mask.size];
};

// Longer operations stay loops over their table of steps: unrolling them costs more compile time than it saves.
inline constexpr int unrolledSteps = 96;

template <class V>
WEFT_PORTABLE void accumulate(Step const& step, V const& x, V& sum) {
  if (step.first)
    sum = step.sign > 0 ? x : V(-x);
  else
    sum = step.sign > 0 ? V(sum + x) : V(sum - x);
}

template <class Out, class V, class Contribution>
WEFT_PORTABLE Jet<Out, V> runSteps(Contribution const& contribution) {
  Jet<Out, V> out;
#ifdef __CUDA_ARCH__
  // A device cannot read the host's table, so each step becomes a constant of its own.
  out.at[0] = V(0);
  [&]<int... k>(std::integer_sequence<int, k...>) {
    [[maybe_unused]] auto const run = [&]<int number>(std::integral_constant<int, number>) {
      constexpr Step step = Out::plan.steps[number];
      accumulate(step, contribution(step), out.at[step.out]);
    };
    (run(std::integral_constant<int, k>{}), ...);
  }(std::make_integer_sequence<int, Out::stepCount>{});
#else
  if constexpr (Out::stepCount <= unrolledSteps) {
    out.at[0] = V(0);
#pragma GCC unroll 96
    for (int k = 0; k < Out::stepCount; ++k) {
      Step const& step = Out::plan.steps[k];
      accumulate(step, contribution(step), out.at[step.out]);
    }
  } else {
    for (V& sum : out.at) sum = V(0);
#pragma GCC unroll 1
    for (int k = 0; k < Out::stepCount; ++k) {
      Step const& step = Out::plan.steps[k];
      out.at[step.out] = addProduct(RealOf<Lane<V>>(step.sign), contribution(step), out.at[step.out]);
    }
  }
#endif
  return out;
}

// A jet of one of the source rules, whose term k is value(k).
template <auto rule, class V, class Value>
WEFT_PORTABLE auto source(Value const& value) {
  constexpr int size = Sparsity<rule>::mask.size;
  Jet<Sparsity<rule>, V> out;
  out.at[0] = V(0);
#pragma GCC unroll 96
  for (int k = 0; k < size; ++k) out.at[k] = value(k);
  return out;
}

template <auto rule, class V>
WEFT_PORTABLE auto filled(V const& value) {
  return source<rule, V>([&](int) WEFT_INLINE_LAMBDA { return value; });
}

template <bool varies, class V>
WEFT_PORTABLE auto scalar(V const& value) {
  return Jet<Sparsity<Values{{}, Values::All, varies}>, V>{{value}};
}

template <ValueShape extent, class V>
WEFT_INLINE auto zero() {
  return Jet<Sparsity<Values{extent, Values::None}>, V>{{V(0)}};
}

template <auto rule, class A, class V>
WEFT_PORTABLE auto map(Jet<A, V> const& a) {
  return runSteps<Sparsity<rule, A>, V>([&](Step const& step) WEFT_INLINE_LAMBDA { return a.at[step.a]; });
}

template <auto rule, class A, class B, class V>
WEFT_PORTABLE auto map(Jet<A, V> const& a, Jet<B, V> const& b) {
  return runSteps<Sparsity<rule, A, B>, V>([&](Step const& step)
                                               WEFT_INLINE_LAMBDA { return (step.b == 0 ? a.at : b.at)[step.a]; });
}

template <Product::Kind kind, class A, class B, class V>
WEFT_PORTABLE auto multiply(Jet<A, V> const& a, Jet<B, V> const& b) {
  return runSteps<Sparsity<Product{kind}, A, B>, V>([&](Step const& step)
                                                        WEFT_INLINE_LAMBDA { return V(a.at[step.a] * b.at[step.b]); });
}

template <class A, class B, class V>
WEFT_PORTABLE auto operator+(Jet<A, V> const& a, Jet<B, V> const& b) {
  if constexpr (B::mask.size == 0)
    return a;
  else if constexpr (A::mask.size == 0)
    return b;
  else
    return map<Sum{}>(a, b);
}

template <class A, class B, class V>
WEFT_PORTABLE auto operator*(Jet<A, V> const& a, Jet<B, V> const& b) {
  return multiply<Product::Matrix>(a, b);
}

// f of each coefficient. `varies` says that f itself varies within a cell.
template <bool varies = false, class A, class V, class F>
WEFT_INLINE auto eachTerm(Jet<A, V> const& a, F const& f) {
  using Out = std::conditional_t<varies, Sparsity<Keep{Keep::Everything, true}, A>, A>;
  Jet<Out, V> out;
  out.at[0] = V(0);
#pragma GCC unroll 32
  for (int k = 0; k < A::mask.size; ++k) out.at[k] = f(a.at[k]);
  return out;
}

// The part of an entry that has no test or trial slot.
template <int entry = 0, class A, class V>
WEFT_INLINE V valueOf(Jet<A, V> const& a) {
  constexpr int found = [] {
    for (int t = 0; t < A::mask.size; ++t)
      if (A::mask.terms[t].entry == entry && A::mask.terms[t].test == 0 && A::mask.terms[t].trial == 0) return t;
    return -1;
  }();
  if constexpr (found < 0)
    return V(0);
  else
    return a.at[found];
}

// The jet where the number `flag` is not zero and nothing elsewhere, even if the jet is not finite there.
template <bool varies, class A, class V>
WEFT_INLINE auto onlyWhere(V const& flag, Jet<A, V> const& a) {
  auto const holds = flag != V(0);
  return eachTerm<varies>(a, [&](V const& x) WEFT_INLINE_LAMBDA { return choose(holds, x, V(0)); });
}

}  // namespace weft::detail::language
