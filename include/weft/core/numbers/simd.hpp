// SIMD packs, on xsimd. Each lane of a pack belongs to another cell. A type without SIMD is its own pack, of one lane,
// so the same kernels run on every numeric type.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/core/intrinsics.hpp>
#include <weft/core/numbers/math.hpp>

#include <algorithm>
#include <cstring>

#ifndef WEFT_NO_SIMD
#include <xsimd/xsimd.hpp>
#endif

namespace weft::detail {

template <class S>
struct PackOf {
  using Type = S;
};

template <class V>
struct LaneOf {
  using Type = V;
};

#if !defined(WEFT_NO_SIMD) && (XSIMD_WITH_SSE2 || XSIMD_WITH_NEON64)
template <class S>
  requires std::same_as<S, float> || std::same_as<S, double>
struct PackOf<S> {
  using Type = xsimd::batch<S>;
};

template <class S>
struct LaneOf<xsimd::batch<S>> {
  using Type = S;
};
#endif

// The widest pack of S that the target has, and the type of a pack's lanes.
template <class S>
using Pack = typename PackOf<S>::Type;
template <class V>
using Lane = typename LaneOf<V>::Type;

template <class S>
inline constexpr int laneCount = sizeof(Pack<S>) / sizeof(S);

template <class V>
concept Vectorised = !std::is_same_v<V, Lane<V>>;

// Consecutive packs as one array of numbers.
template <class V>
WEFT_INLINE Lane<V>* lanes(V* packs) {
  return reinterpret_cast<Lane<V>*>(packs);
}
template <class V>
WEFT_INLINE Lane<V> const* lanes(V const* packs) {
  return reinterpret_cast<Lane<V> const*>(packs);
}

// Loads one short row for each lane, and transposes them: lane l of columns[k] becomes rows(l)[k].
template <class S, class Rows, std::size_t size>
WEFT_INLINE void loadColumns(Rows const& rows, Pack<S> (&columns)[size]) {
#ifdef __AVX512VL__
  // Whole rows and a transposition take half the instructions of single numbers.
  if constexpr (std::is_same_v<S, double> && laneCount<S> == 8 && size == 3) {
    // pairs[p] holds (x, y, z, 0) of lane p and of lane p + 4.
    constexpr __mmask8 firstThree = 0b0111;
    __m512d pairs[4];
#pragma GCC unroll 4
    for (int p = 0; p < 4; ++p)
      pairs[p] = _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_maskz_loadu_pd(firstThree, rows(p))),
                                    _mm256_maskz_loadu_pd(firstThree, rows(p + 4)), 1);
    __m512d const xz[2] = {_mm512_unpacklo_pd(pairs[0], pairs[1]), _mm512_unpacklo_pd(pairs[2], pairs[3])};
    __m512i const low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
    columns[0] = _mm512_permutex2var_pd(xz[0], low, xz[1]);
    columns[1] =
        _mm512_permutex2var_pd(_mm512_unpackhi_pd(pairs[0], pairs[1]), low, _mm512_unpackhi_pd(pairs[2], pairs[3]));
    columns[2] = _mm512_permutex2var_pd(xz[0], _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15), xz[1]);
    return;
  }
#endif
  [&]<int... l>(std::integer_sequence<int, l...>) WEFT_INLINE_LAMBDA {
#pragma GCC unroll 3
    for (std::size_t k = 0; k < size; ++k) {
      if constexpr (Vectorised<Pack<S>>)
        columns[k] = typename Pack<S>::register_type{rows(l)[k]...};
      else
        columns[k] = S(rows(l)[k]...);
    }
  }(std::make_integer_sequence<int, laneCount<S>>{});
}

// A pack with x in every lane.
template <class V, class From>
WEFT_INLINE V splat(From const& x) {
  return V(convert<Lane<V>>(x));
}

// Returns a b + c, where a is a pack or a real number.
template <class A, class V>
WEFT_INLINE V addProduct(A const& a, V const& b, V const& c) {
  if constexpr (Vectorised<V>)
    return fma(V(a), b, c);
  else
    return a * b + c;
}

// Takes a in the lanes where `condition`, a comparison of two packs, holds, and b in the others.
template <class Condition, class V>
WEFT_INLINE V choose(Condition const& condition, V const& a, V const& b) {
  if constexpr (Vectorised<V>)
    return select(condition, a, b);
  else
    return condition ? a : b;
}

// The part of a number that can be compared: a real quantity that is held in a complex type loses its zero imaginary
// part.
template <class V>
WEFT_INLINE auto ordered(V const& x) {
  if constexpr (isComplex<V>)
    return x.real();
  else
    return x;
}

// Whether two arrays are surely the same. Only built-in types are compared: equal intervals may enclose unequal
// numbers.
template <class V>
bool identical([[maybe_unused]] V const* a, [[maybe_unused]] V const* b, [[maybe_unused]] std::size_t count) {
  if constexpr (Vectorised<V>)
    return std::memcmp(lanes(a), lanes(b), count * sizeof(V)) == 0;
  else if constexpr (std::is_floating_point_v<RealOf<V>>)
    return std::equal(a, a + count, b);
  else
    return false;
}

// Returns factor * x, which is zero where `factor` is, even if x is infinite there.
template <class V>
WEFT_INLINE V timesOrZero(V const& factor, V const& x) {
  return choose(factor == V(0), V(0), V(factor * x));
}

}  // namespace weft::detail
