// The clock, the memory and the output of the benchmarks.
#pragma once

#include <weft/core/environment.hpp>

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <iomanip>
#include <limits>
#include <string>

namespace benchmark {

// The least of several timings.
double seconds(std::invocable auto const& action, int rounds = 1) {
  double best = std::numeric_limits<double>::infinity();
  for (int round = 0; round < rounds; ++round) {
    auto const start = std::chrono::steady_clock::now();
    action();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

inline double peakMegabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

inline void report(std::string const& name, double value) {
  weft::Environment::out() << name << " = " << std::setprecision(15) << value << '\n';
}

}  // namespace benchmark
