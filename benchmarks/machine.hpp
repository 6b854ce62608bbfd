// What one core of this machine can do, measured: the two roofs that a kernel's speed is compared with.
#pragma once

#include "timing.hpp"

#include <weft/core/numbers/simd.hpp>

namespace benchmark {

// Bytes a second that y += a x reads and writes, on arrays far larger than the caches.
inline double memoryBandwidth() {
  constexpr std::size_t size = std::size_t{1} << 25;
  weft::detail::Buffer<double> const x(size, 1.0);
  weft::detail::Buffer<double> y(size, 0.0);
  double const time = seconds(
      [&] {
        for (std::size_t i = 0; i < size; ++i) y[i] += 0.5 * x[i];
        asm volatile("" : : "r"(y.data()) : "memory");
      },
      6);
  return 3.0 * sizeof(double) * size / time;
}

// Floating-point operations a second, from independent chains of multiply-adds on the widest packs.
inline double arithmeticPeak() {
  using Pack = weft::detail::Pack<double>;
  constexpr int chains = 12;
  constexpr int steps = 4'000'000;
  double volatile seed = 0.5;
  double const time = seconds(
      [&] {
        Pack const factor(seed);
        Pack sums[chains];
        for (int c = 0; c < chains; ++c) sums[c] = Pack(c + seed);
        for (int step = 0; step < steps; ++step)
#pragma GCC unroll 12
          for (Pack& sum : sums) sum = weft::detail::addProduct(factor, sum, factor);
        Pack total(0);
#pragma GCC unroll 12
        for (Pack const& sum : sums) total += sum;
        seed = *weft::detail::lanes(&total) / (2 * chains);
      },
      10);
  return 2.0 * weft::detail::laneCount<double> * chains * steps / time;
}

}  // namespace benchmark
