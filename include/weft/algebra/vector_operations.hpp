// Operations on the owned parts of distributed vectors. Sizes, on which solvers decide, are doubles for every type.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/core/parallel/collective.hpp>

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace weft::detail {

// A type such as Boost.Interval, whose values bound a number. Iterating on them would only widen them.
template <class T>
concept Enclosure = requires(T x) { x.lower() <= x.upper(); };

// The sizes of numbers of any type, as doubles.
template <class T>
double squaredMagnitude(T const& x) {
  auto const re = convert<double>(x);
  if constexpr (isComplex<T>) return re * re + convert<double>(x.imag()) * convert<double>(x.imag());
  return re * re;
}

template <class T>
double magnitude(T const& x) {
  if constexpr (isComplex<T>) return std::sqrt(squaredMagnitude(x));
  return std::abs(convert<double>(x));
}

template <class T>
bool isZero(T const& x) {
  if constexpr (Enclosure<T>)
    return x.lower() == 0 && x.upper() == 0;
  else
    return x == T(0);
}

inline constexpr std::uint64_t goldenRatioBits = 0x9e3779b97f4a7c15U;

// A hash of 64 bits: the finaliser of the generator SplitMix64, whose increment is `goldenRatioBits`.
inline std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

// A number of random sign, between 1/2 and 3/2 in size. It depends only on the index and on the stream, which is one of
// 0 to 3, so that a solve gives the same result in every run.
inline double noise(GlobalIndex index, int stream = 0) {
  constexpr std::uint64_t streams = 4;
  std::uint64_t const bits = scramble((streams * static_cast<std::uint64_t>(index) + stream + 1) * goldenRatioBits);
  // The lowest bit gives the sign, and the highest 53 a fraction in [0, 1).
  double const size = 0.5 + static_cast<double>(bits >> 11) * 0x1p-53;
  return (bits & 1U) != 0 ? size : -size;
}

// The vector operations of the solvers. They are in one class so that all take their type from it.
template <class T>
struct Vectors {
  using In = std::span<T const>;
  using Out = std::span<T>;

  [[gnu::noinline]] static std::vector<T> zeros(std::size_t n) { return std::vector<T>(n, T(0)); }
  [[gnu::noinline]] static std::vector<T> copy(In x) { return {x.begin(), x.end()}; }

  // Collective. The sum of conj(x) y.
  [[gnu::noinline]] static T dot(Communicator const& comm, In x, In y) { return sumOver(comm, localDot(x, y)); }

  // This rank's share of `dot`. It keeps four sums, since the compiler may not reorder one. Long vectors are halved, as
  // in pairwise summation, so that the round-off hardly grows with them.
  [[gnu::noinline]] static T localDot(In x, In y) {
    constexpr std::size_t longestRun = 2048;
    if (std::size_t const half = x.size() / 2; half > longestRun)
      return localDot(x.first(half), y.first(half)) + localDot(x.subspan(half), y.subspan(half));
    T sums[4] = {T(0), T(0), T(0), T(0)};
    std::size_t const whole = x.size() / 4 * 4;
    for (std::size_t i = 0; i < whole; i += 4)
      for (std::size_t k = 0; k < 4; ++k) sums[k] += math::conj(x[i + k]) * y[i + k];
    for (std::size_t i = whole; i < x.size(); ++i) sums[0] += math::conj(x[i]) * y[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
  }

  // Collective. The Euclidean norm of x times the weights, if there are any.
  [[gnu::noinline]] static double norm(Communicator const& comm, In x, std::span<double const> weights = {}) {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      sum += squaredMagnitude(x[i]) * (weights.empty() ? 1 : weights[i] * weights[i]);
    return std::sqrt(sumOver(comm, sum));
  }

  // Sets y = a x + b y.
  [[gnu::noinline]] static void combine(T const a, In x, T const b, Out y) {
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = a * x[i] + b * y[i];
  }
  // Adds a x to y.
  static void add(T const& a, In x, Out y) { combine(a, x, T(1), y); }
  // Multiplies x by a.
  static void scale(T const& a, Out x) { combine(a, x, T(0), x); }

  // Multiply or divide each entry by its weight. With no weights they do nothing.
  [[gnu::noinline]] static void multiply(std::span<double const> weights, Out x) {
    for (std::size_t i = 0; i < weights.size(); ++i) x[i] *= convert<RealOf<T>>(weights[i]);
  }
  [[gnu::noinline]] static void divide(std::span<double const> weights, Out x) {
    for (std::size_t i = 0; i < weights.size(); ++i) x[i] /= convert<RealOf<T>>(weights[i]);
  }

  // Collective. Whether no entry on any rank is a NaN or an infinity.
  WEFT_COLD static bool finite(Communicator const& comm, In x) {
    bool all = true;
    for (T const& value : x) {
      if constexpr (Enclosure<T>)
        all = all && std::isfinite(value.upper() - value.lower());
      else
        all = all && std::isfinite(magnitude(value));
    }
    return !anyRank(comm, !all);
  }

  // Returns x with each entry multiplied by `noise`. The product of an operator with it shows how large the terms of
  // the product with x are before they cancel. `first` is the global number of the first entry.
  WEFT_COLD static std::vector<T> randomlyScaled(In x, GlobalIndex first, int stream = 0) {
    auto result = copy(x);
    for (T& value : result) value *= convert<RealOf<T>>(noise(first++, stream));
    return result;
  }

  // A vector of random signs, whose entries are about as large as `sizes`.
  WEFT_COLD static std::vector<T> random(std::span<double const> sizes, GlobalIndex first, int stream = 0) {
    auto result = zeros(sizes.size());
    for (std::size_t i = 0; i < sizes.size(); ++i) result[i] = convert<T>(sizes[i] * noise(first++, stream));
    return result;
  }
};

}  // namespace weft::detail
