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

// The finaliser of SplitMix64.
inline std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

// A reproducible number of random sign, between 1/2 and 3/2 in size.
inline double noise(GlobalIndex index, int stream = 0) {
  std::uint64_t const bits = scramble((4 * static_cast<std::uint64_t>(index) + stream + 1) * 0x9e3779b97f4a7c15U);
  return ((bits & 1U) != 0 ? 1 : -1) * (0.5 + static_cast<double>(bits >> 11) * 0x1p-53);
}

template <class T>
struct Vectors {
  using In = std::span<T const>;
  using Out = std::span<T>;

  [[gnu::noinline]] static std::vector<T> zeros(std::size_t n) { return std::vector<T>(n, T(0)); }
  [[gnu::noinline]] static std::vector<T> copy(In x) { return {x.begin(), x.end()}; }

  // Collective. The sum of conj(x) y.
  [[gnu::noinline]] static T dot(Communicator const& comm, In x, In y) { return sumOver(comm, localDot(x, y)); }

  // Four sums, since the compiler may not reorder one. Long vectors are halved, so the round-off hardly grows with
  // them.
  [[gnu::noinline]] static T localDot(In x, In y) {
    if (std::size_t const half = x.size() / 2; half > 2048)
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

  // y = a x + b y
  [[gnu::noinline]] static void combine(T const a, In x, T const b, Out y) {
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = a * x[i] + b * y[i];
  }
  static void add(T const& a, In x, Out y) { combine(a, x, T(1), y); }
  static void scale(T const& a, Out x) { combine(a, x, T(0), x); }

  [[gnu::noinline]] static void multiply(std::span<double const> weights, Out x) {
    for (std::size_t i = 0; i < weights.size(); ++i) x[i] *= convert<RealOf<T>>(weights[i]);
  }
  [[gnu::noinline]] static void divide(std::span<double const> weights, Out x) {
    for (std::size_t i = 0; i < weights.size(); ++i) x[i] /= convert<RealOf<T>>(weights[i]);
  }

  // Collective.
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

  // x with random signs and sizes. An operator's image of it shows how large the image of x is before it cancels.
  WEFT_COLD static std::vector<T> randomlyScaled(In x, GlobalIndex first, int stream = 0) {
    auto result = copy(x);
    for (T& value : result) value *= convert<RealOf<T>>(noise(first++, stream));
    return result;
  }

  // Random values of the given sizes.
  WEFT_COLD static std::vector<T> random(std::span<double const> sizes, GlobalIndex first, int stream = 0) {
    auto result = zeros(sizes.size());
    for (std::size_t i = 0; i < sizes.size(); ++i) result[i] = convert<T>(sizes[i] * noise(first++, stream));
    return result;
  }
};

}  // namespace weft::detail
